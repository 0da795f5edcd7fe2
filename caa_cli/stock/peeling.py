"""A stock's data as they stood some years earlier."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from caa_cli.arrays import Array
from caa_cli.formats.grid import Grid
from caa_cli.stock.fleets import TOTALS, CatchFleet, LandingsAndDiscards, SummedCatch, Survey
from caa_cli.stock.stock import Stock, last_year_in
from caa_cli.stock.tags import Tags


def peeled(stock: Stock, years: int) -> Stock:
    """Returns the stock without its last years of data.

    A survey that leads the catch keeps its lead. One that had already ended loses nothing.
    """
    last_catch = stock.last_catch_year - years

    def until(last: int, values: Array) -> Array:
        is_known = np.array(stock.years) <= last
        return np.where(is_known[:, None], values, np.nan)

    def last_of(index: Array) -> int:
        return last_catch + max(last_year_in(index, stock.years) - stock.last_catch_year, 0)

    def earlier_tables(tables: Mapping[str, Grid]) -> dict[str, Grid]:
        return {name: _earlier_table(grid, stock, years) for name, grid in tables.items()}

    def earlier_fleet(fleet: CatchFleet) -> CatchFleet:
        return replace(
            fleet,
            numbers=until(last_catch, fleet.numbers),
            tables=earlier_tables(fleet.tables),
            table_years=_ending_by(last_catch, fleet.table_years),
            split=fleet.split and earlier_split(fleet.split),
        )

    def earlier_split(split: LandingsAndDiscards) -> LandingsAndDiscards:
        released = split.released and _earlier_table(split.released, stock, years)
        return replace(split.changed(earlier_fleet), released=released)

    def earlier_survey(survey: Survey) -> Survey:
        last = last_of(survey.index)
        totals = survey.totals and replace(survey.totals, values=until(last, survey.totals.values))
        table_years = _ending_by(last, survey.table_years)
        index = until(last, survey.index)
        return replace(survey, index=index, table_years=table_years, totals=totals)

    fleets = tuple(map(earlier_fleet, stock.fleets))
    sums = [replace(each, numbers=until(last_catch, each.numbers)) for each in stock.summed_catches]
    surveys = [earlier_survey(survey) for survey in stock.surveys]
    larvae = [replace(each, index=until(last_of(each.index), each.index)) for each in stock.larvae]
    catches = [fleet.numbers for fleet in fleets] + [summed.numbers for summed in sums]
    for fleet in fleets:
        catches += [grid.over(stock.catch_years[:-years]) for grid in _totals_of(fleet)]
    last_catch_year = max(last_year_in(catch, stock.years) for catch in catches)

    # What began only in the years that were peeled is left out.
    begun_fleets = tuple(fleet for fleet in fleets if _has_begun(fleet, sums))
    begun_surveys = tuple(survey for survey in surveys if (survey.index > 0).any())
    begun_larvae = tuple(component for component in larvae if (component.index > 0).any())
    earlier = replace(
        stock,
        last_catch_year=last_catch_year,
        fleets=begun_fleets or fleets,
        summed_catches=tuple(sums),
        biology_tables=earlier_tables(stock.biology_tables),
        surveys=begun_surveys,
        larvae=begun_larvae,
        tags=stock.tags and _earlier_tags(stock.tags, stock.last_catch_year, years),
        is_cut=True,
        closed_years=tuple(year for year in stock.closed_years if year <= last_catch),
        peeled_years=stock.peeled_years + years,
    )
    return earlier.trimmed()


def _has_begun(fleet: CatchFleet, sums: Iterable[SummedCatch]) -> bool:
    """Tells whether a fleet has caught anything, alone or within a sum."""
    catches = [fleet.numbers, *(grid.values for grid in _totals_of(fleet))]
    if not (fleet.numbers == 0).any():  # a closed fleet adds nothing to a sum
        catches += [summed.numbers for summed in sums if fleet.name in summed.fleets]
    return any((catch > 0).any() for catch in catches)


def _ending_by(last: int, years: range | None) -> range | None:
    return years and range(years.start, min(years.stop, last + 1))


def _totals_of(fleet: CatchFleet) -> list[Grid]:
    tables = fleet.split.landings.tables if fleet.split else fleet.tables
    return [tables[name] for name in TOTALS if name in tables]


def _earlier_tags(tags: Tags, last_catch_year: int, years: int) -> Tags | None:
    last = max(tags.recapture_year.max(), last_catch_year) - years
    return tags.where(tags.recapture_year <= last)


def _earlier_table(grid: Grid, stock: Stock, years: int) -> Grid:
    if grid.years is None:
        return grid
    last = max(last_year_in(grid.values, grid.years), stock.last_catch_year) - years
    return grid.on_years(range(stock.years.start, last + 1))
