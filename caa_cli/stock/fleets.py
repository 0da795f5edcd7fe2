"""The catch fleets and the surveys of a stock.

Arrays run over its years, with NaN for what is missing.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from caa_cli.arrays import Array, over
from caa_cli.formats.grid import Grid
from caa_cli.stock.schema import Measure

WHOLE_FISHERY = "catch"  # the name of a stock's only fleet
FLEET_TABLES = (
    "catch_weight",
    "landed_fraction",
    "landings_weight",
    "discards_weight",
    "effort",
    "total",
)


@dataclass(frozen=True, eq=False)
class CatchFleet:
    name: str
    numbers: Array  # by the stock's ages
    observation_weights: Array
    tables: Mapping[str, Grid] = field(default_factory=dict)  # among FLEET_TABLES

    def over(self, years: range) -> "CatchFleet":
        """Cut or padded to these years, which start with the stock's first."""
        weights = over(self.observation_weights, years, fill=1.0)
        return replace(self, numbers=over(self.numbers, years), observation_weights=weights)


@dataclass(frozen=True, eq=False)
class Survey:
    name: str
    index: Array  # by the survey's ages, or in one column
    weights: Array
    ages: range | None  # None for a biomass index
    timing: float
    plus_group: bool = False
    measures: Measure = "numbers"
    summed_ages: range | None = None  # those that a biomass index covers, if not all

    def over(self, years: range) -> "Survey":
        """Cut or padded to these years, which start with the stock's first."""
        return replace(
            self, index=over(self.index, years), weights=over(self.weights, years, fill=1.0)
        )


def summed_fleet(fleets: Sequence[CatchFleet], years: range) -> CatchFleet:
    """The fleets' catches added up, with each mean weighted by the numbers that it is a mean of."""
    if len(fleets) == 1:
        return fleets[0]
    caught = np.array([fleet.numbers for fleet in fleets])
    tables = {}
    for name in ("catch_weight", "landed_fraction", "landings_weight", "discards_weight"):
        if all(name in fleet.tables for fleet in fleets):
            values = np.array([fleet.tables[name].over(years) for fleet in fleets])
            numbers = caught * np.array([_share_in(name, fleet, years) for fleet in fleets])
            tables[name] = Grid(
                _mean_by_numbers(values, numbers), years, fleets[0].tables[name].ages
            )
    return CatchFleet(WHOLE_FISHERY, caught.sum(axis=0), np.ones(caught.shape[1:]), tables)


def _share_in(table: str, fleet: CatchFleet, years: range) -> Array:
    """The share of a fleet's catch that one of its tables describes."""
    if table not in ("landings_weight", "discards_weight") or "landed_fraction" not in fleet.tables:
        return np.ones(fleet.numbers.shape)
    landed = fleet.tables["landed_fraction"].over(years)
    return landed if table == "landings_weight" else 1 - landed


def _mean_by_numbers(values: Array, numbers: Array) -> Array:
    """Over the fleets. Where none has a catch, those with a value above 0 count alike."""
    weights = np.where(np.isfinite(values), np.nan_to_num(numbers), 0.0)
    weights = np.where(weights.sum(axis=0) > 0, weights, values > 0)
    sums = weights.sum(axis=0)
    means = (np.nan_to_num(values) * weights).sum(axis=0) / np.where(sums > 0, sums, 1.0)
    return np.where(np.isfinite(values).any(axis=0), means, np.nan)
