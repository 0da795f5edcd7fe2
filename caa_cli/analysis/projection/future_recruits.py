"""The recruitment that a forecast assumes for year classes which no observation has seen."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np

from caa_cli.analysis.assessment.forecast_settings import ForecastSettings, Recruitment
from caa_cli.analysis.projection.retrospective_bias import RetrospectiveBias
from caa_cli.arrays import Array, Value
from caa_cli.errors import CaaError, spans
from caa_cli.formats.document import At
from caa_cli.models.fitting.draws import Draws, Source, resampled
from caa_cli.models.fitting.population import Population
from caa_cli.models.fitting.year_estimate import YearEstimate
from caa_cli.models.parts.recruitment_curves import RecruitmentCurve
from caa_cli.stock.spans import chosen_years, members
from caa_cli.stock.stock import Stock

DEFAULT_YEARS = 10


@dataclass(frozen=True, eq=False)
class AssumedRecruitment:
    rule: Recruitment
    years: tuple[int, ...]  # those whose estimates it is made from
    past: Array  # the estimates, along the last axis
    unseen: tuple[int, ...]  # the model's years whose recruits are unobserved, or set aside
    replaced: tuple[int, ...]  # the catch years among those, whose recruits it takes the place of

    @classmethod
    def of(cls, estimated: Population, settings: ForecastSettings, at: At) -> Self:
        set_aside = _years_to_replace(estimated, settings, at)
        unseen = tuple(sorted({*estimated.unseen_recruits, *set_aside}))
        default = estimated.stock.catch_years[-DEFAULT_YEARS:]
        recent_mean = {"geometric_mean": spans(default)}
        rule = settings.recruitment or Recruitment.model_validate(recent_mean)
        where = at(("forecast", "recruitment"))
        if rule.model and not estimated.curve:
            raise CaaError(
                f"{where} is model, but this model has no recruitment process. "
                f"Use {{geometric_mean: {spans(default)}}}."
            )
        if rule.model and set_aside:
            raise CaaError(
                f"{where} is model, whose recruits the estimates are. "
                "To replace them, give a geometric mean, a resample or a number."
            )

        recruits = estimated.numbers[:, 0]
        with_numbers = estimated.years[: np.isfinite(recruits).sum()]
        chosen = rule.geometric_mean or rule.resample
        span = chosen_years(chosen, default, with_numbers, where)
        years = tuple(year for year in span if year not in unseen)
        if chosen and not years:
            raise CaaError(
                f"{where} is {spans(span)}, but no observation has seen those recruits. "
                "Choose other years."
            )
        past = recruits[np.array(years, dtype=int) - estimated.years.start]
        replaceable = () if rule.model else _still_apart(estimated.stock)
        replaced = tuple(year for year in unseen if year in replaceable)
        return cls(rule, years, past, unseen, replaced)

    @property
    def central(self) -> float:
        """Returns the number that is given, or else the geometric mean."""
        return float(self._central)

    @property
    def _central(self) -> Value:
        if self.rule.number is not None:
            return self.rule.number
        return np.exp(np.log(self.past).mean(axis=-1))

    @property
    def log_sd(self) -> float:
        varies = self.rule.number is None and len(self.past) > 1
        return float(np.log(self.past).std(ddof=1)) if varies else 0.0

    def drawn(self, year: int, draws: Draws) -> Array:
        if not draws.count:
            return np.full(self.past.shape[:-1] or 1, self._central)
        normals = draws.normals(Source.RECRUITS, year)
        if self.rule.resample:
            return resampled(self.past, normals)
        return np.asarray(self.central * np.exp(self.log_sd * normals))

    def described(self, is_drawn: bool) -> str:
        if self.rule.number is not None:
            return "As specified"
        if self.rule.resample and is_drawn:
            return f"Resampled from {spans(self.years)}, whose geometric mean this is"
        how_drawn = f", with a log-scale sd of {self.log_sd:.2f}" if is_drawn else ""
        return f"Geometric mean of {spans(self.years)}{how_drawn}"


@dataclass(frozen=True, eq=False)
class FutureRecruits:
    """The log recruits of each year, one value a draw."""

    assumed: AssumedRecruitment
    known: Mapping[int, Array]  # those that do not depend on the scenario
    curve: RecruitmentCurve | None  # for the others
    curve_errors: Mapping[int, Array]

    @classmethod
    def of(
        cls,
        estimated: Population,
        assumed: AssumedRecruitment,
        past: Mapping[int, YearEstimate],
        years: range,
        draws: Draws,
        bias: RetrospectiveBias,
    ) -> Self:
        in_the_model = {
            year: past[year].log_n[:, 0] - bias.log_at_age[0] for year in years if year in past
        }
        if assumed.rule.model:
            errors = {
                year: estimated.noise.recruitment_sd * draws.normals(Source.RECRUITS, year)
                for year in years
            }
            return cls(assumed, in_the_model, past[max(past)].curve, errors)
        seen = {year: logs for year, logs in in_the_model.items() if year not in assumed.unseen}
        unseen = {year: np.log(assumed.drawn(year, draws)) for year in (*assumed.replaced, *years)}
        return cls(assumed, unseen | seen, None, {})

    def log_recruits(
        self, year: int, parents_ssb: Callable[[], Array], log_previous: Array
    ) -> Array:
        if year in self.known:
            return self.known[year]
        assert self.curve
        ssb = parents_ssb() if self.curve.needs_ssb else None
        return np.asarray(self.curve.log_recruits(ssb, log_previous) + self.curve_errors[year])


def assumed_within(estimated: Population, settings: ForecastSettings, at: At) -> dict[int, float]:
    """Returns, by year, what stands in for the model's recruits that are unseen or set aside."""
    own = {
        year: float(estimated.numbers[estimated.years.index(year), 0])
        for year in estimated.unseen_recruits
    }
    try:
        assumed = AssumedRecruitment.of(estimated, settings, at)
    except CaaError:  # which a forecast will report
        return dict.fromkeys(own, np.nan)
    if assumed.rule.model:
        return own
    later = [year for year in assumed.unseen if year > estimated.stock.last_catch_year]
    return own | dict.fromkeys([*assumed.replaced, *later], assumed.central)


def _still_apart(stock: Stock) -> range:
    """Returns the catch years whose recruits have not yet joined the plus group."""
    true_ages = len(stock.ages) - stock.plus_group
    first = stock.last_catch_year + 2 - true_ages
    return range(max(first, stock.years.start), stock.catch_years.stop)


def _years_to_replace(estimated: Population, settings: ForecastSettings, at: At) -> list[int]:
    possible = range(_still_apart(estimated.stock).start, estimated.years.stop)
    if any(span.reaches_beyond(possible) for span in settings.replace_recruits):
        raise CaaError(
            f"{at(('forecast', 'replace_recruits'))} must lie within {spans(possible)}: "
            "the recruits that are estimated, and are not yet in the plus group."
        )
    return members(settings.replace_recruits, possible)
