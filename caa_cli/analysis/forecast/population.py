"""The forecast of any model that estimates a population."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from caa_cli.analysis.forecast.advice import advice_table
from caa_cli.analysis.forecast.assumptions import assumptions_table
from caa_cli.analysis.forecast.basis import At, Basis
from caa_cli.analysis.forecast.paths import closed_status_quo, follow, interim_errors, scenario_rows, unserved_notices
from caa_cli.analysis.forecast.projection import Start
from caa_cli.analysis.forecast.reference_points import PerRecruit, per_recruit_table, reference_table
from caa_cli.analysis.forecast.result import QUANTITIES, SCENARIO_COLUMNS, Forecast, at_age, summarised
from caa_cli.analysis.forecast.rules import Rule, Step, project
from caa_cli.analysis.forecast.scenarios import Plan, Planner, UnservedError
from caa_cli.analysis.forecast.settings import Scenario
from caa_cli.arrays import Array, Table, rows_of, table_of
from caa_cli.errors import named
from caa_cli.models.fitting.fit import Fit
from caa_cli.models.fitting.population import Population

_NEEDS = {
    "catch": "catch.weight",
    "landings": "catch.weight and catch.landed_fraction",
    "ssb": "biology.maturity and biology.stock_weight",
}
_NO_ERRORS = "The fit has no standard errors, so the draws vary in recruitment and process error only."
_INTERIM_TOO_HIGH = (
    "The interim year's catch is more than the stock can give. Every scenario starts from the highest F."
)


def forecast_population(fit: Fit, estimated: Population, planner: Planner, at: At) -> Forecast:
    settings, plans = planner.settings, planner.plans()
    basis, per_recruit = Basis(estimated, settings, settings.draws, at), PerRecruit(Basis(estimated, settings, 0, at))
    points = reference_table(per_recruit, PerRecruit(basis) if basis.draws else None, planner.estimated_names())
    start = Start.of(basis)
    rules_for = partial(_rules, planner, start, points)
    with interim_errors(at):
        (interim_rule,) = rules_for(settings.interim, 1)
        (interim,) = project(start, [interim_rule])
    paths, unserved = follow(
        plans,
        lambda scenario: [interim, *project(interim.year.following(), rules_for(scenario, planner.scenario_years))],
    )
    rows = scenario_rows(plans, paths, unserved, basis.years[:-1], partial(_cells, planner.points.blim))
    shown = {name: steps[: settings.years] for name, steps in paths.items()}
    tables = {
        "scenarios": table_of([row for row in rows if row["year"] < basis.years[settings.years]], SCENARIO_COLUMNS),
        "advice": advice_table(plans, rows, basis.years[0], settings),
        "assumptions": assumptions_table(estimated, interim, planner, interim_rule),
        "catch_at_age": _at_age(shown, "catch_numbers"),
        "numbers_at_age": _at_age(shown, "numbers"),
        "biology": _biology(basis, settings.years),
        "reference_points": points,
        "per_recruit": per_recruit_table(per_recruit, points, float(np.median(basis.status_quo))),
    }
    notices = [_NO_ERRORS] if settings.draws and estimated.uncertainty is None else []
    notices += unserved_notices(unserved) + ([] if interim.attainable else [_INTERIM_TOO_HIGH])
    notices += [*_cautions(estimated, interim, planner), *_passed_over_targets(plans, shown)]
    exports = {"draws": partial(_draws, shown), "draws_at_age": partial(_draws_at_age, shown)}
    return Forecast(fit.name, fit.stock, fit.converged, basis.draws, settings.seed, tables, tuple(notices), exports)


def _cautions(estimated: Population, interim: Step, planner: Planner) -> Iterator[str]:
    stock = estimated.stock
    yield from planner.replaced_rows()
    for kind, result in (("ssb", "SSB"), ("catch", "catch in weight")):
        if np.isnan(_values(interim)[kind]).any():
            yield f"The forecast has no {result}. For that, give {_NEEDS[kind]} at every age."
    if estimated.catch_is_scaled and planner.aims_at_a_catch():
        yield (
            "With catch.scaled_years, the model's catch is the true removals, and so is each catch in the "
            "forecast. If a TAC will be overshot or misreported, scale it by the multiplier that you expect."
        )
    if stock.last_catch_year in stock.closed_years:
        yield closed_status_quo(stock)


def _passed_over_targets(plans: Sequence[Plan], paths: Mapping[str, list[Step]]) -> Iterator[str]:
    for plan in plans:
        targets = plan.scenario.targets if plan.scenario else ()
        steps = paths.get(plan.name, [])[1 : len(targets) + 1]
        if years := [step.year.year for step in steps if step.keeps_last_f]:
            yield (
                f'The scenario "{plan.name}" passes over its target for {named("year", years)}. Fish are caught '
                "before they spawn, so the target before it already sets that year's F."
            )


def _rules(planner: Planner, start: Start, points: Table, scenario: Scenario | None, years: int) -> list[Rule]:
    def estimated(name: str) -> float:
        row = next(row for row in rows_of(points) if row["name"] == name)
        if row["estimate"] is None:
            raise UnservedError(f"It names {name}: {row['note']}")
        return float(row["estimate"])

    kind = scenario.kind if scenario else "ssb"
    if kind in _NEEDS and np.isnan(_values(Step(start.fished(0.1)))[kind]).any():
        raise UnservedError(f"It needs {_NEEDS[kind]}, at every age.")
    return planner.rules(scenario, years, estimated)


def _values(step: Step) -> dict[str, Array]:
    year = step.year
    return {
        name: year.weight(name) if name in ("catch", "landings", "discards") else getattr(year, name)
        for name in QUANTITIES
    }


def _cells(blim: float | None, step: Step) -> dict[str, Any]:
    row: dict[str, Any] = {}
    for quantity, draws in _values(step).items():
        row |= summarised(quantity, draws)
    if blim and step.year.basis.draws and np.isfinite(row["ssb"]):
        row["probability_below_blim"] = float((step.year.ssb < blim).mean())
    note = "" if step.attainable else "The target is out of reach. The row shows the nearest that can be had."
    if step.keeps_last_f:
        note = "F is that of the year before, whose SSB target rests on it."
    return row | {"attainable": step.attainable, "share_unattainable": step.unattainable, "note": note}


def _at_age(paths: dict[str, list[Step]], what: str) -> Table:
    years = [(name, step.year) for name, steps in paths.items() for step in steps]
    return table_of([at_age(name, year.year, year.basis.stock.ages, getattr(year, what)) for name, year in years])


def _biology(basis: Basis, years: int) -> Table:
    selection = np.median(basis.selection, axis=0)
    tables = basis.biology.tables | {
        "natural_mortality": basis.biology.tables["natural_mortality"] * np.median(basis.m_factor)
    }
    return table_of(
        [
            {"year": year, "age": age, "selection": selection[column]}
            | {name: t[row, column] for name, t in tables.items()}
            for row, year in enumerate(basis.years[:years])
            for column, age in enumerate(basis.stock.ages)
        ]
    )


def _draws(paths: dict[str, list[Step]]) -> Iterator[list[Any]]:
    yield ["scenario", "year", "draw", *QUANTITIES]
    for name, steps in paths.items():
        for step in steps:
            for draw, values in enumerate(np.column_stack(list(_values(step).values())).tolist(), 1):
                yield [name, step.year.year, draw, *values]


def _draws_at_age(paths: dict[str, list[Step]]) -> Iterator[list[Any]]:
    yield ["scenario", "year", "draw", "age", "numbers", "fishing_mortality", "natural_mortality"]
    for name, steps in paths.items():
        for year in (step.year for step in steps):
            for draw, ages in enumerate(np.stack([year.numbers, year.f, year.m], axis=-1).tolist(), 1):
                for age, values in zip(year.basis.stock.ages, ages, strict=True):
                    yield [name, year.year, draw, age, *values]
