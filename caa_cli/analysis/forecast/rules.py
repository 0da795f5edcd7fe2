"""Finds the fbar that meets each kind of target, year by year.

A year's step looks no further than the next year's SSB, and for that it assumes its own F again.
So no result depends on how many years follow.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from caa_cli.analysis.forecast.projection import FishedYear, NewYear
from caa_cli.analysis.forecast.roots import rising_root
from caa_cli.analysis.forecast.settings import HIGHEST_FBAR, Kind
from caa_cli.arrays import Array, Value
from caa_cli.stock.year import CatchPart


@dataclass(frozen=True)
class Rule:
    """What one year must meet. The kind is a scenario's, or `msy` with FMSY, Btrigger and Blim."""

    kind: Kind | Literal["msy"]
    target: float
    trigger: float = 0.0
    limit: float | None = None


@dataclass(frozen=True)
class Step:
    year: FishedYear
    unattainable: float = 0.0  # the share of draws
    attainable: bool = True
    aims_at_next_ssb: bool = False
    keeps_last_f: bool = False  # on which the last step's SSB target rests


def project(start: NewYear, rules: Sequence[Rule]) -> list[Step]:
    """One step for each rule."""
    steps: list[Step] = []
    for rule in rules:
        last = steps[-1] if steps else None
        start = last.year.following() if last else start
        if last and last.aims_at_next_ssb and start.is_fished_before_spawning:
            steps.append(Step(start.fished(last.year.fbar), keeps_last_f=True))
        else:
            steps.append(_meet(start, rule))
    return steps


def _meet(start: NewYear, rule: Rule) -> Step:
    if rule.kind == "f":
        return Step(start.fished(rule.target))
    if rule.kind == "f_multiplier":
        return Step(start.fished(rule.target * start.basis.status_quo))
    if rule.kind == "ssb":
        return _reach_ssb(start, rule.target)
    if rule.kind == "msy":
        return _msy_approach(start, rule)
    return _reach_weight(start, rule.kind, rule.target)


def _reach_weight(start: NewYear, kind: CatchPart, target: float) -> Step:
    """Each draw has the F that gives this catch, or these landings."""
    if target == 0:
        return Step(start.fished(0.0))

    def excess(fbar: Array) -> Array:
        return start.fished(fbar).weight(kind) / target - 1

    highest = np.maximum(HIGHEST_FBAR, 2 * start.basis.status_quo)
    fbar, found = rising_root(excess, np.zeros_like(highest), highest)
    return Step(start.fished(fbar), float(1 - found.mean()), attainable=bool(found.mean() >= 0.5))


def _next_ssb(start: NewYear, fbar: Value) -> Array:
    return start.fished(fbar).following().fished(fbar).ssb


def _reach_ssb(start: NewYear, target: float) -> Step:
    """One F for all draws, at which the median meets the target: a manager cannot know which draw
    is true.
    """

    def shortfall(fbar: Array) -> Value:
        return (target - np.median(_next_ssb(start, fbar))) / (target or 1.0)

    fbar, found = rising_root(shortfall, np.array(0.0), np.array(HIGHEST_FBAR))
    always_below = _next_ssb(start, 0.0) < target * (1 - 1e-9)
    always_above = _next_ssb(start, HIGHEST_FBAR) > target * (1 + 1e-9)
    out_of_reach = float((always_below | always_above).mean())
    return Step(start.fished(fbar), out_of_reach, attainable=bool(found), aims_at_next_ssb=True)


def _msy_approach(start: NewYear, rule: Rule) -> Step:
    def excess(fbar: Array) -> Value:  # SSB at spawning can itself depend on the year's F
        ssb = float(np.median(start.fished(fbar).ssb))
        return fbar / rule.target - min(ssb / rule.trigger, 1.0)

    fbar, _ = rising_root(excess, np.array(0.0), np.array(rule.target))
    if rule.limit and np.median(_next_ssb(start, fbar)) < rule.limit:
        rebuilding = _reach_ssb(start, rule.limit)  # which is zero catch if Blim is out of reach
        return Step(rebuilding.year, aims_at_next_ssb=True)
    return Step(start.fished(fbar))
