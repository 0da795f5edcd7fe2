"""The forecast of any model that estimates a population."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from caa_cli.analysis.advice.advice_table import advice_table
from caa_cli.analysis.advice.assumptions import assumptions_table
from caa_cli.analysis.advice.forecast import SCENARIO_COLUMNS, Forecast
from caa_cli.analysis.advice.path_tables import (
    at_age_table,
    biology_table,
    draw_rows,
    draw_rows_at_age,
    drawn_quantities,
    fleet_biology_table,
    fleet_table,
    scenario_cells,
    year_class_table,
)
from caa_cli.analysis.advice.paths import (
    closed_status_quo,
    follow,
    interim_errors,
    scenario_rows,
    unserved_notices,
)
from caa_cli.analysis.advice.scenarios import Plan, Planner, advised_scenario
from caa_cli.analysis.assessment.scenario_settings import Scenario
from caa_cli.analysis.projection.basis import Basis, basis_of
from caa_cli.analysis.projection.future_selection import closed_fleet_notices
from caa_cli.analysis.projection.future_year import NewYear, UnservedError
from caa_cli.analysis.projection.targets import Rule, Step, project
from caa_cli.analysis.reference_points.per_recruit import PerRecruit
from caa_cli.analysis.reference_points.per_recruit_tables import (
    per_recruit_table,
    reference_table,
    unweighted,
)
from caa_cli.arrays import Array, Table, rows_of, table_of
from caa_cli.errors import named, spans
from caa_cli.models.fitting.fit import Fit
from caa_cli.models.fitting.population import Population
from caa_cli.stock.year import total

_NEEDS = {
    "catch": "catch.weight",
    "landings": "catch.weight and catch.landed_fraction",
    "ssb": "biology.maturity and biology.stock_weight",
}
_QUANTITY_OF = {"tac_change": "catch", "risk": "ssb", "plan": "ssb"}
_NO_ERRORS = (
    "The fit has no standard errors, so the draws vary in recruitment and process error only."
)
_INTERIM_TOO_HIGH = (
    "The interim year's catch is more than the stock can give. "
    "Every scenario starts from the highest F."
)


def forecast_population(fit: Fit, estimated: Population, planner: Planner) -> Forecast:
    settings = planner.settings
    at = planner.at
    plans = planner.plans()
    basis = basis_of(estimated, settings, settings.draws, at)
    per_recruit = PerRecruit.of(basis_of(estimated, settings, 0, at))
    points = reference_table(
        per_recruit, PerRecruit.of(basis) if basis.draws else None, planner.estimated_names()
    )
    start = NewYear.interim(basis)
    rules_for = partial(_rules, planner, drawn_quantities(start.fished(0.1)), points)

    with interim_errors(at):
        (interim_rule,) = rules_for(settings.interim, 1)
        (interim,) = project(start, [interim_rule])

    def steps_of(scenario: Scenario | None) -> list[Step]:
        return [
            interim,
            *project(
                interim.year.following(), rules_for(scenario, planner.scenario_years), interim.year
            ),
        ]

    paths, unserved = follow(plans, steps_of)
    plans = [plan for plan in plans if plan.name in paths or plan.name in unserved]
    advised = advised_scenario({plan.name: plan.basis for plan in plans if plan.name in paths})
    rows = scenario_rows(
        plans, paths, unserved, basis.years[:-1], partial(scenario_cells, planner.points.blim)
    )
    shown_years = basis.years[: settings.years]
    shown = {name: steps[: settings.years] for name, steps in paths.items()}
    tables = {
        "scenarios": table_of(
            [row for row in rows if row["year"] in shown_years], SCENARIO_COLUMNS
        ),
        "advice": advice_table(plans, rows, basis.years[0], settings),
        "assumptions": assumptions_table(interim, planner, interim_rule),
        "catch_at_age": at_age_table(shown, lambda year: total(year.catch_by_fleet)),
        "numbers_at_age": at_age_table(shown, lambda year: year.n),
        "biology": biology_table(shown[advised]),
        "year_classes": year_class_table(advised, paths[advised][1].year, paths[advised][2].year),
        "reference_points": points,
        "per_recruit": per_recruit_table(per_recruit, points, float(np.median(basis.status_quo))),
    }
    if estimated.stock.has_named_fleets:
        tables["biology_by_fleet"] = fleet_biology_table(shown[advised])
        tables["fleets"] = fleet_table(
            {name: steps[: max(settings.years, 2)] for name, steps in paths.items()}
        )
    notices = (
        *unserved_notices(unserved),
        *_cautions(estimated, interim, planner),
        *_passed_over_targets(plans, shown),
    )
    return replace(
        Forecast.of(fit, planner, tables),
        long_tables={
            "draws": partial(draw_rows, shown),
            "draws_at_age": partial(draw_rows_at_age, shown),
        },
        notices=notices,
        assumed_recruits=_assumed_recruits(basis, paths[advised]),
    )


def _assumed_recruits(basis: Basis, path: Sequence[Step]) -> dict[int, float]:
    assumed = basis.recruits.assumed
    coming = [
        step.year
        for step in path
        if step.year.year not in basis.estimated.years or step.year.year in assumed.unseen
    ]
    return dict.fromkeys(assumed.replaced, assumed.central) | {
        year.year: float(np.median(year.recruitment)) for year in coming
    }


def _rules(
    planner: Planner,
    at_some_f: Mapping[str, Array],
    points: Table,
    scenario: Scenario | None,
    years: int,
) -> list[Rule]:
    """`at_some_f` shows which quantities the stock's tables can give."""

    def estimated(name: str) -> float:
        row = next(row for row in rows_of(points) if row["name"] == name)
        if (value := unweighted(row)) is None:
            raise UnservedError(f"It names {name}: {row['note']}")
        return value

    kinds = [_QUANTITY_OF.get(scenario.kind, scenario.kind) if scenario else "ssb"]
    if scenario and (
        scenario.catch_at_most
        or any(own.catch for own in scenario.fleets.values())
        or (scenario.plan and scenario.plan.tac_change)
    ):
        kinds.append("catch")
    for kind in kinds:
        if kind in _NEEDS and np.isnan(at_some_f[kind]).any():
            raise UnservedError(f"It needs {_NEEDS[kind]}, at every age.")
    return planner.rules(scenario, years, estimated)


def _cautions(estimated: Population, interim: Step, planner: Planner) -> Iterator[str]:
    stock = estimated.stock
    if planner.settings.draws and estimated.uncertainty is None:
        yield _NO_ERRORS
    if not interim.attainable:
        yield _INTERIM_TOO_HIGH
    yield from planner.replaced_rows()
    plans = [each.plan for each in planner.settings.scenarios.values() if each.plan]
    if planner.settings.last_tac == 0 and any(plan.tac_change for plan in plans):
        yield "After a TAC of 0, a plan's tac_change does not hold: it would keep the TAC at 0."
    for kind, result in (("ssb", "SSB"), ("catch", "catch in weight")):
        if np.isnan(drawn_quantities(interim.year)[kind]).any():
            yield f"The forecast has no {result}. For that, give {_NEEDS[kind]} at every age."
    if estimated.catch_is_scaled and planner.aims_at_a_catch():
        yield (
            "With catch.scaled_years, the model's catch is the true removals, and so is each "
            "catch in the forecast. If a TAC will be overshot or misreported, "
            "scale it by the multiplier that you expect."
        )
    if stock.fbar_weighting != "none" and planner.names_an_estimated_f():
        yield (
            f"F is weighted by {stock.fbar_weighting}. An estimated reference point is weighted by "
            "the fish that it leaves in the long run, so a scenario that fishes at its F at age "
            "shows another fbar until then."
        )
    basis = interim.year.basis
    if basis.last.biology_fields or planner.settings.weights == "cohort-growth":
        yield (
            f"The estimated reference points use the mean biology of {spans(basis.biology_years)}, "
            "not the biology that the forecast projects."
        )
    yield from closed_fleet_notices(stock, basis.selection_years)
    if stock.last_catch_year in stock.closed_years:
        yield closed_status_quo(stock)


def _passed_over_targets(plans: Sequence[Plan], paths: Mapping[str, list[Step]]) -> Iterator[str]:
    for plan in plans:
        targets = plan.scenario.targets if plan.scenario else ()
        steps = paths.get(plan.name, [])[1 : len(targets) + 1]
        if years := [step.year.year for step in steps if step.keeps_last_f]:
            yield (
                f'The scenario "{plan.name}" passes over its target for {named("year", years)}. '
                "Fish are caught "
                "before they spawn, so the target before it already sets that year's F."
            )
