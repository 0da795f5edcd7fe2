"""Finds the F that meets each kind of target, year by year.

A year's step looks no further than the next year's SSB. For that it assumes its own F again, within
that year's limits. So no result depends on how many years follow.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

import numpy as np

from caa_cli.analysis.assessment.agreed_points import HIGHEST_FBAR
from caa_cli.analysis.assessment.scenario_settings import Kind
from caa_cli.analysis.projection.future_year import FishedYear, FleetRule, NewYear, UnservedError
from caa_cli.arrays import Array, Value
from caa_cli.engine.roots import rising_root
from caa_cli.stock.survival import TINY
from caa_cli.stock.year import CatchPart

_SsbAtLevel = Callable[[Value], Array]  # next year's SSB by draw, from this year's level of F


@dataclass(frozen=True)
class UnderBlim:
    """The share of the target F that a rule has under Blim: just that, or at least that."""

    blim: float
    share: float
    is_least: bool


@dataclass(frozen=True)
class Reduction:
    """How the F of a plan, or of the MSY approach, falls with the SSB."""

    trigger: float  # the SSB below which it falls, in a straight line
    lowest_f: Value = 0.0
    lowest_at: float = 0.0  # the SSB at which it has reached the lowest
    reads_year_before: bool = False  # whose SSB counts, in place of the fished year's
    under_blim: UnderBlim | None = None

    def ssb_of(self, year: FishedYear) -> Value:
        draws = year.start.past_ssb[year.year - 1] if self.reads_year_before else year.ssb
        return year.basis.as_seen(draws)

    def f_at(self, ssb: Value, target: Value) -> Value:
        lowest = np.minimum(self.lowest_f, target)
        way_up = np.interp(ssb, [self.lowest_at, self.trigger], [0.0, 1.0])
        f = np.where(ssb >= self.trigger, target, lowest + way_up * (target - lowest))
        if not (under := self.under_blim):
            return f
        floor = under.share * target
        return np.where(ssb < under.blim, np.maximum(f, floor) if under.is_least else floor, f)


@dataclass(frozen=True)
class Rule:
    """What one year's fishing must meet.

    Beside a scenario's kinds there are `msy`, the MSY approach; `interim`, the interim year's F
    again; and `stable`, an SSB that stays the same. Where the rows are apart, the target and the
    last TAC may have a value for each.
    """

    kind: Kind | Literal["msy", "interim", "stable"]
    target: Value
    reduction: Reduction | None = None  # of a plan, or of the MSY approach
    blim: float | None = None
    tac_change: tuple[float, float] | None = None  # a plan's largest fall and rise, in percent
    caps_below_trigger: bool = False
    last_tac: Value = None
    highest_catch: float | None = None
    fleets: tuple[FleetRule, ...] = ()
    # An estimated point stands for an F at age. Its target is the plain mean of that.
    is_unweighted: bool = False


@dataclass(frozen=True)
class Step:
    """One year as it was fished under a rule, and how far the rule was met."""

    fished: FishedYear
    share_unattainable: float = 0.0  # of the draws
    attainable: bool = True
    aims_at_next_ssb: bool = False
    keeps_last_f: bool = False  # on which the last step's SSB target rests
    is_capped: bool = False  # its catch, by the scenario's limit or the plan's
    cap: Value = np.nan  # that limit, which the stock may not be able to give


def project(start: NewYear, rules: Sequence[Rule], interim: FishedYear | None = None) -> list[Step]:
    """Fishes one year under each rule, from `start` on. `interim` is any year before it."""
    steps: list[Step] = []
    for rule, next_rule in zip(rules, [*rules[1:], rules[-1]], strict=True):
        last = steps[-1] if steps else None
        start = last.fished.following() if last else start
        if last and last.aims_at_next_ssb and start.is_fished_before_spawning:
            step = replace(_same_f_again(last.fished, rule), keeps_last_f=True)
        else:
            if last and rule.tac_change:  # the plan's own catch is by now the last TAC
                rule = replace(rule, last_tac=float(np.median(last.fished.weight("catch"))))
            start = replace(start, fleet_rules=rule.fleets)
            step = _capped(_meet(start, rule, next_rule, interim), 0.0, rule.highest_catch)
        steps.append(_with_fleet_rules_counted(step))
    return steps


def _meet(start: NewYear, rule: Rule, next_rule: Rule, interim: FishedYear | None) -> Step:
    basis = start.basis
    next_ssb = partial(_next_ssb, start, next_rule)
    match rule.kind:
        case "f":
            return _reach_fbar(start, _target_fbar(start, rule))
        case "f_multiplier":
            target = rule.target * basis.aimed_at(basis.status_quo)
            # Beside fleets with rules of their own, it multiplies the others' F.
            return Step(start.fished(target)) if start.fleet_rules else _reach_fbar(start, target)
        case "interim":
            assert interim
            return _reach_fbar(start, rule.target * basis.aimed_at(interim.fbar))
        case "ssb":
            return _reach_ssb(start, next_ssb, rule.target)
        case "stable":
            return _keep_ssb(start, next_ssb)
        case "risk":
            return _reach_risk(start, next_ssb, rule)
        case "msy":
            return _msy_approach(start, next_ssb, rule)
        case "plan":
            return _management_plan(start, next_ssb, rule)
    return _reach_weight(start, "landings" if rule.kind == "landings" else "catch", rule.target)


def _target_fbar(start: NewYear, rule: Rule) -> Value:
    is_weighted = start.basis.stock.fbar_weighting != "none"
    return start.as_weighted(rule.target) if rule.is_unweighted and is_weighted else rule.target


def _with_fleet_rules_counted(step: Step) -> Step:
    unmet = float(1 - step.fished.meets_fleet_rules.mean())
    share = max(step.share_unattainable, unmet)
    return replace(step, share_unattainable=share, attainable=step.attainable and unmet <= 0.5)


def _reach(start: NewYear, quantity: Callable[[FishedYear], Array], target: Value) -> Step:
    """Finds the F that gives the target in each draw, or the one F at which the median does."""
    basis = start.basis

    def excess(level: Array) -> Array:
        reached = basis.aimed_at(quantity(start.fished(level)))
        return np.asarray(reached / np.maximum(target, TINY) - (target > 0))

    highest = np.asarray(basis.aimed_at(np.maximum(HIGHEST_FBAR, 2 * basis.status_quo)))
    level, found = rising_root(excess, np.zeros_like(highest), highest)
    return Step(start.fished(level), float(1 - found.mean()), attainable=bool(found.mean() >= 0.5))


def _reach_fbar(start: NewYear, target: Value) -> Step:
    if start.level_is_fbar:
        return Step(start.fished(target))
    return _reach(start, lambda year: year.fbar, target)


def _reach_weight(start: NewYear, kind: CatchPart, target: Value) -> Step:
    if not np.any(target) and not start.fleet_rules:
        return Step(start.fished(0.0))
    return _reach(start, lambda year: year.weight(kind), target)


def _capped(step: Step, lowest: Value, highest: Value) -> Step:
    """Returns the step, fished again at the nearer limit if its median catch lies outside them."""
    if highest is None:
        return step
    catch = step.fished.basis.as_seen(step.fished.weight("catch"))
    is_within = (lowest <= catch) & (catch <= highest)
    if np.all(is_within):
        return step
    limit = np.clip(catch, lowest, highest)
    capped = _by_row(is_within, step, _reach_weight(step.fished.start, "catch", limit))
    return replace(capped, is_capped=True, cap=np.where(is_within, np.nan, limit))


def _by_row(is_kept: Value, kept: Step, other: Step) -> Step:
    """Returns the `other` step, but for any rows that are apart and keep their own."""
    if not np.any(is_kept):
        return other
    level = np.where(is_kept, kept.fished.level, other.fished.level)
    return replace(other, fished=other.fished.start.fished(level))


def _same_f_again(last: FishedYear, rule: Rule) -> Step:
    """Fishes the year after `last` at its fbar, but with this rule's fleets and its cap."""
    start = replace(last.following(), fleet_rules=rule.fleets)
    return _capped(_reach_fbar(start, last.basis.aimed_at(last.fbar)), 0.0, rule.highest_catch)


def _next_ssb(start: NewYear, next_rule: Rule, level: Value) -> Array:
    """Returns the SSB that fishing at this level leaves in the next year."""
    year = start.fished(level)
    following = year.following()
    if following.is_fished_before_spawning:
        return _same_f_again(year, next_rule).fished.ssb
    return following.fished(0.0).ssb


def _one_f_for_all(start: NewYear, shortfall: Callable[[Array], Value]) -> Step:
    """Finds one F for all draws that leaves no shortfall. A manager cannot know which is true."""
    level, found = rising_root(shortfall, np.array(0.0), np.array(HIGHEST_FBAR))
    unmet = float(1 - found.mean())
    return Step(start.fished(level), unmet, attainable=not unmet, aims_at_next_ssb=True)


def _reach_ssb(start: NewYear, next_ssb: _SsbAtLevel, target: float) -> Step:
    scale = target or 1.0
    as_seen = start.basis.as_seen
    step = _one_f_for_all(start, lambda level: (target - as_seen(next_ssb(level))) / scale)
    always_below = next_ssb(0.0) < target * (1 - 1e-9)
    always_above = next_ssb(HIGHEST_FBAR) > target * (1 + 1e-9)
    return replace(step, share_unattainable=float((always_below | always_above).mean()))


def _keep_ssb(start: NewYear, next_ssb: _SsbAtLevel) -> Step:
    def shortfall(level: Array) -> Value:
        # Where fish are caught before they spawn, this year's SSB falls with F too.
        return 1 - np.median(next_ssb(level)) / np.median(start.fished(level).ssb)

    return _one_f_for_all(start, shortfall)


def _reach_risk(start: NewYear, next_ssb: _SsbAtLevel, rule: Rule) -> Step:
    if not start.basis.draws:
        raise UnservedError("A risk needs draws, but there are none.")
    blim = rule.blim or 1.0
    return _one_f_for_all(start, lambda level: 1 - np.quantile(next_ssb(level), rule.target) / blim)


def _advice_rule(start: NewYear, rule: Rule) -> Step:
    """Fishes at the target F, reduced where the SSB is below the trigger."""
    reduction = rule.reduction
    assert reduction
    target = start.basis.as_seen(_target_fbar(start, rule))

    def f_after(fbar: Value) -> Value:
        return reduction.f_at(reduction.ssb_of(_reach_fbar(start, fbar).fished), target)

    if reduction.reads_year_before or not start.is_fished_before_spawning:
        return _reach_fbar(start, f_after(target))
    # The SSB at spawning depends on the year's own F. Where the rule's F jumps at Blim, this may
    # find the F between the two that leaves just Blim.
    scale = np.maximum(target, TINY)
    fbar, _ = rising_root(lambda f: (f - f_after(f)) / scale, np.array(0.0), np.array(target))
    return _reach_fbar(start, fbar)


def _msy_approach(start: NewYear, next_ssb: _SsbAtLevel, rule: Rule) -> Step:
    """Follows the advice rule, but fishes less, or not at all, to leave an SSB of Blim."""
    step = _advice_rule(start, rule)
    if not rule.blim:
        return step
    is_too_low = np.asarray(start.basis.as_seen(next_ssb(step.fished.level)) < rule.blim)
    if not is_too_low.any():
        return step
    at_blim = _by_row(~is_too_low, step, _reach_ssb(start, next_ssb, rule.blim))
    return Step(at_blim.fished, aims_at_next_ssb=True)


def _management_plan(start: NewYear, next_ssb: _SsbAtLevel, rule: Rule) -> Step:
    assert rule.reduction
    step = _msy_approach(start, next_ssb, rule)  # for a plan without a Blim, the advice rule
    if rule.tac_change is None or rule.last_tac is None:
        return step
    is_below_trigger = rule.reduction.ssb_of(step.fished) < rule.reduction.trigger
    is_cap_lifted = np.logical_and(is_below_trigger, not rule.caps_below_trigger)
    is_capped = (rule.last_tac > 0) & ~is_cap_lifted
    fall, rise = (rule.last_tac * (1 + percent / 100) for percent in rule.tac_change)
    return _capped(step, np.where(is_capped, fall, 0.0), np.where(is_capped, rise, np.inf))
