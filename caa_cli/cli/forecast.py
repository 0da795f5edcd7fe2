"""caa forecast"""

from pathlib import Path

import click

from caa_cli import limits
from caa_cli.analysis.advice.advising import advise
from caa_cli.analysis.projection.basis import EstimatesError
from caa_cli.analysis.verdict.weighing import weigh
from caa_cli.cli import options
from caa_cli.cli.session import Session, on_a_stock
from caa_cli.report.markdown import markdown_file
from caa_cli.report.views.forecast import forecast_brief
from caa_cli.stock.validation import with_options


@click.command("forecast")
@options.model
@options.number(
    "--draws",
    0,
    limits.DRAWS,
    "How many random draws; 0 is deterministic.  [default: the file's, or 1000]",
)
@options.seed("the draws")
@options.flag("--export-draws", help="Also write every draw, with its numbers and F at age.")
@options.previous
@options.report
@options.jobs
@on_a_stock
def command(
    session: Session,
    model: str | None,
    export_draws: bool,
    previous: Path | None,
    report: bool,
    **changes: int | None,
) -> None:
    """Fit a model of the stock file STOCK, and project it under each scenario."""
    session.check_previous(previous)
    settings = with_options(session.settings.forecast, **changes)
    fit = session.fitted(model)
    try:
        forecast = advise(session.assessment, fit, session.workers, settings, previous)
    except EstimatesError:
        if fit.converged:
            raise
        session.fail(["No forecast can be made from such estimates."], options.NOT_CONVERGED)
        return
    verdict = weigh(fit, forecast)
    session.add(forecast, forecast_brief(forecast, verdict), with_long_tables=export_draws)
    session.add_files(forecast.address, markdown_file(forecast, verdict, session.input_warnings))
    if report:
        session.remark_on_reported_catch()
        session.add_report(forecast, "forecast")
