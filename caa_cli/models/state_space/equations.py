"""The state equations of Berg and Nielsen (2016). The lognormal fleets have the observations'."""

from dataclasses import dataclass

import numpy as np

from caa_cli.arrays import Array, ByAge, Value
from caa_cli.models.parts.biology import BiologyFields
from caa_cli.models.parts.recruitment_curves import RecruitmentCurve
from caa_cli.models.parts.trajectory import Trajectory
from caa_cli.stock.survival import log_survivors
from caa_cli.stock.year import Biology, Year


@dataclass(frozen=True, eq=False)
class SeparableF:
    """The level V is the mean of log F, and the pattern U is the rest. Each is an AR(1)."""

    pattern_drift: Value  # for every group but the last, whose U the others determine
    pattern_rho: Value
    level_drift: Value
    level_rho: Value

    def expected(self, last_log_f: Value) -> Value:
        last = pattern_and_level(last_log_f)
        pattern = self.pattern_rho * last[:-1] + self.pattern_drift
        level = self.level_rho * last[-1:] + self.level_drift
        return np.concatenate([pattern, level])


def pattern_and_level(log_f: Value) -> Value:
    level = log_f.mean(axis=-1, keepdims=True)
    return np.concatenate([log_f[..., :-1] - level, level], axis=-1)


def log_f_of(pattern_then_level: Array) -> Array:
    pattern = pattern_then_level[:-1]
    return np.asarray(np.append(pattern, -pattern.sum()) + pattern_then_level[-1])


@dataclass(frozen=True, eq=False)
class FleetStates:
    log_f: Value  # one for each group of ages
    group_of_age: tuple[int, ...]  # -1 for an age that the fleet does not fish
    is_open: Value  # 0 in a year without fishing
    separable: SeparableF | None = None  # in place of the random walk

    def f(self) -> ByAge:
        group = np.array(self.group_of_age)
        is_fished = group >= 0
        return np.exp(self.log_f)[..., np.maximum(group, 0)] * is_fished * self.is_open

    def errors_since(self, last: "FleetStates") -> Value:
        if self.separable:
            return pattern_and_level(self.log_f) - self.separable.expected(last.log_f)
        return self.log_f - last.log_f


@dataclass(frozen=True, eq=False)
class States:
    """The random effects of one year, and what else is needed to know the stock from them."""

    log_n: ByAge
    fleets: tuple[FleetStates, ...]
    tables: Biology
    biology_fields: BiologyFields | None
    curve: RecruitmentCurve
    plus_group: bool

    def year(self) -> Year:
        biology = self.tables
        if self.biology_fields:
            biology = self.biology_fields.in_place_of(biology)
        return Year(self.log_n, tuple(fleet.f() for fleet in self.fleets), biology)

    def trajectory(self) -> Trajectory:
        return Trajectory(self.year(), self.curve, biology_fields=self.biology_fields)


@dataclass(frozen=True, eq=False)
class ProcessErrors:
    """One year's process errors, each of which is normal around zero."""

    log_n: ByAge
    log_f_by_fleet: tuple[Value, ...]


def expected_log_n(now: States, last: States, parents: States | None) -> ByAge:
    """Applies Eq. 1 to 3: recruits come from the curve, and older fish from the survivors."""
    ssb = parents.year().ssb if parents else None
    recruits = now.curve.log_recruits(ssb, log_previous=last.log_n[0])
    survivors = log_survivors(last.log_n, last.year().z, last.plus_group)
    return np.concatenate([recruits[None], survivors])


def process_errors(now: States, last: States, parents: States | None) -> ProcessErrors:
    """Returns how far log N strays from its expectation, and the steps of log F."""
    fleets = zip(now.fleets, last.fleets, strict=True)
    f_steps = tuple(fleet.errors_since(before) for fleet, before in fleets)
    return ProcessErrors(now.log_n - expected_log_n(now, last, parents), f_steps)
