"""Median recruitment, from the parents' SSB or from last year's recruits."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from caa_cli.arrays import Value
from caa_cli.stock.population import TINY


@dataclass(frozen=True, eq=False)
class RecruitmentCurve:
    name: ClassVar[str]
    needs_ssb: ClassVar[bool] = False

    def log_recruits(self, ssb: Value, log_previous: Value = None) -> Value:
        raise NotImplementedError

    def equilibrium_ssb(self, ssb_per_recruit: Value) -> Value:
        """The SSB at which the stock replaces itself; 0 where it cannot."""
        raise NotImplementedError

    def share_lost_to_crowding(self, ssb: float) -> Value:
        """Of the recruits that this SSB would give without density dependence."""
        per_spawner = self.log_recruits(ssb) - np.log(ssb)
        at_low_ssb = self.log_recruits(1e-9 * ssb) - np.log(1e-9 * ssb)
        return -np.expm1(per_spawner - at_low_ssb)


@dataclass(frozen=True, eq=False)
class RandomWalk(RecruitmentCurve):
    name = "random-walk"

    def log_recruits(self, ssb: Value, log_previous: Value = None) -> Value:
        return log_previous


@dataclass(frozen=True, eq=False)
class Constant(RecruitmentCurve):
    log_median: Value
    name = "constant"

    def log_recruits(self, ssb: Value, log_previous: Value = None) -> Value:
        return self.log_median


@dataclass(frozen=True, eq=False)
class Ricker(RecruitmentCurve):
    """R = a S exp(-b S)."""

    log_a: Value
    log_b: Value
    name = "ricker"
    needs_ssb = True

    @classmethod
    def from_peak(cls, log_r_max: Value, log_b_max: Value) -> "Ricker":
        """The curve whose highest recruitment is R_max, at an SSB of B_max."""
        return cls(log_r_max - log_b_max + 1, -log_b_max)

    def log_recruits(self, ssb: Value, log_previous: Value = None) -> Value:
        return self.log_a + np.log(ssb + TINY) - np.exp(self.log_b) * ssb

    def equilibrium_ssb(self, ssb_per_recruit: Value) -> Value:
        return np.log(_lifetime_offspring(self.log_a, ssb_per_recruit)) / np.exp(self.log_b)


@dataclass(frozen=True, eq=False)
class BevertonHolt(RecruitmentCurve):
    """R = a S / (1 + b S)."""

    log_a: Value
    log_b: Value
    name = "beverton-holt"
    needs_ssb = True

    def log_recruits(self, ssb: Value, log_previous: Value = None) -> Value:
        return self.log_a + np.log(ssb + TINY) - np.log1p(np.exp(self.log_b) * ssb)

    def equilibrium_ssb(self, ssb_per_recruit: Value) -> Value:
        return (_lifetime_offspring(self.log_a, ssb_per_recruit) - 1) / np.exp(self.log_b)


def _lifetime_offspring(log_a: Value, ssb_per_recruit: Value) -> Value:
    """Recruits for each recruit at low SSB, but at least the one that replaces it."""
    return np.maximum(np.exp(log_a) * ssb_per_recruit, 1.0)
