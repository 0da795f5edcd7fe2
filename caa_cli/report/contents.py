"""What each report holds, and in which order."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from caa_cli.analysis.advice.advising import Advice
from caa_cli.analysis.assessment.agreed_points import ReferencePoints
from caa_cli.analysis.assessment.stock_file import Assessment
from caa_cli.analysis.data_checks.reported_gaps import remarks_on_reported_catch
from caa_cli.analysis.diagnostics.finding import Finding
from caa_cli.analysis.reference_points.stochastic import DerivedPoints
from caa_cli.analysis.selection.comparison import Comparison
from caa_cli.analysis.whole_run import FullAssessment
from caa_cli.models.fitting.fit import Fit
from caa_cli.models.fitting.fit_tables import summary_table
from caa_cli.report.advice_sheet import advice_sheet, alarm
from caa_cli.report.blocks import Block, Section, Warnings
from caa_cli.report.charts.comparison import comparison_charts
from caa_cli.report.charts.data import data_charts
from caa_cli.report.charts.diagnostics import diagnostic_charts
from caa_cli.report.charts.fit import selectivity_chart, stock_recruit_chart
from caa_cli.report.charts.fleets import (
    catch_fleet_charts,
    correlation_chart,
    fleet_charts,
    residual_chart,
)
from caa_cli.report.charts.forecast import forecast_charts
from caa_cli.report.charts.model_tables import own_charts
from caa_cli.report.charts.reference_points import derived_charts
from caa_cli.report.verdict import cautions, verdict
from caa_cli.report.views.comparison import comparison_views
from caa_cli.report.views.data import coverage_view
from caa_cli.report.views.diagnostics import diagnostic_views
from caa_cli.report.views.fit import (
    checklist_view,
    headline,
    own_views,
    parameter_view,
    summary_view,
)
from caa_cli.report.views.forecast import further_forecast_views, yearly_forecast_views
from caa_cli.report.views.reference_points import derived_views
from caa_cli.stock.stock import Stock


def _listed(texts: Iterable[str], title: str = "Warnings") -> list[Block]:
    distinct = list(dict.fromkeys(texts))
    return [Warnings(distinct, title)] if distinct else []


def with_data_warnings(sections: Sequence[Section], warnings: Sequence[str]) -> list[Section]:
    first, *others = sections
    return [
        Section(first.title, [*_listed(warnings, "Warnings about the input"), *first.blocks]),
        *others,
    ]


def _fit_section(fit: Fit, with_residuals: bool) -> Section:
    blocks: list[Block] = [
        f"The model {fit.name}, of type {fit.type}. {headline(fit)}.",
        checklist_view(fit),
    ]
    with np.errstate(all="ignore"):
        blocks += [
            *own_views(fit),
            *catch_fleet_charts(fit),
            *own_charts(fit),
            *selectivity_chart(fit),
            *fleet_charts(fit),
        ]
    if with_residuals:
        blocks.append(residual_chart("Standardised", fit.tables["residuals"], "standardised"))
    caption = "The estimated correlation of errors between ages."
    return Section(
        "The fit",
        [*blocks, *correlation_chart("correlations", caption, fit.tables.get("correlations"))],
    )


def _tables_section(fit: Fit, more: Sequence[Block] = ()) -> Section:
    return Section("Tables", [summary_view(fit, summary_table(fit)), *more, parameter_view(fit)])


def comparison_sections(comparison: Comparison, stock: Stock) -> list[Section]:
    blocks: list[Block] = [*comparison_views(comparison.tables, stock), *comparison.notices]
    return [
        Section("Comparison of models", [*blocks, *comparison_charts(comparison.tables, stock)])
    ]


def fit_sections(fit: Fit, points: ReferencePoints) -> list[Section]:
    with np.errstate(all="ignore"):
        stock: list[Block] = [*advice_sheet(fit, None, points), *stock_recruit_chart(fit, points)]
    remarks = [*_listed(cautions(fit)), *_listed(fit.notices, "Notes")]
    return [
        Section("The stock", [*stock, *remarks]),
        _fit_section(fit, with_residuals=True),
        _tables_section(fit),
    ]


def forecast_sections(fit: Fit, advice: Advice) -> list[Section]:
    forecast = advice.forecast
    with np.errstate(all="ignore"):
        sheet = advice_sheet(fit, advice, advice.points)
    detail: list[Block] = [
        *forecast_charts(fit, forecast, advice.points),
        *further_forecast_views(forecast),
        *yearly_forecast_views(forecast),
    ]
    return [
        Section("Advice", [*sheet, *_listed(forecast.notices)]),
        Section("The forecast", detail),
    ]


def derived_sections(derived: DerivedPoints, agreed: ReferencePoints) -> list[Section]:
    charts = derived_charts(derived)
    views = derived_views(derived, agreed)
    in_order: list[Block] = [*views, *charts] if derived.values else [*charts, *views]
    return [Section("Reference points", [*_listed(derived.notices), *in_order])]


def diagnostic_sections(
    fit: Fit, findings: Mapping[str, Finding], with_verdict: bool = True
) -> list[Section]:
    tables = {
        name: table for finding in findings.values() for name, table in finding.tables.items()
    }
    blocks: list[Block] = (
        [
            *alarm(fit),
            *_listed(warning for finding in findings.values() for warning in finding.warnings),
        ]
        if with_verdict
        else []
    )
    blocks += [f"{name.capitalize()}: {finding.summary}" for name, finding in findings.items()]
    return [
        Section(
            "Diagnostics", [*blocks, *diagnostic_views(tables), *diagnostic_charts(fit, tables)]
        )
    ]


def assessment_sections(whole: FullAssessment, assessment: Assessment) -> list[Section]:
    fit = whole.fit
    data = whole.data
    agreed = assessment.settings.reference_points
    points = whole.advice.points if whole.advice else agreed
    forecast = whole.advice.forecast if whole.advice else None
    warnings = dict.fromkeys(whole.problems, "")
    warnings |= {text: _figure_for_data(text) for text in assessment.warnings}
    reported = remarks_on_reported_catch(assessment.stock)
    warnings |= dict.fromkeys(
        [*(forecast.warnings if forecast else ()), *reported.warnings], "summary"
    )
    warnings |= dict.fromkeys(forecast.notices if forecast else (), "forecast")
    warnings |= {
        f"The model {name} did not converge.": "models"
        for name, other in whole.comparison.fits.items()
        if not other.converged and other is not fit
    }
    with np.errstate(all="ignore"):
        sheet = advice_sheet(fit, whole.advice, agreed)
        outlook: list[Block] = (
            [*forecast_charts(fit, forecast, points), *further_forecast_views(forecast)]
            if forecast
            else []
        )
        outlook += [] if whole.derived else stock_recruit_chart(fit, points)
    coverage: list[Block] = [
        coverage_view(data.tables["coverage"]),
        *data_charts(assessment.stock, data.tables["cohort_consistency"]),
    ]
    return [
        Section("Advice", sheet),
        Section("Can the fit be trusted?", [verdict(fit, whole.findings, warnings)]),
        Section("The outlook", outlook),
        *(derived_sections(whole.derived, agreed) if whole.derived else ()),
        Section(
            "The data",
            coverage
            + _listed(
                [*assessment.notices, *reported.notices, *fit.notices, *data.zeros],
                "Notes on the data",
            ),
        ),
        *(comparison_sections(whole.comparison, fit.stock) if len(assessment.models) > 1 else ()),
        _fit_section(fit, with_residuals=False),
        *diagnostic_sections(fit, whole.findings, with_verdict=False),
        _tables_section(fit, yearly_forecast_views(forecast) if forecast else ()),
    ]


def _figure_for_data(warning: str) -> str:
    if "track its cohorts" in warning:
        return "cohort_consistency"
    return "catch_at_age" if warning.startswith(('"catch"', "The catch")) else "coverage"
