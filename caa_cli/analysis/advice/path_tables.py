"""The tables that show a population's projected paths."""

from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np

from caa_cli.analysis.advice.advice_table import QUANTITIES
from caa_cli.analysis.advice.forecast import median_at_age, summarised
from caa_cli.analysis.projection.future_year import FishedYear
from caa_cli.analysis.projection.targets import Step
from caa_cli.arrays import Array, ByAge, Cell, Row, Table, table_of
from caa_cli.stock.year import CATCH_PARTS, Year, total, whole_fishery

StepsByScenario = Mapping[str, list[Step]]


def drawn_quantities(year: FishedYear) -> dict[str, Array]:
    """Returns the draws of each quantity, in the order of a scenario's columns."""
    weights = {str(part): year.weight(part) for part in CATCH_PARTS}
    return {"fbar": year.fbar, **weights, "ssb": year.ssb, "recruitment": year.recruitment}


def scenario_cells(blim: float | None, step: Step) -> Row:
    year = step.fished
    row = summarised(drawn_quantities(year))
    if blim and year.basis.draws and np.isfinite(row["ssb"]):
        row["probability_below_blim"] = float((year.ssb < blim).mean())
    if year.basis.stock.has("landed_fraction"):
        row["fbar_landings"] = float(np.median(year.fbar_landings))
        row["fbar_discards"] = max(row["fbar"] - row["fbar_landings"], 0.0)
    row["share_unattainable"] = step.share_unattainable
    return {**row, "attainable": step.attainable, "note": _note(step)}


def _note(step: Step) -> str:
    if not step.attainable:
        return "The target is out of reach. The row shows the nearest that can be had."
    if step.is_capped:
        return "The catch is held at its cap."
    if step.keeps_last_f:
        return "F is that of the year before, whose SSB target rests on it."
    return ""


def at_age_table(paths: StepsByScenario, values_of: Callable[[Year], ByAge]) -> Table:
    rows = [
        median_at_age(name, year.year, year.basis.stock.ages, values_of(year.state))
        for name, year in _years(paths)
    ]
    return table_of(rows)


def biology_table(path: Sequence[Step]) -> Table:
    """Tabulates the whole fishery's biology by year and age, as medians where it is drawn."""
    rows = []
    for year in (step.fished for step in path):
        biology = year.state.biology
        selection = year.start.selection
        fishery = whole_fishery(biology.by_fleet, selection)
        tables = {
            "selection": total(selection),
            "maturity": biology.maturity,
            "stock_weight": biology.stock_weight,
            "f_before_spawning": fishery.f_before_spawning,
            "m_before_spawning": biology.m_before_spawning,
            "natural_mortality": biology.natural_mortality,
            **vars(fishery),
            "spawning_weight": biology.spawner_weight,
        }
        rows += _rows_by_age({"year": year.year}, year.basis.stock.ages, tables)
    return table_of(rows)


def fleet_biology_table(path: Sequence[Step]) -> Table:
    """Tabulates each fleet's part of the selection, and its own biology."""
    rows = []
    for year in (step.fished for step in path):
        stock = year.basis.stock
        by_fleet = zip(stock.fleets, year.start.selection, year.state.biology.by_fleet, strict=True)
        for fleet, selection, tables in by_fleet:
            labels: Row = {"fleet": fleet.name, "year": year.year}
            rows += _rows_by_age(labels, stock.ages, {"selection": selection, **vars(tables)})
    return table_of(rows)


def _rows_by_age(labels: Row, ages: range, tables: Mapping[str, ByAge]) -> list[Row]:
    medians = {name: np.median(np.atleast_2d(table), axis=0) for name, table in tables.items()}
    return [
        {**labels, "age": age, **{name: table[column] for name, table in medians.items()}}
        for column, age in enumerate(ages)
    ]


def fleet_table(paths: StepsByScenario) -> Table:
    rows = []
    for name, year in _years(paths):
        stock = year.basis.stock
        catches = year.basis.discards.weights_by_fleet(year.state, "catch")
        for fleet, f, catch in zip(stock.fleets, year.state.f_by_fleet, catches, strict=True):
            cells = summarised({"fbar": stock.fbar(year.state, f), "catch": catch})
            rows.append({"scenario": name, "year": year.year, "fleet": fleet.name, **cells})
    return table_of(rows)


def year_class_table(scenario: str, advised: FishedYear, following: FishedYear) -> Table:
    """Tabulates each year class's mean share of the advised catch, and of the SSB that is left."""
    ages = advised.basis.stock.ages
    parts = (
        ("catch", advised.year, total(advised.state.weight_at_age_by_fleet("catch"))),
        ("ssb", following.year, following.state.spawning_biomass_at_age),
    )
    rows = []
    for quantity, year, by_age in parts:
        shares = (by_age / by_age.sum(axis=1, keepdims=True)).mean(axis=0)
        for age, share in zip(ages, shares.tolist(), strict=True):
            labels = {"scenario": scenario, "quantity": quantity, "year": year, "age": age}
            is_assumed = advised.basis.assumes_recruits(year - age + ages[0])
            rows.append({**labels, "year_class": year - age, "share": share, "assumed": is_assumed})
    return table_of(rows)


def draw_rows(paths: StepsByScenario) -> Iterator[list[Cell]]:
    yield ["scenario", "year", "draw", *QUANTITIES]
    for name, year in _years(paths):
        by_draw = np.column_stack(list(drawn_quantities(year).values()))
        for draw, values in enumerate(by_draw.tolist(), 1):
            yield [name, year.year, draw, *values]


def draw_rows_at_age(paths: StepsByScenario) -> Iterator[list[Cell]]:
    """Yields all that differs between draws or scenarios, and so cannot stand in biology.csv."""
    rates = ("numbers", "fishing_mortality", "natural_mortality")
    tables = ("maturity", "spawning_weight", "catch_weight", "f_before_spawning")
    yield ["scenario", "year", "draw", "age", *rates, *tables]
    for name, year in _years(paths):
        state = year.state
        biology = state.biology
        fishery = whole_fishery(biology.by_fleet, state.f_by_fleet)
        columns = np.broadcast_arrays(
            state.n,
            state.f,
            biology.natural_mortality,
            biology.maturity,
            biology.spawner_weight,
            fishery.catch_weight,
            fishery.f_before_spawning,
        )
        for draw, by_age in enumerate(np.stack(columns, axis=-1).tolist(), 1):
            for age, values in zip(year.basis.stock.ages, by_age, strict=True):
                yield [name, year.year, draw, age, *values]


def _years(paths: StepsByScenario) -> Iterator[tuple[str, FishedYear]]:
    return ((name, step.fished) for name, steps in paths.items() for step in steps)
