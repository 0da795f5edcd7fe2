"""A stock's data as they stood some years earlier."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from caa_cli.arrays import Array
from caa_cli.formats.grid import Grid
from caa_cli.stock.stock import Stock, last_year_in


def peeled(stock: Stock, years: int) -> Stock:
    """A survey that leads the catch keeps its lead, and one that had
    already ended loses nothing.
    """
    last_catch = stock.last_catch_year - years

    def until(last: int, values: Array) -> Array:
        is_known = np.array(stock.years) <= last
        return np.where(is_known[:, None], values, np.nan)

    def earlier_tables(tables: Mapping[str, Grid]) -> dict[str, Grid]:
        return {name: _earlier_table(grid, stock, years) for name, grid in tables.items()}

    surveys = []
    for survey in stock.surveys:
        lead = max(last_year_in(survey.index, stock.years) - stock.last_catch_year, 0)
        surveys.append(replace(survey, index=until(last_catch + lead, survey.index)))
    fleets = tuple(
        replace(
            fleet, numbers=until(last_catch, fleet.numbers), tables=earlier_tables(fleet.tables)
        )
        for fleet in stock.fleets
    )
    catches = [*(fleet.numbers for fleet in fleets), stock.yearly("total")[:-years, None]]
    earlier = replace(
        stock,
        last_catch_year=max(last_year_in(catch, stock.years) for catch in catches),
        fleets=fleets,
        biology_tables=earlier_tables(stock.biology_tables),
        surveys=tuple(survey for survey in surveys if (survey.index > 0).any()),
        is_cut=True,
        closed_years=tuple(year for year in stock.closed_years if year <= last_catch),
        peeled_years=stock.peeled_years + years,
    )
    return earlier.trimmed()


def _earlier_table(grid: Grid, stock: Stock, years: int) -> Grid:
    if grid.years is None:
        return grid
    last = max(last_year_in(grid.values, grid.years), stock.last_catch_year) - years
    kept = range(stock.years.start, last + 1)
    return replace(grid, values=grid.over(kept), years=kept)
