"""The forecast of any model that estimates a population."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from caa_cli.analysis.advice import path_tables
from caa_cli.analysis.advice.advice_table import scenario_tables
from caa_cli.analysis.advice.assumptions import Interim, assumptions_table, recruit_assumptions
from caa_cli.analysis.advice.forecast import Forecast
from caa_cli.analysis.advice.paths import Paths, closed_status_quo, interim_errors
from caa_cli.analysis.advice.scenarios import CatchOption, ForecastRequest, MsyRule
from caa_cli.analysis.assessment.scenario_settings import Scenario
from caa_cli.analysis.projection.basis import Basis, basis_of
from caa_cli.analysis.projection.future_recruits import assumed_within
from caa_cli.analysis.projection.future_selection import closed_fleet_notices
from caa_cli.analysis.projection.future_year import FishedYear, NewYear, UnservedError
from caa_cli.analysis.projection.retrospective_bias import RetrospectiveBias
from caa_cli.analysis.projection.targets import Rule, Step, project
from caa_cli.analysis.reference_points.per_recruit import PerRecruit
from caa_cli.analysis.reference_points.per_recruit_tables import (
    per_recruit_table,
    reference_table,
    unweighted,
)
from caa_cli.arrays import Array, Table, rows_of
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


def forecast_population(
    fit: Fit, estimated: Population, request: ForecastRequest, bias: RetrospectiveBias | None
) -> Forecast:
    settings = request.settings
    years = request.years
    basis = basis_of(estimated, settings, settings.draws, request.at, bias)
    without_draws = basis_of(estimated, settings, 0, request.at, bias)
    per_recruit = PerRecruit.of(without_draws)
    drawn_per_recruit = PerRecruit.of(basis) if basis.draws else None
    points = reference_table(per_recruit, drawn_per_recruit, request.spr_names())

    start = NewYear.first(basis)
    lacking = _lacking_quantities(start.fished(0.1))  # any F shows what the tables cannot give
    interim, paths = _project_options(start, request, points, lacking, request.options())
    leading = paths.leading
    advised, left = (paths.step(leading, year).fished for year in years.of_scenarios[:2])
    shown = paths.through(years.shown[-1])
    cells_of = partial(path_tables.scenario_cells, request.points.blim)
    tables = {
        **scenario_tables(paths, cells_of, settings),
        "assumptions": assumptions_table(start, interim, request),
        "catch_at_age": path_tables.at_age_table(shown, lambda year: total(year.catch_by_fleet)),
        "numbers_at_age": path_tables.at_age_table(shown, lambda year: year.n),
        "biology": path_tables.biology_table(shown[leading]),
        "year_classes": path_tables.year_class_table(leading, advised, left),
        "reference_points": points,
        "per_recruit": per_recruit_table(per_recruit, points, float(np.median(basis.status_quo))),
    }
    if estimated.stock.has_named_fleets:
        tables["biology_by_fleet"] = path_tables.fleet_biology_table(shown[leading])
        with_advice_year = paths.through(max(years.shown[-1], years.advice))
        tables["fleets"] = path_tables.fleet_table(with_advice_year)
    assumed = {
        own.year: own.number for own in recruit_assumptions(start, interim) if own.is_assumed
    }
    cautions = _cautions(basis, interim, request, lacking)
    return replace(
        Forecast.of(fit, request, tables),
        long_tables={
            "draws": partial(path_tables.draw_rows, shown),
            "draws_at_age": partial(path_tables.draw_rows_at_age, shown),
        },
        notices=(*paths.notices(), *cautions, *_passed_over_targets(paths)),
        bias=bias,
        is_fished_before_spawning=left.start.is_fished_before_spawning,
        estimated_ssb=_estimated_ssb(fit, without_draws, request),
        serious_warnings=[_INTERIM_TOO_HIGH] if interim and not interim.step.attainable else [],
        assumed_recruits=assumed_within(estimated, settings, request.at) | assumed,
    )


def catches_under(
    name: str,
    estimated: Population,
    request: ForecastRequest,
    bias: RetrospectiveBias | None,
    draws: int,
) -> Array:
    """Returns the draws of one scenario's catch in the advice year. NaN if it has none."""
    basis = basis_of(estimated, request.settings, draws, request.at, bias)
    points: Table = {}
    if request.names_an_estimated_f():
        without_draws = basis_of(estimated, request.settings, 0, request.at, bias)
        points = reference_table(PerRecruit.of(without_draws), None, request.spr_names())
    start = NewYear.first(basis)
    lacking = _lacking_quantities(start.fished(0.1))
    options = [option for option in request.options() if option.name == name]
    _, paths = _project_options(start, request, points, lacking, options)
    if name not in paths.served:
        return np.full(1, np.nan)
    return paths.step(name, request.years.advice).fished.weight("catch")


def _estimated_ssb(fit: Fit, without_draws: Basis, request: ForecastRequest) -> dict[int, float]:
    year = request.years.interim
    start = NewYear.first(without_draws)
    is_read_by_a_rule = request.settings.rule_ssb == "interim"
    if year is None or is_read_by_a_rule or start.is_fished_before_spawning:
        return {}
    estimate = fit.series["ssb"].at(year)
    return {year: estimate} if np.isclose(start.fished(0.0).ssb[0], estimate) else {}


def _project_options(
    start: NewYear,
    request: ForecastRequest,
    points: Table,
    lacking: Collection[str],
    options: Sequence[CatchOption],
) -> tuple[Interim | None, Paths[Step]]:
    """Returns the interim year, if there is one, and each catch option's path."""

    def rules_for(scenario: Scenario | MsyRule, years: int) -> list[Rule]:
        for quantity in _needed_quantities(scenario):
            if quantity in lacking:
                raise UnservedError(f"It needs {_NEEDS[quantity]}, at every age.")
        return request.rules(scenario, years, partial(_estimated_f, points))

    interim = None
    if written := request.settings.interim:
        with interim_errors(request.at):
            (rule,) = rules_for(written, 1)
            (step,) = project(start, [rule])
        interim = Interim(written, rule, step)

    def steps_of(scenario: Scenario | MsyRule) -> list[Step]:
        rules = rules_for(scenario, len(request.years.of_scenarios))
        if interim is None:
            return project(start, rules)
        fished = interim.step.fished
        return [interim.step, *project(fished.following(), rules, fished)]

    return interim, Paths(options, steps_of, request)


def _lacking_quantities(year: FishedYear) -> list[str]:
    drawn = path_tables.drawn_quantities(year)
    return [quantity for quantity in _NEEDS if np.isnan(drawn[quantity]).any()]


def _needed_quantities(scenario: Scenario | MsyRule) -> list[str]:
    if isinstance(scenario, MsyRule):
        return ["ssb"]
    needed = [_QUANTITY_OF.get(scenario.kind, scenario.kind)]
    is_capped = scenario.catch_at_most or (scenario.plan and scenario.plan.tac_change)
    if is_capped or any(own.catch for own in scenario.fleets.values()):
        needed.append("catch")
    return needed


def _estimated_f(points: Table, name: str) -> float:
    row = next(row for row in rows_of(points) if row["name"] == name)
    if (value := unweighted(row)) is None:
        raise UnservedError(f"It names {name}: {row['note']}")
    return value


def _cautions(
    basis: Basis, interim: Interim | None, request: ForecastRequest, lacking: Collection[str]
) -> Iterator[str]:
    estimated = basis.estimated
    stock = estimated.stock
    if request.settings.draws and estimated.uncertainty is None:
        yield _NO_ERRORS
    if interim and not interim.step.attainable:
        yield _INTERIM_TOO_HIGH
    yield from request.replaced_row_notices()
    yield from request.idle_rule_notices()
    plans = [each.plan for each in request.settings.scenarios.values() if each.plan]
    if request.settings.last_tac == 0 and any(plan.tac_change for plan in plans):
        yield "After a TAC of 0, a plan's tac_change does not hold: it would keep the TAC at 0."
    for kind, result in (("ssb", "SSB"), ("catch", "catch in weight")):
        if kind in lacking:
            yield f"The forecast has no {result}. For that, give {_NEEDS[kind]} at every age."
    if estimated.catch_is_scaled and request.aims_at_a_catch():
        yield (
            "With catch.scaled_years, the model's catch is the true removals, and so is each "
            "catch in the forecast. If a TAC will be overshot or misreported, "
            "scale it by the multiplier that you expect."
        )
    if stock.fbar_weighting != "none" and request.names_an_estimated_f():
        yield (
            f"F is weighted by {stock.fbar_weighting}. An estimated reference point is weighted by "
            "the fish that it leaves in the long run, so a scenario that fishes at its F at age "
            "shows another mean F until then."
        )
    if basis.last.biology_fields or request.settings.weights == "cohort-growth":
        yield (
            f"The estimated reference points use the mean biology of {spans(basis.biology_years)}, "
            "not the biology that the forecast projects."
        )
    yield from closed_fleet_notices(stock, basis.selection_years)
    if stock.last_catch_year in stock.closed_years:
        yield closed_status_quo(stock)


def _passed_over_targets(paths: Paths[Step]) -> Iterator[str]:
    shown = paths.through(paths.years.shown[-1])
    for option in paths.options:
        targets = option.scenario.targets if isinstance(option.scenario, Scenario) else ()
        steps = shown.get(option.name, [])[paths.years.has_interim :]
        if years := [step.fished.year for step in steps[: len(targets)] if step.keeps_last_f]:
            yield (
                f'The scenario "{option.name}" passes over its target for {named("year", years)}. '
                "Fish are caught before they spawn, "
                "so the target before it already sets that year's F."
            )
