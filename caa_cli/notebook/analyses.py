"""The work behind the package's functions, each of which gives Results."""

import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from caa_cli.analysis.advice.advising import advise
from caa_cli.analysis.assessment.diagnostics_settings import DIAGNOSTICS
from caa_cli.analysis.assessment.equilibrium_settings import EquilibriumSettings
from caa_cli.analysis.assessment.magnitudes import scale_warnings
from caa_cli.analysis.assessment.stock_file import Assessment
from caa_cli.analysis.diagnostics.diagnosis import diagnose
from caa_cli.analysis.reference_points.resampling import closures_in_equilibrium
from caa_cli.analysis.reference_points.stochastic import ask_for_blim, derive_points
from caa_cli.analysis.refitting.workers import Workers
from caa_cli.analysis.selection.comparison import compare_models
from caa_cli.errors import CaaError, nearest
from caa_cli.models.fitting.fit import Fit
from caa_cli.models.fitting.fit_tables import fit_facts, fit_tables
from caa_cli.notebook.results import Results
from caa_cli.report.advice_sheet import advice_sentence
from caa_cli.report.contents import (
    comparison_sections,
    derived_sections,
    diagnostic_sections,
    fit_sections,
    forecast_sections,
)
from caa_cli.report.views.comparison import comparison_views
from caa_cli.report.views.diagnostics import diagnostic_views
from caa_cli.report.views.fit import checklist_view, headline, summary_view
from caa_cli.report.views.forecast import main_forecast_views
from caa_cli.report.views.reference_points import derived_views
from caa_cli.stock.sections import S, overridden
from caa_cli.stock.validation import validate

SHOWN_YEARS = 5


def fit_results(stock: Assessment, model: str | None) -> Results:
    fit = _fitted(stock, model)
    content = {"fit": fit_facts(fit), **fit_tables(fit), **_remarks(stock, fit.notices)}
    title = (
        f"{fit.stock.name}: model {fit.name}, {'converged' if fit.converged else 'NOT CONVERGED'}. "
        f"{headline(fit)}."
    )
    views = [summary_view(fit, content["summary"], SHOWN_YEARS), checklist_view(fit)]
    return Results(
        content, title, views, lambda: fit_sections(fit, stock.settings.reference_points)
    )


def comparison_results(stock: Assessment) -> Results:
    comparison = compare_models(stock, Workers(jobs=1))
    content = {**comparison.tables, **_remarks(stock, comparison.notices)}
    views = comparison_views(comparison.tables, stock.stock)
    return Results(
        content,
        f"{stock.stock.name}: comparison",
        views,
        lambda: comparison_sections(comparison, stock.stock),
    )


def forecast_results(
    stock: Assessment, model: str | None, previous: Path | None, **changes: Any
) -> Results:
    settings = _changed(stock.settings.forecast, changes)
    fit = _fitted(stock, model)
    advice = advise(stock, fit, settings, previous)
    forecast = advice.forecast
    content = {**forecast.tables, **_remarks(stock, forecast.notices)}
    content["warnings"] += forecast.warnings
    return Results(
        content,
        advice_sentence(forecast),
        main_forecast_views(forecast, fit),
        lambda: forecast_sections(fit, advice)[::-1],
    )


def diagnostic_results(
    stock: Assessment, model: str | None, only: Sequence[str], **changes: Any
) -> Results:
    for name in only:
        if name not in DIAGNOSTICS:
            raise CaaError(f'There is no diagnostic "{name}". {nearest(name, DIAGNOSTICS)}')
    settings = _changed(stock.settings.diagnostics, changes)
    fit = _fitted(stock, model)
    findings = diagnose(stock.model(model), fit, settings, only, Workers(jobs=1))
    tables = {
        name: table for finding in findings.values() for name, table in finding.tables.items()
    }
    content = {
        **tables,
        **_remarks(stock, [f"{name}: {finding.summary}" for name, finding in findings.items()]),
    }
    content["warnings"] += [
        warning for finding in findings.values() for warning in finding.warnings
    ]
    return Results(
        content,
        f"{fit.stock.name}: diagnostics of {fit.name}",
        diagnostic_views(tables),
        lambda: diagnostic_sections(fit, findings),
    )


def reference_point_results(stock: Assessment, model: str | None, **changes: Any) -> Results:
    settings = _changed(
        stock.settings.equilibrium or EquilibriumSettings.model_validate({}), changes
    )
    fit = _fitted(stock, model)
    derived = derive_points(fit, settings, stock.document.at)
    content = {**derived.tables, **_remarks(stock, derived.notices)}
    content["warnings"] += scale_warnings(stock, fit)
    content["warnings"] += closures_in_equilibrium(stock, fit, settings)
    content["warnings"] += [] if derived.values else [ask_for_blim(stock.document.at)]
    agreed = stock.settings.reference_points
    return Results(
        content,
        f"{stock.stock.name}: reference points",
        derived_views(derived, agreed),
        lambda: derived_sections(derived, agreed),
    )


def _changed(settings: S, changes: Mapping[str, Any]) -> S:
    given = {name: value for name, value in changes.items() if value is not None}
    return overridden(settings, validate(type(settings), given, lambda key: str(key[0])))


def _remarks(stock: Assessment, notices: Sequence[str]) -> dict[str, Any]:
    return {"notices": [*stock.notices, *notices], "warnings": list(stock.warnings)}


def _fitted(stock: Assessment, model: str | None) -> Fit:
    fit = stock.model(model).fit(stock.stock)
    if not fit.converged:
        warnings.warn(f"{fit.name} did not converge. {fit.failures}", stacklevel=4)
    return fit
