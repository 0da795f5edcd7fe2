"""The paper's fishing mortality and stock equations, for every variant."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from caa_cli.arrays import Value
from caa_cli.models.parts.sampling import State
from caa_cli.stock import population
from caa_cli.stock.population import Curve


@dataclass(frozen=True)
class Variant:
    ages: range
    plus_group: bool
    curve: Curve
    by_catch: bool  # N - C
    exact: bool
    catch_from_end: bool
    on_z: bool

    @property
    def linked(self) -> int:
        """How many ages pass whole into the next; the rest leave the model or join the plus group."""
        return len(self.ages) - 1 - self.plus_group

    def rates(self, x: Mapping[str, Value]) -> State:
        """Everything about a year but its numbers."""
        m_factor = x["m_level"] / x["table_level"]
        effort = np.exp(x["log_f"] + x["u_f"])
        if self.on_z:
            effort = effort + x["m_level"] * np.expm1(x["u_f"])
        f = effort * population.logistic(
            np.array(self.ages, dtype=float), x["age_50"] + x["u_s"], np.exp(x["log_slope"])
        )
        f = f * x["open"]
        deviation = x.get("d", 0.0)
        # Under N - C the deviations stand between F and the true catch, which they recover from the observed one.
        f, shift = (f, deviation) if self.by_catch else (f * np.exp(deviation), 0.0)
        return State(None, f, x["m"] * m_factor, m_factor, self._log_curve(x), shift)

    def log_numbers_before(self, log_next: Value, f: Value, m: Value, catch: Value, has_catch: Value) -> Value:
        """Equation 2, or equation 1 where the catch is missing."""
        next_n = np.exp(log_next)
        n = (
            population.numbers_before_catch(catch, next_n, f + (1 - has_catch), m)
            if self.exact
            else population.pope_numbers(catch, next_n, m)
        )
        return has_catch * np.log(n) + (1 - has_catch) * (log_next + f + m)

    def recruit_error(self, log_recruits: Value, parents: State, biology: Mapping[str, Value]) -> Value:
        spawners = (
            population.ssb(np.exp(parents.log_n), parents.f, parents.m, biology) if self.curve == "ricker" else None
        )
        return log_recruits - population.log_recruits(self.curve, parents.log_curve[0], parents.log_curve[1], spawners)

    def with_catch_from_end(self, state: State, log_next: Value, has_next: Value) -> State:
        """`log_next` is each cell's cohort a year later."""
        if not self.catch_from_end:
            return state
        gain = has_next * (log_next - (state.log_n - state.f - state.m))
        return replace(state, log_catch_shift=state.log_catch_shift + gain)

    def _log_curve(self, x: Mapping[str, Value]) -> Value:
        log_r, log_b = x["log_recruitment"][:1], x["log_recruitment"][1:]
        return np.concatenate(population.ricker_from_peak(log_r, log_b) if self.curve == "ricker" else [log_r, log_b])


def _true_catch(x: Mapping[str, Value], rates: State) -> Value:
    return x["catch"] * np.exp(-rates.log_catch_shift)


@dataclass(frozen=True)
class FreeNumbers:
    """The starred models, in which every year's numbers are states."""

    variant: Variant

    def __call__(self, x: Mapping[str, Value]) -> State:
        state = replace(self.variant.rates(x), log_n=x["log_n"])
        return self.variant.with_catch_from_end(state, x.get("next log_n"), x.get("has_next"))


@dataclass(frozen=True)
class SurvivalError:
    variant: Variant

    def __call__(self, x: Mapping[str, Value]) -> dict[str, Value]:
        variant, rates = self.variant, self.variant.rates(x)
        error = x["log_next"] - population.log_survivors(x["log_n"], rates.f + rates.m, variant.plus_group)
        if not variant.by_catch:
            return {"error": error}
        ages = slice(variant.linked)
        before = variant.log_numbers_before(
            x["log_next"][ages], rates.f[ages], rates.m[ages], _true_catch(x, rates)[ages], x["has_catch"][ages]
        )
        return {"error": np.concatenate([before - x["log_n"][ages], error[variant.linked :]])}


@dataclass(frozen=True)
class RecruitError:
    variant: Variant

    def __call__(self, x: Mapping[str, Value]) -> dict[str, Value]:
        parents = replace(self.variant.rates(x), log_n=x.get("log_n"))
        return {"recruitment": self.variant.recruit_error(x["log_recruits"], parents, x)}


@dataclass(frozen=True)
class Cohorts:
    """The base models, in which one state gives a whole cohort.

    `log_plus` is the plus group in the first year, from which it runs forwards, or else in every year.
    """

    variant: Variant
    lag: int  # years at the start whose recruits have no parents in the data

    def __call__(self, x: Mapping[str, Value]) -> State:
        variant, rates = self.variant, self.variant.rates(x)
        z, errors = rates.f + rates.m, {}
        log_n = self._backwards(x, rates) if variant.by_catch else self._forwards(x, z)
        if variant.plus_group:
            log_n = np.concatenate([log_n, self._plus_group(x["log_plus"], log_n[:, -1], z)], axis=1)
        if variant.plus_group and x["log_plus"].shape[0] > 1:
            errors["plus group"] = log_n[1:, -1:] - population.log_survivors(log_n[:-1, -2:], z[:-1, -2:], True)
        rows = slice(log_n.shape[0] - self.lag)
        parents = replace(rates, log_n=log_n[rows], f=rates.f[rows], m=rates.m[rows])
        biology = {name: x[name][rows] for name in population.SSB_TABLES if name in x}
        errors["recruitment"] = variant.recruit_error(log_n[self.lag :, 0], parents, biology)
        years, ages = (np.minimum(np.arange(size) + 1, size - 1) for size in log_n.shape)
        return variant.with_catch_from_end(
            replace(rates, log_n=log_n, extra=errors), log_n[years][:, ages], x["has_next"]
        )

    def _forwards(self, x: Mapping[str, Value], z: Value) -> Value:
        """The true ages, from each year's recruits and the first year's older fish."""
        true_ages = slice(self.variant.linked + 1)
        return population.run_forward(x["log_by_year"], x["log_by_age"], lambda year, _: z[year, true_ages], False)

    def _backwards(self, x: Mapping[str, Value], rates: State) -> Value:
        """The true ages, from each year's oldest and the last year's younger fish."""
        variant, oldest, catch = self.variant, x["log_by_year"], _true_catch(x, rates)
        rows = [np.concatenate([x["log_by_age"], oldest[-1:]])]
        for year in reversed(range(oldest.shape[0] - 1)):
            at = (year, slice(variant.linked))
            younger = variant.log_numbers_before(rows[0][1:], rates.f[at], rates.m[at], catch[at], x["has_catch"][at])
            rows.insert(0, np.concatenate([younger, oldest[year : year + 1]]))
        return np.stack(rows)

    def _plus_group(self, given: Value, oldest: Value, z: Value) -> Value:
        if given.shape[0] > 1:
            return given[:, None]
        return population.run_forward(oldest, given, lambda year, _: z[year, -2:], plus_group=True)[:, 1:]
