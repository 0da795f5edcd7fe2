"""Gunnlaugsson (2012): separable fishing mortality, and the stock equations of every variant."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from caa_cli import records
from caa_cli.arrays import Array, ByAge, Value
from caa_cli.engine.variables import Subscript
from caa_cli.models.parts.recruitment_curves import Constant, RecruitmentCurve, Ricker
from caa_cli.models.parts.trajectory import Trajectory
from caa_cli.stock.cohort_analysis import numbers_before_catch, pope_numbers
from caa_cli.stock.survival import log_survivors, logistic, run_forward
from caa_cli.stock.year import Biology, Year


@dataclass(frozen=True)
class Variant:
    ages: range
    plus_group: bool
    by_catch: bool  # N - C, rather than n - Z
    exact: bool  # the appendix's tau, rather than Pope's
    catch_from_end: bool  # the "+" models
    on_z: bool  # the AR(1) is on log Z, rather than on log effort

    @property
    def linked(self) -> int:
        """Returns how many ages pass whole into the next, not out or into the plus group."""
        return len(self.ages) - 1 - self.plus_group


@dataclass(frozen=True, eq=False)
class Mortality:
    """F = exp(f + u_f + d) / (1 + exp(-b (a - S50 - u_s))), and M."""

    variant: Variant
    log_f: Value
    age_50: Value
    log_slope: Value
    u_f: Value
    u_s: Value
    d: ByAge
    is_open: Value  # 0 in a year without fishing
    tables: Biology
    mean_of_m_table: Value
    estimated_mean_m: Value  # or None

    @property
    def m_factor(self) -> Value:
        if self.estimated_mean_m is None:
            return None
        return self.estimated_mean_m / self.mean_of_m_table

    @property
    def mean_m(self) -> Value:
        return self.mean_of_m_table if self.estimated_mean_m is None else self.estimated_mean_m

    @cached_property
    def biology(self) -> Biology:
        if self.estimated_mean_m is None:
            return self.tables
        return self.tables.with_m_times(self.m_factor)

    @property
    def effort(self) -> Value:
        """Returns F at full selection."""
        effort = np.exp(self.log_f + self.u_f)
        if self.variant.on_z:  # then effort + M = (exp(f) + M) exp(u_f)
            effort = effort + self.mean_m * np.expm1(self.u_f)
        return effort * self.is_open

    @cached_property
    def f(self) -> ByAge:
        ages = np.array(self.variant.ages, dtype=float)
        separable = self.effort * logistic(ages, self.age_50 + self.u_s, np.exp(self.log_slope))
        return separable if self.variant.by_catch else separable * np.exp(self.d)

    @cached_property
    def z(self) -> ByAge:
        return self.f + self.biology.natural_mortality

    @property
    def log_catch_shift(self) -> ByAge:
        """Returns the deviations that, under N - C, stand between F and the true catch.

        They recover that catch from the observed one.
        """
        return self.d if self.variant.by_catch else 0.0

    def year(self, log_n: ByAge) -> Year:
        return Year(log_n, (self.f,), self.biology)


@dataclass(frozen=True, eq=False)
class Recruitment:
    """Constant at R_max or, with B_max, R_max (S / B_max) exp(1 - S / B_max)."""

    log_r_max: Value
    log_b_max: Value = None

    @property
    def curve(self) -> RecruitmentCurve:
        if self.log_b_max is None:
            return Constant(self.log_r_max)
        return Ricker.from_peak(self.log_r_max, self.log_b_max)

    def expected_log_recruits(self, parents: Year) -> Value:
        curve = self.curve
        return curve.log_recruits(parents.ssb if curve.needs_ssb else None)


@dataclass(frozen=True, eq=False)
class Removals:
    """What N - C takes out of the stock."""

    observed_catch: ByAge
    has_catch: ByAge  # 1, or 0 where it is missing or the fishery was closed

    def log_numbers_before(self, log_next: ByAge, mortality: Mortality, cells: Subscript) -> ByAge:
        """Applies Eq. 2 to these cells, or Eq. 1 where there is no catch."""
        f = mortality.f[cells]
        m = mortality.biology.natural_mortality[cells]
        has_catch = self.has_catch[cells]
        deviation = mortality.d[cells] if hasattr(mortality.d, "shape") else 0.0
        catch = self.observed_catch[cells] * np.exp(-deviation)
        if mortality.variant.exact:
            never_zero_f = f + (1 - has_catch)
            n = numbers_before_catch(catch, np.exp(log_next), never_zero_f, m)
        else:
            n = pope_numbers(catch, np.exp(log_next), m)
        return has_catch * np.log(n) + (1 - has_catch) * (log_next + f + m)


def trajectory_of(
    year: Year, mortality: Mortality, recruitment: Recruitment, log_next: ByAge, has_next: ByAge
) -> Trajectory:
    """Returns the trajectory. The "+" models predict the catch from `log_next`, a year later."""
    shift = mortality.log_catch_shift
    if mortality.variant.catch_from_end:
        shift = shift + has_next * (log_next - (year.log_n - year.z))
    return Trajectory(year, recruitment.curve, mortality.m_factor, log_catch_shift=shift)


@dataclass(frozen=True, eq=False)
class FreeNumbers:
    """The starred models, in which every year's numbers are states."""

    mortality: Mortality
    recruitment: Recruitment
    log_n: ByAge
    log_next: ByAge
    has_next: ByAge

    def trajectory(self) -> Trajectory:
        year = self.mortality.year(self.log_n)
        return trajectory_of(year, self.mortality, self.recruitment, self.log_next, self.has_next)


def survival_error(
    mortality: Mortality, removals: Removals | None, log_n: ByAge, log_older_next: ByAge
) -> ByAge:
    """Returns the error of the starred models' stock equation."""
    variant = mortality.variant
    by_mortality = log_older_next - log_survivors(log_n, mortality.z, variant.plus_group)
    if removals is None:
        return by_mortality
    linked = slice(variant.linked)
    log_before = removals.log_numbers_before(log_older_next[linked], mortality, linked)
    by_catch = log_before - log_n[linked]
    return np.concatenate([by_catch, by_mortality[variant.linked :]])


def recruit_error(
    log_recruits: Value, recruitment: Recruitment, mortality: Mortality, parents_log_n: ByAge
) -> Value:
    return log_recruits - recruitment.expected_log_recruits(mortality.year(parents_log_n))


@dataclass(frozen=True, eq=False)
class CohortErrors:
    recruitment: Value
    plus_group: Value  # None unless it is a state in every year


@dataclass(frozen=True, eq=False)
class Cohorts:
    """The base models, in which one state gives a whole cohort."""

    mortality: Mortality
    recruitment: Recruitment
    removals: Removals | None
    log_by_year: Value  # each year's recruits; under N - C, its oldest true age
    log_by_age: Value  # the first year's older true ages; under N - C, the last year's younger ones
    log_plus: Value  # the plus group in every year; or in the first, to run forwards; or None
    has_next: ByAge
    lag: int  # years at the start whose recruits have no parents in the data

    def trajectory(self) -> Trajectory:
        z = self.mortality.z
        log_n = self._backwards(self.removals) if self.removals else self._forwards()
        plus_group_error = None
        if self.log_plus is not None and self.log_plus.shape[0] > 1:
            log_n = np.concatenate([log_n, self.log_plus[:, None]], axis=1)
            expected = log_survivors(log_n[:-1, -2:], z[:-1, -2:], plus_group=True)
            plus_group_error = log_n[1:, -1:] - expected
        elif self.log_plus is not None:
            oldest_two = run_forward(
                log_n[:, -1], self.log_plus, lambda row, _: z[row, -2:], plus_group=True
            )
            log_n = np.concatenate([log_n, oldest_two[:, 1:]], axis=1)

        year = self.mortality.year(log_n)
        parents = year
        if self.lag:
            parents = records.mapped(lambda table: table[: log_n.shape[0] - self.lag], year)
        recruit_errors = log_n[self.lag :, 0] - self.recruitment.expected_log_recruits(parents)
        log_next = log_n[cells_a_year_later(log_n.shape)]
        trajectory = trajectory_of(year, self.mortality, self.recruitment, log_next, self.has_next)
        return replace(trajectory, errors=CohortErrors(recruit_errors, plus_group_error))

    def _forwards(self) -> ByAge:
        """Returns log N at the true ages, by Eq. 1."""
        z = self.mortality.z[:, : self.mortality.variant.linked + 1]
        return run_forward(
            self.log_by_year, self.log_by_age, lambda row, _: z[row], plus_group=False
        )

    def _backwards(self, removals: Removals) -> ByAge:
        """Returns log N at the true ages, by Eq. 2."""
        oldest = self.log_by_year
        linked = slice(self.mortality.variant.linked)
        years = [np.concatenate([self.log_by_age, oldest[-1:]])]
        for row in reversed(range(oldest.shape[0] - 1)):
            younger = removals.log_numbers_before(years[0][1:], self.mortality, (row, linked))
            years.insert(0, np.concatenate([younger, oldest[row : row + 1]]))
        return np.stack(years)


def cells_a_year_later(shape: tuple[int, ...]) -> tuple[Array, ...]:
    """Returns the cells of each cohort a year later, held within the table's edges."""
    return np.ix_(*(np.minimum(np.arange(size) + 1, size - 1) for size in shape))
