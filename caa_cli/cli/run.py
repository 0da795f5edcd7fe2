"""caa run"""

from pathlib import Path

import click

from caa_cli.cli import options
from caa_cli.report.terminal import Terminal


@click.command("run", short_help="Do the whole assessment, and write its report.")
@options.stock
@options.jobs
@options.out
@options.reporting
def command(terminal: Terminal, stock: Path, jobs: int | None, out: Path | None) -> int:
    """Check the data of the stock file STOCK, compare its models, and diagnose and forecast the
    base model.

    Ends with report.html: one file that opens offline.
    """
    from caa_cli.analysis.full_assessment import assess
    from caa_cli.cli.session import Session
    from caa_cli.report.sections import assessment_sections
    from caa_cli.report.views.forecast import forecast_views

    session = Session(terminal, stock, out, jobs, repeats_warnings=False)
    whole = assess(session.assessment, session.workers)
    session.add_data(whole.data)
    for fit in whole.comparison.fits.values():
        session.add_fit(fit)
    session.show_fit(whole.fit)
    terminal.warnings(session.assessment.warnings)
    session.add_comparison(whole.comparison)
    session.add_findings(whole.fit, whole.findings)
    if whole.forecast:
        session.add_forecast(whole.fit, whole.forecast)
        terminal.tables(forecast_views(whole.forecast, in_full=False)[:1])
    for problem in whole.problems:
        session.fail(problem, options.BAD_INPUT)
    session.add_report(
        "report",
        f"Assessment with the model {whole.fit.name}",
        assessment_sections(whole, session.assessment),
    )
    return session.finish()
