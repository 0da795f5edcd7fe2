"""A harvest rule in numbers, and what it advises from a forecast."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from caa_cli.analysis.assessment.agreed_points import ReferencePoints
from caa_cli.analysis.assessment.evaluation_settings import InterimYear, RuleSettings
from caa_cli.analysis.assessment.scenario_settings import Target
from caa_cli.analysis.projection.future_year import FishedYear, NewYear
from caa_cli.analysis.projection.targets import Reduction, Rule, UnderBlim, project
from caa_cli.arrays import Array
from caa_cli.errors import CaaError
from caa_cli.formats.document import At, Key
from caa_cli.stock.survival import TINY


@dataclass(frozen=True, eq=False)
class Advice:
    """What each replicate's forecast says."""

    tac: Array
    is_below_trigger: Array
    estimated_ssb: Array  # of the assessment's own year

    @classmethod
    def lacking(cls, count: int) -> Self:
        return cls(np.full(count, np.nan), np.zeros(count, dtype=bool), np.full(count, np.nan))

    def fill(self, rows: Array, part: "Advice") -> None:
        self.tac[rows] = part.tac
        self.is_below_trigger[rows] = part.is_below_trigger
        self.estimated_ssb[rows] = part.estimated_ssb


@dataclass(frozen=True)
class HarvestRule:
    f: float
    reduction: Reduction
    blim_to_leave: float | None  # as the MSY approach does
    tac_change: tuple[float, float] | None
    caps_below_trigger: bool
    interval: int
    banking: tuple[float, ...]
    interim: InterimYear

    @classmethod
    def of(cls, written: RuleSettings, points: ReferencePoints, key: Key, at: At) -> Self:
        """Takes settings in which `interim` and `rule_ssb` have their defaults."""

        def number(name: str, target: Target) -> float:
            value = getattr(points, target) if isinstance(target, str) else target
            if value is None:
                raise CaaError(f"{at((*key, name))} needs {target}. Add it under reference_points.")
            return float(value)

        if written.f is None:
            raise CaaError(f"{at(key)} needs f: its target F, such as 0.3 or fmsy.")
        below = written.below_blim
        share = below.least_share if below.share is None else below.share
        under_blim = None
        if share is not None:
            under_blim = UnderBlim(number("below_blim", "blim"), share, below.share is None)
        reduction = Reduction(
            trigger=number("trigger", written.trigger or 0.0),
            lowest_f=number("lowest_f", written.lowest_f),
            lowest_at=number("lowest_at", written.lowest_at),
            reads_year_before=written.rule_ssb == "interim",
            under_blim=under_blim,
        )
        assert written.interim
        return cls(
            f=number("f", written.f),
            reduction=reduction,
            blim_to_leave=number("below_blim", "blim") if below.way == "msy" else None,
            tac_change=written.tac_change,
            caps_below_trigger=written.caps_below_trigger,
            interval=written.interval,
            banking=tuple(written.banking),
            interim=written.interim,
        )

    @property
    def trigger(self) -> float:
        return self.reduction.trigger

    @property
    def can_close(self) -> bool:
        """Tells whether it has an F of 0 at some SSB above 0."""
        return bool(self.blim_to_leave or self.reduction.f_at(TINY, self.f) == 0)

    def at(self, f: float, trigger: float) -> "HarvestRule":
        return replace(self, f=f, reduction=replace(self.reduction, trigger=trigger))

    def advice(self, start: NewYear, last_tac: Array) -> Advice:
        """Projects each replicate's assessment. A `last_tac` of NaN is none."""
        plan = Rule(
            "plan",
            self.f,
            self.reduction,
            blim=self.blim_to_leave,
            tac_change=self.tac_change,
            caps_below_trigger=self.caps_below_trigger,
            last_tac=last_tac,
        )
        interim = None if self.interim == "none" else self._interim(start, last_tac)
        (step,) = project(interim.following() if interim else start, [plan])
        advised = step.fished
        # A TAC is held at its limit, even where the forecast finds too few fish for it.
        tac = np.where(np.isnan(step.cap), advised.weight("catch"), step.cap)
        is_below_trigger = self.reduction.ssb_of(advised) < self.trigger
        return Advice(tac, is_below_trigger, (interim or advised).ssb)

    def _interim(self, start: NewYear, tac: Array) -> FishedYear:
        takes_tac = self.interim == "tac" and np.isfinite(tac).all()
        return _fished(start, Rule("catch", tac) if takes_tac else Rule("f_multiplier", 1.0))

    def fbar_with_error(self, start: NewYear, factor: Array) -> Array:
        """Returns the rule's F at the true SSB, times an error."""
        reduction = replace(self.reduction, lowest_f=self.reduction.lowest_f * factor)
        return _fished(start, Rule("plan", self.f * factor, reduction)).fbar


def _fished(start: NewYear, rule: Rule) -> FishedYear:
    (step,) = project(start, [rule])
    return step.fished
