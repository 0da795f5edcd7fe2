"""Weights for the coming years from each cohort's own growth, as a straight line in age."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from caa_cli.formats.grid import Grid
from caa_cli.stock.stock import MEAN_WEIGHTS, Stock

FEWEST_AGES = 3


def with_cohort_growth(stock: Stock, years: range) -> Stock:
    """Fills in these years' weights. Cells that stay empty will get the recent mean."""

    def grown(tables: Mapping[str, Grid]) -> dict[str, Grid]:
        return {
            name: _grown(grid, stock, years) if name in MEAN_WEIGHTS and grid.years else grid
            for name, grid in tables.items()
        }

    fleets = tuple(replace(fleet, tables=grown(fleet.tables)) for fleet in stock.fleets)
    return replace(stock, fleets=fleets, biology_tables=grown(stock.biology_tables))


def _grown(grid: Grid, stock: Stock, coming: range) -> Grid:
    years = range(stock.years.start, coming.stop)
    values = grid.over(years)
    true_ages = values[:, : len(stock.ages) - stock.plus_group]  # a plus group is no cohort
    measured = np.where(true_ages > 0, true_ages, np.nan)
    rows, columns = np.meshgrid(*map(np.arange, measured.shape), indexing="ij")
    first_coming = coming.start - years.start
    for born in range(first_coming - measured.shape[1] + 1, len(years)):
        is_own = rows - columns == born
        is_measured = is_own & np.isfinite(measured)
        if is_measured.sum() >= FEWEST_AGES:
            line = np.polyfit(columns[is_measured], measured[is_measured], 1)
            is_to_come = is_own & ~is_measured & (rows >= first_coming)
            true_ages[is_to_come] = np.polyval(line, columns[is_to_come])
    return replace(grid, values=values, years=years)
