"""Standard normal draws, balanced so that the seed cannot move the advice.

The median of 1,000 independent draws errs by 4% of their sd, which is some 0.5% of a catch. So the
draws are a Latin hypercube: each quantity takes one value from each of as many equally likely
strata as there are draws, and every draw has its mirror image. Which strata meet in one draw is
the same for every seed, and the seed only moves the values about the middle of their strata.
"""

from enum import IntEnum
from statistics import NormalDist

import numpy as np

from caa_cli.arrays import Array, symmetric_root


class Source(IntEnum):
    """Each source of error has its own streams, so none depends on how many the others use."""

    ESTIMATES = 0
    RECRUITS = 1
    SURVIVAL = 2
    F_STEPS = 3


class Draws:
    """The random numbers of one forecast. Without draws, every method gives one row of zeros."""

    def __init__(self, count: int, seed: int, balanced: bool) -> None:
        self.count = count
        self._seed = seed
        self._upper_half = _upper_strata(count, seed) if balanced else None

    def normals(self, source: Source, *stream: int) -> Array:
        """Returns one value a draw. `stream` tells this quantity from the source's others."""
        if not self.count:
            return np.zeros(1)
        if self._upper_half is None:
            return np.random.default_rng([self._seed, source, *stream]).standard_normal(self.count)
        rng = np.random.default_rng([source, *stream])
        signs = rng.choice([-1.0, 1.0], len(self._upper_half))
        half = signs * rng.permutation(self._upper_half)
        middle = np.zeros(self.count % 2)
        return np.concatenate([half, -half, middle])

    def correlated(
        self, covariance: Array, source: Source = Source.ESTIMATES, *stream: int
    ) -> Array:
        """Returns errors with this covariance, one row a draw."""
        errors = np.zeros((max(self.count, 1), len(covariance)))
        uncertain = np.flatnonzero(covariance.diagonal() > 0)
        if self.count and len(uncertain):
            normals = [self.normals(source, *stream, number) for number in range(len(uncertain))]
            root = symmetric_root(covariance[np.ix_(uncertain, uncertain)])
            errors[:, uncertain] = np.column_stack(normals) @ root
        return errors


def resampled(values: Array, normals: Array) -> Array:
    """Gives each of the values an equal share of the draws, in the order of these normals."""
    ranks = normals.argsort().argsort()
    quantiles = (ranks + 0.5) / len(normals)
    return np.asarray(np.sort(values)[(quantiles * len(values)).astype(int)])


def _upper_strata(count: int, seed: int) -> Array:
    """Returns one value from each stratum above the median."""
    strata = np.arange(count - count // 2, count)
    within = np.random.default_rng(seed).uniform(0.45, 0.55, len(strata))
    within[:1] = 0.5  # the two middle values make the median, which must not move
    quantile = NormalDist().inv_cdf
    return np.array([quantile(share) for share in ((strata + within) / count).tolist()])
