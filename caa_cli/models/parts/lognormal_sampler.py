"""Draws a year's lognormal observations of many stocks at once."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from caa_cli.arrays import Array, Random
from caa_cli.models.parts.error_equations import UnevenErrors
from caa_cli.models.parts.heavy_tails import drawn_errors
from caa_cli.models.parts.observed_fleet import Predictor
from caa_cli.models.parts.trajectory import Trajectory
from caa_cli.stock.drawn_tables import with_observations
from caa_cli.stock.stock import Stock
from caa_cli.stock.year import Year


@dataclass(frozen=True, eq=False)
class LognormalSampler:
    name: str
    ages: range | None
    mean: Predictor  # of the logs
    roots: Array  # of the errors' covariance: for each stock, or one for all
    uneven: UnevenErrors | None = None
    t_share: float = 0.0
    stays_zero: Array | bool = False  # the ages at which it finds no fish

    def drawn(self, year: Year, rngs: Sequence[Random], error_factor: float) -> Array:
        log_mean = self.mean.predict(Trajectory(year))
        shape = (log_mean.shape[1], 1)
        standard = np.array([drawn_errors(shape, self.t_share, rng) for rng in rngs])
        errors = error_factor * (self.roots @ standard)[:, :, 0]
        if self.uneven and (log_stretch := self.uneven.log_stretch(log_mean, year)) is not None:
            errors *= np.exp(log_stretch)
        return np.where(self.stays_zero, 0.0, np.exp(log_mean + errors))

    def stored(self, stock: Stock, drawn: Array) -> Stock:
        return with_observations(stock, self.name, self.ages, drawn)
