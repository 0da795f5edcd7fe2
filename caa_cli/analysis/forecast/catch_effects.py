"""The multiplicative model's own catch forecast: Shepherd and Nicholson's equation 18."""

from collections.abc import Iterator
from functools import partial
from typing import Any, NamedTuple

from caa_cli.analysis.forecast.advice import advice_table
from caa_cli.analysis.forecast.basis import At
from caa_cli.analysis.forecast.future_effects import NO_POPULATION, FutureCatch, future_catch
from caa_cli.analysis.forecast.paths import (
    closed_status_quo,
    follow,
    interim_errors,
    scenario_rows,
    unserved_notices,
)
from caa_cli.analysis.forecast.projection import UnservedError
from caa_cli.analysis.forecast.result import (
    SCENARIO_COLUMNS,
    Forecast,
    assumption,
    at_age,
    summarised,
)
from caa_cli.analysis.forecast.scenarios import STATUS_QUO, Planner
from caa_cli.analysis.forecast.settings import Scenario
from caa_cli.arrays import Array, table_of
from caa_cli.errors import named
from caa_cli.models.fitting.fit import Fit
from caa_cli.models.parts.catch_effects import CatchEffects


class _Step(NamedTuple):
    row: int  # among the coming years
    multiplier: Array
    is_met: Array


def _no_estimate(name: str) -> float:
    raise UnservedError(NO_POPULATION)


def forecast_effects(fit: Fit, effects: CatchEffects, planner: Planner, at: At) -> Forecast:
    settings = planner.settings
    future = future_catch(fit.stock, effects, settings, planner.scenario_years + 1, at)
    plans = planner.plans()

    def solved(scenario: Scenario | None, first: int, years: int) -> list[_Step]:
        rules = enumerate(planner.rules(scenario, years, _no_estimate), first)
        return [_Step(row, *future.multiplier(row, rule)) for row, rule in rules]

    with interim_errors(at):
        interim = solved(settings.interim, 0, 1)
    paths, unserved = follow(
        plans, lambda scenario: interim + solved(scenario, 1, planner.scenario_years)
    )
    unserved = {
        name: why for name, why in unserved.items() if name in settings.scenarios
    }  # not the standard rows
    plans = [plan for plan in plans if plan.name in paths or plan.name in unserved]
    rows = scenario_rows(plans, paths, unserved, future.years, partial(_cells, future))
    catches = {
        (name, future.years[step.row]): future.numbers(step.row, step.multiplier)
        for name, steps in paths.items()
        for step in steps[: settings.years]
    }
    tables = {
        "scenarios": table_of(
            [row for row in rows if row["year"] in future.years[: settings.years]], SCENARIO_COLUMNS
        ),
        "advice": advice_table(plans, rows, future.years[0], settings),
        "assumptions": table_of(_assumptions(future, planner, rows)),
        "catch_at_age": table_of(
            [at_age(name, year, future.ages, catch) for (name, year), catch in catches.items()]
        ),
    }
    notices = (*unserved_notices(unserved), *_cautions(fit, future, planner))
    exports = {"draws_at_age": partial(_draws, future.ages, catches)}
    return Forecast(
        fit.name, fit.stock, fit.converged, settings.draws, settings.seed, tables, notices, exports
    )


def _cautions(fit: Fit, future: FutureCatch, planner: Planner) -> Iterator[str]:
    yield from planner.replaced_rows()
    for name in (
        "recruitment",
        "selection_years",
        "replace_recruits",
        "f_random_walk",
        "f_ladder",
        "discard_rate",
        "discard_survival",
    ):
        if getattr(planner.settings, name):
            remedy = " See its future_year_class." if "recruit" in name else ""
            yield (
                f"forecast.{name} has no effect on this model, "
                f"which projects its own effects.{remedy}"
            )
    if future.is_closed:
        yield closed_status_quo(fit.stock)


def _cells(future: FutureCatch, step: _Step) -> dict[str, Any]:
    values = future.weights(step.row, step.multiplier)
    values |= {
        "f_multiplier": step.multiplier,
        "catch_numbers": future.numbers(step.row, step.multiplier).sum(axis=1),
    }
    cells: dict[str, Any] = {}
    for quantity, draws in values.items():
        cells |= summarised(quantity, draws)
    return cells | {
        "attainable": bool(step.is_met.mean() >= 0.5),
        "share_unattainable": float(1 - step.is_met.mean()),
    }


def _assumptions(
    future: FutureCatch, planner: Planner, rows: list[dict[str, Any]]
) -> list[dict[str, Any]]:
    def effect(name: str, given: float | None) -> dict[str, Any]:
        if given is None:
            return assumption(
                name, future.mean_year_class, "The mean without the two youngest year classes"
            )
        return assumption(name, given, "Given in the stock file")

    effects = future.effects
    settings = planner.settings
    year = future.years[0]
    interim = next(row for row in rows if row["scenario"] == STATUS_QUO)
    uncertainty = (
        f"Medians of {settings.draws} draws (seed {settings.seed})" if settings.draws else "None"
    )
    return [
        assumption(
            f"Effort ({year})",
            interim.get("f_multiplier"),
            f"As a multiple of the year effect of {year - 1}",
        ),
        effect("Future year classes", effects.future_year_class),
        *(
            effect(f"Year class {born}", given)
            for born, given in effects.replaced_year_classes.items()
        ),
        assumption(
            "Ages", None, f"The catch is for {named('age', future.ages)}, without any plus group"
        ),
        assumption(
            "Survival",
            None,
            "Does not respond to effort, so large multipliers overstate later catches",
        ),
        assumption("Uncertainty", None, uncertainty),
        *(
            assumption(f"Year class {born}", future.mean_year_class, "Never caught, so the mean")
            for born in future.never_caught
        ),
    ]


def _draws(ages: range, catches: dict[tuple[str, int], Array]) -> Iterator[list[Any]]:
    yield ["scenario", "year", "draw", "age", "catch_numbers"]
    for (name, year), numbers in catches.items():
        for draw, values in enumerate(numbers.tolist(), 1):
            yield from (
                [name, year, draw, age, value] for age, value in zip(ages, values, strict=True)
            )
