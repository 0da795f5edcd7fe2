"""The report of the whole assessment."""

from collections.abc import Sequence

import numpy as np

from caa_cli.analysis.assessment.stock_file import Assessment
from caa_cli.analysis.data_checks.overview import DataCheck
from caa_cli.analysis.data_checks.reported_gaps import remarks_on_reported_catch
from caa_cli.analysis.whole_run import WholeRun
from caa_cli.report.charts.data import data_charts
from caa_cli.report.charts.fit import stock_recruit_chart
from caa_cli.report.pages.advice_sheet import advice_sheet
from caa_cli.report.pages.comparison import comparison_section
from caa_cli.report.pages.diagnostics import findings
from caa_cli.report.pages.fit import fit_section, tables_section
from caa_cli.report.pages.forecast import outlook
from caa_cli.report.pages.layout import Report, Section, bullets
from caa_cli.report.pages.reference_points import derived_section
from caa_cli.report.pages.verdict import verdict
from caa_cli.report.views.data import coverage_view, data_change_views


@np.errstate(all="ignore")  # a fit that did not converge may hold anything
def report(whole: WholeRun, assessment: Assessment) -> Report:
    fit = whole.fit
    forecast = whole.forecast
    agreed = assessment.settings.reference_points
    points = forecast.points if forecast else agreed
    reported = remarks_on_reported_catch(assessment.stock)
    trust = verdict(fit, whole.diagnosis.findings, _other_warnings(whole, reported.warnings))
    ahead = outlook(forecast, with_data=False) if forecast else []
    if not whole.derived:
        ahead += stock_recruit_chart(fit, points)

    sections = [
        Section("Advice", advice_sheet(fit, points, forecast)),
        Section("Can the fit be trusted?", [trust]),
        Section("The outlook", ahead),
    ]
    if whole.derived:
        sections.append(derived_section(whole.derived, agreed))
    notices = [*assessment.notices, *reported.notices, *fit.notices]
    sections.append(_data_section(whole.data, notices))
    if len(assessment.models) > 1:
        sections.append(comparison_section(whole.comparison))
    sections += [
        fit_section(fit, with_residuals=False),
        Section("Diagnostics", findings(whole.diagnosis)),
        tables_section(fit, forecast),
    ]
    return Report(f"Assessment with the model {fit.name}", sections)


def _data_section(data: DataCheck, notices: Sequence[str]) -> Section:
    charts = data_charts(data.stock, data.tables["cohort_consistency"])
    changes = data_change_views(data.changes)
    notes = bullets([*data.notices, *notices, *data.zeros], "Notes on the data")
    return Section("The data", [coverage_view(data), *changes, *charts, *notes])


def _other_warnings(whole: WholeRun, of_reported_catch: Sequence[str]) -> dict[str, str]:
    """Returns the warnings that no diagnostic gave, each with the chart that shows it, if any."""
    forecast = whole.forecast
    charts = dict.fromkeys(whole.problems, "")
    charts |= {text: _chart_of_data(text) for text in whole.data.input_warnings}
    charts |= dict.fromkeys(forecast.input_warnings if forecast else (), "summary")
    charts |= dict.fromkeys(of_reported_catch, "summary")
    charts |= dict.fromkeys(forecast.notices if forecast else (), "forecast")
    for other in whole.comparison.fits:
        if not other.converged and other is not whole.fit:
            charts[f"The model {other.name} did not converge."] = "models"
    return charts


def _chart_of_data(warning: str) -> str:
    if "track its cohorts" in warning:
        return "cohort_consistency"
    return "catch_at_age" if warning.startswith(('"catch"', "The catch")) else "coverage"
