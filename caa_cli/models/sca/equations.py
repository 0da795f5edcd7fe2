"""Wilberg and Bence (2006), Table 2: cohorts run forwards, without error, under F = q E s."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from caa_cli.arrays import ByAge, Value
from caa_cli.models.parts.sampling import Sampling
from caa_cli.models.parts.trajectory import Trajectory
from caa_cli.stock.population import TINY, logistic, run_forward
from caa_cli.stock.year import Biology, Year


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


@dataclass(frozen=True, eq=False)
class LogisticSelectivity:
    ages: range
    rising: Limb
    falling: Limb | None
    full_at: int  # the column at which it is 1

    @property
    def is_caught(self) -> tuple[bool, ...]:
        return (True,) * len(self.ages)

    def at_age(self) -> ByAge:
        ages = np.array(self.ages, dtype=float)
        curve = logistic(ages, self.rising.age_50, np.exp(self.rising.log_slope))
        if self.falling:
            curve = curve * logistic(ages, self.falling.age_50, -np.exp(self.falling.log_slope))
        return curve / curve[self.full_at]


Selectivity: TypeAlias = GroupSelectivity | LogisticSelectivity


@dataclass(frozen=True, eq=False)
class Intensity:
    """q E, which is F at a selectivity of 1. Its arrays run over the catch years."""

    log_mean_q: Value
    q_deviations: Value  # T2.6, T2.7 and T2.11 give them their distribution
    beta: Value  # of T2.8, or None
    log_effort: Value
    log_estimated_effort: Value  # where none is known; under T2.12, log f
    is_open: Value  # 0 in a year without fishing

    def log_q(self, rows: Any, relative_abundance: Value) -> Value:
        log_q = self.log_mean_q + self.q_deviations[rows]
        return log_q if self.beta is None else log_q - self.beta * np.log(relative_abundance)

    def in_years(self, rows: Any, relative_abundance: Value = None) -> Value:
        log_effort = self.log_effort[rows] + self.log_estimated_effort[rows]
        return np.exp(self.log_q(rows, relative_abundance) + log_effort) * self.is_open[rows]


@dataclass(frozen=True, eq=False)
class Cohorts:
    log_recruits: Value
    log_first_year: ByAge  # at every age but the youngest
    unseen_recruits: tuple[bool, ...]  # by year; they take the others' geometric mean
    intensity: Intensity
    selectivity: Selectivity
    biology: Biology
    plus_group: bool

    @cached_property
    def all_log_recruits(self) -> Value:
        is_unseen = np.array(self.unseen_recruits)
        if not is_unseen.any():
            return self.log_recruits
        return self.log_recruits + is_unseen * self.log_recruits[~is_unseen].mean()

    def relative_abundance(self, log_n: ByAge) -> Value:
        """T2.8's N, relative to the first year's, so that beta is not confounded with the level of
        q.
        """
        first_year = np.exp(self.all_log_recruits[:1]).sum() + np.exp(self.log_first_year).sum()
        return np.exp(log_n).sum(axis=-1) / first_year

    def trajectory(self) -> Trajectory:
        """T2.2, T2.4 and T2.5. A year after the last catch keeps that year's F."""
        m = self.biology.natural_mortality
        selectivity = self.selectivity.at_age()
        rows = np.minimum(np.arange(m.shape[0]), self.intensity.log_effort.shape[0] - 1)
        if self.intensity.beta is None:
            f = self.intensity.in_years(rows)[:, None] * selectivity
            z = f + m
            log_n = run_forward(
                self.all_log_recruits, self.log_first_year, lambda row, _: z[row], self.plus_group
            )
        else:

            def z_in(row: int, log_n: ByAge) -> ByAge:
                return (
                    self.intensity.in_years(row, self.relative_abundance(log_n)) * selectivity
                    + m[row]
                )

            log_n = run_forward(self.all_log_recruits, self.log_first_year, z_in, self.plus_group)
            f = (
                self.intensity.in_years(rows, self.relative_abundance(log_n[rows]))[:, None]
                * selectivity
            )
        return Trajectory(Year(log_n, (f,), self.biology))


@dataclass(frozen=True, eq=False)
class Composition:
    """What Table 3 compares with the data."""

    log_total: Value
    log_shares: ByAge

    @classmethod
    def of(cls, log_at_age: ByAge, is_counted: ByAge) -> "Composition":
        log_total = np.log((np.exp(log_at_age) * is_counted).sum(axis=-1, keepdims=True))
        return cls(log_total, log_at_age - log_total)


@dataclass(frozen=True, eq=False)
class CatchComposition:
    """T2.13 and T2.14."""

    selectivity: Selectivity
    is_counted: ByAge  # 1 for the ages that a year's observations cover

    def predict(self, trajectory: Trajectory) -> Composition:
        return Composition.of(trajectory.year.log_catch(), self.is_counted)


@dataclass(frozen=True, eq=False)
class SurveyComposition:
    """T2.15 and T2.16, at the survey's time of year."""

    selectivity: Selectivity
    is_counted: ByAge
    sampling: Sampling
    log_q: Value

    def predict(self, trajectory: Trajectory) -> Composition:
        log_selectivity = np.log(self.selectivity.at_age() + TINY)
        log_index = self.log_q + log_selectivity + self.sampling.log_abundance(trajectory.year)
        return Composition.of(log_index, self.is_counted)
