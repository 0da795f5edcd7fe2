"""The state equations of Berg and Nielsen (2016).

The observation equations are the lognormal fleets'.
"""

from dataclasses import dataclass

import numpy as np

from caa_cli.arrays import ByAge, Value
from caa_cli.models.parts.recruitment_curves import RecruitmentCurve
from caa_cli.models.parts.trajectory import Trajectory
from caa_cli.stock.population import log_survivors
from caa_cli.stock.year import Biology, Year


@dataclass(frozen=True, eq=False)
class FleetStates:
    log_f: Value  # one for each group of ages
    group_of_age: tuple[int, ...]  # -1 for an age that the fleet does not fish

    def f(self) -> ByAge:
        group = np.array(self.group_of_age)
        is_fished = group >= 0
        return np.exp(self.log_f)[..., np.maximum(group, 0)] * is_fished


@dataclass(frozen=True, eq=False)
class States:
    """The random effects of one year, and what else is needed to know the stock from them."""

    log_n: ByAge
    fleets: tuple[FleetStates, ...]
    is_open: Value  # 0 in a year without fishing
    biology: Biology
    curve: RecruitmentCurve
    plus_group: bool

    def year(self) -> Year:
        return Year(
            self.log_n, tuple(fleet.f() * self.is_open for fleet in self.fleets), self.biology
        )

    def trajectory(self) -> Trajectory:
        return Trajectory(self.year(), self.curve)


@dataclass(frozen=True, eq=False)
class ProcessErrors:
    """Each is normal around zero."""

    log_n: ByAge
    log_f_by_fleet: tuple[Value, ...]


def expected_log_n(now: States, last: States, parents: States | None) -> ByAge:
    """Eq. 1 to 3: recruits from the curve, and older fish from those that survived."""
    ssb = parents.year().ssb if parents else None
    recruits = now.curve.log_recruits(ssb, log_previous=last.log_n[0])
    survivors = log_survivors(last.log_n, last.year().z, last.plus_group)
    return np.concatenate([recruits[None], survivors])


def process_errors(now: States, last: States, parents: States | None) -> ProcessErrors:
    """Log N strays from its expectation, and log F is a random walk."""
    f_steps = tuple(
        fleet.log_f - before.log_f for fleet, before in zip(now.fleets, last.fleets, strict=True)
    )
    return ProcessErrors(now.log_n - expected_log_n(now, last, parents), f_steps)
