"""Fits of which one may fail without stopping the others."""

from collections.abc import Mapping
from dataclasses import dataclass

from caa_cli.errors import CaaError
from caa_cli.models.fitting.fit import Fit
from caa_cli.models.fitting.named_model import NamedModel
from caa_cli.stock.stock import Stock


@dataclass(frozen=True)
class Failure:
    name: str
    problems: tuple[str, ...]

    @property
    def reason(self) -> str:
        return " ".join(self.problems)


def attempt(
    named_model: NamedModel,
    stock: Stock,
    start: Mapping[str, float] | None = None,
    estimates_only: bool = False,
) -> Fit | Failure:
    try:
        return named_model.fit(stock, start, estimates_only)
    except CaaError as error:
        return Failure(named_model.name, error.problems)


def attempt_refit(
    named_model: NamedModel, stock: Stock, neighbour: Fit, estimates_only: bool = True
) -> Fit | Failure:
    """Tries a fit that starts from `neighbour`, which is a fit to nearly the same data."""
    try:
        return named_model.refit(stock, neighbour, estimates_only)
    except CaaError as error:
        return Failure(named_model.name, error.problems)


def trouble(result: Fit | Failure) -> str:
    """Says why a result cannot be used, or nothing if it can."""
    if isinstance(result, Failure):
        return result.reason
    return "" if result.converged else f"Did not converge. {result.failures}"
