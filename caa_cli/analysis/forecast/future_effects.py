"""The catch at age that the multiplicative model expects in each coming year: the paper's Eq.

18.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from caa_cli.analysis.forecast.basis import At, biology_years_of
from caa_cli.analysis.forecast.cohort_growth import with_cohort_growth
from caa_cli.analysis.forecast.draws import Draws, Source
from caa_cli.analysis.forecast.projection import UnservedError
from caa_cli.analysis.forecast.roots import rising_root
from caa_cli.analysis.forecast.rules import Rule
from caa_cli.analysis.forecast.settings import ForecastSettings
from caa_cli.arrays import Array
from caa_cli.models.parts.catch_effects import CatchEffects
from caa_cli.stock.population import weighed
from caa_cli.stock.stock import Stock
from caa_cli.stock.year import CATCH_PARTS

HIGHEST_MULTIPLIER = 5.0
NO_POPULATION = (
    "The multiplicative model knows neither F nor SSB. "
    "Use f_multiplier or catch, or another model type."
)


@dataclass(frozen=True, eq=False)
class FutureCatch:
    """Arrays have one row a draw."""

    effects: CatchEffects
    years: range
    log_catch: Sequence[Array]  # for each year, at the last effort
    fish_weights: Mapping[str, Array]  # of the catch, the landings and the discards, where known
    mean_year_class: float  # without the two youngest
    never_caught: Sequence[int]  # year classes that are still in the fishery
    is_closed: bool  # in the last year

    @property
    def ages(self) -> range:
        return self.effects.factors.ages

    def numbers(self, row: int, multiplier: Array) -> Array:
        log_catch = self.log_catch[row] + np.log(np.maximum(multiplier, 1e-300))[:, None]
        return np.where(
            multiplier[:, None] > 0, np.nan_to_num(self.effects.numbers(log_catch)), 0.0
        )

    def weights(self, row: int, multiplier: Array) -> dict[str, Array]:
        numbers = self.numbers(row, multiplier)
        return {part: weighed(numbers, table[row]) for part, table in self.fish_weights.items()}

    def multiplier(self, row: int, rule: Rule) -> tuple[Array, Array]:
        """The multiple of the last effort that meets the rule, and in which draws it does."""
        ones = np.ones(len(self.log_catch[row]))
        always = np.ones(len(ones), dtype=bool)
        if rule.highest_catch is not None:
            uncapped = self.multiplier(row, replace(rule, highest_catch=None))
            capped = self.multiplier(row, Rule("catch", rule.highest_catch))
            return capped if np.median(uncapped[0]) > np.median(capped[0]) else uncapped
        if rule.target == 0 and rule.kind != "ssb":
            return 0 * ones, always
        if rule.kind not in ("f_multiplier", "catch", "landings"):
            raise UnservedError(NO_POPULATION)
        if rule.kind == "f_multiplier":
            return (0.0 if self.is_closed else rule.target) * ones, always
        if rule.kind not in self.fish_weights:
            raise UnservedError(
                f"A target for the {rule.kind} needs the model to be fitted to the catch, "
                "and its weights."
            )

        def excess(multiplier: Array) -> Array:
            return self.weights(row, multiplier)[rule.kind] / rule.target - 1

        return rising_root(excess, 0 * ones, HIGHEST_MULTIPLIER * ones)


def future_catch(
    stock: Stock, effects: CatchEffects, settings: ForecastSettings, year_count: int, at: At
) -> FutureCatch:
    factors = effects.factors
    years = range(factors.years.stop, factors.years.stop + year_count)
    year, age, year_class = factors.positions()
    draws = Draws(settings.draws, settings.seed, settings.balanced)
    drawn = _drawn_effects(effects, draws)
    settled = effects.values[year_class[:-2]]
    mean = float(np.nanmean(settled))

    def varying(around: float, born: int) -> Array:
        return around + float(np.nanstd(settled)) * draws.normals(
            Source.RECRUITS, born + factors.ages[-1]
        )

    of_birth = dict(zip(factors.year_classes, drawn[:, year_class].T, strict=True))
    oldest_to_come = years[0] - factors.ages[-1]
    never_caught = [
        born for born, effect in of_birth.items() if np.isnan(effect[0]) and born >= oldest_to_come
    ]
    future = mean if effects.future_year_class is None else effects.future_year_class
    of_birth |= {
        born: varying(future, born) for born in range(factors.year_classes.stop, years.stop)
    }
    of_birth |= {born: varying(mean, born) for born in never_caught}
    for born, given in effects.replaced_year_classes.items():
        of_birth[born] = varying(mean, born) if given is None else np.full(len(drawn), given)

    last_fished = year[np.isfinite(effects.values[year])][-1:]
    without_year_class = drawn[:, :1] + drawn[:, last_fished] + drawn[:, age]
    log_catch = [
        without_year_class + np.column_stack([of_birth[y - a] for a in factors.ages]) for y in years
    ]
    with_weights = (
        with_cohort_growth(stock, years) if settings.weights == "cohort-growth" else stock
    )
    fishery = (
        with_weights.as_one_fleet()
        .biology(years, biology_years_of(stock, settings, at))
        .by_fleet[0]
    )
    weights = {
        str(part): fishery.weight_of(part)[:, : len(factors.ages)]
        for part in CATCH_PARTS
        if effects.is_catch and np.isfinite(fishery.weight_of(part)).any()
    }
    is_closed = effects.is_catch and factors.years[-1] in stock.closed_years
    return FutureCatch(effects, years, log_catch, weights, mean, never_caught, is_closed)


def _drawn_effects(effects: CatchEffects, draws: Draws) -> Array:
    """An assumed year class is meant relative to the others, so their common error goes to the
    constant.
    """
    errors = draws.correlated(np.nan_to_num(effects.covariance))
    common_error = (errors @ effects.anchor())[:, None]
    errors[:, :1] += common_error
    errors[:, effects.factors.positions()[2]] -= common_error
    return np.asarray(effects.values + errors)
