"""caa run"""

import os
from pathlib import Path
from typing import TYPE_CHECKING

import click

from caa_cli.cli import options
from caa_cli.report.terminal import Terminal

if TYPE_CHECKING:
    from caa_cli.cli.session import Session
    from caa_cli.report.draughtsman import Draughtsman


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
    from caa_cli.report.draughtsman import Draughtsman

    # It starts first, so as to be ready when the fit is. With --jobs, the workers draw.
    with Draughtsman(is_wanted=jobs is None and (os.cpu_count() or 1) > 1) as draughtsman:
        from caa_cli.cli.session import Session

        session = Session(terminal, stock, out, jobs)
        session.check_previous(previous)
        return _run(session, previous, draughtsman)


def _run(session: "Session", previous: Path | None, draughtsman: "Draughtsman") -> int:
    from caa_cli.analysis.data_checks.reported_gaps import remarks_on_reported_catch
    from caa_cli.analysis.whole_run import FullAssessment, assess
    from caa_cli.report.blocks import charts_in
    from caa_cli.report.contents import assessment_sections, diagnostic_sections
    from caa_cli.report.views.forecast import change_views, main_forecast_views

    def draw_ahead(so_far: FullAssessment) -> None:
        if not draughtsman.is_at_work:
            return
        if so_far.findings:
            latest = dict([*so_far.findings.items()][-1:])
            draughtsman.order(charts_in(diagnostic_sections(so_far.fit, latest)))
        else:
            draughtsman.order(charts_in(assessment_sections(so_far, session.assessment)))

    terminal = session.terminal
    whole = assess(session.assessment, session.workers, None, previous, draw_ahead)
    session.add_data(whole.data)
    for fit in whole.comparison.fits.values():
        session.add_fit(fit)
    session.show_fit(whole.fit)
    session.show_warnings()
    session.remark(remarks_on_reported_catch(session.stock))
    session.add_comparison(whole.comparison)
    session.add_findings(whole.fit, whole.findings)
    if whole.derived:
        session.add_derived_points(whole.fit, whole.derived)
    if whole.advice:
        forecast = whole.advice.forecast
        session.add_forecast(whole.fit, forecast)
        terminal.tables([*main_forecast_views(forecast)[:-1], *change_views(forecast)[:2]])
        session.show_advice(whole.fit, forecast)
    for problem in whole.problems:
        session.fail(problem, options.BAD_INPUT)
    session.add_report(
        "report",
        f"Assessment with the model {whole.fit.name}",
        assessment_sections(whole, session.assessment),
        draughtsman,
    )
    return session.finish()
