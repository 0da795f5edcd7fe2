"""The tables that show a population's projected paths."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import fields
from typing import Any

import numpy as np

from caa_cli.analysis.forecast.basis import Basis
from caa_cli.analysis.forecast.projection import FishedYear
from caa_cli.analysis.forecast.result import QUANTITIES, at_age, summarised
from caa_cli.analysis.forecast.rules import Step
from caa_cli.arrays import Array, ByAge, Table, table_of
from caa_cli.stock.year import CATCH_PARTS, Year, total

Paths = Mapping[str, list[Step]]  # by scenario


def drawn_quantities(year: FishedYear) -> dict[str, Array]:
    """In the order of a scenario's columns."""
    weights = {str(part): year.weight(part) for part in CATCH_PARTS}
    return {"fbar": year.fbar, **weights, "ssb": year.ssb, "recruitment": year.recruitment}


def scenario_cells(blim: float | None, step: Step) -> dict[str, Any]:
    row: dict[str, Any] = {}
    for quantity, draws in drawn_quantities(step.year).items():
        row |= summarised(quantity, draws)
    if blim and step.year.basis.draws and np.isfinite(row["ssb"]):
        row["probability_below_blim"] = float((step.year.ssb < blim).mean())
    note = (
        ""
        if step.attainable
        else "The target is out of reach. The row shows the nearest that can be had."
    )
    if step.keeps_last_f:
        note = "F is that of the year before, whose SSB target rests on it."
    return row | {
        "attainable": step.attainable,
        "share_unattainable": step.unattainable,
        "note": note,
    }


def at_age_table(paths: Paths, values_of: Callable[[Year], ByAge]) -> Table:
    return table_of(
        [
            at_age(name, year.year, year.basis.stock.ages, values_of(year.state))
            for name, year in _years(paths)
        ]
    )


def biology_table(basis: Basis, years: range) -> Table:
    """Of the whole fishery, with the median of whatever is drawn."""
    stock = basis.stock
    selection = np.median(total(basis.selection), axis=0)
    of_fishery = stock.with_only(stock.fishery).biology(years, basis.biology_years).by_fleet[0]
    rows = []
    for row, year in enumerate(years):
        biology = basis.biology[year]
        tables = {
            "selection": selection,
            "maturity": biology.maturity,
            "stock_weight": biology.stock_weight,
            "f_before_spawning": of_fishery.f_before_spawning[row],
            "m_before_spawning": biology.m_before_spawning,
            "natural_mortality": biology.natural_mortality,
        }
        tables |= {part.name: getattr(of_fishery, part.name)[row] for part in fields(of_fishery)}
        medians = {name: np.median(np.atleast_2d(table), axis=0) for name, table in tables.items()}
        rows += [
            {"year": year, "age": age} | {name: table[column] for name, table in medians.items()}
            for column, age in enumerate(stock.ages)
        ]
    return table_of(rows)


def draw_rows(paths: Paths) -> Iterator[list[Any]]:
    yield ["scenario", "year", "draw", *QUANTITIES]
    for name, year in _years(paths):
        by_draw = np.column_stack(list(drawn_quantities(year).values()))
        for draw, values in enumerate(by_draw.tolist(), 1):
            yield [name, year.year, draw, *values]


def draw_rows_at_age(paths: Paths) -> Iterator[list[Any]]:
    yield ["scenario", "year", "draw", "age", "numbers", "fishing_mortality", "natural_mortality"]
    for name, year in _years(paths):
        state = year.state
        by_draw_and_age = np.stack(
            np.broadcast_arrays(state.n, state.f, state.biology.natural_mortality), axis=-1
        )
        for draw, by_age in enumerate(by_draw_and_age.tolist(), 1):
            for age, values in zip(year.basis.stock.ages, by_age, strict=True):
                yield [name, year.year, draw, age, *values]


def _years(paths: Paths) -> Iterator[tuple[str, FishedYear]]:
    return ((name, step.year) for name, steps in paths.items() for step in steps)
