"""A stock's data as they will stand in a later year, if its fishery and its surveys go on.

The new observations are only stand-ins, which say what is observed, and with what weight. Drawn
ones take their place.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from caa_cli.arrays import Array, mean_of_present, over
from caa_cli.formats.grid import Grid
from caa_cli.stock.fleets import YEARLY_TABLES, CatchFleet, SummedCatch, Survey
from caa_cli.stock.stock import MEAN_WEIGHTS, Stock, last_year_in

RECENT_ROWS = 5  # an age goes on being observed if it was in any of so many last years


def goes_on(survey: Survey, stock: Stock) -> bool:
    return last_year_in(survey.observed, stock.years) >= stock.last_catch_year


def leads_the_catch(survey: Survey, stock: Stock) -> bool:
    return last_year_in(survey.observed, stock.years) > stock.last_catch_year


def continued(stock: Stock, year: int, biology_years: range) -> Stock:
    """Returns the data of an assessment in this year, whose new biology is those years' mean."""
    return _Continuation(stock, year, biology_years).stock()


class Closures(NamedTuple):
    """Years without any fishing, and the further years in which each fleet had none."""

    of_all: tuple[int, ...]
    by_fleet: tuple[tuple[int, ...], ...]


def with_closures(stock: Stock, closures: Closures) -> Stock:
    """Returns the stock with no catch and no effort in these years."""
    if not (closures.of_all or any(closures.by_fleet)):
        return stock
    fleets = [
        replace(
            _idle_in((*closures.of_all, *own), fleet, stock.years),
            closed_years=tuple(sorted({*fleet.closed_years, *own})),
        )
        for fleet, own in zip(stock.fleets, closures.by_fleet, strict=True)
    ]
    sums = [
        replace(own, numbers=_emptied(own.numbers, stock.years, closures.of_all))
        for own in stock.summed_catches
    ]
    return replace(
        stock,
        fleets=tuple(fleets),
        summed_catches=tuple(sums),
        closed_years=(*stock.closed_years, *closures.of_all),
    )


def _idle_in(closed: tuple[int, ...], fleet: CatchFleet, years: range) -> CatchFleet:
    tables = {
        name: replace(grid, values=_emptied(grid.values, grid.years, closed))
        for name, grid in fleet.tables.items()
        if name in YEARLY_TABLES and grid.years
    }
    split = fleet.split and fleet.split.changed(lambda part: _idle_in(closed, part, years))
    numbers = _emptied(fleet.numbers, years, closed)
    return replace(fleet.with_tables(tables), numbers=numbers, split=split)


def _emptied(values: Array, years: range, closed: tuple[int, ...]) -> Array:
    return np.where(np.isin(years, closed)[:, None], 0 * values, values)


def with_only_its_past(stock: Stock) -> Stock:
    """Returns the stock without its tables' rows after the last catch."""

    def past(tables: Mapping[str, Grid]) -> dict[str, Grid]:
        return {name: grid.on_years(stock.catch_years) for name, grid in tables.items()}

    def past_fleet(fleet: CatchFleet) -> CatchFleet:
        split = fleet.split and fleet.split.changed(past_fleet)
        return replace(fleet, tables=past(fleet.tables), split=split)

    fleets = tuple(map(past_fleet, stock.fleets))
    return replace(stock, fleets=fleets, biology_tables=past(stock.biology_tables))


class _Continuation:
    def __init__(self, stock: Stock, year: int, biology_years: range) -> None:
        self._real = stock
        self._years = range(stock.years.start, year + 1)
        self._new_catch_years = range(stock.last_catch_year + 1, year)
        self._biology_years = biology_years
        self._last_fished = stock.last_fished_year

    def stock(self) -> Stock:
        real = self._real
        padded = real.over(self._years)
        return replace(
            padded,
            last_catch_year=self._years[-2],
            fleets=tuple(map(self._fleet, padded.fleets)),
            summed_catches=tuple(map(self._sum, padded.summed_catches)),
            surveys=tuple(map(self._survey, padded.surveys)),
            biology_tables=self._tables(real.biology_tables, real),
            is_cut=True,
            added_years=len(self._new_catch_years),
        ).trimmed()

    def _fleet(self, fleet: CatchFleet) -> CatchFleet:
        new = self._new_catch_years
        stays_closed = self._last_fished in fleet.closed_years
        is_summed = any(
            fleet.name in own.fleets and self._has_data_in_last_year(own.numbers)
            for own in self._real.summed_catches
        )
        repeats_last = stays_closed or is_summed or self._has_only_totals(fleet)
        last = self._last_fished if repeats_last else self._last_with_fish(fleet.numbers)
        rows = self._latest_rows(fleet.numbers, last, 1 if repeats_last else RECENT_ROWS)
        if stays_closed:
            fleet = replace(fleet, closed_years=(*fleet.closed_years, *new))
        split = fleet.split and fleet.split.changed(self._fleet)
        if split and split.released:
            split = replace(split, released=self._with_mean(split.released))
        return replace(
            fleet,
            numbers=self._repeated(fleet.numbers, rows, new),
            observation_weights=self._repeated(fleet.observation_weights, rows, new),
            variances=self._any_repeated(fleet.variances, rows, new),
            tables=self._tables(fleet.tables, self._alone(fleet)),
            table_years=fleet.table_years and range(fleet.table_years.start, new.stop),
            split=split,
            reported_by_members=None,
        )

    def _alone(self, fleet: CatchFleet) -> Stock:
        return replace(self._real, fleets=(fleet.over(self._real.years),), summed_catches=())

    def _has_only_totals(self, fleet: CatchFleet) -> bool:
        """Tells whether the fleet has had no ages lately."""
        last_row = self._last_fished - self._years.start
        return not (fleet.numbers[max(last_row + 1 - RECENT_ROWS, 0) : last_row + 1] > 0).any()

    def _sum(self, summed: SummedCatch) -> SummedCatch:
        if not self._has_data_in_last_year(summed.numbers):
            return summed
        rows = self._latest_rows(summed.numbers, self._last_fished)
        return replace(summed, numbers=self._repeated(summed.numbers, rows, self._new_catch_years))

    def _survey(self, survey: Survey) -> Survey:
        if not goes_on(survey, self._real):
            return survey
        last = last_year_in(survey.observed, self._years)
        new = range(last + 1, self._years[-1] + leads_the_catch(survey, self._real))
        rows = self._latest_rows(survey.index, last)
        totals = survey.totals
        if totals:
            values = self._repeated(totals.values, self._latest_rows(totals.values, last), new)
            fish_weight = totals.fish_weight and self._with_mean(totals.fish_weight)
            totals = replace(totals, values=values, fish_weight=fish_weight)
        return replace(
            survey,
            index=self._repeated(survey.index, rows, new),
            weights=self._repeated(survey.weights, rows, new),
            variances=self._any_repeated(survey.variances, rows, new),
            table_years=survey.table_years and range(survey.table_years.start, new.stop),
            totals=totals,
        )

    def _has_data_in_last_year(self, numbers: Array) -> bool:
        return bool(np.isfinite(numbers[self._last_fished - self._years.start]).any())

    def _last_with_fish(self, numbers: Array) -> int:
        return last_year_in(np.where(numbers > 0, numbers, np.nan), self._years)

    def _latest_rows(self, values: Array, last: int, within: int = RECENT_ROWS) -> Array:
        """Returns each age's latest row with fish `within` so many years, or else the last."""
        last_row = last - self._years.start
        recent = values[: last_row + 1][::-1][:within]
        return np.asarray(last_row - np.argmax(recent > 0, axis=0))

    def _repeated(self, values: Array, rows: Array, years: range) -> Array:
        """Returns the table with each age's value from its own row in these years."""
        repeated = values.copy()
        repeated[np.isin(self._years, years)] = values[rows, np.arange(values.shape[1])]
        return repeated

    def _any_repeated(self, values: Array | None, rows: Array, years: range) -> Array | None:
        return None if values is None else self._repeated(values, rows, years)

    def _tables(self, tables: Mapping[str, Grid], owner: Stock) -> dict[str, Grid]:
        return {name: self._table(name, grid, owner) for name, grid in tables.items()}

    def _table(self, name: str, grid: Grid, owner: Stock) -> Grid:
        if grid.years is None:
            return grid
        if name in YEARLY_TABLES:
            values = over(grid.over(self._real.catch_years), self._years)
            rows = np.array([self._last_fished - self._years.start])
            values = self._repeated(values, rows, self._new_catch_years)
            return replace(grid, values=values, years=self._years)
        mean = owner.mean_table(name, self._biology_years)
        return self._with_mean(grid, mean, zero_is_none=name in MEAN_WEIGHTS)

    def _with_mean(self, grid: Grid, mean: Array | None = None, zero_is_none: bool = False) -> Grid:
        """Fills the new years with the mean. The year after the last catch keeps what it has."""
        if grid.years is None:
            return grid
        if mean is None:
            mean = mean_of_present(grid.over(self._biology_years))
        values = grid.over(self._years)
        first = len(self._real.catch_years)
        has_value = values[first] > 0 if zero_is_none else np.isfinite(values[first])
        values[first] = np.where(has_value, values[first], mean)
        values[first + 1 :] = mean
        return replace(grid, values=values, years=self._years)
