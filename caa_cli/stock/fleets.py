"""The catch fleets and the surveys of a stock.

Arrays run over its years, with NaN for what is missing.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import field, replace

import numpy as np

from caa_cli.arrays import Array, mean_of_present, over
from caa_cli.formats.grid import Grid
from caa_cli.records import record
from caa_cli.stock.schema import Measure, Unit

WHOLE_FISHERY = "catch"  # the name of a stock's only fleet
YEARLY_TABLES = ("effort", "total", "total_weight")
FISH_TABLES = ("catch_weight", "landed_fraction", "landings_weight", "discards_weight")
FLEET_TABLES = (*FISH_TABLES, *YEARLY_TABLES)


@record
class CatchFleet:
    name: str
    numbers: Array  # by the stock's ages
    observation_weights: Array
    # Among FLEET_TABLES, and its own f_before_spawning.
    tables: Mapping[str, Grid] = field(default_factory=dict)
    variances: Array | None = None  # of the log observations, where they are known
    ages: range | None = None  # those that its catch covers, if not all
    table_years: range | None = None  # of the table that it was read from, empty rows included
    closed_years: tuple[int, ...] = ()  # its own, beside the stock's
    split: "LandingsAndDiscards | None" = None

    def over(self, years: range) -> "CatchFleet":
        """Cut or padded to these years, which start with the stock's first."""
        return replace(
            self,
            numbers=over(self.numbers, years),
            observation_weights=over(self.observation_weights, years, fill=1.0),
            variances=None if self.variances is None else over(self.variances, years),
            split=self.split and self.split.changed(lambda part: part.over(years)),
        )


@record
class LandingsAndDiscards:
    """The two parts of a fleet's catch, where each has its own samples."""

    landings: CatchFleet
    discards: CatchFleet  # the dead ones
    released: Grid
    release_mortality: float

    def changed(self, change: Callable[[CatchFleet], CatchFleet]) -> "LandingsAndDiscards":
        return replace(self, landings=change(self.landings), discards=change(self.discards))

    def dying_share(self, years: range) -> Array:
        """Of the fish that are caught."""
        return np.asarray(1 - self.released.over(years) * (1 - self.release_mortality))


@record
class SummedCatch:
    """What some fleets caught together."""

    name: str
    fleets: tuple[str, ...]
    numbers: Array

    def over(self, years: range) -> "SummedCatch":
        return replace(self, numbers=over(self.numbers, years))


@record
class SurveyTotals:
    """A survey's totals, where they are measured apart from its composition."""

    values: Array  # in one column
    total_in: Unit
    index_in: Unit
    fish_weight: Grid | None


@record
class Survey:
    name: str
    index: Array  # by the survey's ages, or in one column
    weights: Array
    ages: range | None  # None for a biomass index
    timing: float
    plus_group: bool = False
    measures: Measure = "numbers"
    summed_ages: range | None = None  # those that a biomass index covers, if not all
    is_year_mean: bool = False  # it sees the year's mean numbers, whatever its timing
    variances: Array | None = None  # of the log observations, where they are known
    table_years: range | None = None  # of the table that it was read from, empty rows included
    totals: SurveyTotals | None = None

    def over(self, years: range) -> "Survey":
        """Cut or padded to these years, which start with the stock's first."""
        return replace(
            self,
            index=over(self.index, years),
            weights=over(self.weights, years, fill=1.0),
            variances=None if self.variances is None else over(self.variances, years),
            totals=self.totals and replace(self.totals, values=over(self.totals.values, years)),
        )


def summed_fleet(
    fleets: Sequence[CatchFleet], sums: Sequence[SummedCatch], years: range
) -> CatchFleet:
    """The fleets' catches added up, with each mean weighted by the numbers that it is a mean of."""
    if len(fleets) == 1:
        return fleets[0]
    caught = _with_sums_shared_out(fleets, sums)
    years = range(years.start, max(years.stop, *(_stop_of(fleet.tables) for fleet in fleets)))
    tables = {}
    for name in (*FISH_TABLES, "f_before_spawning"):
        if all(name in fleet.tables for fleet in fleets):
            values = np.array([fleet.tables[name].over(years) for fleet in fleets])
            shares = [_share_in(name, fleet, years) for fleet in fleets]
            numbers = np.array(
                [over(own, years) * share for own, share in zip(caught, shares, strict=True)]
            )
            tables[name] = Grid(
                _mean_by_numbers(values, numbers), years, fleets[0].tables[name].ages
            )
    return CatchFleet(WHOLE_FISHERY, caught.sum(axis=0), np.ones(caught.shape[1:]), tables)


def _stop_of(tables: Mapping[str, Grid]) -> int:
    return max([0, *(grid.years.stop for grid in tables.values() if grid.years)])


def _with_sums_shared_out(fleets: Sequence[CatchFleet], sums: Sequence[SummedCatch]) -> Array:
    """By fleet, year and age. Where only a sum is known, each fleet has its usual share of it."""
    caught = np.array([fleet.numbers for fleet in fleets])
    usual = np.array([np.nan_to_num(mean_of_present(numbers)) + 1e-30 for numbers in caught])
    for summed in sums:
        members = [number for number, fleet in enumerate(fleets) if fleet.name in summed.fleets]
        is_needed = np.isnan(caught[members]).any(axis=0) & np.isfinite(summed.numbers)
        shares = usual[members] / usual[members].sum(axis=0)
        caught[members] = np.where(is_needed, shares[:, None] * summed.numbers, caught[members])
    return caught


def _share_in(table: str, fleet: CatchFleet, years: range) -> Array:
    """The share of a fleet's catch that one of its tables describes."""
    if table not in ("landings_weight", "discards_weight") or "landed_fraction" not in fleet.tables:
        return np.ones(1)
    landed = fleet.tables["landed_fraction"].over(years)
    return landed if table == "landings_weight" else 1 - landed


def _mean_by_numbers(values: Array, numbers: Array) -> Array:
    """Over the fleets. Where none has a catch, those with a value above 0 count alike."""
    weights = np.where(np.isfinite(values), np.nan_to_num(numbers), 0.0)
    weights = np.where(weights.sum(axis=0) > 0, weights, values > 0)
    sums = weights.sum(axis=0)
    means = (np.nan_to_num(values) * weights).sum(axis=0) / np.where(sums > 0, sums, 1.0)
    return np.where(np.isfinite(values).any(axis=0), means, np.nan)


@record
class LarvalComponent:
    """The larvae of one spawning component."""

    name: str
    index: Array  # by sampling period

    def over(self, years: range) -> "LarvalComponent":
        return replace(self, index=over(self.index, years))


def raised(composition: Array, total: Array, fish_weight: Array | float = 1.0) -> Array:
    """Numbers in these proportions that make up the total. NaN in a year that lacks either."""
    sample = np.nansum(composition * fish_weight, axis=-1, keepdims=True)
    numbers = composition * total / np.where(sample > 0, sample, np.nan)
    return np.where(total == 0, 0.0, numbers)
