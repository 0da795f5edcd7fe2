"""Fits one model to many data sets at once, as far as the engine's replicate axis takes them."""

from collections.abc import Sequence
from contextlib import suppress

from caa_cli.engine.replicated.lanes import UnreplicableError
from caa_cli.errors import CaaError
from caa_cli.models.fitting.estimator import PopulationEstimator
from caa_cli.models.fitting.fit import Fit
from caa_cli.models.fitting.likelihood import ModelLikelihood
from caa_cli.models.fitting.model_type import Identity
from caa_cli.models.fitting.named_model import NamedModel
from caa_cli.models.fitting.replicated_fits import fitted_together, is_replicable, most_together
from caa_cli.stock.stock import Stock

FEWEST = 4  # fewer data sets are quicker one by one
FEWEST_TO_REPAY = 20  # in all, for working out the derivatives a second time
USUAL = 25  # in a batch: more gain little, and are harder to share out


def batch_size(model: NamedModel, stock: Stock, neighbour: Fit | None = None) -> int | None:
    """Returns how many such data sets to fit together, or None if the model cannot be."""
    with suppress(CaaError):
        if (likelihood := _likelihood(model, stock, neighbour)) and is_replicable(likelihood):
            return min(USUAL, most_together(stock, len(stock.years)))
    return None


def attempt_together(
    model: NamedModel,
    stocks: Sequence[Stock],
    neighbours: Sequence[Fit] | None = None,
    estimates_only: bool = True,
) -> dict[int, Fit]:
    """Returns, by position, the fits that went well. Each other one is for `attempt` to settle."""
    starts: Sequence[Fit | None] = neighbours or [None for _ in stocks]
    if len(stocks) < FEWEST or not batch_size(model, stocks[0], starts[0]):
        return {}
    with suppress(CaaError, UnreplicableError):
        found = (_likelihood(model, *pair) for pair in zip(stocks, starts, strict=True))
        likelihoods = list(filter(None, found))
        if len(likelihoods) == len(stocks):
            identity = Identity(model.name, model.settings.type)
            return fitted_together(identity, likelihoods, neighbours, estimates_only)
    return {}


def _likelihood(model: NamedModel, stock: Stock, neighbour: Fit | None) -> ModelLikelihood | None:
    estimator = model.estimator(stock)
    if not isinstance(estimator, PopulationEstimator):
        return None
    return estimator.sole_likelihood(neighbour)
