"""What each report holds, and in which order."""

from collections.abc import Mapping, Sequence

import numpy as np

from caa_cli.analysis.assessment import Assessment
from caa_cli.analysis.compare import Comparison
from caa_cli.analysis.diagnostics.finding import Finding
from caa_cli.analysis.forecast.result import Forecast
from caa_cli.analysis.forecast.settings import ReferencePoints
from caa_cli.analysis.whole import Whole
from caa_cli.models.fit import Fit
from caa_cli.report import views
from caa_cli.report.advice_views import POINT_NAMES, forecast_views
from caa_cli.report.charts import of_analyses, of_fit
from caa_cli.report.page import Block, Section, Warnings
from caa_cli.report.parts import summary_table
from caa_cli.report.rounding import amount, ices, ranged
from caa_cli.stock.stock import Stock

_AGAINST = {"ssb": ("btrigger", "bpa", "blim"), "fbar": ("fmsy", "fpa", "flim")}


def status_view(fit: Fit, points: ReferencePoints) -> views.View:
    rows = []
    for name in of_fit.shown_quantities(fit):
        series, write = fit.series[name], ices if name in ("fbar", "relative_f") else amount
        row = series.last_year - series.years.start
        estimate, (low, high) = series.estimate[row], (end[row] for end in series.interval())
        against = [
            f"{'above' if estimate > value else 'below'} {POINT_NAMES[key]} ({write(value)})"
            for key in _AGAINST.get(name, ())
            if (value := getattr(points, key))
        ]
        rows.append(
            [
                views.labels(fit.stock)[name],
                str(series.last_year),
                ranged(write, estimate, low, high),
                ", ".join(against),
            ]
        )
    count = 4 if any(row[3] for row in rows) else 3
    headings = ["Quantity", "Year", "Estimate (95% interval)", "Against the reference points"]
    return views.View("The stock in its last year", headings[:count], [row[:count] for row in rows], frozenset({0, 3}))


def _alarm(fit: Fit) -> list[Block]:
    return (
        []
        if fit.converged
        else [Warnings([fit.failures], "The fit did not converge. Do not use these numbers for advice.", True)]
    )


def _listed(texts: Sequence[str], title: str = "Warnings") -> list[Block]:
    return [Warnings(list(dict.fromkeys(texts)), title)] if texts else []


def _cautions(fit: Fit) -> list[str]:
    return [check.message for check in fit.checks if not check.passed and not check.stops_convergence]


def _fit_section(fit: Fit, with_residuals: bool) -> Section:
    checks = [
        [check.name, "ok" if check.passed else "FAIL" if check.stops_convergence else "note", check.message]
        for check in fit.checks
    ]
    blocks: list[Block] = [f"The model {fit.name}, of type {fit.type}. {views.headline(fit)}."]
    blocks += [
        views.View("Checklist", ["Check", "Result", "Finding"], checks, frozenset({0, 1, 2})),
        *views.own_views(fit),
    ]
    blocks += [*of_fit.own_charts(fit), *of_fit.selectivity_chart(fit), *of_fit.fleet_charts(fit)]
    blocks += (
        [of_fit.residual_chart("residuals", "Standardised", fit.tables["residuals"], "standardised")]
        if with_residuals
        else []
    )
    blocks += of_fit.correlation_chart(
        "correlations", "The estimated correlation of errors between ages.", fit.tables.get("correlations")
    )
    return Section("The fit", blocks)


def _tables_section(fit: Fit, more: Sequence[Block] = ()) -> Section:
    return Section("Tables", [views.summary_view(fit, summary_table(fit)), *more, views.parameter_view(fit)])


def _stock_section(fit: Fit, points: ReferencePoints, more: Sequence[Block] = ()) -> Section:
    with np.errstate(all="ignore"):
        return Section(
            "The stock",
            [of_fit.summary_chart(fit, points), *more[:1], *of_fit.stock_recruit_chart(fit, points), *more[1:]],
        )


def comparison_sections(comparison: Comparison, stock: Stock) -> list[Section]:
    blocks: list[Block] = [*views.comparison_views(comparison.tables, stock), *comparison.notices]
    return [Section("Comparison of models", [*blocks, *of_analyses.comparison_charts(comparison.tables, stock)])]


def fit_sections(fit: Fit, points: ReferencePoints) -> list[Section]:
    status = Section(
        "Status", [*_alarm(fit), status_view(fit, points), *_listed(_cautions(fit)), *_listed(fit.notices, "Notes")]
    )
    return [status, _stock_section(fit, points), _fit_section(fit, with_residuals=True), _tables_section(fit)]


def forecast_sections(fit: Fit, forecast: Forecast, points: ReferencePoints) -> list[Section]:
    advice, *others = forecast_views(forecast, in_full=True)
    blocks: list[Block] = [
        *_alarm(fit),
        advice,
        *_listed(forecast.notices),
        *of_analyses.forecast_charts(fit, forecast, points),
    ]
    return [Section("Forecast", [*blocks, *others])]


def diagnostic_sections(fit: Fit, findings: Mapping[str, Finding]) -> list[Section]:
    tables = {name: table for finding in findings.values() for name, table in finding.tables.items()}
    blocks: list[Block] = [f"{name.capitalize()}: {finding.summary}" for name, finding in findings.items()]
    blocks += _listed([warning for finding in findings.values() for warning in finding.warnings])
    return [
        Section(
            "Diagnostics",
            [*_alarm(fit), *blocks, *views.diagnostic_views(tables), *of_analyses.diagnostic_charts(fit, tables)],
        )
    ]


def assessment_sections(whole: Whole, assessment: Assessment) -> list[Section]:
    fit, data, forecast, points = whole.fit, whole.data, whole.forecast, assessment.settings.reference_points
    advice = forecast_views(forecast, in_full=False) if forecast else []
    warnings = [*whole.problems, *_cautions(fit), *data.warnings, *(forecast.notices if forecast else ())]
    warnings += [
        f"The model {name} did not converge." for name, other in whole.comparison.fits.items() if not other.converged
    ]
    warnings += [warning for finding in whole.findings.values() for warning in finding.warnings]
    outlook: list[Block] = [*(of_analyses.forecast_charts(fit, forecast, points) if forecast else ()), *advice[1:]]
    coverage: list[Block] = [
        views.coverage_view(data.tables["coverage"]),
        *of_analyses.data_charts(fit.stock, data.tables["cohort_consistency"]),
    ]
    return [
        Section("Status and advice", [*_alarm(fit), status_view(fit, points), *advice[:1], *_listed(warnings)]),
        _stock_section(fit, points, outlook),
        Section("The data", coverage + _listed([*assessment.notices, *fit.notices], "Notes on the data")),
        *(comparison_sections(whole.comparison, fit.stock) if len(assessment.models) > 1 else ()),
        _fit_section(fit, with_residuals=False),
        *diagnostic_sections(fit, whole.findings),
        _tables_section(fit, forecast_views(forecast, in_full=True)[len(advice) :] if forecast else ()),
    ]
