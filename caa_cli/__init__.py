"""Age-structured fish stock assessment.

For notebooks: `load`, `fit`, `compare`, `forecast` and `CaaError`. Everything else in the package
is internal. Results are dictionaries named as the result files are. A table maps each heading to a
list, as `pandas.DataFrame` takes it.
"""

import warnings
from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from caa_cli.errors import CaaError
from caa_cli.version import __version__

if TYPE_CHECKING:
    from caa_cli.analysis.assessment import Assessment
    from caa_cli.models.fitting.fit import Fit

__all__ = ["CaaError", "__version__", "compare", "fit", "forecast", "load"]


def load(path: str | PathLike[str]) -> "Assessment":
    """Read a stock file and its tables. The result is only for passing to the other functions."""
    from caa_cli.analysis.assessment import load_assessment

    return load_assessment(Path(path))


def fit(stock: "Assessment", model: str | None = None) -> dict[str, Any]:
    """Fit the base model, or the one named: `fit` as in fit.json, the
    fit's tables, and `notices`.
    """
    from caa_cli.report.fit_tables import fit_facts, fit_tables

    fitted = _fitted(stock, model)
    return {"fit": fit_facts(fitted), **fit_tables(fitted), **_remarks(stock, fitted.notices)}


def compare(stock: "Assessment") -> dict[str, Any]:
    """Fit, rank and test every model: the tables of compare/, and `notices`."""
    from caa_cli.analysis.compare import compare_models
    from caa_cli.analysis.workers import Workers

    comparison = compare_models(stock, Workers(jobs=1))
    return {**comparison.tables, **_remarks(stock, comparison.notices)}


def forecast(
    stock: "Assessment",
    model: str | None = None,
    *,
    draws: int | None = None,
    seed: int | None = None,
) -> dict[str, Any]:
    """Fit and project the base model, or the one named: the tables of its
    forecast/, and `notices`.
    """
    from caa_cli.analysis.forecast import run
    from caa_cli.stock.sections import validate

    changes = {
        name: value for name, value in (("draws", draws), ("seed", seed)) if value is not None
    }
    validate(type(stock.settings.forecast), changes, lambda key: str(key[0]))
    settings = stock.settings.forecast.model_copy(update=changes)
    result = run.forecast(
        _fitted(stock, model), settings, stock.settings.reference_points, stock.document.at
    )
    return {**result.tables, **_remarks(stock, result.notices)}


def _remarks(stock: "Assessment", notices: Sequence[str]) -> dict[str, list[str]]:
    return {"notices": [*stock.notices, *notices], "warnings": list(stock.warnings)}


def _fitted(stock: "Assessment", model: str | None) -> "Fit":
    fitted = stock.model(model).fit(stock.stock)
    if not fitted.converged:
        warnings.warn(f"{fitted.name} did not converge. {fitted.failures}", stacklevel=3)
    return fitted
