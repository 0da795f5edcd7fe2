"""Tells of the gaps in a stock's tables, and of what takes their place."""

from collections.abc import Callable

import numpy as np

from caa_cli.arrays import Array, over
from caa_cli.errors import Remarks, named
from caa_cli.formats.grid import Grid
from caa_cli.stock.fleets import PART_WEIGHTS, YEARLY_TABLES, CatchFleet
from caa_cli.stock.stock import Stock, last_year_in
from caa_cli.stock.year import CATCH_PARTS, CatchPart


def remark_on_biology(stock: Stock, at: Callable[[str], str], remarks: Remarks) -> None:
    observed = stock.years[len(stock.catch_years) :]
    for name, grid in stock.biology_tables.items():
        _warn_of_gaps(at(name), _years_lacking(grid, stock.catch_years), remarks)
        later = max(observed, _later_years(grid, stock), key=len)
        _note_later_gaps(at(name), _years_lacking(grid, later), stock, remarks)


def remark_on_fleet(
    fleet: CatchFleet, stock: Stock, at: Callable[[str], str | None], remarks: Remarks
) -> None:
    """Remarks on gaps in a fleet's tables. `at` gives None for one that follows from others."""
    closed = {*stock.closed_years, *fleet.closed_years}
    caught = over(fleet.numbers, stock.catch_years)
    tables = fleet.as_given(stock.catch_years)
    for name, grid in fleet.tables.items():
        place = at(name)
        if place is None or name in YEARLY_TABLES:
            continue
        _note_later_gaps(place, _years_lacking(grid, _later_years(grid, stock)), stock, remarks)
        if name in PART_WEIGHTS and not fleet.weight_follows_parts:
            continue  # the catch weight fills its gaps
        has_fish = caught * tables.share_of(_part_of(name)) != 0 if name in PART_WEIGHTS else True
        _warn_of_gaps(place, _years_lacking(grid, stock.catch_years, has_fish) - closed, remarks)


def _warn_of_gaps(at: str, years: set[int], remarks: Remarks) -> None:
    if years:
        remarks.warn(
            f"{at} has gaps in {named('year', years)}. Results that need it are empty there. "
            "Fill them in, or cut the years."
        )


def _note_later_gaps(at: str, years: set[int], stock: Stock, remarks: Remarks) -> None:
    if years:
        recent = named("year", stock.recent_years)
        remarks.note(f"{at} lacks {named('year', years)}, and is taken as its mean over {recent}.")


def _years_lacking(grid: Grid, years: range, is_needed: Array | bool = True) -> set[int]:
    has_gap = (np.isnan(grid.over(years)) & is_needed).any(axis=1)
    return set(np.array(years)[has_gap].tolist())


def _later_years(grid: Grid, stock: Stock) -> range:
    """Returns the years after the last catch, up to the last in which a table has any value."""
    last = last_year_in(grid.values, grid.years) if grid.years else 0
    return range(stock.last_catch_year + 1, last + 1)


def _part_of(table: str) -> CatchPart:
    return next(part for part in CATCH_PARTS if table == f"{part}_weight")
