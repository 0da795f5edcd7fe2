"""The report of one fit."""

import numpy as np

from caa_cli.analysis.assessment.stock_file import Assessment
from caa_cli.analysis.estimates import Estimates
from caa_cli.analysis.verdict.doubts import doubts_of_fit
from caa_cli.models.fitting.fit import Fit
from caa_cli.report.charts.fit import selectivity_chart, stock_recruit_chart
from caa_cli.report.charts.fleets import (
    catch_fleet_charts,
    correlation_chart,
    fleet_charts,
    residual_chart,
)
from caa_cli.report.charts.model_tables import own_charts
from caa_cli.report.pages.advice_sheet import alarm, stock_development
from caa_cli.report.pages.layout import Block, Report, Section, bullets
from caa_cli.report.views.fit import (
    checklist_view,
    headline,
    own_views,
    parameter_view,
    summary_view,
)
from caa_cli.report.words import kind_of_model


@np.errstate(all="ignore")  # a fit that did not converge may hold anything
def report(estimates: Estimates, assessment: Assessment) -> Report:
    fit = estimates.fit
    points = assessment.settings.reference_points
    assumed = estimates.assumed_recruits
    stock = [*alarm(fit), *stock_development(fit, points, assumed, None)]
    stock += stock_recruit_chart(fit, points, assumed)
    stock += [*bullets(doubt.text for doubt in doubts_of_fit(fit)), *bullets(fit.notices, "Notes")]
    sections = [Section("The stock", stock), fit_section(fit, with_residuals=True)]
    tables = Section("Tables", [summary_view(fit, assumed), parameter_view(fit)])
    return Report(f"Fit of {kind_of_model(fit)}", [*sections, tables])


def fit_section(fit: Fit, with_residuals: bool) -> Section:
    blocks: list[Block] = [
        f'This is {kind_of_model(fit)}, called "{fit.name}" in the stock file. {headline(fit)}.',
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
