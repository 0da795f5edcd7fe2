"""Finds the fbar that meets each kind of target, year by year."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from caa_cli.analysis.forecast.projection import Start, Year
from caa_cli.analysis.forecast.roots import rising_root
from caa_cli.arrays import Array, Value

HIGHEST_FBAR = 5.0
SWEEPS = 100


@dataclass(frozen=True)
class Rule:
    """What one year must meet. The kind is a scenario's, or `msy` with FMSY, Btrigger and Blim."""

    kind: str
    target: float
    trigger: float = 0.0
    limit: float | None = None


@dataclass(frozen=True)
class Step:
    year: Year
    unattainable: float = 0.0  # the share of draws
    attainable: bool = True


def project(start: Start, rules: Sequence[Rule | None]) -> list[Step]:
    """One step for each rule. None carries the year before's F on."""
    steps = _sweep(start, rules, [None] * len(rules))
    # Where fish are caught before they spawn, an SSB target depends on the next year's F, and so on.
    coupled = [
        bool(rule and rule.kind == "ssb" and later) for rule, later in zip(rules, [*rules[1:], None], strict=True)
    ]
    for _ in range(SWEEPS if any(coupled) and start.basis.biology.tables["f_before_spawning"].any() else 0):
        before = np.array([step.year.fbar[0] for step in steps])
        steps = _sweep(
            start, rules, [before[row + 1] if is_coupled else None for row, is_coupled in enumerate(coupled)]
        )
        if np.abs(before - [step.year.fbar[0] for step in steps]).max() < 1e-10:
            break
    return steps


def _sweep(start: Start, rules: Sequence[Rule | None], next_fs: Sequence[float | None]) -> list[Step]:
    steps: list[Step] = []
    for rule, next_f in zip(rules, next_fs, strict=True):
        start = steps[-1].year.following() if steps else start
        steps.append(_meet(start, rule, next_f) if rule else Step(start.fished(steps[-1].year.fbar)))
    return steps


def _meet(start: Start, rule: Rule, next_f: float | None) -> Step:
    if rule.kind in ("f", "f_multiplier"):
        return Step(start.fished(rule.target * (start.basis.status_quo if rule.kind == "f_multiplier" else 1.0)))
    if rule.kind == "ssb":
        return _reach_ssb(start, rule.target, next_f)
    if rule.kind == "msy":
        return _msy_approach(start, rule)
    if rule.target == 0:
        return Step(start.fished(0.0))
    highest = np.maximum(HIGHEST_FBAR, 2 * start.basis.status_quo)
    fbar, found = rising_root(lambda f: start.fished(f).weight(rule.kind) / rule.target - 1, 0 * highest, highest)
    return Step(start.fished(fbar), float(1 - found.mean()), bool(found.mean() >= 0.5))


def _next_ssb(start: Start, fbar: Value, next_f: float | None = None) -> Array:
    return start.fished(fbar).following().fished(fbar if next_f is None else next_f).ssb


def _reach_ssb(start: Start, target: float, next_f: float | None) -> Step:
    """One F for all draws, at which the median meets the target: a manager cannot know which draw is true."""
    low, high, scale = np.array(0.0), np.array(HIGHEST_FBAR), target or 1.0
    fbar, found = rising_root(lambda f: (target - np.median(_next_ssb(start, f, next_f))) / scale, low, high)
    beyond = (_next_ssb(start, low, next_f) < target * (1 - 1e-9)) | (
        _next_ssb(start, high, next_f) > target * (1 + 1e-9)
    )
    return Step(start.fished(fbar), float(beyond.mean()), bool(found))


def _msy_approach(start: Start, rule: Rule) -> Step:
    def gap(fbar: Array) -> Value:  # SSB at spawning can itself depend on the year's F
        return fbar / rule.target - min(float(np.median(start.fished(fbar).ssb)) / rule.trigger, 1.0)

    fbar, _ = rising_root(gap, np.array(0.0), np.array(rule.target))
    if rule.limit and np.median(_next_ssb(start, fbar)) < rule.limit:
        return Step(_reach_ssb(start, rule.limit, None).year)  # which is zero catch if Blim is out of reach
    return Step(start.fished(fbar))
