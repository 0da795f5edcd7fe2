"""caa run"""

from pathlib import Path

import click

from caa_cli.cli import options
from caa_cli.report.terminal import Terminal


@click.command("run", short_help="Do the whole assessment, and write its report.")
@options.stock
@options.previous
@options.jobs
@options.out
@options.reporting
def command(
    terminal: Terminal, stock: Path, previous: Path | None, jobs: int | None, out: Path | None
) -> int:
    """Check the data of the stock file STOCK, compare its models, and diagnose and forecast the
    base model.

    Ends with report.html: one file that opens offline.
    """
    from caa_cli.analysis.full_assessment import assess
    from caa_cli.cli.session import Session
    from caa_cli.report.advice_sheet import advice_sentence
    from caa_cli.report.blocks import import_drawing
    from caa_cli.report.sections import assessment_sections
    from caa_cli.report.views.forecast import change_views, main_forecast_views

    session = Session(terminal, stock, out, jobs, repeats_warnings=False)
    session.workers.warm_up(import_drawing)
    try:
        whole = assess(session.assessment, session.workers, previous_folder=previous)
    finally:
        session.workers.wait()
    session.add_data(whole.data)
    for fit in whole.comparison.fits.values():
        session.add_fit(fit)
    session.show_fit(whole.fit)
    terminal.warnings(session.assessment.warnings)
    session.add_comparison(whole.comparison)
    session.add_findings(whole.fit, whole.findings)
    if whole.derived:
        session.add_derived_points(whole.fit, whole.derived)
    if whole.advice:
        forecast = whole.advice.forecast
        session.add_forecast(whole.fit, forecast)
        terminal.tables([*main_forecast_views(forecast)[:-1], *change_views(forecast)[:1]])
        if whole.fit.converged:
            terminal.line()
            terminal.line(advice_sentence(forecast), "bold")
    for problem in whole.problems:
        session.fail(problem, options.BAD_INPUT)
    session.add_report(
        "report",
        f"Assessment with the model {whole.fit.name}",
        assessment_sections(whole, session.assessment),
    )
    return session.finish()
