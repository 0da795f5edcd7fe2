"""caa run"""

from functools import partial
from pathlib import Path

import click

from caa_cli.analysis.assessment.stock_file import Assessment
from caa_cli.analysis.estimates import estimates_of
from caa_cli.analysis.whole_run import WholeRun, assess
from caa_cli.cli import options
from caa_cli.cli.session import Session, on_a_stock
from caa_cli.report.charts.diagnostics import diagnostic_charts
from caa_cli.report.charts.images import Images
from caa_cli.report.markdown import markdown_file
from caa_cli.report.pages.layout import charts_in
from caa_cli.report.pages.whole_run import report
from caa_cli.report.views.advice_changes import change_views
from caa_cli.report.views.comparison import comparison_brief
from caa_cli.report.views.data import data_change_views
from caa_cli.report.views.diagnostics import summaries
from caa_cli.report.views.fit import fit_brief
from caa_cli.report.views.forecast import advice_brief, options_brief
from caa_cli.report.views.reference_points import derived_brief
from caa_cli.report.views.verdict import verdict_brief

MOST_DRAWING = 2  # workers, which keep up with the diagnostics


@click.command("run")
@options.previous
@options.jobs
@on_a_stock
def command(session: Session, previous: Path | None) -> None:
    """Check the data of the stock file STOCK, compare its models, and diagnose and forecast the
    base model.

    Ends with report.html: one file that opens offline.
    """
    session.check_previous(previous)
    with session.workers.in_background(MOST_DRAWING) as background:
        images = Images(session.workers, background)
        draw_ahead = partial(_draw_ahead, images, session.assessment)
        try:
            earlier = session.earlier_data(previous)
            whole = assess(session.assessment, session.workers, None, previous, earlier, draw_ahead)
            _add_parts(session, whole)
            session.add_report(whole, "whole_run", images)
        finally:
            images.cancel()  # so that an error or Ctrl-C does not wait for them


def _draw_ahead(images: Images, assessment: Assessment, so_far: WholeRun) -> None:
    if so_far.diagnosis.findings:
        images.order(diagnostic_charts(so_far.fit, so_far.diagnosis.all_tables))
    else:
        images.order(charts_in(report(so_far, assessment).sections))


def _add_parts(session: Session, whole: WholeRun) -> None:
    session.add(whole.data, [*data_change_views(whole.data.changes)])
    for fit in whole.comparison.fits:
        estimates = estimates_of(fit, session.assessment)
        session.add(estimates, fit_brief(estimates) if estimates.fit is whole.fit else [])
    session.show_warnings()
    session.remark_on_reported_catch()
    session.add(whole.comparison, comparison_brief(whole.comparison))
    session.add(whole.diagnosis, ["", *summaries(whole.diagnosis)])
    if derived := whole.derived:
        session.add(derived, derived_brief(derived, session.settings.reference_points))
    verdict = whole.verdict
    session.add(verdict, verdict_brief(verdict))
    if forecast := whole.forecast:
        changes = change_views(forecast, with_data=False)[:1]
        session.add(
            forecast, [*options_brief(forecast), *changes, *advice_brief(forecast, verdict)]
        )
        session.add_files(
            forecast.address, markdown_file(forecast, verdict, session.input_warnings)
        )
    session.fail(whole.problems)
