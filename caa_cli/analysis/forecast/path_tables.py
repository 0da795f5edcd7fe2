"""The tables that show a population's projected paths."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import fields
from typing import Any

import numpy as np

from caa_cli.analysis.forecast.projection import FishedYear
from caa_cli.analysis.forecast.result import QUANTITIES, at_age, summarised
from caa_cli.analysis.forecast.rules import Step
from caa_cli.arrays import Array, ByAge, Table, table_of
from caa_cli.stock.population import TINY
from caa_cli.stock.year import CATCH_PARTS, FleetBiology, Year, total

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
    if step.year.basis.stock.has("landed_fraction"):
        row["fbar_landings"] = float(np.median(step.year.fbar_landings))
        row["fbar_discards"] = max(row["fbar"] - row["fbar_landings"], 0.0)
    if step.is_capped and step.attainable:
        note = "The catch is held at its cap."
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


def biology_table(path: Sequence[Step]) -> Table:
    """Of the whole fishery, with the median of whatever is drawn."""

    rows = []
    for step in path:
        year = step.year.year
        stock = step.year.basis.stock
        biology = step.year.state.biology
        selection = total(step.year.start.selection)
        of_fishery = _of_whole_fishery(biology.by_fleet, step.year.start.selection)
        tables = {
            "selection": selection,
            "maturity": biology.maturity,
            "stock_weight": biology.stock_weight,
            "f_before_spawning": of_fishery.f_before_spawning,
            "m_before_spawning": biology.m_before_spawning,
            "natural_mortality": biology.natural_mortality,
        }
        tables |= {part.name: getattr(of_fishery, part.name) for part in fields(of_fishery)}
        medians = {name: np.median(np.atleast_2d(table), axis=0) for name, table in tables.items()}
        rows += [
            {"year": year, "age": age} | {name: table[column] for name, table in medians.items()}
            for column, age in enumerate(stock.ages)
        ]
    return table_of(rows)


def _of_whole_fishery(by_fleet: Sequence[FleetBiology], selection: Sequence[ByAge]) -> FleetBiology:
    """The fleets' tables, weighted by their shares of F."""
    if len(by_fleet) == 1:
        return by_fleet[0]
    shares = [(own + TINY) / (total(selection) + len(selection) * TINY) for own in selection]
    return FleetBiology(
        *(
            total(
                [
                    share * getattr(fleet, part.name)
                    for share, fleet in zip(shares, by_fleet, strict=True)
                ]
            )
            for part in fields(FleetBiology)
        )
    )


def fleet_table(paths: Paths) -> Table:
    rows = []
    for name, year in _years(paths):
        stock = year.basis.stock
        catches = year.basis.weights_by_fleet(year.state, "catch")
        for fleet, f, catch in zip(stock.fleets, year.state.f_by_fleet, catches, strict=True):
            labels = {"scenario": name, "year": year.year, "fleet": fleet.name}
            rows.append(
                labels | summarised("fbar", stock.fbar(year.state, f)) | summarised("catch", catch)
            )
    return table_of(rows)


def year_class_table(scenario: str, advised: FishedYear) -> Table:
    """Each year class's share of that year's catch, and of the SSB that it leaves, as means of the
    draws.
    """
    basis = advised.basis
    stock = basis.stock
    state = advised.state
    left = advised.following().fished(basis.aimed_at(advised.fbar)).state
    catches = [
        np.where(n > 0, n * fleet.catch_weight, 0.0)
        for n, fleet in zip(state.catch_by_fleet, state.biology.by_fleet, strict=True)
    ]
    parts = (
        ("catch", advised.year, total(catches)),
        ("ssb", advised.year + 1, left.spawning_biomass_at_age),
    )
    rows = []
    for quantity, year, by_age in parts:
        shares = (by_age / by_age.sum(axis=1, keepdims=True)).mean(axis=0)
        for age, share in zip(stock.ages, shares.tolist(), strict=True):
            recruited = year - age + stock.ages[0]
            is_assumed = (
                recruited not in basis.estimated.years or recruited in basis.recruits.assumed.unseen
            )
            labels = {
                "scenario": scenario,
                "quantity": quantity,
                "year": year,
                "age": age,
                "year_class": year - age,
            }
            rows.append(
                labels
                | {
                    "share": share,
                    "assumed": is_assumed and recruited >= basis.estimated.years.start,
                }
            )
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
