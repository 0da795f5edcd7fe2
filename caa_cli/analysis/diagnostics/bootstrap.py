"""How large Mohn's rho is by chance, for this stock's data (Breivik et al. 2023)."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from caa_cli.analysis.diagnostics.peels import Peels, converged
from caa_cli.analysis.refitting.attempts import Failure, attempt_refit
from caa_cli.analysis.refitting.together import FEWEST_TO_REPAY, attempt_together, batch_size
from caa_cli.analysis.refitting.workers import Workers
from caa_cli.arrays import Random, Row
from caa_cli.models.fitting.fit import Fit
from caa_cli.models.fitting.joint_estimate import JointEstimate
from caa_cli.models.fitting.likelihood import ModelLikelihood
from caa_cli.models.fitting.named_model import NamedModel
from caa_cli.models.fitting.simulation import simulated
from caa_cli.stock.known_past import with_known_past
from caa_cli.stock.peeling import peeled
from caa_cli.stock.stock import Stock

_BATCH = 5  # data sets that a worker takes at a time, where they are fitted one by one
_STREAM = 1  # keeps these random numbers apart from those of the random starts
RhosOf = Callable[[Peels, Fit], Mapping[str, float]]


def rhos_by_chance(
    model: NamedModel,
    fit: Fit,
    peels: Mapping[int, Fit],
    rhos_of: RhosOf,
    count: int,
    seed: int,
    workers: Workers,
) -> list[Mapping[str, float]]:
    """Runs the retrospective of these peels on simulated data sets, but for those that fail."""
    null = _NullModel(model, fit, peels, rhos_of, seed)
    together = batch_size(model, fit.stock, fit) if count >= FEWEST_TO_REPAY else None
    size = together or _BATCH
    batches = [range(count)[first : first + size] for first in range(0, count, size)]
    found = workers.map(
        [partial(null.rhos, batch, bool(together)) for batch in batches], "Bootstrapping"
    )
    return [rhos for batch in found for rhos in batch]


def chance_of(rho: float, by_chance: Sequence[float]) -> Row:
    """Returns the central 95% of the simulated rhos, and the two-sided p-value of the real one."""
    simulated_rhos = np.array([own for own in by_chance if np.isfinite(own)])
    if not (len(simulated_rhos) and np.isfinite(rho)):
        return {"null_low": None, "null_high": None, "p_value": None, "replicates": 0}
    low, high = np.quantile(simulated_rhos, [0.025, 0.975]).tolist()
    as_extreme = int(min((simulated_rhos <= rho).sum(), (simulated_rhos >= rho).sum()))
    # The real data count as one more data set, so that p is never 0.
    p_value = min(2 * (as_extreme + 1) / (len(simulated_rhos) + 1), 1.0)
    return {
        "null_low": low,
        "null_high": high,
        "p_value": p_value,
        "replicates": len(simulated_rhos),
    }


@dataclass(frozen=True, eq=False)
class _NullModel:
    """Data of which the model is right."""

    model: NamedModel
    fit: Fit
    peels: Mapping[int, Fit]  # those that converged on the real data
    rhos_of: RhosOf
    seed: int

    def __reduce__(self) -> tuple[object, ...]:
        """A worker builds likelihoods of its own."""
        return _NullModel, (self.model, self.fit, self.peels, self.rhos_of, self.seed)

    def rhos(self, numbers: range, are_fitted_together: bool) -> list[Mapping[str, float]]:
        """Returns the rhos of these data sets, but for those in which a fit fails."""

        def refits(stocks: Sequence[Stock], neighbours: Sequence[Fit]) -> list[Fit | Failure]:
            done = attempt_together(self.model, stocks, neighbours) if are_fitted_together else {}
            pairs = enumerate(zip(stocks, neighbours, strict=True))
            return [done.get(at) or attempt_refit(self.model, *pair) for at, pair in pairs]

        stocks = []
        for number in numbers:
            with suppress(ArithmeticError):
                stocks.append(self._data(np.random.default_rng([self.seed, number, _STREAM])))
        fits = [
            replace(own, missed_curvature=self.fit.missed_curvature)
            for own in refits(stocks, [self.fit] * len(stocks))
            if isinstance(own, Fit) and own.converged
        ]
        by_peel = {
            years: refits([peeled(own.stock, years) for own in fits], fits) for years in self.peels
        }
        found = []
        for at, fit in enumerate(fits):
            peels = {years: refitted[at] for years, refitted in by_peel.items()}
            # A mean over fewer peels is another statistic than the real rho.
            if len(converged(peels)) == len(peels):
                found.append(self.rhos_of(peels, fit))
        return found

    @np.errstate(all="ignore")
    def _data(self, rng: Random) -> Stock:
        """Draws the peeled years anew, or all observations for a model without processes.

        The peeled years start from what the data before them say. The full fit has seen the real
        ones, and would put any pattern of theirs into every data set.
        """
        model = self._whole.model
        if not model.predicts_a_density:
            return simulated(model, self.fit.working, rng, new_process=False).stock
        known = self._before_the_peels.drawn(rng)
        working = {**self.fit.working, **known}
        drawn = simulated(model, working, rng, new_process=True, kept=known.keys())
        return with_known_past(drawn.stock, self._oldest.stock)

    @property
    def _oldest(self) -> Fit:
        return self.peels[max(self.peels)]

    @cached_property
    def _whole(self) -> ModelLikelihood:
        return self.model.likelihood(self.fit.stock, self.fit)

    @cached_property
    def _before_the_peels(self) -> JointEstimate:
        oldest = self._oldest
        return JointEstimate(self.model.likelihood(oldest.stock, oldest), oldest.working)
