"""The package's functions. Each runs the analysis that its command runs, and gives Results."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from caa_cli.analysis.advice.advising import advise
from caa_cli.analysis.assessment.equilibrium_settings import EquilibriumSettings
from caa_cli.analysis.assessment.stock_file import Assessment, assessment_of, load_assessment
from caa_cli.analysis.diagnostics import diagnosis
from caa_cli.analysis.estimates import estimates_of
from caa_cli.analysis.evaluation import evaluating
from caa_cli.analysis.evaluation.design import design_of
from caa_cli.analysis.evaluation.dispatch import Dispatcher, InMemory
from caa_cli.analysis.reference_points.stochastic import assessed_points
from caa_cli.analysis.refitting.workers import Workers
from caa_cli.analysis.selection import selecting
from caa_cli.analysis.selection.consequences import compare_models
from caa_cli.analysis.verdict.weighing import weigh
from caa_cli.models.fitting.fit import Fit
from caa_cli.notebook.mappings import document_of
from caa_cli.notebook.results import Results, results_of
from caa_cli.report.pages import comparison as comparison_page
from caa_cli.report.pages import diagnostics as diagnostics_page
from caa_cli.report.pages import evaluation as evaluation_page
from caa_cli.report.pages import fit as fit_page
from caa_cli.report.pages import forecast as forecast_page
from caa_cli.report.pages import reference_points as reference_points_page
from caa_cli.report.pages import selection as selection_page
from caa_cli.report.views.comparison import comparison_brief
from caa_cli.report.views.diagnostics import diagnosis_brief
from caa_cli.report.views.evaluation import evaluation_brief
from caa_cli.report.views.fit import fit_brief
from caa_cli.report.views.forecast import forecast_brief
from caa_cli.report.views.reference_points import derived_brief
from caa_cli.report.views.selection import selection_brief
from caa_cli.stock.validation import with_options


def load(path: str | PathLike[str] | Mapping[str, Any]) -> Assessment:
    """Read a stock file, or a mapping in its form whose tables may be DataFrames.

    The result is only for passing to the other functions.
    """
    if isinstance(path, Mapping):
        return assessment_of(document_of(path))
    return load_assessment(Path(path))


def fit(stock: Assessment, model: str | None = None) -> Results:
    """Fit the base model, or the one named: `fit` as in fit.json, and the fit's tables."""
    estimates = estimates_of(_fitted(stock, model), stock)
    return results_of(estimates, stock, fit_brief(estimates), fit_page.report)


def compare(stock: Assessment, *, hindcast: bool | None = None) -> Results:
    """Fit, rank and test every model: the tables of compare/."""
    comparison = compare_models(stock, Workers(jobs=1), hindcast=hindcast)
    return results_of(comparison, stock, comparison_brief(comparison), comparison_page.report)


def select(
    stock: Assessment,
    model: str | None = None,
    *,
    keep: str | Sequence[str] = (),
    gain: float | None = None,
) -> Results:
    """Search from a model for a better one: the tables of its selection/.

    `fit` describes the choice, and its `settings` are what to put under `models`.
    """
    written = stock.settings.selection
    settings = with_options(written, keep=[*written.keep, *_names(keep)], gain=gain)
    selection = selecting.select(stock, _fitted(stock, model), settings, Workers(jobs=1))
    return results_of(selection, stock, selection_brief(selection), selection_page.report)


def forecast(
    stock: Assessment,
    model: str | None = None,
    *,
    draws: int | None = None,
    seed: int | None = None,
    previous: str | PathLike[str] | None = None,
) -> Results:
    """Fit and project a model: the tables of its forecast/. `previous` is last year's folder."""
    settings = with_options(stock.settings.forecast, draws=draws, seed=seed)
    folder = Path(previous) if previous else None
    result = advise(stock, _fitted(stock, model), Workers(jobs=1), settings, folder)
    brief = forecast_brief(result, weigh(result.fit, result))
    return results_of(result, stock, brief, forecast_page.outlook_first)


def diagnose(
    stock: Assessment,
    model: str | None = None,
    *,
    only: str | Sequence[str] = (),
    peels: int | None = None,
    bootstrap: int | None = None,
    seed: int | None = None,
) -> Results:
    """Fit a model and run its diagnostics, or those named: the tables of its diagnostics/."""
    names = _names(only)
    settings = with_options(stock.settings.diagnostics, peels=peels, bootstrap=bootstrap, seed=seed)
    fitted = _fitted(stock, model)
    found = diagnosis.diagnose(
        stock.model(model), fitted, settings, names, Workers(jobs=1), stock.settings.forecast
    )
    found = replace(found, notices=[f"{name}: {f.summary}" for name, f in found.findings.items()])
    return results_of(found, stock, diagnosis_brief(found), diagnostics_page.report)


def reference_points(
    stock: Assessment,
    model: str | None = None,
    *,
    blim: float | str | None = None,
    draws: int | None = None,
    seed: int | None = None,
) -> Results:
    """Fit a model and derive its reference points: the tables of its reference_points/."""
    written = stock.settings.equilibrium or EquilibriumSettings.model_validate({})
    settings = with_options(written, blim=blim, draws=draws, seed=seed)
    derived = assessed_points(stock, _fitted(stock, model), settings)
    brief = derived_brief(derived, stock.settings.reference_points)
    return results_of(derived, stock, brief, reference_points_page.report)


def evaluate(
    stock: Assessment,
    model: str | None = None,
    *,
    rules: str | Sequence[str] = (),
    truths: str | Sequence[str] = (),
    method: str | None = None,
    replicates: int | None = None,
    seed: int | None = None,
    search: bool = False,
    export_replicates: bool = False,
    jobs: int = 1,
) -> Results:
    """Test the harvest rules, or those named: the tables of a model's evaluation/.

    After a `search`, `best` is as in best.json.
    """
    written = stock.settings.evaluation
    settings = with_options(written, method=method, replicates=replicates, seed=seed)
    design = design_of(
        stock, _fitted(stock, model), settings, _names(rules), _names(truths), search
    )
    result = evaluating.evaluate(Dispatcher(design, Workers(jobs), InMemory()))
    if export_replicates:
        headings, *rows = result.long_tables["replicates"]()
        columns = map(list, zip(*rows, strict=True))
        table = dict(zip(map(str, headings), columns, strict=False))
        result = replace(result, tables={**result.tables, "replicates": table})
    return results_of(result, stock, evaluation_brief(result), evaluation_page.report)


def _names(chosen: str | Sequence[str]) -> Sequence[str]:
    return [chosen] if isinstance(chosen, str) else chosen


def _fitted(stock: Assessment, model: str | None) -> Fit:
    fitted = stock.model(model).fit(stock.stock)
    if not fitted.converged:
        warnings.warn(f"{fitted.name} did not converge. {fitted.failures}", stacklevel=3)
    return fitted
