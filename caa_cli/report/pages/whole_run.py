"""The report of the whole assessment."""

from collections.abc import Sequence

import numpy as np

from caa_cli.analysis.assessment.stock_file import Assessment
from caa_cli.analysis.data_checks.reported_gaps import remarks_on_reported_catch
from caa_cli.analysis.estimates import assumed_recruits_of
from caa_cli.analysis.whole_run import WholeRun
from caa_cli.report.charts.data import data_charts
from caa_cli.report.charts.fit import stock_recruit_chart
from caa_cli.report.pages.advice_sheet import advice_sheet, long_history, subtitle_of
from caa_cli.report.pages.comparison import comparison_section
from caa_cli.report.pages.diagnostics import findings
from caa_cli.report.pages.fit import fit_section
from caa_cli.report.pages.forecast import outlook
from caa_cli.report.pages.layout import Report, Section, bullets
from caa_cli.report.pages.reference_points import derived_section
from caa_cli.report.pages.verdict import verdict_blocks
from caa_cli.report.views.catch_options import yearly_forecast_views
from caa_cli.report.views.data import coverage_view, data_change_views
from caa_cli.report.views.fit import parameter_view, summary_view


@np.errstate(all="ignore")  # a fit that did not converge may hold anything
def report(whole: WholeRun, assessment: Assessment) -> Report:
    fit = whole.fit
    forecast = whole.forecast
    agreed = assessment.settings.reference_points
    assumed = forecast.assumed_recruits if forecast else assumed_recruits_of(fit, assessment)
    ahead = outlook(forecast, with_data=False) if forecast else []
    if not whole.derived:
        ahead += stock_recruit_chart(fit, forecast.points if forecast else agreed, assumed)

    sheet = advice_sheet(assessment, fit, forecast, whole.verdict, assumed)
    sections = [
        *sheet,
        Section("Can the fit be trusted?", verdict_blocks(whole.verdict, fit)),
        Section("The outlook", ahead),
    ]
    if whole.derived:
        sections.append(derived_section(whole.derived, agreed))
    reported = remarks_on_reported_catch(assessment.stock)
    notices = [*assessment.notices, *reported.notices, *fit.notices]
    sections.append(_data_section(whole, notices))
    if len(assessment.models) > 1:
        sections.append(comparison_section(whole.comparison))
    tables = [summary_view(fit, assumed), *long_history(assessment, forecast)]
    tables += [*(yearly_forecast_views(forecast) if forecast else ()), parameter_view(fit)]
    sections += [
        fit_section(fit, with_residuals=False),
        Section("Diagnostics", findings(whole.diagnosis)),
        Section("Tables", tables),
    ]
    return Report(subtitle_of(fit, forecast), sections, len(sheet))


def _data_section(whole: WholeRun, notices: Sequence[str]) -> Section:
    data = whole.data
    views = [coverage_view(data), *data_change_views(data.changes)]
    charts = data_charts(data.stock, data.tables["cohort_consistency"])
    in_short = bullets(whole.verdict.abridged, "The warnings that the verdict gives in short")
    notes = bullets([*data.notices, *notices, *data.zeros], "Notes on the data")
    return Section("The data", [*views, *charts, *in_short, *notes])
