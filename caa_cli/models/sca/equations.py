"""Wilberg and Bence (2006), Table 2: cohorts run forwards, without error, under F = q E s.

Each record describes one year, or all years at once. What ASAP adds is in penalties.py.
"""

from dataclasses import dataclass, replace
from functools import reduce
from typing import TypeAlias

import numpy as np

from caa_cli.arrays import Array, ByAge, Value
from caa_cli.models.parts.recruitment_curves import RecruitmentCurve
from caa_cli.models.parts.sampling import Sampling
from caa_cli.models.parts.trajectory import Trajectory
from caa_cli.stock.survival import TINY, run_forward
from caa_cli.stock.year import Biology, Year, total


@dataclass(frozen=True, eq=False)
class GroupSelectivity:
    log_selectivity: ByAge
    is_caught: tuple[bool, ...]  # an age that is never caught has a selectivity of 0

    def at_age(self) -> ByAge:
        return np.exp(self.log_selectivity) * np.array(self.is_caught, dtype=float)


@dataclass(frozen=True, eq=False)
class Limb:
    age_50: Value
    log_slope: Value

    def logit(self, ages: Array) -> ByAge:
        return np.exp(self.log_slope) * (ages - self.age_50)


@dataclass(frozen=True, eq=False)
class LogisticSelectivity:
    ages: range
    rising: Limb
    falling: Limb | None
    reference: int | None  # the column at which it is 1; None for wherever its peak is

    @property
    def is_caught(self) -> tuple[bool, ...]:
        return (True,) * len(self.ages)

    def at_age(self) -> ByAge:
        ages = np.array(self.ages, dtype=float)
        log_curve = -np.logaddexp(0.0, -self.rising.logit(ages))
        if self.falling:
            log_curve = log_curve - np.logaddexp(0.0, self.falling.logit(ages))
        if self.reference is not None:
            return np.exp(log_curve - log_curve[self.reference])
        log_peak = reduce(np.maximum, (log_curve[column] for column in range(len(ages))))
        return np.exp(log_curve - log_peak)


Curve: TypeAlias = GroupSelectivity | LogisticSelectivity


@dataclass(frozen=True, eq=False)
class Selectivity:
    """One curve for each block of years."""

    curves: tuple[Curve, ...]
    is_in_block: Value  # for each curve, 1 in its own years; None if there is only one
    columns: range  # of the curves' ages, those that the fleet has

    def at_age(self) -> ByAge:
        by_block = [curve.at_age()[self.columns.start : self.columns.stop] for curve in self.curves]
        if self.is_in_block is None:
            return by_block[0]
        own_years = [self.is_in_block[..., block, None] for block in range(len(by_block))]
        return total([is_own * curve for is_own, curve in zip(own_years, by_block, strict=True)])


@dataclass(frozen=True, eq=False)
class Intensity:
    """q E, which is F at a selectivity of 1."""

    log_mean_q: Value
    q_deviation: Value  # T2.6, T2.7 and T2.11 give them their distribution
    beta: Value  # of T2.8, or None
    log_effort: Value
    log_estimated_effort: Value  # where none is known; under T2.12, log f
    is_open: Value  # 0 in a year without fishing

    def crowding(self, relative_abundance: Value) -> Value:
        """Returns T2.8's factor on q."""
        if self.beta is None or relative_abundance is None:
            return 1.0
        return relative_abundance**-self.beta

    def q(self, relative_abundance: Value = None) -> Value:
        return np.exp(self.log_mean_q + self.q_deviation) * self.crowding(relative_abundance)

    def full_f(self, relative_abundance: Value = None) -> Value:
        effort = np.exp(self.log_effort + self.log_estimated_effort)
        return self.q(relative_abundance) * effort * self.is_open


@dataclass(frozen=True, eq=False)
class Fishing:
    intensity: Intensity
    selectivity: Selectivity
    dying_share: ByAge = 1.0  # of the fish caught, where some are released

    def f(self, relative_abundance: Value = None) -> ByAge:
        """Returns F at age, by T2.5."""
        full_f = self.intensity.full_f(relative_abundance)
        return full_f[..., None] * self.selectivity.at_age() * self.dying_share


@dataclass(frozen=True, eq=False)
class Years:
    """The stock, given its numbers."""

    log_n: ByAge
    fleets: tuple[Fishing, ...]
    biology: Biology
    plus_group: bool
    curve: RecruitmentCurve | None = None
    log_first_numbers: ByAge = None  # where catchability depends on density; else None

    def relative_abundance(self, log_n: ByAge) -> Value:
        """Returns T2.8's N over the first year's, so that beta is not confounded with q's level."""
        if self.log_first_numbers is None:
            return None
        return np.exp(log_n).sum(axis=-1) / np.exp(self.log_first_numbers).sum()

    def year(self) -> Year:
        abundance = self.relative_abundance(self.log_n)
        return Year(self.log_n, tuple(fleet.f(abundance) for fleet in self.fleets), self.biology)

    def trajectory(self) -> Trajectory:
        return Trajectory(self.year(), self.curve)

    def run_from(self, log_recruits: Value, log_first_year: ByAge) -> "Years":
        """Returns this record of all years with the numbers that follow by T2.2 and T2.4."""
        years = self
        m = self.biology.natural_mortality
        f_by_fleet = [fleet.f() for fleet in self.fleets]
        z = total(f_by_fleet) + m
        is_dense = any(fleet.intensity.beta is not None for fleet in self.fleets)
        if is_dense:
            log_first_numbers = np.concatenate([log_recruits[:1], log_first_year])
            years = replace(self, log_first_numbers=log_first_numbers)

        def z_in(row: int, log_n: ByAge) -> ByAge:
            if not is_dense:
                return z[row]
            abundance = years.relative_abundance(log_n)
            pairs = zip(f_by_fleet, self.fleets, strict=True)
            f_now = total([f[row] * fleet.intensity.crowding(abundance) for f, fleet in pairs])
            return f_now + m[row]

        log_n = run_forward(log_recruits, log_first_year, z_in, self.plus_group)
        return replace(years, log_n=log_n)


@dataclass(frozen=True, eq=False)
class Cohorts:
    """All years at once, from their recruits and the first year's numbers."""

    log_recruits: Value
    log_first_year: ByAge  # at every age but the youngest
    unseen_recruits: tuple[bool, ...]  # by year; they take the others' geometric mean
    without_numbers: Years

    def years(self) -> Years:
        log_recruits = self.log_recruits
        is_unseen = np.array(self.unseen_recruits)
        if is_unseen.any():
            log_recruits = log_recruits + is_unseen * log_recruits[~is_unseen].mean()
        return self.without_numbers.run_from(log_recruits, self.log_first_year)

    def trajectory(self) -> Trajectory:
        return self.years().trajectory()


@dataclass(frozen=True, eq=False)
class Composition:
    """What Table 3 compares with the data."""

    log_total: Value
    log_shares: ByAge


@dataclass(frozen=True, eq=False)
class Counting:
    """What each fish adds to a fleet's total and to its composition: 1, its weight, or 0."""

    in_total: ByAge
    in_shares: ByAge  # None where that is the same

    def of(self, log_at_age: ByAge) -> Composition:
        at_age = np.exp(log_at_age)
        log_total = np.log((at_age * self.in_total).sum(axis=-1, keepdims=True) + TINY)
        if self.in_shares is None:
            return Composition(log_total, log_at_age - log_total)
        log_sum = np.log((at_age * self.in_shares).sum(axis=-1, keepdims=True) + TINY)
        return Composition(log_total, log_at_age + np.log(self.in_shares + TINY) - log_sum)


@dataclass(frozen=True, eq=False)
class CatchComposition:
    """T2.13 and T2.14, for a fleet's whole catch or for a part of it."""

    fleet: int
    counting: Counting
    log_part: ByAge = 0.0  # the share that is landed, or that is discarded

    def predict(self, trajectory: Trajectory) -> Composition:
        return self.counting.of(trajectory.year.log_catch(self.fleet) + self.log_part)


@dataclass(frozen=True, eq=False)
class SurveyComposition:
    """T2.15 and T2.16, at the survey's time of year."""

    selectivity: Selectivity
    counting: Counting
    sampling: Sampling
    log_q: Value

    def predict(self, trajectory: Trajectory) -> Composition:
        return self.counting.of(self.log_at_age(trajectory))

    def log_at_age(self, trajectory: Trajectory) -> ByAge:
        log_selectivity = np.log(self.selectivity.at_age() + TINY)
        return self.log_q + log_selectivity + self.sampling.log_abundance(trajectory.year)
