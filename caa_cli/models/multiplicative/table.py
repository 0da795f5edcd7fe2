"""The multiplicative model as a value: one table's logs with their weights."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from caa_cli.arrays import Array
from caa_cli.models.multiplicative.effects import Factors
from caa_cli.models.multiplicative.settings import MultiplicativeSettings
from caa_cli.stock.stock import Stock


@dataclass(frozen=True, eq=False)
class WeightedTable:
    stock: Stock
    settings: MultiplicativeSettings
    factors: Factors
    observed: Array  # over the factors' years and ages
    weights: Array
    weight_threshold: float
    is_closed: Array  # by year
    has_plus_group: bool  # which is left out

    @cached_property
    def used(self) -> Array:
        return self.weights > 0

    @cached_property
    def log_observed(self) -> Array:
        return np.asarray(np.log(np.where(self.used, self.observed + self.settings.offset, 1.0)))

    @cached_property
    def has_data(self) -> Array:
        """Tells for each effect whether any used cell holds it."""
        return np.bincount(self.factors.cells()[self.used].ravel(), minlength=self.factors.size) > 0
