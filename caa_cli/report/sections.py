"""What each report holds, and in which order."""

from collections.abc import Mapping, Sequence

import numpy as np

from caa_cli.analysis.assessment import Assessment
from caa_cli.analysis.compare import Comparison
from caa_cli.analysis.diagnostics.finding import Finding
from caa_cli.analysis.forecast.result import Forecast
from caa_cli.analysis.forecast.settings import ReferencePoints
from caa_cli.analysis.full_assessment import FullAssessment
from caa_cli.models.fitting.fit import Fit
from caa_cli.report.charts.comparison import comparison_charts
from caa_cli.report.charts.data import data_charts
from caa_cli.report.charts.diagnostics import diagnostic_charts
from caa_cli.report.charts.fit import (
    selectivity_chart,
    shown_quantities,
    stock_recruit_chart,
    summary_chart,
)
from caa_cli.report.charts.fleets import correlation_chart, fleet_charts, residual_chart
from caa_cli.report.charts.forecast import forecast_charts
from caa_cli.report.charts.model_tables import own_charts
from caa_cli.report.fit_tables import summary_table
from caa_cli.report.page import Block, Section, Warnings
from caa_cli.report.rounding import ranged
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
from caa_cli.report.views.forecast import POINT_NAMES, forecast_views
from caa_cli.report.views.view import View, labels, writer_of
from caa_cli.stock.stock import Stock

_AGAINST = {"ssb": ("btrigger", "bpa", "blim"), "fbar": ("fmsy", "fpa", "flim")}


def status_view(fit: Fit, points: ReferencePoints) -> View:
    rows = [_status_row(fit, name, points) for name in shown_quantities(fit)]
    count = 4 if any(row[3] for row in rows) else 3
    headings = ["Quantity", "Year", "Estimate (95% interval)", "Against the reference points"]
    return View(
        "The stock in its last year",
        headings[:count],
        [row[:count] for row in rows],
        frozenset({0, 3}),
    )


def _status_row(fit: Fit, quantity: str, points: ReferencePoints) -> list[str]:
    series = fit.series[quantity]
    write = writer_of(quantity)
    estimate, low, high = (
        values[series.last_year - series.years.start]
        for values in (series.estimate, *series.interval())
    )
    against = [
        f"{'above' if estimate > value else 'below'} {POINT_NAMES[key]} ({write(value)})"
        for key in _AGAINST.get(quantity, ())
        if (value := getattr(points, key))
    ]
    return [
        labels(fit.stock)[quantity],
        str(series.last_year),
        ranged(write, estimate, low, high),
        ", ".join(against),
    ]


def _alarm(fit: Fit) -> list[Block]:
    title = "The fit did not converge. Do not use these numbers for advice."
    return [] if fit.converged else [Warnings([fit.failures], title, True)]


def _listed(texts: Sequence[str], title: str = "Warnings") -> list[Block]:
    return [Warnings(list(dict.fromkeys(texts)), title)] if texts else []


def with_data_warnings(sections: Sequence[Section], warnings: Sequence[str]) -> list[Section]:
    first, *others = sections
    return [
        Section(first.title, [*_listed(warnings, "Warnings about the input"), *first.blocks]),
        *others,
    ]


def _cautions(fit: Fit) -> list[str]:
    return [
        check.message for check in fit.checks if not check.passed and not check.stops_convergence
    ]


def _fit_section(fit: Fit, with_residuals: bool) -> Section:
    blocks: list[Block] = [
        f"The model {fit.name}, of type {fit.type}. {headline(fit)}.",
        checklist_view(fit),
    ]
    blocks += [*own_views(fit), *own_charts(fit), *selectivity_chart(fit), *fleet_charts(fit)]
    if with_residuals:
        blocks.append(residual_chart("Standardised", fit.tables["residuals"], "standardised"))
    caption = "The estimated correlation of errors between ages."
    return Section(
        "The fit",
        [*blocks, *correlation_chart("correlations", caption, fit.tables.get("correlations"))],
    )


def _tables_section(fit: Fit, more: Sequence[Block] = ()) -> Section:
    return Section("Tables", [summary_view(fit, summary_table(fit)), *more, parameter_view(fit)])


def _stock_section(fit: Fit, points: ReferencePoints, more: Sequence[Block] = ()) -> Section:
    with np.errstate(all="ignore"):
        return Section(
            "The stock",
            [summary_chart(fit, points), *more[:1], *stock_recruit_chart(fit, points), *more[1:]],
        )


def comparison_sections(comparison: Comparison, stock: Stock) -> list[Section]:
    blocks: list[Block] = [*comparison_views(comparison.tables, stock), *comparison.notices]
    return [
        Section("Comparison of models", [*blocks, *comparison_charts(comparison.tables, stock)])
    ]


def fit_sections(fit: Fit, points: ReferencePoints) -> list[Section]:
    status = Section(
        "Status",
        [
            *_alarm(fit),
            status_view(fit, points),
            *_listed(_cautions(fit)),
            *_listed(fit.notices, "Notes"),
        ],
    )
    return [
        status,
        _stock_section(fit, points),
        _fit_section(fit, with_residuals=True),
        _tables_section(fit),
    ]


def forecast_sections(fit: Fit, forecast: Forecast, points: ReferencePoints) -> list[Section]:
    advice, *others = forecast_views(forecast, in_full=True)
    blocks: list[Block] = [
        *_alarm(fit),
        advice,
        *_listed(forecast.notices),
        *forecast_charts(fit, forecast, points),
    ]
    return [Section("Forecast", [*blocks, *others])]


def diagnostic_sections(fit: Fit, findings: Mapping[str, Finding]) -> list[Section]:
    tables = {
        name: table for finding in findings.values() for name, table in finding.tables.items()
    }
    blocks: list[Block] = [
        f"{name.capitalize()}: {finding.summary}" for name, finding in findings.items()
    ]
    blocks += _listed([warning for finding in findings.values() for warning in finding.warnings])
    return [
        Section(
            "Diagnostics",
            [*_alarm(fit), *blocks, *diagnostic_views(tables), *diagnostic_charts(fit, tables)],
        )
    ]


def assessment_sections(whole: FullAssessment, assessment: Assessment) -> list[Section]:
    fit = whole.fit
    data = whole.data
    forecast = whole.forecast
    points = assessment.settings.reference_points
    advice = forecast_views(forecast, in_full=False) if forecast else []
    warnings = [
        *whole.problems,
        *_cautions(fit),
        *assessment.warnings,
        *(forecast.notices if forecast else ()),
    ]
    warnings += [
        f"The model {name} did not converge."
        for name, other in whole.comparison.fits.items()
        if not other.converged
    ]
    warnings += [warning for finding in whole.findings.values() for warning in finding.warnings]
    outlook: list[Block] = [
        *(forecast_charts(fit, forecast, points) if forecast else ()),
        *advice[1:],
    ]
    coverage: list[Block] = [
        coverage_view(data.tables["coverage"]),
        *data_charts(fit.stock, data.tables["cohort_consistency"]),
    ]
    return [
        Section(
            "Status and advice",
            [*_alarm(fit), status_view(fit, points), *advice[:1], *_listed(warnings)],
        ),
        _stock_section(fit, points, outlook),
        Section(
            "The data",
            coverage
            + _listed([*assessment.notices, *fit.notices, *data.zeros], "Notes on the data"),
        ),
        *(comparison_sections(whole.comparison, fit.stock) if len(assessment.models) > 1 else ()),
        _fit_section(fit, with_residuals=False),
        *diagnostic_sections(fit, whole.findings),
        _tables_section(
            fit, forecast_views(forecast, in_full=True)[len(advice) :] if forecast else ()
        ),
    ]
