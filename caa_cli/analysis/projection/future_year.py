"""One year of the future, under any F.

A projection goes round two steps: `NewYear.fished(level)` gives a `FishedYear`, whose `following()`
is the next `NewYear`. A level multiplies the selection, and so is in most cases the year's fbar.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Self

import numpy as np

from caa_cli.analysis.assessment.agreed_points import HIGHEST_FBAR
from caa_cli.analysis.projection.basis import Basis, parent_years, plain_fbar
from caa_cli.analysis.projection.future_selection import is_in_selection, latest_f
from caa_cli.arrays import Array, ByAge, Value
from caa_cli.engine.roots import rising_root
from caa_cli.stock.year import CatchPart, Year, total

_MOST_SWEEPS = 50


class UnservedError(Exception):
    """A scenario that this fit cannot serve, though another could."""


@dataclass(frozen=True)
class FleetRule:
    """What one fleet does, whatever the others do."""

    fleet: int
    kind: str  # f, f_multiplier or catch
    target: float


@dataclass(frozen=True, eq=False)
class NewYear:
    """The stock on 1 January, but for its recruits: at age 0 they depend on the year's own F."""

    basis: Basis
    year: int
    log_older: ByAge  # the log numbers at every age but the first
    log_last_recruits: Array
    past_ssb: Mapping[int, Array]  # by year
    fleet_rules: tuple[FleetRule, ...] = ()

    @classmethod
    def first(cls, basis: Basis) -> Self:
        """Returns the start of the year after the last catch, where every projection begins."""
        year = basis.years[0]
        if year in basis.past:
            estimated = basis.past[year].log_n[:, 1:]
        else:
            estimated = basis.log_survivors_of(basis.past_year(year - 1), into=year)
        log_bias = basis.bias.log_at_age
        log_older = estimated - log_bias[1:]
        # A year class whose recruits are replaced keeps the model's mortality, and has no bias.
        for recruited in basis.recruits.assumed.replaced:
            column = year - recruited - 1
            log_ratio = basis.recruits.known[recruited] - basis.past[recruited].log_n[:, 0]
            log_older[:, column] = estimated[:, column] + log_ratio
        past_ssb = {
            parents: basis.past_year(parents).ssb / (1 + basis.bias.rho_of_ssb)
            for parents in parent_years(basis.stock)
        }
        return cls(basis, year, log_older, basis.last.log_n[:, 0] - log_bias[0], past_ssb)

    @property
    def is_fished_before_spawning(self) -> bool:
        fleets = self.basis.biology[self.year].by_fleet
        return any(fleet.f_before_spawning.any() for fleet in fleets)

    @cached_property
    def selection(self) -> tuple[ByAge, ...]:
        """Returns each fleet's F at age at an fbar of 1: in each draw, or in the median one."""
        basis = self.basis
        pattern = basis.walking_f.get(self.year, basis.selection)
        if basis.stock.fbar_weighting == "none" and not basis.walking_f:
            return pattern
        fbar = basis.aimed_at(basis.stock.fbar(self._state_under(pattern)))
        return tuple(f / np.reshape(fbar, (-1, 1)) for f in pattern)

    @property
    def level_is_fbar(self) -> bool:
        """Tells whether the selection, times any level, has that level as its fbar.

        It has not where fleets have rules of their own, or where fbar is weighted by recruits that
        depend on the year's own F.
        """
        stock = self.basis.stock
        weighs_own_recruits = stock.fbar_weighting != "none" and 0 in stock.fbar_ages
        return not (self.fleet_rules or weighs_own_recruits)

    def as_weighted(self, unweighted_fbar: float) -> Array:
        """Returns the weighted fbar of this year's fish, under the F that has this plain mean."""
        basis = self.basis
        level = unweighted_fbar / basis.aimed_at(plain_fbar(self.selection, basis.stock))
        f_by_fleet = tuple(np.reshape(level, (-1, 1)) * own for own in self.selection)
        return basis.aimed_at(basis.stock.fbar(self._state_under(f_by_fleet)))

    def fished(self, level: Value) -> "FishedYear":
        """Fishes the year. `level` multiplies the selection of each fleet without a rule."""
        level = np.broadcast_to(level, len(self.log_older))
        levels = [level] * len(self.selection)
        for rule in self.fleet_rules:
            levels[rule.fleet] = self._level_of(rule)
        is_met = self._meet_catches(levels)
        return FishedYear(self, level, self._state_at(levels), is_met)

    @cached_property
    def _patterns(self) -> tuple[ByAge, ...]:
        """Returns the selection, but a closed fleet with an F or a catch fishes as it last did."""
        basis = self.basis
        patterns = list(self.selection)
        for rule in self.fleet_rules:
            fleet = basis.stock.fleets[rule.fleet]
            is_closed = not is_in_selection(fleet, basis.selection_years)
            if is_closed and rule.kind != "f_multiplier":
                own = latest_f(basis.estimated, rule.fleet)
                patterns[rule.fleet] = np.broadcast_to(own, self.selection[rule.fleet].shape)
        return tuple(patterns)

    def _level_of(self, rule: FleetRule) -> Array:
        """Returns the level of a fleet with a rule. For a catch, 0 stands in until it is found."""
        stock = self.basis.stock
        ones = np.ones(len(self.log_older))
        if rule.kind == "f_multiplier":
            was_open = stock.last_catch_year not in stock.fleets[rule.fleet].closed_years
            status_quo = self.basis.aimed_at(self.basis.status_quo) * was_open
            return np.asarray(rule.target * status_quo * ones)
        if rule.kind == "catch" or rule.target == 0:
            return 0 * ones
        share = stock.fbar(self._state_under(self.selection), self._patterns[rule.fleet])
        if not (share > 0).all():
            raise UnservedError(
                "It gives an F to a fleet that fishes none of the ages of the mean F. "
                "Give it a catch or an f_multiplier."
            )
        return np.asarray(rule.target / self.basis.aimed_at(share) * ones)

    def _meet_catches(self, levels: list[Array]) -> Array:
        """Sets the levels of the fleets that have a catch, and tells which draws meet them all.

        Each fleet's catch depends on the others' F, so they take turns until none moves.
        """
        rules = [rule for rule in self.fleet_rules if rule.kind == "catch" and rule.target > 0]
        is_met = np.ones(len(self.log_older), dtype=bool)
        for _ in range(_MOST_SWEEPS if rules else 0):
            before = np.array(levels)
            is_met[:] = True
            for rule in rules:
                highest = self.basis.aimed_at(HIGHEST_FBAR / self._patterns[rule.fleet].max(axis=1))
                excess = partial(self._excess_catch, levels, rule)
                level, found = rising_root(excess, 0 * highest, highest)
                levels[rule.fleet] = np.broadcast_to(level, len(is_met))
                is_met &= found
            if len(rules) == 1 or np.allclose(before, levels, rtol=1e-10, atol=0):
                break
        return is_met

    def _excess_catch(self, levels: list[Array], rule: FleetRule, level: Array) -> Array:
        tried = list(levels)
        tried[rule.fleet] = np.broadcast_to(level, len(self.log_older))
        catch = self.basis.discards.weights_by_fleet(self._state_at(tried), "catch")[rule.fleet]
        return np.asarray(self.basis.aimed_at(catch) / rule.target - 1)

    def _state_at(self, levels: Sequence[Array]) -> Year:
        by_fleet = zip(levels, self._patterns, strict=True)
        return self._state_under(tuple(level[:, None] * pattern for level, pattern in by_fleet))

    def _state_under(self, f_by_fleet: tuple[ByAge, ...]) -> Year:
        ssb = partial(self._parents_ssb, f_by_fleet)
        log_recruits = self.basis.recruits.log_recruits(self.year, ssb, self.log_last_recruits)
        return self._state_with(log_recruits, f_by_fleet)

    def _state_with(self, log_recruits: Array, f_by_fleet: tuple[ByAge, ...]) -> Year:
        log_n = np.column_stack([log_recruits, self.log_older])
        return Year(log_n, f_by_fleet, self.basis.biology[self.year])

    def _parents_ssb(self, f_by_fleet: tuple[ByAge, ...]) -> Array:
        own_lag = self.basis.recruitment_lag
        lag = self.basis.stock.ages[0] if own_lag is None else own_lag
        if lag:
            return self.past_ssb[max(self.year - lag, min(self.past_ssb))]
        # Fish of age 0 are no parents of their own year class.
        no_recruits = np.full(len(self.log_older), -np.inf)
        return np.asarray(self._state_with(no_recruits, f_by_fleet).ssb)


@dataclass(frozen=True, eq=False)
class FishedYear:
    """A year whose F is settled. Each of its quantities has one value a draw."""

    start: NewYear
    level: Array
    state: Year
    meets_fleet_rules: Array  # by draw

    @property
    def year(self) -> int:
        return self.start.year

    @property
    def basis(self) -> Basis:
        return self.start.basis

    @cached_property
    def fbar(self) -> Array:
        is_the_level = self.start.level_is_fbar and not self.basis.aims_at_median
        return self.level if is_the_level else np.asarray(self.basis.stock.fbar(self.state))

    @property
    def fbar_landings(self) -> Array:
        return np.asarray(self.basis.stock.fbar(self.state, self.state.f_of("landings")))

    @property
    def recruitment(self) -> Array:
        return np.asarray(self.state.n[:, 0])

    @property
    def ssb(self) -> Array:
        return np.asarray(self.state.ssb)

    def weight(self, part: CatchPart) -> Array:
        """Returns the catch, landings or discards. Without tables for it that is NaN, not 0."""
        return np.asarray(total(self.basis.discards.weights_by_fleet(self.state, part)))

    def following(self) -> NewYear:
        log_older = self.basis.log_survivors_of(self.state, into=self.year + 1)
        past_ssb = {**self.start.past_ssb, self.year: self.ssb}
        return NewYear(self.basis, self.year + 1, log_older, self.state.log_n[:, 0], past_ssb)
