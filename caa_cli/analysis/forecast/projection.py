"""One year of the future, under any F."""

from collections.abc import Mapping, Sequence
from functools import cached_property, partial

import numpy as np

from caa_cli.analysis.forecast.basis import Basis, parent_years
from caa_cli.analysis.forecast.roots import rising_root
from caa_cli.analysis.forecast.settings import HIGHEST_FBAR
from caa_cli.arrays import Array, ByAge, Value
from caa_cli.records import record, value_record
from caa_cli.stock.year import CatchPart, Year, total

_MOST_SWEEPS = 50


class UnservedError(Exception):
    """A scenario that this fit cannot serve, though another could."""


@value_record
class FleetRule:
    """What one fleet does, whatever the others do."""

    fleet: int
    kind: str  # f, f_multiplier or catch
    target: float


@record
class NewYear:
    """The stock on 1 January, but for its recruits: at age 0 they depend on the year's own F."""

    basis: Basis
    year: int
    log_older: ByAge
    log_last_recruits: Array
    past_ssb: Mapping[int, Array]
    fleet_rules: tuple[FleetRule, ...] = ()

    @classmethod
    def interim(cls, basis: Basis) -> "NewYear":
        year = basis.years[0]
        if year in basis.past:
            log_older = basis.past[year].log_n[:, 1:].copy()
        else:
            log_older = basis.log_survivors_of(basis.past_year(year - 1), into=year)
        # A year class whose recruits are replaced keeps the model's mortality.
        for recruited in basis.recruits.assumed.replaced:
            years_since = year - recruited
            log_older[:, years_since - 1] += (
                basis.recruits.known[recruited] - basis.past[recruited].log_n[:, 0]
            )
        past_ssb = {parents: basis.past_year(parents).ssb for parents in parent_years(basis.stock)}
        return cls(basis, year, log_older, basis.last.log_n[:, 0], past_ssb)

    @property
    def is_fished_before_spawning(self) -> bool:
        return any(
            fleet.f_before_spawning.any() for fleet in self.basis.biology[self.year].by_fleet
        )

    @cached_property
    def selection(self) -> tuple[ByAge, ...]:
        """By fleet. Together they have an fbar of 1: in each draw, or in the median one."""
        basis = self.basis
        pattern = basis.f_pattern(self.year)
        if basis.stock.fbar_weighting == "none" and not basis.aims_at_median:
            return pattern
        fbar = basis.aimed_at(basis.stock.fbar(self._under(pattern)))
        return tuple(f / np.reshape(fbar, (-1, 1)) for f in pattern)

    def fished(self, level: Value) -> "FishedYear":
        """`level` multiplies the selection.

        So it is fbar, unless fleets have rules of their own.
        """
        level = np.broadcast_to(level, len(self.log_older))
        levels = [level] * len(self.selection)
        for rule in self.fleet_rules:
            levels[rule.fleet] = self._level_of(rule)
        is_met = self._meet_catches(levels)
        return FishedYear(self, level, self._at(levels), is_met)

    def _level_of(self, rule: FleetRule) -> Array:
        ones = np.ones(len(self.log_older))
        if rule.kind == "f_multiplier":
            return np.asarray(rule.target * self.basis.aimed_at(self.basis.status_quo) * ones)
        if rule.kind == "catch" or rule.target == 0:
            return 0 * ones
        share = self.basis.stock.fbar(self._under(self.selection), self.selection[rule.fleet])
        if not (share > 0).all():
            raise UnservedError(
                "It gives an F to a fleet that fishes none of the ages of fbar. "
                "Give it a catch or an f_multiplier."
            )
        return np.asarray(rule.target / self.basis.aimed_at(share) * ones)

    def _meet_catches(self, levels: list[Array]) -> Array:
        """Each fleet's catch depends on the others' F, so they take turns until none moves."""
        rules = [rule for rule in self.fleet_rules if rule.kind == "catch" and rule.target > 0]
        is_met = np.ones(len(self.log_older), dtype=bool)
        for _ in range(_MOST_SWEEPS if rules else 0):
            before = np.array(levels)
            is_met[:] = True
            for rule in rules:
                highest = self.basis.aimed_at(HIGHEST_FBAR / self.selection[rule.fleet].max(axis=1))
                level, found = rising_root(
                    partial(self._excess_catch, levels, rule), 0 * highest, highest
                )
                levels[rule.fleet] = np.broadcast_to(level, len(is_met))
                is_met &= found
            if len(rules) == 1 or np.allclose(before, levels, rtol=1e-10, atol=0):
                break
        return is_met

    def _excess_catch(self, levels: list[Array], rule: FleetRule, level: Array) -> Array:
        tried = [
            np.broadcast_to(level, own.shape) if number == rule.fleet else own
            for number, own in enumerate(levels)
        ]
        return np.asarray(
            self.basis.aimed_at(self.basis.weights_by_fleet(self._at(tried), "catch")[rule.fleet])
            / rule.target
            - 1
        )

    def _at(self, levels: Sequence[Array]) -> Year:
        return self._under(
            tuple(level[:, None] * own for level, own in zip(levels, self.selection, strict=True))
        )

    def _under(self, f_by_fleet: tuple[ByAge, ...]) -> Year:
        log_recruits = self.basis.recruits.log_recruits(
            self.year, lambda: self._parents_ssb(f_by_fleet), self.log_last_recruits
        )
        return self._with(log_recruits, f_by_fleet)

    def _with(self, log_recruits: Array, f_by_fleet: tuple[ByAge, ...]) -> Year:
        return Year(
            np.column_stack([log_recruits, self.log_older]),
            f_by_fleet,
            self.basis.biology[self.year],
        )

    def _parents_ssb(self, f_by_fleet: tuple[ByAge, ...]) -> Array:
        if age_at_recruitment := self.basis.stock.ages[0]:
            return self.past_ssb[max(self.year - age_at_recruitment, min(self.past_ssb))]
        # Fish of age 0 are no parents of their own year class.
        no_recruits = np.full(len(self.log_older), -np.inf)
        return np.asarray(self._with(no_recruits, f_by_fleet).ssb)


@record
class FishedYear:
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
        is_the_level = not (self.start.fleet_rules or self.basis.aims_at_median)
        return self.level if is_the_level else np.asarray(self.basis.stock.fbar(self.state))

    @property
    def fbar_landings(self) -> Array:
        fleets = zip(self.state.f_by_fleet, self.state.biology.by_fleet, strict=True)
        return np.asarray(
            self.basis.stock.fbar(
                self.state,
                total([np.where(f > 0, f * fleet.landed_fraction, 0.0) for f, fleet in fleets]),
            )
        )

    @property
    def recruitment(self) -> Array:
        return np.asarray(self.state.n[:, 0])

    @property
    def ssb(self) -> Array:
        return np.asarray(self.state.ssb)

    def weight(self, part: CatchPart) -> Array:
        """NaN where the stock has no tables for it, even without a catch."""
        return np.asarray(total(self.basis.weights_by_fleet(self.state, part)))

    def following(self) -> NewYear:
        log_older = self.basis.log_survivors_of(self.state, into=self.year + 1)
        past_ssb = {**self.start.past_ssb, self.year: self.ssb}
        return NewYear(self.basis, self.year + 1, log_older, self.state.log_n[:, 0], past_ssb)
