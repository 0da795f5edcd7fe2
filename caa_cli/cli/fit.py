"""caa fit"""

from functools import partial

import click

from caa_cli.analysis.assessment.magnitudes import scale_warnings
from caa_cli.analysis.estimates import estimates_of
from caa_cli.analysis.refitting.attempts import Failure, attempt
from caa_cli.cli import options
from caa_cli.cli.session import Session, on_a_stock
from caa_cli.errors import CaaError
from caa_cli.report.views.fit import fit_brief


@click.command("fit")
@options.named(
    "--model",
    "models",
    multiple=True,
    help="A model to fit; repeatable.  [default: the base model]",
)
@options.flag("--all", "every_model", help="Fit every model in the file.")
@options.report
@options.jobs
@on_a_stock
def command(session: Session, models: tuple[str, ...], every_model: bool, report: bool) -> None:
    """Estimate the numbers of fish and their fishing mortality, from the stock file STOCK."""
    assessment = session.assessment
    names = dict.fromkeys([*models, *(assessment.models if every_model else ())])
    chosen = [assessment.model(name) for name in names] or [assessment.model()]
    tasks = [partial(attempt, model, session.stock) for model in chosen]
    outcomes = session.workers.map(tasks, "Fitting")
    failures = [outcome for outcome in outcomes if isinstance(outcome, Failure)]
    if len(failures) == len(outcomes):
        raise CaaError(*(problem for failure in failures for problem in failure.problems))
    for number, fit in enumerate(outcomes):
        if isinstance(fit, Failure):
            session.fail([fit.reason])
            continue
        estimates = estimates_of(fit, session.assessment)
        session.terminal.show([""] if number else [])
        session.add(estimates, fit_brief(estimates))
        if report:
            session.remark_on_reported_catch()
            session.warn(scale_warnings(assessment, fit))
            session.add_report(estimates, "fit")
