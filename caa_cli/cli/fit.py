"""caa fit"""

from pathlib import Path

import click

from caa_cli.cli import options
from caa_cli.report.terminal import Terminal


@click.command("fit", short_help="Fit the base model, or those named.")
@options.stock
@click.option(
    "--model",
    "models",
    multiple=True,
    metavar="NAME",
    help="A model to fit; repeatable.  [default: the base model]",
)
@click.option("--all", "every_model", is_flag=True, help="Fit every model in the file.")
@options.report
@options.jobs
@options.out
@options.reporting
def command(
    terminal: Terminal,
    stock: Path,
    models: tuple[str, ...],
    every_model: bool,
    report: bool,
    jobs: int | None,
    out: Path | None,
) -> int:
    """Estimate the numbers of fish and their fishing mortality, from the stock file STOCK."""
    from functools import partial

    from caa_cli.analysis.refitting.attempts import Failure, attempt
    from caa_cli.cli.session import Session
    from caa_cli.errors import CaaError

    session = Session(terminal, stock, out, jobs)
    names = [*models, *(session.assessment.models if every_model else ())]
    named_models = [session.assessment.model(name) for name in dict.fromkeys(names)] or [
        session.assessment.model()
    ]
    results = session.workers.map(
        [partial(attempt, named_model, session.stock) for named_model in named_models], "Fitting"
    )
    failures = [result for result in results if isinstance(result, Failure)]
    if len(failures) == len(results):
        raise CaaError(*(problem for failure in failures for problem in failure.problems))
    for number, fit in enumerate(results):
        if isinstance(fit, Failure):
            session.fail(fit.reason, options.BAD_INPUT)
            continue
        if number:
            terminal.line()
        session.add_fit(fit)
        session.show_fit(fit)
        if report:
            from caa_cli.analysis.assessment.magnitudes import scale_warnings
            from caa_cli.analysis.data_checks.reported_gaps import remarks_on_reported_catch
            from caa_cli.report.contents import fit_sections

            session.remark(remarks_on_reported_catch(session.stock))
            session.warn(scale_warnings(session.assessment, fit))
            session.add_report(
                fit.name,
                f"Fit of the model {fit.name}",
                fit_sections(fit, session.settings.reference_points),
            )
    return session.finish()
