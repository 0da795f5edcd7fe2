"""The catch fleets and the surveys of a stock.

Arrays run over its years, with NaN for what is missing.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Self

import numpy as np

from caa_cli import records
from caa_cli.arrays import Array, over
from caa_cli.formats.grid import Grid
from caa_cli.stock.means import from_nearest_year
from caa_cli.stock.reported import ReportedCatch, ReportedPart, sum_over_ages
from caa_cli.stock.schema import Measure, Unit
from caa_cli.stock.year import FleetBiology

WHOLE_FISHERY = "catch"  # the name of a stock's only fleet
TOTALS = ("total", "total_weight")
YEARLY_TABLES = ("effort", *TOTALS)
PART_WEIGHTS = ("landings_weight", "discards_weight")
SPLITTING_TABLES = ("landed_fraction", *PART_WEIGHTS)
FISH_TABLES = ("catch_weight", *SPLITTING_TABLES)
FLEET_TABLES = (*FISH_TABLES, *YEARLY_TABLES)


@dataclass(frozen=True, eq=False)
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
    # Its catch weight is not data, but the mean of its landings' and its discards' weights.
    weight_follows_parts: bool = False
    # Of a sum of fleets, whose own tables cannot say which of them lacks what.
    reported_by_members: ReportedCatch | None = None

    @property
    def released(self) -> Grid | None:
        return self.split.released if self.split else None

    def with_tables(self, tables: Mapping[str, Grid]) -> "CatchFleet":
        """Returns the fleet with these tables, beside or in place of its own."""
        follows_parts = self.weight_follows_parts and "catch_weight" not in tables
        return replace(self, tables={**self.tables, **tables}, weight_follows_parts=follows_parts)

    def yearly(self, name: str, years: range) -> Array:
        """Returns a table of one value a year, NaN where it is not given."""
        if name not in self.tables:
            return np.full(len(years), np.nan)
        return self.tables[name].over(years)[:, 0]

    def as_given(self, years: range) -> FleetBiology:
        """Returns the fleet's tables by age, with NaN wherever they have nothing."""
        nothing = np.full((len(years), self.numbers.shape[1]), np.nan)
        grids = [self.tables.get(part.name) for part in fields(FleetBiology)]
        tables = [grid.over(years) if grid else nothing for grid in grids]
        return FleetBiology(*tables)

    def total_numbers(self, years: range) -> Array:
        """Returns the sum of the catch at age, or else the total that is given."""
        by_age = sum_over_ages(over(self.numbers, years))
        return np.where(np.isnan(by_age), self.yearly("total", years), by_age)

    def reported(self, years: range) -> ReportedCatch:
        """Returns the catch that the data report for these years, from the stock's first."""
        if self.reported_by_members:
            return records.mapped(lambda values: over(values, years), self.reported_by_members)
        if self.split:
            landings = self.split.landings.reported(years).catch
            discards = self.split.discards.reported(years).catch
            return ReportedCatch(ReportedPart.summed([landings, discards]), landings, discards)
        tables = self.as_given(years)
        given_total = self.yearly("total_weight", years)
        catch = ReportedPart.of(over(self.numbers, years), tables.catch_weight, given_total)
        if "landed_fraction" in self.tables:
            return ReportedCatch.split_by(catch, tables)
        return ReportedCatch.unsplit(catch)

    def over(self, years: range) -> "CatchFleet":
        """Returns the fleet cut or padded to these years, which start with the stock's first."""
        return replace(
            self,
            numbers=over(self.numbers, years),
            observation_weights=over(self.observation_weights, years, fill=1.0),
            variances=None if self.variances is None else over(self.variances, years),
            split=self.split and self.split.changed(lambda part: part.over(years)),
        )


@dataclass(frozen=True, eq=False)
class LandingsAndDiscards:
    """The two parts of a fleet's catch, where each has its own samples."""

    landings: CatchFleet
    discards: CatchFleet  # the dead ones
    released: Grid | None  # the share of the fish caught, where the stock file gives it
    release_mortality: float

    def changed(self, change: Callable[[CatchFleet], CatchFleet]) -> Self:
        return replace(self, landings=change(self.landings), discards=change(self.discards))

    def shared_out(self, change: Callable[[CatchFleet, Array], CatchFleet], years: range) -> Self:
        """Returns both parts changed, each with its share of the dead fish in these years."""
        landed = self.landed_fraction(years)
        landings = change(self.landings, landed)
        return replace(self, landings=landings, discards=change(self.discards, 1 - landed))

    def dying_share(self, years: range) -> Array:
        """Returns the share of the fish caught that dies. Without `released`, all of them do."""
        return 1 - self._released(years) * (1 - self.release_mortality)

    def landed_fraction(self, years: range) -> Array:
        """Returns the landed share of the dead fish, from `released` or else from the samples."""
        if self.released:
            landed = 1 - self._released(years)
            dead = self.dying_share(years)
        else:
            landed = over(self.landings.numbers, years)
            dead = landed + over(self.discards.numbers, years)
        return from_nearest_year(landed / np.where(dead > 0, dead, np.nan), otherwise=1.0)

    def _released(self, years: range) -> Array:
        if self.released is None:
            return np.zeros((len(years), self.landings.numbers.shape[1]))
        return from_nearest_year(self.released.over(years), otherwise=0.0)


@dataclass(frozen=True, eq=False)
class SummedCatch:
    """What some fleets caught together."""

    name: str
    fleets: tuple[str, ...]
    numbers: Array

    def over(self, years: range) -> "SummedCatch":
        return replace(self, numbers=over(self.numbers, years))


@dataclass(frozen=True, eq=False)
class SurveyTotals:
    """A survey's totals, where they are measured apart from its composition."""

    values: Array  # in one column
    total_in: Unit
    index_in: Unit
    fish_weight: Grid | None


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
    is_year_mean: bool = False  # it sees the year's mean numbers, whatever its timing
    variances: Array | None = None  # of the log observations, where they are known
    table_years: range | None = None  # of the table that it was read from, empty rows included
    totals: SurveyTotals | None = None

    @property
    def observed(self) -> Array:
        """Returns a table that has a value in each year in which the survey was held."""
        return self.totals.values if self.totals else self.index

    def over(self, years: range) -> "Survey":
        """Returns the survey cut or padded to these years, which start with the stock's first."""
        return replace(
            self,
            index=over(self.index, years),
            weights=over(self.weights, years, fill=1.0),
            variances=None if self.variances is None else over(self.variances, years),
            totals=self.totals and replace(self.totals, values=over(self.totals.values, years)),
        )


@dataclass(frozen=True, eq=False)
class LarvalComponent:
    """The larvae of one spawning component."""

    name: str
    index: Array  # by sampling period

    def over(self, years: range) -> "LarvalComponent":
        return replace(self, index=over(self.index, years))
