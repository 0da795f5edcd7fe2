"""Age-structured fish stock assessment.

For notebooks: `load`, `fit`, `compare`, `select`, `forecast`, `diagnose`, `reference_points`,
`evaluate`, `Results` and `CaaError`. Everything else in the package is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from caa_cli.errors import CaaError
from caa_cli.version import __version__

if TYPE_CHECKING:
    from caa_cli.notebook.functions import (
        compare,
        diagnose,
        evaluate,
        fit,
        forecast,
        load,
        reference_points,
        select,
    )
    from caa_cli.notebook.results import Results

__all__ = [
    "CaaError",
    "Results",
    "__version__",
    "compare",
    "diagnose",
    "evaluate",
    "fit",
    "forecast",
    "load",
    "reference_points",
    "select",
]


def __getattr__(name: str) -> object:
    """Loads these names on first use, since the command line starts from this package too."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    module = "results" if name == "Results" else "functions"
    return getattr(import_module(f"caa_cli.notebook.{module}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
