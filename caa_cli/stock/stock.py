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


@dataclass(frozen=True, eq=False)
class Survey:
    name: str
    index: Array  # the stock's years by the survey's ages, or by one column
    weights: Array
    ages: range | None  # None for a biomass index
    timing: float
    plus_group: bool = False
    measures: Measure = "numbers"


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

    @property
    def catch_years(self) -> range:
        return range(self.years.start, self.last_catch_year + 1)

    @property
    def recent_years(self) -> range:
        return self.catch_years[-RECENT_YEARS:]

    @property
    def fbar_columns(self) -> slice:
        return slice(self.fbar_ages.start - self.ages.start, self.fbar_ages.stop - self.ages.start)

    def has(self, *tables: str) -> bool:
        return all(name in self.tables for name in tables)

    def table(self, name: str, years: range | None = None, mean_of: range | None = None) -> Array:
        """A table over `years`. After the last catch, what it lacks is its mean over the years `mean_of`."""
        years = years or self.years
        if name not in self.tables:
            return np.full((len(years), len(self.ages)), 0.0 if name.endswith("_before_spawning") else np.nan)
        values = self.tables[name].over(years)
        lacking = np.isnan(values) & (np.array(years) > self.last_catch_year)[:, None]
        if lacking.any():
            return np.where(lacking, mean_of_present(self.tables[name].over(mean_of or self.recent_years)), values)
        return values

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
        last_catch = max(
            last_year_in(earlier.catch, self.years), last_year_in(self.yearly("total")[:-peel, None], self.years)
        )
        return earlier._with_surveys([s for s in surveys if (s.index > 0).any()], last_catch)

    @cached_property
    def checksum(self) -> str:
        """Of the data as read, whatever the files' layout."""
        digest = hashlib.sha256(repr((self.years, self.ages, self.plus_group, self.fbar_ages)).encode())
        parts = [("catch", self.catch), ("weights", self.catch_observation_weights)]
        parts += [(repr((name, grid.years)), grid.values) for name, grid in self.tables.items()]
        for s in self.surveys:
            parts += [(repr((s.name, s.ages, s.timing, s.plus_group, s.measures)), s.index), ("weights", s.weights)]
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
