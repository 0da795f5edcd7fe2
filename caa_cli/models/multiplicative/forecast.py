"""The catch at age in the coming years: Shepherd and Nicholson's Eq. 18."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from caa_cli.arrays import Array
from caa_cli.errors import named
from caa_cli.models.fitting.catch_model import Assumption
from caa_cli.models.fitting.draws import Draws, Source
from caa_cli.models.multiplicative.effects import CatchEffects
from caa_cli.models.multiplicative.settings import MultiplicativeSettings

_NO_SURVIVAL = "Does not respond to effort, so large multipliers overstate later catches"


@dataclass(frozen=True, eq=False)
class EffectsModel:
    """The fitted effects, with the year classes that the settings assume."""

    effects: CatchEffects
    settings: MultiplicativeSettings

    @property
    def years(self) -> range:
        return self.effects.factors.years

    @property
    def ages(self) -> range:
        return self.effects.factors.ages

    @property
    def is_catch(self) -> bool:
        return self.settings.fleet == "catch"

    @property
    def settled_year_classes(self) -> Array:
        """Gives the effects of all year classes but the two youngest, which few catches show."""
        year_class = self.effects.factors.positions()[2]
        return np.asarray(self.effects.values[year_class[:-2]])

    @property
    def mean_year_class(self) -> float:
        return float(np.nanmean(self.settled_year_classes))

    def future_catch(self, years: range, draws: Draws) -> "FutureEffects":
        factors = self.effects.factors
        year, age, year_class = factors.positions()
        drawn = _drawn_effects(self.effects, draws)
        by_birth = dict(zip(factors.year_classes, drawn[:, year_class].T, strict=True))
        oldest_to_come = years[0] - self.ages[-1]
        never_caught = [
            born for born in by_birth if np.isnan(by_birth[born][0]) and born >= oldest_to_come
        ]
        by_birth |= self._assumed_year_classes(years, never_caught, draws)

        last_fished = year[np.isfinite(self.effects.values[year])][-1:]
        without_year_class = drawn[:, :1] + drawn[:, last_fished] + drawn[:, age]
        log_catch = {
            coming: without_year_class + np.column_stack([by_birth[coming - a] for a in self.ages])
            for coming in years
        }
        return FutureEffects(self, log_catch, never_caught)

    def _assumed_year_classes(
        self, years: range, never_caught: Sequence[int], draws: Draws
    ) -> dict[int, Array]:
        """Draws the effects of those that are yet to come, were never caught, or are replaced."""
        mean = self.mean_year_class
        sd = float(np.nanstd(self.settled_year_classes))

        def varying(around: float, born: int) -> Array:
            return around + sd * draws.normals(Source.RECRUITS, born + self.ages[-1])

        given_future = self.settings.future_year_class
        future = mean if given_future is None else given_future
        to_come = range(self.effects.factors.year_classes.stop, years.stop)
        by_birth = {born: varying(future, born) for born in to_come}
        by_birth |= {born: varying(mean, born) for born in never_caught}
        for born, given in self.settings.year_classes.items():
            is_mean = given is None
            by_birth[born] = varying(mean, born) if is_mean else np.full(draws.count or 1, given)
        return by_birth


@dataclass(frozen=True, eq=False)
class FutureEffects:
    model: EffectsModel
    log_catch: Mapping[int, Array]  # by year, at the last effort, with one row a draw
    never_caught: Sequence[int]  # year classes that are still in the fishery

    def numbers(self, year: int, multiplier: Array) -> Array:
        log_catch = self.log_catch[year] + np.log(np.maximum(multiplier, 1e-300))[:, None]
        numbers = np.nan_to_num(self.model.effects.numbers(log_catch))
        return np.where(multiplier[:, None] > 0, numbers, 0.0)

    def assumptions(self, uncertainty: Assumption) -> list[Assumption]:
        settings = self.model.settings
        mean = self.model.mean_year_class

        def effect(name: str, given: float | None) -> Assumption:
            if given is None:
                return Assumption(name, mean, "Log effect: the mean without the two youngest")
            return Assumption(name, given, "Log effect, as specified")

        ages = named("age", self.model.ages)
        return [
            effect("Future year classes", settings.future_year_class),
            *(effect(f"Year class {born}", given) for born, given in settings.year_classes.items()),
            Assumption("Ages", None, f"The catch is for {ages}, without any plus group"),
            Assumption("Survival", None, _NO_SURVIVAL),
            uncertainty,
            *(
                Assumption(f"Year class {born}", mean, "Never caught, so the mean log effect")
                for born in self.never_caught
            ),
        ]


def _drawn_effects(effects: CatchEffects, draws: Draws) -> Array:
    """Draws the effects, with the year classes' common error moved to the constant.

    An assumed year class is meant relative to the others, and so must not escape that error.
    """
    errors = draws.correlated(np.nan_to_num(effects.covariance))
    common_error = (errors @ effects.anchor())[:, None]
    errors[:, :1] += common_error
    errors[:, effects.factors.positions()[2]] -= common_error
    return np.asarray(effects.values + errors)
