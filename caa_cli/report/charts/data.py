"""Figures of the data."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from caa_cli.analysis.data_checks.overview import fleets_of
from caa_cli.arrays import Table, mean_of_present
from caa_cli.report.charts.shapes import Bubbles, Chart, Level, Line, Panel, dots, styled
from caa_cli.stock.stock import Stock


def data_charts(stock: Stock, consistency: Table) -> list[Chart]:
    return [_coverage(stock), *_catch_at_age(stock), *_cohort_consistency(consistency)]


def _coverage(stock: Stock) -> Chart:
    fleets = fleets_of(stock)
    seen = [np.array(stock.years)[(fleet.values > 0).any(axis=1)] for fleet in fleets]
    rows = [dots(years, [row] * len(years), marker="s") for row, years in enumerate(seen)]
    panel = Panel("Years with data", rows, y_names=[fleet.name for fleet in fleets])
    return Chart("coverage", "Coverage by fleet.", [panel], panel_height=1.1 + 0.25 * len(fleets))


def _catch_at_age(stock: Stock) -> Iterator[Chart]:
    """Draws the catch against what is usual, since by itself it spans too many powers of ten."""
    logs = np.log(np.where(stock.catch > 0, stock.catch, np.nan))
    above_usual = logs - mean_of_present(logs)
    above_usual -= mean_of_present(above_usual.T)[:, None]
    row, column = np.nonzero(np.isfinite(above_usual))
    if len(row):
        bubbles = Bubbles(
            row + stock.years[0], column + stock.ages[0], above_usual[row, column], 1.5
        )
        panel = Panel("Log catch, less the means of its age and year", [bubbles], y_label="Age")
        caption = (
            "The catch at age, against what is usual for its age and year. "
            "Filled: more than usual; hollow: less."
        )
        yield Chart("catch_at_age", caption, [panel], panel_height=3.2)


def _cohort_consistency(table: Table) -> Iterator[Chart]:
    lines = [
        Line(rows["age"], rows["correlation"], label=str(fleet), marker="o", **styled(number))
        for number, (fleet, rows) in enumerate(pd.DataFrame(table).groupby("fleet", sort=False))
    ]
    if lines:
        title = "Correlation with the next age, a year later"
        panel = Panel(title, [*lines, Level(0.0)], "Age", y_scale="free")
        yield Chart("cohort_consistency", "Cohort consistency, on the log scale.", [panel])
