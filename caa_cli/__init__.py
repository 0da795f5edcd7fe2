"""Age-structured fish stock assessment.

For notebooks: `load`, `fit`, `compare`, `forecast`, `diagnose`, `reference_points`, `Results` and
`CaaError`. Everything else in the package is internal.
"""

from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from caa_cli.errors import CaaError
from caa_cli.notebook.results import Results
from caa_cli.version import __version__

if TYPE_CHECKING:
    from caa_cli.analysis.assessment.stock_file import Assessment

__all__ = [
    "CaaError",
    "Results",
    "__version__",
    "compare",
    "diagnose",
    "fit",
    "forecast",
    "load",
    "reference_points",
]


def load(path: str | PathLike[str] | Mapping[str, Any]) -> "Assessment":
    """Read a stock file, or a mapping in its form whose tables may be DataFrames.

    The result is only for passing to the other functions.
    """
    from caa_cli.analysis.assessment.stock_file import assessment_of, load_assessment
    from caa_cli.notebook.mappings import document_of

    return (
        assessment_of(document_of(path))
        if isinstance(path, Mapping)
        else load_assessment(Path(path))
    )


def fit(stock: "Assessment", model: str | None = None) -> Results:
    """Fit the base model, or the one named: `fit` as in fit.json, and the fit's tables."""
    from caa_cli.notebook.analyses import fit_results

    return fit_results(stock, model)


def compare(stock: "Assessment") -> Results:
    """Fit, rank and test every model: the tables of compare/."""
    from caa_cli.notebook.analyses import comparison_results

    return comparison_results(stock)


def forecast(
    stock: "Assessment",
    model: str | None = None,
    *,
    draws: int | None = None,
    seed: int | None = None,
    previous: str | PathLike[str] | None = None,
) -> Results:
    """Fit and project a model: the tables of its forecast/. `previous` is last year's folder."""
    from caa_cli.notebook.analyses import forecast_results

    return forecast_results(
        stock, model, Path(previous) if previous else None, draws=draws, seed=seed
    )


def diagnose(
    stock: "Assessment",
    model: str | None = None,
    *,
    only: str | Sequence[str] = (),
    peels: int | None = None,
    seed: int | None = None,
) -> Results:
    """Fit a model and run its diagnostics, or those named: the tables of its diagnostics/."""
    from caa_cli.notebook.analyses import diagnostic_results

    return diagnostic_results(
        stock, model, [only] if isinstance(only, str) else only, peels=peels, seed=seed
    )


def reference_points(
    stock: "Assessment",
    model: str | None = None,
    *,
    blim: float | str | None = None,
    draws: int | None = None,
    seed: int | None = None,
) -> Results:
    """Fit a model and derive its reference points: the tables of its reference_points/."""
    from caa_cli.notebook.analyses import reference_point_results

    return reference_point_results(stock, model, blim=blim, draws=draws, seed=seed)
