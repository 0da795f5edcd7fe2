"""caa run"""

from pathlib import Path

import click

from caa_cli.analysis.estimates import estimates_of
from caa_cli.analysis.whole_run import assess
from caa_cli.cli import options
from caa_cli.cli.session import Session, on_a_stock
from caa_cli.report.markdown import markdown_file
from caa_cli.report.views.advice_changes import change_views
from caa_cli.report.views.comparison import comparison_brief
from caa_cli.report.views.diagnostics import diagnosis_brief
from caa_cli.report.views.fit import fit_brief
from caa_cli.report.views.forecast import advice_brief, option_views
from caa_cli.report.views.reference_points import derived_brief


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
    whole = assess(session.assessment, session.workers, previous_folder=previous)
    session.add(whole.data, [])
    for estimates in map(estimates_of, whole.comparison.fits):
        session.add(estimates, fit_brief(estimates) if estimates.fit is whole.fit else [])
    session.show_warnings()
    session.remark_on_reported_catch()
    session.add(whole.comparison, comparison_brief(whole.comparison))
    session.add(whole.diagnosis, diagnosis_brief(whole.diagnosis, with_tables=False))
    if derived := whole.derived:
        session.add(derived, derived_brief(derived, session.settings.reference_points))
    if forecast := whole.forecast:
        views = [*option_views(forecast), *change_views(forecast)[:2]]
        session.add(forecast, [*views, *advice_brief(forecast)])
        session.add_files(forecast.address, markdown_file(forecast, session.input_warnings))
    session.fail(whole.problems)
    session.add_report(whole, "whole_run")
