"""The forecast of a model that has no population, and projects its catch from the last effort."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from caa_cli.analysis.advice.advice_table import scenario_tables
from caa_cli.analysis.advice.forecast import Forecast, assumption_table, median_at_age, summarised
from caa_cli.analysis.advice.paths import Paths, closed_status_quo, interim_errors
from caa_cli.analysis.advice.scenarios import ForecastRequest, MsyRule
from caa_cli.analysis.assessment.forecast_settings import ForecastSettings
from caa_cli.analysis.assessment.scenario_settings import Scenario
from caa_cli.analysis.projection.future_biology import biology_years_of, with_future_weights
from caa_cli.analysis.projection.future_year import UnservedError
from caa_cli.analysis.projection.targets import Rule
from caa_cli.arrays import Array, Cell, Row, table_of
from caa_cli.engine.roots import rising_root
from caa_cli.models.fitting.catch_model import Assumption, CatchModel, FutureCatch
from caa_cli.models.fitting.draws import Draws
from caa_cli.models.fitting.fit import Fit
from caa_cli.stock.survival import weighed
from caa_cli.stock.year import CATCH_PARTS

HIGHEST_MULTIPLIER = 5.0
# The forecast's keys that need a population.
_IDLE_KEYS = (
    "recruitment",
    "selection_years",
    "replace_recruits",
    "f_random_walk",
    "f_ladder",
    "discard_rate",
    "discard_survival",
    "rule_ssb",
    "rho_adjust",
)


class _Effort(NamedTuple):
    """One year's multiple of the last effort, and whether it meets its target, by draw."""

    year: int
    multiplier: Array
    is_met: Array


@dataclass(frozen=True, eq=False)
class _EffortFishery:
    future: FutureCatch
    years: range
    draws: int
    fish_weights: Mapping[str, Array]  # of the catch, the landings and the discards, where known
    is_closed: bool  # in the last year
    no_population: str  # why a target in F or SSB cannot be served

    def weights(self, year: int, multiplier: Array) -> dict[str, Array]:
        numbers = self.future.numbers(year, multiplier)
        row = year - self.years.start
        return {part: weighed(numbers, table[row]) for part, table in self.fish_weights.items()}

    def effort_for(self, year: int, rule: Rule) -> _Effort:
        ones = np.ones(self.draws or 1)
        always = ones > 0
        if rule.highest_catch is not None:
            uncapped = self.effort_for(year, replace(rule, highest_catch=None))
            capped = self.effort_for(year, Rule("catch", rule.highest_catch))
            return min(uncapped, capped, key=lambda effort: float(np.median(effort.multiplier)))
        if rule.target == 0 and rule.kind != "ssb":
            return _Effort(year, 0 * ones, always)
        if rule.kind not in ("f_multiplier", "catch", "landings"):
            raise UnservedError(self.no_population)
        if rule.kind == "f_multiplier":
            return _Effort(year, (0.0 if self.is_closed else rule.target) * ones, always)
        if rule.kind not in self.fish_weights:
            raise UnservedError(
                f"A target for the {rule.kind} needs the model to be fitted to the catch, "
                "and its weights."
            )

        def excess(multiplier: Array) -> Array:
            return np.asarray(self.weights(year, multiplier)[rule.kind] / rule.target - 1)

        return _Effort(year, *rising_root(excess, 0 * ones, HIGHEST_MULTIPLIER * ones))

    def cells(self, effort: _Effort) -> Row:
        values = self.weights(effort.year, effort.multiplier)
        values["f_multiplier"] = effort.multiplier
        values["catch_numbers"] = self.future.numbers(effort.year, effort.multiplier).sum(axis=1)
        met = float(effort.is_met.mean())
        return {**summarised(values), "attainable": met >= 0.5, "share_unattainable": 1 - met}


def forecast_by_effort(fit: Fit, model: CatchModel, request: ForecastRequest) -> Forecast:
    settings = request.settings
    fishery = _fishery(fit, model, request)
    years = request.years

    def no_estimate(name: str) -> float:
        raise UnservedError(fishery.no_population)

    def efforts(scenario: Scenario | MsyRule, years: range) -> list[_Effort]:
        rules = request.rules(scenario, len(years), no_estimate)
        return list(map(fishery.effort_for, years, rules))

    with interim_errors(request.at):
        interim = efforts(settings.interim, years.shown[:1]) if settings.interim else []
    # A standard row that this model cannot serve is left out without a word.
    own = settings.scenarios
    options = [replace(each, is_optional=each.name not in own) for each in request.options()]
    paths = Paths(options, lambda own: interim + efforts(own, years.of_scenarios), request)

    catches = {
        (name, effort.year): fishery.future.numbers(effort.year, effort.multiplier)
        for name, path in paths.through(years.shown[-1]).items()
        for effort in path
    }
    at_age = [median_at_age(*key, model.ages, catch) for key, catch in catches.items()]
    tables = {
        **scenario_tables(paths, fishery.cells, settings),
        "assumptions": assumption_table(_assumptions(fishery, interim, settings.seed)),
        "catch_at_age": table_of(at_age),
    }
    return replace(
        Forecast.of(fit, request, tables),
        long_tables={"draws_at_age": partial(_draw_rows, model.ages, catches)},
        notices=(*paths.notices(), *_cautions(fit, fishery, request)),
    )


def _fishery(fit: Fit, model: CatchModel, request: ForecastRequest) -> _EffortFishery:
    settings = request.settings
    stock = fit.stock
    years = request.years.fished
    future = model.future_catch(years, Draws(settings.draws, settings.seed, settings.balanced))

    grown = with_future_weights(stock, years, settings)
    biology_years = biology_years_of(stock, settings, request.at)
    (fleet,) = grown.as_one_fleet().biology(years, biology_years).by_fleet
    fish_weights = {
        str(part): fleet.weight_of(part)[:, : len(model.ages)]
        for part in CATCH_PARTS
        if model.is_catch and np.isfinite(fleet.weight_of(part)).any()
    }
    is_closed = model.is_catch and model.years[-1] in stock.closed_years
    no_population = (
        f"The {fit.type} model knows neither F nor SSB. "
        "Use f_multiplier or catch, or another model type."
    )
    return _EffortFishery(future, years, settings.draws, fish_weights, is_closed, no_population)


def _cautions(fit: Fit, fishery: _EffortFishery, request: ForecastRequest) -> Iterator[str]:
    yield from request.replaced_row_notices()
    for name in _IDLE_KEYS:
        if getattr(request.settings, name) != ForecastSettings.model_fields[name].default:
            remedy = " See its future_year_class." if "recruit" in name else ""
            yield (
                f"forecast.{name} has no effect on this model, "
                f"which projects its own effects.{remedy}"
            )
    if fishery.is_closed:
        yield closed_status_quo(fit.stock)


def _assumptions(fishery: _EffortFishery, interim: list[_Effort], seed: int) -> list[Assumption]:
    efforts = [
        Assumption(
            f"Effort ({effort.year})",
            float(np.quantile(effort.multiplier, 0.5)),
            f"As a multiple of the year effect of {effort.year - 1}",
        )
        for effort in interim
    ]
    drawn = f"Medians of {fishery.draws} draws (seed {seed})" if fishery.draws else "None"
    return [*efforts, *fishery.future.assumptions(Assumption("Uncertainty", None, drawn))]


def _draw_rows(ages: range, catches: dict[tuple[str, int], Array]) -> Iterator[list[Cell]]:
    yield ["scenario", "year", "draw", "age", "catch_numbers"]
    for (name, year), numbers in catches.items():
        for draw, by_age in enumerate(numbers.tolist(), 1):
            for age, value in zip(ages, by_age, strict=True):
                yield [name, year, draw, age, value]
