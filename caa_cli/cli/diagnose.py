"""caa diagnose"""

import click

from caa_cli.analysis.assessment.diagnostics_settings import DIAGNOSTICS
from caa_cli.analysis.diagnostics.diagnosis import diagnose
from caa_cli.cli import options
from caa_cli.cli.session import Session, on_a_stock
from caa_cli.report.views.diagnostics import diagnosis_brief
from caa_cli.stock.validation import with_options


@click.command("diagnose")
@options.model
@click.option(
    "--only",
    multiple=True,
    type=click.Choice(DIAGNOSTICS),
    help="A diagnostic to run; repeatable.  [default: all]",
)
@options.number("--peels", 1, 50, "How far the retrospective and hindcast go back.  [default: 5]")
@options.number(
    "--bootstrap", 0, 100_000, "Test Mohn's rho on so many simulated data sets, such as 200."
)
@options.number("--starts", 1, 10_000, "How many random starts jitter tries.  [default: 10]")
@options.seed("those starts, and of the bootstrap")
@options.named("--profile", help="M, or a parameter's name in parameters.csv.  [default: M]")
@click.option(
    "--value",
    "values",
    type=float,
    multiple=True,
    help="A value to profile at, for M a multiple of its table; repeatable.",
)
@options.report
@options.jobs
@on_a_stock
def command(
    session: Session,
    model: str | None,
    only: tuple[str, ...],
    starts: int | None,
    values: tuple[float, ...],
    report: bool,
    **changes: int | str | None,
) -> None:
    """Fit a model of the stock file STOCK, and run the diagnostics that apply to it."""
    settings = with_options(session.settings.diagnostics, jitter_starts=starts, **changes)
    # The stock file's values are for its own parameter, and not for that of --profile.
    if values or changes["profile"]:
        settings = with_options(settings, profile_values=list(values))
    if changes["bootstrap"] and only and "retrospective" not in only:
        raise click.UsageError("--bootstrap tests the retrospective. Add --only retrospective.")
    fit = session.fitted(model)
    named = session.assessment.model(model)
    diagnosis = diagnose(named, fit, settings, only, session.workers, session.settings.forecast)
    session.add(diagnosis, diagnosis_brief(diagnosis))
    if report:
        session.add_report(diagnosis, "diagnostics")
