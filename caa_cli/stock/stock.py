"""A stock's data, on one set of years and ages."""

import hashlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, is_dataclass, replace
from functools import cached_property

import numpy as np

from caa_cli.arrays import Array, ByAge, Value, mean_of_present, over
from caa_cli.formats.grid import Grid, positions
from caa_cli.stock.fleet_sums import RECENT_YEARS, summed_fleet, table_years
from caa_cli.stock.fleets import (
    FLEET_TABLES,
    SPLITTING_TABLES,
    WHOLE_FISHERY,
    CatchFleet,
    LarvalComponent,
    SummedCatch,
    Survey,
)
from caa_cli.stock.reported import ReportedCatch
from caa_cli.stock.tags import Tags
from caa_cli.stock.units import Units
from caa_cli.stock.year import Biology, FbarWeighting, FleetBiology, Year, weight_from_parts

MEAN_WEIGHTS = (
    "stock_weight",
    "spawning_weight",
    "catch_weight",
    "landings_weight",
    "discards_weight",
)


@dataclass(frozen=True, eq=False)
class Stock:
    """A stock's data. Arrays run over `years` and `ages`, with NaN for what is missing.

    Tables may reach beyond `years`.
    """

    name: str
    years: range
    ages: range
    plus_group: bool
    fbar_ages: range
    last_catch_year: int
    fleets: tuple[CatchFleet, ...]
    biology_tables: Mapping[str, Grid]
    surveys: tuple[Survey, ...] = ()
    units: Units = field(default_factory=lambda: Units.model_validate({}))
    source: str = ""
    # A peel or the like, for which settings may name years and surveys that are gone.
    is_cut: bool = False
    closed_years: tuple[int, ...] = ()  # without any fishing
    peeled_years: int = 0  # how many of the last catch years a retrospective has taken away
    added_years: int = 0  # how many of them the test of a harvest rule has simulated

    fbar_weighting: FbarWeighting = "none"
    summed_catches: tuple[SummedCatch, ...] = ()
    larvae: tuple[LarvalComponent, ...] = ()
    tags: Tags | None = None

    @property
    def catch_years(self) -> range:
        return range(self.years.start, self.last_catch_year + 1)

    @property
    def recent_years(self) -> range:
        return self.catch_years[-RECENT_YEARS:]

    @property
    def fbar_columns(self) -> slice:
        return self.columns_of(self.fbar_ages)

    def columns_of(self, ages: range) -> slice:
        return positions(ages, self.ages)

    @property
    def last_fished_year(self) -> int:
        return max(set(self.catch_years) - set(self.closed_years))

    def is_open(self, years: range, fleet: CatchFleet | None = None) -> Array:
        """Tells for each year whether there was any fishing, or any by this fleet.

        A fleet that is closed in the last catch year, while others fish, stays closed after it.
        """
        closed = {*self.closed_years, *(fleet.closed_years if fleet else ())}
        if self.last_catch_year in closed - set(self.closed_years):
            closed |= set(range(self.last_catch_year, years.stop))
        return np.array([year not in closed for year in years])

    def fbar(self, year: Year, f: ByAge = None) -> Value:
        """Returns the mean of the year's F, or of the part `f` of it, over the ages of fbar."""
        return year.mean_f(self.fbar_columns, self.fbar_weighting, f)

    @cached_property
    def fishery(self) -> CatchFleet:
        """Returns all fleets as one."""
        if len(self.fleets) == 1 and not self.summed_catches:
            return self.fleets[0]
        years = table_years(self.fleets, self.years)
        tables = self._by_fleet(lambda stock, name: stock.table(name, years))
        return summed_fleet(self.fleets, self.summed_catches, tables, self.catch_years, self.ages)

    @cached_property
    def reported(self) -> ReportedCatch:
        """Returns what the data say that the whole fishery caught, over the catch years."""
        return self.fishery.reported(self.catch_years)

    @property
    def catch(self) -> Array:
        """Returns the whole fishery's catch in numbers."""
        return self.fishery.numbers

    @property
    def has_named_fleets(self) -> bool:
        return self.fleets[0].name != WHOLE_FISHERY

    def key_of(self, fleet: CatchFleet) -> tuple[str, ...]:
        """Returns the key under which the stock file describes a fleet."""
        return ("catch", "fleets", fleet.name) if self.has_named_fleets else ("catch",)

    @cached_property
    def tables(self) -> Mapping[str, Grid]:
        """Returns the tables of the whole fishery, and then any others of the biology."""
        own = self.fishery.tables
        of_biology = {name: grid for name, grid in self.biology_tables.items() if name not in own}
        return {**own, **of_biology}

    def has(self, *tables: str) -> bool:
        return all(name in self.tables for name in tables)

    def table(self, name: str, years: range | None = None, mean_of: range | None = None) -> Array:
        """Returns a table over `years`, with its mean over `mean_of` in gaps after the catch."""
        years = years or self.years
        if name not in self.tables:
            default = 0.0 if name.endswith("_before_spawning") else np.nan
            return np.full((len(years), len(self.ages)), default)
        values = self.tables[name].over(years)
        if years[-1] <= self.last_catch_year:
            return values
        if name == "catch_weight" and self.fishery.weight_follows_parts:
            return self._weight_from_parts(lambda part: self.table(part, years, mean_of))
        is_void = ~(values > 0) if name in MEAN_WEIGHTS else np.isnan(values)
        lacking = is_void & (np.array(years) > self.last_catch_year)[:, None]
        if lacking.any():
            return np.where(lacking, self.mean_table(name, mean_of or self.recent_years), values)
        return values

    def mean_table(self, name: str, years: range) -> Array:
        """Returns a table's mean at age over those of these years that it covers.

        Where none were caught, tables hold a weight of 0 and any landed fraction, and those cells
        are left out. An age that has no other in these years takes its latest.
        """
        if name == "catch_weight" and self.fishery.weight_follows_parts:
            return self._weight_from_parts(lambda part: self.mean_table(part, years))
        so_far = range(self.years.start, years.stop)
        past = self.tables[name].over(so_far) if self.has(name) else self.table(name, so_far)
        chosen = slice(years.start - self.years.start, None)
        plain_mean = mean_of_present(past[chosen])
        if name in MEAN_WEIGHTS:
            measured = np.where(past > 0, past, np.nan)
        elif name == "landed_fraction":
            measured = np.where(over(self.catch, so_far) == 0, np.nan, past)
        elif years[-1] <= self.last_catch_year:
            return plain_mean
        else:
            measured = past
        means = mean_of_present(measured[chosen])
        for column in np.flatnonzero(np.isnan(means)):
            earlier = measured[np.isfinite(measured[:, column]), column]
            means[column] = earlier[-1] if len(earlier) else plain_mean[column]
        return means

    def _weight_from_parts(self, table_of: Callable[[str], Array]) -> Array:
        """Returns the catch weight that the parts make, so that they always sum to the catch."""
        return np.asarray(weight_from_parts(*map(table_of, SPLITTING_TABLES)))

    def yearly(self, name: str) -> Array:
        """Returns a table of one value a year, such as effort, over the catch years."""
        return self.fishery.yearly(name, self.catch_years)

    def biology(self, years: range, mean_of: range | None = None) -> Biology:
        """Returns the biology by year and age, each part as `table` gives it."""
        if mean_of is None and years == self.years:
            return self._biology_of_all_years
        return self._biology(lambda stock, name: stock.table(name, years, mean_of))

    @cached_property
    def _biology_of_all_years(self) -> Biology:
        return self._biology(lambda stock, name: stock.table(name))

    def mean_biology(self, years: range) -> Biology:
        return self._biology(lambda stock, name: stock.mean_table(name, years))

    def given_biology(self, year: int) -> Biology:
        """Returns one year's biology, with NaN for whatever its tables lack."""

        def given(stock: Stock, name: str) -> Array:
            if not stock.has(name):
                return np.full(len(self.ages), np.nan)
            (row,) = stock.tables[name].over(range(year, year + 1))
            return np.where(row > 0, row, np.nan) if name in MEAN_WEIGHTS else row

        return self._biology(given)

    def _by_fleet(self, table_of: Callable[["Stock", str], Array]) -> tuple[FleetBiology, ...]:
        return tuple(
            FleetBiology(*(table_of(seen_by_one, part.name) for part in fields(FleetBiology)))
            for seen_by_one in map(self.with_only, self.fleets)
        )

    def _biology(self, table_of: Callable[["Stock", str], Array]) -> Biology:
        has_spawning_weight = self.has("spawning_weight")
        return Biology(
            natural_mortality=table_of(self, "natural_mortality"),
            stock_weight=table_of(self, "stock_weight"),
            maturity=table_of(self, "maturity"),
            m_before_spawning=table_of(self, "m_before_spawning"),
            by_fleet=self._by_fleet(table_of),
            spawning_weight=table_of(self, "spawning_weight") if has_spawning_weight else None,
        )

    @property
    def fleet_names(self) -> list[str]:
        """Returns the catch fleets' own names. A catch that is not by fleet has none."""
        return [fleet.name for fleet in self.fleets if self.has_named_fleets]

    def with_only(self, fleet: CatchFleet) -> "Stock":
        """Returns the stock as if this fleet were its whole fishery."""
        if self.fleets == (fleet,) and not self.summed_catches:
            return self
        return replace(self, fleets=(fleet,), summed_catches=())

    def as_one_fleet(self) -> "Stock":
        if not self.has_named_fleets:
            return self
        return self.with_only(replace(self.fishery, name=WHOLE_FISHERY))

    def with_catch(self, numbers: Array) -> "Stock":
        """Returns the stock with one fleet, which catches these numbers."""
        return self.with_only(replace(self.fishery, numbers=numbers, reported_by_members=None))

    def with_tables(self, tables: Mapping[str, Grid]) -> "Stock":
        """Returns the stock with these tables added or replaced, in every fleet and in biology."""
        of_fleets = {name: grid for name, grid in tables.items() if name in FLEET_TABLES}
        of_biology = {name: grid for name, grid in tables.items() if name not in FLEET_TABLES}
        fleets = tuple(fleet.with_tables(of_fleets) for fleet in self.fleets)
        return replace(self, fleets=fleets, biology_tables={**self.biology_tables, **of_biology})

    def over(self, years: range) -> "Stock":
        """Returns the stock with its observations cut or padded at the end to these years."""
        return replace(
            self,
            years=years,
            fleets=tuple(fleet.over(years) for fleet in self.fleets),
            summed_catches=tuple(summed.over(years) for summed in self.summed_catches),
            surveys=tuple(survey.over(years) for survey in self.surveys),
            larvae=tuple(component.over(years) for component in self.larvae),
            tags=self.tags and self.tags.where(self.tags.release_year < years.stop),
        )

    def trimmed(self) -> "Stock":
        """Returns the stock without the years after its last observation."""
        indices = [each.index for each in self.surveys] + [each.index for each in self.larvae]
        last = max([self.last_catch_year, *(last_year_in(index, self.years) for index in indices)])
        return self.over(range(self.years.start, last + 1))

    def without(self, *names: str) -> "Stock":
        """Returns the stock with these surveys left out."""
        surveys = tuple(survey for survey in self.surveys if survey.name not in names)
        return replace(self, surveys=surveys, is_cut=True).trimmed()

    def definitions(self) -> dict[str, object]:
        """Returns the definitions on which its results rest, as a manifest records them."""
        return {
            "ages": [self.ages[0], self.ages[-1]],
            "plus_group": self.plus_group,
            "fbar_ages": [self.fbar_ages[0], self.fbar_ages[-1]],
            "fbar_weighting": self.fbar_weighting,
            "units": self.units.model_dump(mode="json"),
        }

    @cached_property
    def checksum(self) -> str:
        """Returns a checksum of the data as read, whatever the files' layout."""
        frame = (self.years, self.ages, self.plus_group, self.fbar_ages, self.closed_years)
        digest = hashlib.sha256(repr(frame).encode())
        observed = (self.fleets, self.summed_catches, self.surveys, self.larvae, self.tags)
        _add_to_digest((observed, self.biology_tables, self.fbar_weighting), digest.update)
        return digest.hexdigest()


def _add_to_digest(part: object, update: Callable[[bytes], None]) -> None:
    if isinstance(part, np.ndarray):
        update(np.nan_to_num(part, nan=-1.0).tobytes())
    elif isinstance(part, Grid):
        _add_to_digest((part.years, part.values), update)
    elif isinstance(part, Mapping):
        _add_to_digest(tuple(part.items()), update)
    elif is_dataclass(part):
        _add_to_digest(tuple(getattr(part, each.name) for each in fields(part)), update)
    elif isinstance(part, tuple):
        for each in part:
            _add_to_digest(each, update)
    else:
        update(repr(part).encode())


def last_year_in(values: Array, years: range) -> int:
    """Returns the last year with any value, or else the year before the first."""
    rows_with_values = np.flatnonzero(np.isfinite(values).any(axis=1))
    return years.start + int(rows_with_values.max(initial=-1))
