"""Names the rows of a stock's tables that lie outside its years, or that a survey lacks."""

from collections.abc import Collection, Iterator, Mapping

import numpy as np

from caa_cli.errors import listed, spans
from caa_cli.formats.grid import Grid
from caa_cli.stock.spans import Span
from caa_cli.stock.stock import Stock, last_year_in


def years_with_values(grid: Grid) -> list[int]:
    rows = zip(grid.years or (), grid.values, strict=False)
    return [year for year, row in rows if np.isfinite(row).any()]


def years_cut_off(grid: Grid, chosen: Span) -> list[int]:
    return [year for year in years_with_values(grid) if year not in chosen]


def cut_off_notices(tables: Mapping[str, Grid], chosen: Span, at: str) -> Iterator[str]:
    """Names the years that tables lose. Those that lose the same are listed together, by key."""
    keys_by_loss: dict[str, list[str]] = {}
    for key, grid in tables.items():
        if lost := years_cut_off(grid, chosen):
            keys_by_loss.setdefault(spans(lost), []).append(key)
    if keys_by_loss:
        losses = "; ".join(f"{years} of {listed(keys)}" for years, keys in keys_by_loss.items())
        yield f"{at} is {chosen}, which leaves out {losses}."


def late_survey_notices(stock: Stock, cut_short: Collection[str]) -> Iterator[str]:
    """Names each survey that ends a year before the catch, and so may lack its newest row."""
    for survey in stock.surveys:
        is_a_year_short = last_year_in(survey.observed, stock.years) == stock.last_catch_year - 1
        if is_a_year_short and survey.name not in cut_short:
            yield (
                f'Survey "{survey.name}" lacks year {stock.last_catch_year}, '
                "the last of the catch. If it was held then, add that row."
            )
