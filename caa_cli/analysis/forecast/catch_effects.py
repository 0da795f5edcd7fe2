"""The multiplicative model's own catch forecast: Shepherd and Nicholson's equation 18."""

from collections.abc import Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from caa_cli.analysis.forecast.advice import advice_table
from caa_cli.analysis.forecast.basis import At, Biology
from caa_cli.analysis.forecast.draws import Draws, Source
from caa_cli.analysis.forecast.paths import closed_status_quo, follow, interim_errors, scenario_rows, unserved_notices
from caa_cli.analysis.forecast.result import SCENARIO_COLUMNS, Forecast, assumption, at_age, summarised
from caa_cli.analysis.forecast.roots import rising_root
from caa_cli.analysis.forecast.rules import Rule
from caa_cli.analysis.forecast.scenarios import STATUS_QUO, Planner, UnservedError
from caa_cli.analysis.forecast.settings import Scenario
from caa_cli.arrays import Array, table_of
from caa_cli.errors import named
from caa_cli.models.fitting.fit import Fit
from caa_cli.models.fitting.population import weighed
from caa_cli.models.multiplicative.equations import CatchEffects
from caa_cli.stock.spans import chosen_years

HIGHEST_MULTIPLIER = 5.0
NO_POPULATION = "The multiplicative model knows neither F nor SSB. Use f_multiplier or catch, or another model type."


class _Step(NamedTuple):
    row: int  # among the coming years
    multiplier: Array
    is_met: Array


class _Future:
    """The expected catch at age in each coming year, at the last year's effort. One row a draw."""

    def __init__(self, fit: Fit, effects: CatchEffects, planner: Planner, at: At) -> None:
        settings, factors, stock = planner.settings, effects.factors, fit.stock
        self.effects, self.ages = effects, factors.ages
        self.years = range(factors.years.stop, factors.years.stop + planner.scenario_years + 1)
        draws, count = Draws(settings.draws, settings.seed, settings.balanced), max(settings.draws, 1)
        drawn = effects.values + draws.correlated(np.nan_to_num(effects.covariance))
        self.is_closed = effects.is_catch and factors.years[-1] in stock.closed_years
        year, age, year_class = factors.positions()
        # An assumed effect is meant relative to the others, so their common error goes to the constant.
        shared = (np.nan_to_num(drawn - effects.values) @ effects.anchor())[:, None]
        drawn[:, :1], drawn[:, year_class] = drawn[:, :1] + shared, drawn[:, year_class] - shared
        settled = effects.values[year_class[:-2]]
        self.mean, spread = float(np.nanmean(settled)), float(np.nanstd(settled)) * (settings.draws > 0)
        future = self.mean if effects.future_year_class is None else effects.future_year_class
        born = dict(zip(factors.year_classes, drawn[:, year_class].T, strict=True))
        born |= {
            b: future + spread * draws.normals(Source.RECRUITS, b + self.ages[-1])
            for b in range(factors.year_classes.stop, self.years.stop)
        }
        self.unseen = [b for b, effect in born.items() if np.isnan(effect[0]) and b >= self.years[0] - self.ages[-1]]
        for b, value in (dict.fromkeys(self.unseen) | dict(effects.replaced_year_classes)).items():
            normals = draws.normals(Source.RECRUITS, b + self.ages[-1])
            born[b] = self.mean + spread * normals if value is None else np.full(count, value)
        last_fished = year[np.isfinite(effects.values[year])][-1:]
        level = drawn[:, :1] + drawn[:, last_fished] + drawn[:, age]
        self._log_catch = [level + np.column_stack([born[y - a] for a in self.ages]) for y in self.years]
        span = chosen_years(
            settings.biology_years, stock.recent_years, stock.catch_years, at(("forecast", "biology_years"))
        )
        weights = Biology.of(stock, self.years, span).weights()
        self._weights = {
            name: table[:, : len(self.ages)]
            for name, table in weights.items()
            if effects.is_catch and np.isfinite(table).any()
        }

    def numbers(self, row: int, multiplier: Array) -> Array:
        log_catch = self._log_catch[row] + np.log(np.maximum(multiplier, 1e-300))[:, None]
        return np.where(multiplier[:, None] > 0, np.nan_to_num(self.effects.numbers(log_catch)), 0.0)

    def weights(self, row: int, multiplier: Array) -> dict[str, Array]:
        return {name: weighed(self.numbers(row, multiplier), table[row]) for name, table in self._weights.items()}

    def multiplier(self, row: int, rule: Rule) -> tuple[Array, Array]:
        """The multiple of the last year's effort that meets the rule, and in which draws it does."""
        ones = np.ones(len(self._log_catch[row]))
        if rule.kind in ("f", "ssb", "msy"):
            if rule.kind == "f" and rule.target == 0:
                return 0 * ones, ones > 0
            raise UnservedError(NO_POPULATION)
        if rule.kind == "f_multiplier" or rule.target == 0:
            return rule.target * ones * (not self.is_closed), ones > 0
        if rule.kind not in self._weights:
            raise UnservedError(
                f"A target for the {rule.kind} needs the model to be fitted to the catch, and its weights."
            )
        return rising_root(
            lambda x: self.weights(row, x)[rule.kind] / rule.target - 1, 0 * ones, HIGHEST_MULTIPLIER * ones
        )


def _no_estimate(name: str) -> float:
    raise UnservedError(NO_POPULATION)


def forecast_effects(fit: Fit, effects: CatchEffects, planner: Planner, at: At) -> Forecast:
    settings, future, plans = planner.settings, _Future(fit, effects, planner, at), planner.plans()

    def solved(scenario: Scenario | None, first: int, years: int) -> list[_Step]:
        rules = enumerate(planner.rules(scenario, years, _no_estimate), first)
        return [_Step(row, *future.multiplier(row, rule)) for row, rule in rules]

    with interim_errors(at):
        interim = solved(settings.interim, 0, 1)
    paths, unserved = follow(plans, lambda scenario: interim + solved(scenario, 1, planner.scenario_years))
    unserved = {name: why for name, why in unserved.items() if name in settings.scenarios}  # not the standard rows
    plans = [plan for plan in plans if plan.name in paths or plan.name in unserved]
    rows = scenario_rows(plans, paths, unserved, future.years, partial(_cells, future))
    catches = {
        (name, future.years[step.row]): future.numbers(step.row, step.multiplier)
        for name, steps in paths.items()
        for step in steps[: settings.years]
    }
    tables = {
        "scenarios": table_of([row for row in rows if row["year"] in future.years[: settings.years]], SCENARIO_COLUMNS),
        "advice": advice_table(plans, rows, future.years[0], settings),
        "assumptions": table_of(_assumptions(future, planner, rows)),
        "catch_at_age": table_of([at_age(name, year, future.ages, catch) for (name, year), catch in catches.items()]),
    }
    notices = (*unserved_notices(unserved), *_cautions(fit, future, planner))
    exports = {"draws_at_age": partial(_draws, future.ages, catches)}
    return Forecast(fit.name, fit.stock, fit.converged, settings.draws, settings.seed, tables, notices, exports)


def _cautions(fit: Fit, future: _Future, planner: Planner) -> Iterator[str]:
    yield from planner.replaced_rows()
    for name in ("recruitment", "selection_years"):
        if getattr(planner.settings, name) is not None:
            yield f"forecast.{name} has no effect on this model, which projects its own effects. See its future_year_class."
    if future.is_closed:
        yield closed_status_quo(fit.stock)


def _cells(future: _Future, step: _Step) -> dict[str, Any]:
    values = future.weights(step.row, step.multiplier)
    values |= {"f_multiplier": step.multiplier, "catch_numbers": future.numbers(step.row, step.multiplier).sum(axis=1)}
    cells: dict[str, Any] = {}
    for quantity, draws in values.items():
        cells |= summarised(quantity, draws)
    return cells | {"attainable": bool(step.is_met.mean() >= 0.5), "share_unattainable": float(1 - step.is_met.mean())}


def _assumptions(future: _Future, planner: Planner, rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    def effect(name: str, given: float | None) -> dict[str, Any]:
        if given is None:
            return assumption(name, future.mean, "The mean without the two youngest year classes")
        return assumption(name, given, "Given in the stock file")

    effects, settings, year = future.effects, planner.settings, future.years[0]
    interim = next(row for row in rows if row["scenario"] == STATUS_QUO)
    uncertainty = f"Medians of {settings.draws} draws (seed {settings.seed})" if settings.draws else "None"
    return [
        assumption(f"Effort ({year})", interim.get("f_multiplier"), f"As a multiple of the year effect of {year - 1}"),
        effect("Future year classes", effects.future_year_class),
        *(effect(f"Year class {born}", given) for born, given in effects.replaced_year_classes.items()),
        assumption("Ages", None, f"The catch is for {named('age', future.ages)}, without any plus group"),
        assumption("Survival", None, "Does not respond to effort, so large multipliers overstate later catches"),
        assumption("Uncertainty", None, uncertainty),
        *(assumption(f"Year class {born}", future.mean, "Never caught, so the mean") for born in future.unseen),
    ]


def _draws(ages: range, catches: dict[tuple[str, int], Array]) -> Iterator[list[Any]]:
    yield ["scenario", "year", "draw", "age", "catch_numbers"]
    for (name, year), numbers in catches.items():
        for draw, values in enumerate(numbers.tolist(), 1):
            yield from ([name, year, draw, age, value] for age, value in zip(ages, values, strict=True))
