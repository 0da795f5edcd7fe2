"""Weights, M and maturity as smooth fields over years and ages, which their tables observe."""

from dataclasses import dataclass

import numpy as np

from caa_cli.arrays import Array, Value
from caa_cli.engine.markov_field import NO_CELL
from caa_cli.engine.scales import SHARE
from caa_cli.engine.special import log_gamma

NOT_QUITE_CERTAIN = 1 - 1e-6  # keeps a maturity of 0 or 1 within the beta distribution


def neighbours(years: int, ages: int, smooths_plus_group: bool) -> tuple[Array, Array]:
    """Returns the two cells of each contrast, and its kind.

    The kinds are: a cell alone; the next year's less this year's; the same along a cohort; and from
    year to year again, at the oldest age.
    """
    cell = np.arange(years * ages).reshape(years, ages)
    pairs = [
        (cell, np.full(cell.shape, NO_CELL)),
        (cell[1:], cell[:-1]),
        (cell[1:, 1:], cell[:-1, :-1]),
    ]
    if smooths_plus_group:
        pairs.append((cell[1:, -1], cell[:-1, -1]))
    cells = np.concatenate([np.column_stack([one.ravel(), other.ravel()]) for one, other in pairs])
    return cells, np.repeat(np.arange(len(pairs)), [one.size for one, _ in pairs])


def contrast(one: Value, its_mean: Value, other: Value, other_mean: Value) -> Value:
    return (one - its_mean) - (other - other_mean)


def contrast_precisions(sd: Value, smoothing: Value) -> Value:
    """Returns the precision of each kind of contrast."""
    return np.concatenate([np.ones(1), smoothing]) / sd**2


@dataclass(frozen=True, eq=False)
class BetaShare:
    """An observed share around its mean m is Beta(m k, (1 - m) k)."""

    observed: Value
    logit_mean: Value
    precision: Value  # k

    def shapes(self) -> tuple[Value, Value]:
        a = SHARE.natural(self.logit_mean) * self.precision
        b = SHARE.natural(-self.logit_mean) * self.precision
        return a, b

    def log_density(self) -> Value:
        share = 0.5 + NOT_QUITE_CERTAIN * (self.observed - 0.5)
        a, b = self.shapes()
        log_beta = log_gamma(a) + log_gamma(b) - log_gamma(self.precision)
        return (a - 1) * np.log(share) + (b - 1) * np.log1p(-share) - log_beta
