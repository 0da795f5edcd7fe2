"""Refits to the data as they stood in earlier years."""

from collections.abc import Collection
from functools import partial
from typing import TypeAlias

from caa_cli.analysis.refitting.attempts import Failure, attempt_refit
from caa_cli.analysis.refitting.workers import Workers
from caa_cli.models.fitting.fit import Fit
from caa_cli.models.fitting.named_model import NamedModel
from caa_cli.stock.peeling import peeled

FEWEST_YEARS = 3
Peels: TypeAlias = dict[int, Fit | Failure]  # by the number of years that each lacks


def peels_of(model: NamedModel, fit: Fit, numbers: Collection[int], workers: Workers) -> Peels:
    refits = [partial(_peel, model, fit, years) for years in numbers]
    return dict(zip(numbers, workers.map(refits, "Peeling"), strict=True))


def converged(peels: Peels) -> dict[int, Fit]:
    return {number: own for number, own in peels.items() if isinstance(own, Fit) and own.converged}


def _peel(model: NamedModel, fit: Fit, years: int) -> Fit | Failure:
    if len(fit.stock.catch_years) - years < FEWEST_YEARS:
        return Failure(model.name, (f"It would leave fewer than {FEWEST_YEARS} years of catch.",))
    return attempt_refit(model, peeled(fit.stock, years), fit)
