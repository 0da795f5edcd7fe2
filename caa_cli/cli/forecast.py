"""caa forecast"""

from pathlib import Path

import click

from caa_cli import limits
from caa_cli.cli import options
from caa_cli.report.terminal import Terminal


@click.command("forecast", short_help="Project catches, and make the advice table.")
@options.stock
@options.model
@click.option(
    "--draws",
    type=click.IntRange(0, limits.DRAWS),
    metavar="N",
    help="How many random draws; 0 is deterministic.  [default: the file's, or 1000]",
)
@options.seed("the draws")
@click.option(
    "--export-draws", is_flag=True, help="Also write every draw, with its numbers and F at age."
)
@options.previous
@options.report
@options.out
@options.reporting
def command(
    terminal: Terminal,
    stock: Path,
    model: str | None,
    draws: int | None,
    seed: int | None,
    export_draws: bool,
    previous: Path | None,
    report: bool,
    out: Path | None,
) -> int:
    """Fit a model of the stock file STOCK, and project it under each scenario."""
    from caa_cli.analysis.advice.advising import advise
    from caa_cli.analysis.projection.basis import EstimatesError
    from caa_cli.cli.session import Session
    from caa_cli.report.views.forecast import forecast_views

    session = Session(terminal, stock, out)
    session.check_previous(previous)
    settings = session.settings.forecast.model_copy(update=options.given(draws=draws, seed=seed))

    session.used = {"forecast": settings.model_dump(mode="json")}
    fit = session.assessment.model(model).fit(session.stock)
    session.add_fit(fit)
    session.show_fit(fit, in_full=False)
    try:
        advice = advise(session.assessment, fit, settings, previous)
    except EstimatesError:
        if fit.converged:
            raise
        session.fail("No forecast can be made from such estimates.", options.NOT_CONVERGED)
        return session.finish()
    session.add_forecast(fit, advice.forecast, export_draws)
    terminal.tables(forecast_views(advice.forecast, in_full=False, fit=fit))
    session.show_advice(fit, advice.forecast)
    if report:
        from caa_cli.analysis.data_checks.reported_gaps import remarks_on_reported_catch
        from caa_cli.report.contents import forecast_sections

        session.remark(remarks_on_reported_catch(session.stock))
        session.add_report(
            f"{fit.name}/forecast",
            f"Forecast from the model {fit.name}",
            forecast_sections(fit, advice),
        )
    return session.finish()
