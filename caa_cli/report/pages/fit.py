"""The report of one fit."""

import numpy as np

from caa_cli.analysis.advice.forecast import Forecast
from caa_cli.analysis.assessment.stock_file import Assessment
from caa_cli.analysis.estimates import Estimates
from caa_cli.models.fitting.fit import Fit
from caa_cli.report.charts.fit import selectivity_chart, stock_recruit_chart
from caa_cli.report.charts.fleets import (
    catch_fleet_charts,
    correlation_chart,
    fleet_charts,
    residual_chart,
)
from caa_cli.report.charts.model_tables import own_charts
from caa_cli.report.pages.advice_sheet import advice_sheet
from caa_cli.report.pages.layout import Block, Report, Section, bullets
from caa_cli.report.pages.verdict import cautions
from caa_cli.report.views.fit import (
    checklist_view,
    headline,
    own_views,
    parameter_view,
    summary_view,
)
from caa_cli.report.views.forecast import yearly_forecast_views


@np.errstate(all="ignore")  # a fit that did not converge may hold anything
def report(estimates: Estimates, assessment: Assessment) -> Report:
    fit = estimates.fit
    points = assessment.settings.reference_points
    stock: list[Block] = [*advice_sheet(fit, points), *stock_recruit_chart(fit, points)]
    stock += [*bullets(cautions(fit)), *bullets(fit.notices, "Notes")]
    sections = [Section("The stock", stock), fit_section(fit, with_residuals=True)]
    return Report(f"Fit of the model {fit.name}", [*sections, tables_section(fit)])


def fit_section(fit: Fit, with_residuals: bool) -> Section:
    blocks: list[Block] = [
        f"The model {fit.name}, of type {fit.type}. {headline(fit)}.",
        checklist_view(fit),
        *own_views(fit),
        *catch_fleet_charts(fit),
        *own_charts(fit),
        *selectivity_chart(fit),
        *fleet_charts(fit),
    ]
    if with_residuals:
        blocks.append(residual_chart("Standardised", fit.tables["residuals"], "standardised"))
    caption = "The estimated correlation of errors between ages."
    blocks += correlation_chart("correlations", caption, fit.tables.get("correlations"))
    return Section("The fit", blocks)


def tables_section(fit: Fit, forecast: Forecast | None = None) -> Section:
    summary = summary_view(fit, assumed_recruits=forecast.assumed_recruits if forecast else {})
    ahead = yearly_forecast_views(forecast) if forecast else []
    return Section("Tables", [summary, *ahead, parameter_view(fit)])
