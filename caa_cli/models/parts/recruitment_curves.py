"""Median recruitment, from the parents' SSB or from last year's recruits."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from caa_cli.arrays import Value
from caa_cli.stock.survival import TINY


@dataclass(frozen=True, eq=False)
class RecruitmentCurve:
    name: ClassVar[str]
    needs_ssb: ClassVar[bool] = False

    def log_recruits(self, ssb: Value, log_previous: Value = None) -> Value:
        raise NotImplementedError

    def equilibrium_ssb(self, ssb_per_recruit: Value) -> Value:
        """Returns the SSB at which the stock replaces itself; 0 where it cannot."""
        raise NotImplementedError

    def share_lost_to_crowding(self, ssb: float) -> Value:
        """Returns the share of this SSB's recruits that density dependence takes."""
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
        """Returns the curve whose highest recruitment is R_max, at an SSB of B_max."""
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
    """Returns recruits for each recruit at low SSB, but at least the one that replaces it."""
    return np.maximum(np.exp(log_a) * ssb_per_recruit, 1.0)


@dataclass(frozen=True, eq=False)
class HockeyStick(RecruitmentCurve):
    """R = plateau x min(1, S / breakpoint)."""

    log_plateau: Value
    log_breakpoint: Value
    name = "hockey-stick"
    needs_ssb = True

    def log_recruits(self, ssb: Value, log_previous: Value = None) -> Value:
        return self.log_plateau + np.minimum(np.log(ssb + TINY) - self.log_breakpoint, 0.0)

    def equilibrium_ssb(self, ssb_per_recruit: Value) -> Value:
        on_plateau = np.exp(self.log_plateau) * ssb_per_recruit
        return on_plateau * (np.real(on_plateau) >= np.exp(self.log_breakpoint))


@dataclass(frozen=True, eq=False)
class SmoothHockeyStick(RecruitmentCurve):
    """R = a (S + sqrt(b^2 + g^2 / 4) - sqrt((S - b)^2 + g^2 / 4)): Mesnil and Rochet's curve."""

    log_a: Value
    log_breakpoint: Value
    log_bend: Value  # g, the width of the bend
    name = "smooth-hockey-stick"
    needs_ssb = True

    def log_recruits(self, ssb: Value, log_previous: Value = None) -> Value:
        b = np.exp(self.log_breakpoint)
        # The difference of the two roots, written so that nothing cancels at low SSB.
        roots = self._root(0.0) + self._root(ssb)
        return self.log_a + np.log(ssb + TINY) + np.log1p((2 * b - ssb) / roots)

    def equilibrium_ssb(self, ssb_per_recruit: Value) -> Value:
        k = 1 - 1 / (np.exp(self.log_a) * ssb_per_recruit)
        ssb = 2 * (np.exp(self.log_breakpoint) + k * self._root(0.0)) / (1 - k**2)
        return ssb * ((np.real(k) > -1) & (np.real(ssb) > 0))

    def _root(self, ssb: Value) -> Value:
        return np.sqrt((ssb - np.exp(self.log_breakpoint)) ** 2 + np.exp(2 * self.log_bend) / 4)


@dataclass(frozen=True, eq=False)
class SteepnessCurve(RecruitmentCurve):
    """Beverton and Holt's again: R = 4 h R0 S / (S0 (1 - h) + (5 h - 1) S)."""

    log_unfished: Value  # R0
    steepness: Value  # h, the share of R0 that a fifth of S0 gives
    unfished_ssb_per_recruit: Value
    name = "beverton-holt"
    needs_ssb = True

    def log_recruits(self, ssb: Value, log_previous: Value = None) -> Value:
        h = self._possible_steepness
        denominator = self._unfished_ssb * (1 - h) + (5 * h - 1) * ssb
        return self.log_unfished + np.log(4 * h * ssb + TINY) - np.log(denominator + TINY)

    def equilibrium_ssb(self, ssb_per_recruit: Value) -> Value:
        h = self._possible_steepness
        surplus = 4 * h * np.exp(self.log_unfished) * ssb_per_recruit - self._unfished_ssb * (1 - h)
        return np.maximum(surplus, 0.0) / (5 * h - 1)

    @property
    def _unfished_ssb(self) -> Value:
        return np.exp(self.log_unfished) * self.unfished_ssb_per_recruit

    @property
    def _possible_steepness(self) -> Value:
        """Returns the steepness within its limits, beyond which a draw may fall."""
        return np.minimum(np.maximum(self.steepness, 0.2 + 1e-9), 1 + 1e-12)
