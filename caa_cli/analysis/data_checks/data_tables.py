"""A stock's data as plain tables, each with the key that a stock file gives it under."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from caa_cli.arrays import Array, Table, by_year_and_age
from caa_cli.formats.grid import hull
from caa_cli.stock.fleets import WHOLE_FISHERY, CatchFleet, LandingsAndDiscards, Survey
from caa_cli.stock.stock import Stock, last_year_in
from caa_cli.stock.table_sets import NUMBERS, OBSERVATION_WEIGHTS, TABLE_NAMES, VARIANCES

_KEYS = {name: written for written, name in TABLE_NAMES.items()}
_ENDINGS = ("", "_weights", "_variances", "_total", "_fish_weight")


@dataclass(frozen=True, eq=False)
class DataTable:
    name: str  # safe for a file on any system, and unlike the others
    key: tuple[str, ...] | None  # None for one that only follows from others
    table: Table
    constant: Array | None = None  # its one row, where it has the same in every year
    last_year_given: int | None = None  # where any later rows are filled in with a recent mean


def data_tables(stock: Stock) -> dict[str, Table]:
    return {each.name: each.table for each in all_tables(stock)}


def all_tables(stock: Stock) -> list[DataTable]:
    taken: list[str] = []
    fishery = stock.fishery
    is_derived = stock.has_named_fleets or fishery.split is not None
    tables = list(_fleet_tables(stock, fishery, "", None if is_derived else ("catch",)))
    for name in stock.biology_tables:
        if name not in fishery.tables:
            tables.append(_grid_table(stock, name, name, ("biology", name)))
    tables += _defaults_of_fleets(stock)
    for fleet in stock.fleets if is_derived else ():
        prefix = _file_name("fleet", fleet.name, taken) + "_" if stock.has_named_fleets else ""
        key = stock.key_of(fleet)
        if fleet.split:
            tables += _split_tables(stock, fleet.split, prefix, key)
        else:
            tables += _fleet_tables(stock, fleet, prefix, key)
    for summed in stock.summed_catches:
        key = ("catch",) if summed.name == WHOLE_FISHERY else ("catch", "sums", summed.name)
        table = _observed(stock.years, stock.ages, summed.numbers)
        tables.append(DataTable(_file_name("sum", summed.name, taken), (*key, "numbers"), table))
    for survey in stock.surveys:
        tables += _survey_tables(stock, survey, _file_name("survey", survey.name, taken))
    for component in stock.larvae:
        periods = range(1, component.index.shape[1] + 1)
        table = _observed(stock.years, periods, component.index)
        file = _file_name("larvae", component.name, taken)
        tables.append(DataTable(file, ("larvae", component.name), table))
    if stock.tags:
        tables.append(DataTable("tags", ("tags",), stock.tags.table()))
    return tables


def spanned(values: Array) -> slice:
    """Returns the rows from the first with a value to the last."""
    rows = np.flatnonzero(np.isfinite(values).any(axis=1))
    return slice(rows[0], rows[-1] + 1) if len(rows) else slice(0, 0)


def _defaults_of_fleets(stock: Stock) -> Iterator[DataTable]:
    """Yields the biology's tables that one fleet overrules with its own, and another takes."""
    for name in stock.biology_tables:
        takers = [fleet for fleet in stock.fleets if name not in fleet.tables]
        if takers and name in stock.fishery.tables:
            own = stock.with_only(takers[0])
            yield _grid_table(own, name, f"biology_{name}", ("biology", name))


def _file_name(kind: str, name: str, taken: list[str]) -> str:
    """Returns a new name that differs from those taken, whichever endings tables add to them."""

    def with_endings(file: str) -> set[str]:
        return {(file + ending).lower() for ending in _ENDINGS}

    file = f"{kind}_" + re.sub(r"[^\w-]+", "_", name).strip("_")[:60]
    while any(with_endings(file) & with_endings(other) for other in taken):
        file += f"_{sum(other.startswith(kind) for other in taken) + 1}"
    taken.append(file)
    return file


def _observed(years: range, ages: range | None, values: Array, rows: slice | None = None) -> Table:
    rows = rows or spanned(values)
    if ages is None:
        return {"year": list(years[rows]), "value": values[rows, 0].tolist()}
    return by_year_and_age(years[rows], ages, values[rows])


def _grid_table(stock: Stock, table: str, name: str, key: tuple[str, ...] | None) -> DataTable:
    grid = stock.tables[table]
    constant = grid.values[0] if grid.years is None else None
    if grid.ages is None:
        yearly: Table = {"year": list(stock.catch_years), table: stock.yearly(table).tolist()}
        return DataTable(name, key, yearly, constant)
    years = range(stock.years.start, max(stock.years.stop, grid.years.stop if grid.years else 0))
    values = by_year_and_age(years, stock.ages, stock.table(table, years))
    return DataTable(name, key, values, constant, last_year_in(grid.over(years), years))


def _fleet_tables(
    stock: Stock, fleet: CatchFleet, prefix: str, key: tuple[str, ...] | None
) -> Iterator[DataTable]:
    def key_of(name: str) -> tuple[str, ...] | None:
        return key and (*key, _KEYS.get(name, name))

    observed = {
        NUMBERS: fleet.numbers,
        OBSERVATION_WEIGHTS: _unless_all_1(fleet.observation_weights),
        VARIANCES: fleet.variances,
    }
    for name, values in observed.items():
        if values is not None:
            table = _observed(stock.years, stock.ages, values, slice(len(stock.catch_years)))
            yield DataTable(prefix + name, key_of(name), table)
    for name in fleet.tables:
        is_derived = name == "catch_weight" and fleet.weight_follows_parts
        own_key = None if is_derived else key_of(name)
        yield _grid_table(stock.with_only(fleet), name, prefix + name, own_key)


def _split_tables(
    stock: Stock, split: LandingsAndDiscards, prefix: str, key: tuple[str, ...]
) -> list[DataTable]:
    if split.released:
        years = hull([stock.catch_years, split.released.years])
        released = split.released.over(years)
    else:  # it is then no input, but the discards' share of the two tables
        years = stock.catch_years
        released = 1 - split.landed_fraction(years)
    released_key = (*key, "released") if split.released else None
    return [
        *_fleet_tables(stock, split.landings, f"{prefix}landed_", key),
        *_fleet_tables(stock, split.discards, f"{prefix}discarded_", (*key, "discards")),
        DataTable(f"{prefix}released", released_key, by_year_and_age(years, stock.ages, released)),
    ]


def _survey_tables(stock: Stock, survey: Survey, name: str) -> Iterator[DataTable]:
    """Yields a survey's tables. With a total, the index is its composition raised, in numbers."""
    key = ("surveys", survey.name)
    years = stock.years

    def beside_index(part: str, table: Table) -> DataTable:
        return DataTable(f"{name}_{part}", (*key, part), table)

    totals = survey.totals
    index_key = (*key, "index") if survey.ages or not totals else None
    yield DataTable(name, index_key, _observed(years, survey.ages, survey.index))
    errors = {"weights": _unless_all_1(survey.weights), "variances": survey.variances}
    for part, values in errors.items():
        if values is not None:
            yield beside_index(part, _observed(years, survey.ages, values, spanned(survey.index)))
    if totals:
        yield beside_index("total", _observed(years, None, totals.values))
    if totals and totals.fish_weight:
        weights = totals.fish_weight.over(years)
        yield beside_index("fish_weight", by_year_and_age(years, stock.ages, weights))


def _unless_all_1(weights: Array) -> Array | None:
    return weights if (weights != 1).any() else None
