"""A stock's data, on one set of years and ages."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from caa_cli.arrays import Array
from caa_cli.formats.grid import Grid
from caa_cli.stock.schema import Measure, Units

RECENT_YEARS = 3
MEAN_WEIGHTS = ("stock_weight", "catch_weight", "landings_weight", "discards_weight")


@dataclass(frozen=True, eq=False)
class Survey:
    name: str
    index: Array  # the stock's years by the survey's ages, or by one column
    weights: Array
    ages: range | None  # None for a biomass index
    timing: float
    plus_group: bool = False
    measures: Measure = "numbers"
    summed_ages: range | None = None  # those that a biomass index covers, if not all


@dataclass(frozen=True, eq=False)
class Stock:
    """Arrays run over `years` and `ages`, with NaN for what is missing."""

    name: str
    years: range
    ages: range
    plus_group: bool
    fbar_ages: range
    catch: Array
    catch_observation_weights: Array
    last_catch_year: int
    tables: Mapping[str, Grid]  # biology, weights, effort; they may reach beyond `years`
    surveys: tuple[Survey, ...] = ()
    units: Units = field(default_factory=lambda: Units.model_validate({}))
    source: str = ""
    is_cut: bool = False  # a peel or the like, for which settings may name years and surveys that are gone
    closed_years: tuple[int, ...] = ()  # without any fishing
    peeled_years: int = 0  # how many of the last catch years a retrospective has taken away

    @property
    def catch_years(self) -> range:
        return range(self.years.start, self.last_catch_year + 1)

    @property
    def recent_years(self) -> range:
        return self.catch_years[-RECENT_YEARS:]

    @property
    def fbar_columns(self) -> slice:
        return slice(self.fbar_ages.start - self.ages.start, self.fbar_ages.stop - self.ages.start)

    def is_open(self, years: range) -> Array:
        """For each year, whether there was any fishing."""
        return ~np.isin(years, self.closed_years)

    def has(self, *tables: str) -> bool:
        return all(name in self.tables for name in tables)

    def table(self, name: str, years: range | None = None, mean_of: range | None = None) -> Array:
        """A table over `years`. After the last catch, what it lacks is its mean over the years `mean_of`."""
        years = years or self.years
        if name not in self.tables:
            return np.full((len(years), len(self.ages)), 0.0 if name.endswith("_before_spawning") else np.nan)
        values = self.tables[name].over(years)
        is_void = ~(values > 0) if name in MEAN_WEIGHTS else np.isnan(values)
        lacking = is_void & (np.array(years) > self.last_catch_year)[:, None]
        if lacking.any():
            return np.where(lacking, self.mean_table(name, mean_of or self.recent_years), values)
        return values

    def mean_table(self, name: str, years: range) -> Array:
        """A table's mean at age over these catch years.

        Where none were caught, tables hold a weight of 0 and any landed fraction, and those cells
        are left out. An age that has no other in these years takes its latest.
        """
        past = self.table(name, range(self.years.start, years.stop))
        chosen = slice(years.start - self.years.start, None)
        plain_mean = mean_of_present(past[chosen])
        if name in MEAN_WEIGHTS:
            measured = np.where(past > 0, past, np.nan)
        elif name == "landed_fraction":
            measured = np.where(self.catch[: len(past)] == 0, np.nan, past)
        else:
            return plain_mean
        means = mean_of_present(measured[chosen])
        for column in np.flatnonzero(np.isnan(means)):
            earlier = measured[np.isfinite(measured[:, column]), column]
            means[column] = earlier[-1] if len(earlier) else plain_mean[column]
        return means

    def yearly(self, name: str) -> Array:
        """A table of one value a year, such as effort, over the catch years."""
        years = self.catch_years
        return self.tables[name].over(years)[:, 0] if name in self.tables else np.full(len(years), np.nan)

    def without(self, *names: str) -> "Stock":
        """The stock with these surveys left out."""
        return self._with_surveys([s for s in self.surveys if s.name not in names], self.last_catch_year)

    def peeled(self, peel: int) -> "Stock":
        """The data as they stood `peel` years earlier."""
        last_catch = self.last_catch_year - peel
        surveys = []
        for survey in self.surveys:
            end = last_catch + max(last_year_in(survey.index, self.years) - self.last_catch_year, 0)
            surveys.append(replace(survey, index=self._until(end, survey.index)))
        tables = {name: self._peeled_table(grid, peel) for name, grid in self.tables.items()}
        earlier = replace(self, catch=self._until(last_catch, self.catch), tables=tables)
        closed_years = tuple(year for year in self.closed_years if year <= last_catch)
        earlier = replace(earlier, closed_years=closed_years, peeled_years=self.peeled_years + peel)
        last_catch = max(
            last_year_in(earlier.catch, self.years), last_year_in(self.yearly("total")[:-peel, None], self.years)
        )
        return earlier._with_surveys([s for s in surveys if (s.index > 0).any()], last_catch)

    @cached_property
    def checksum(self) -> str:
        """Of the data as read, whatever the files' layout."""
        digest = hashlib.sha256(
            repr((self.years, self.ages, self.plus_group, self.fbar_ages, self.closed_years)).encode()
        )
        parts = [("catch", self.catch), ("weights", self.catch_observation_weights)]
        parts += [(repr((name, grid.years)), grid.values) for name, grid in self.tables.items()]
        for s in self.surveys:
            parts += [
                (repr((s.name, s.ages, s.timing, s.plus_group, s.measures, s.summed_ages)), s.index),
                ("weights", s.weights),
            ]
        for label, values in parts:
            digest.update(label.encode() + np.nan_to_num(values, nan=-1.0).tobytes())
        return digest.hexdigest()

    def _until(self, year: int, values: Array) -> Array:
        return np.where((np.array(self.years) <= year)[:, None], values, np.nan)

    def _peeled_table(self, grid: Grid, peel: int) -> Grid:
        if grid.years is None:
            return grid
        end = max(last_year_in(grid.values, grid.years), self.last_catch_year) - peel
        years = range(self.years.start, end + 1)
        return replace(grid, values=grid.over(years), years=years)

    def _with_surveys(self, surveys: list[Survey], last_catch: int) -> "Stock":
        count = max([last_catch, *(last_year_in(s.index, self.years) for s in surveys)]) + 1 - self.years.start
        return replace(
            self,
            years=self.years[:count],
            catch=self.catch[:count],
            catch_observation_weights=self.catch_observation_weights[:count],
            last_catch_year=last_catch,
            surveys=tuple(replace(s, index=s.index[:count], weights=s.weights[:count]) for s in surveys),
            is_cut=True,
        )


def last_year_in(values: Array, years: range) -> int:
    """The last year with any value, or the year before the first."""
    return years.start + int(np.flatnonzero(np.isfinite(values).any(axis=1)).max(initial=-1))


def mean_of_present(values: Array) -> Array:
    """Each column's mean without its missing cells."""
    count = np.isfinite(values).sum(axis=0)
    return np.asarray(np.nansum(values, axis=0) / np.where(count > 0, count, np.nan))
