"""One year of the future, under any fbar."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from caa_cli.analysis.forecast.basis import Basis, parent_years
from caa_cli.arrays import Array, ByAge, Value
from caa_cli.stock.year import CatchPart, Year


@dataclass(frozen=True, eq=False)
class NewYear:
    """The stock on 1 January, but for its recruits: at age 0 they depend on the year's own F."""

    basis: Basis
    year: int
    log_older: ByAge
    log_last_recruits: Array
    past_ssb: Mapping[int, Array]

    @classmethod
    def interim(cls, basis: Basis) -> "NewYear":
        year = basis.years[0]
        if year in basis.past:
            log_older = basis.past[year].log_n[:, 1:].copy()
        else:
            log_older = basis.log_survivors_of(basis.past_year(year - 1), into=year)
        for (
            recruited
        ) in basis.recruits.assumed.replaced:  # such a year class keeps the model's mortality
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

    def fished(self, fbar: Value) -> "FishedYear":
        fbar = np.broadcast_to(fbar, len(self.log_older))
        f_by_fleet = tuple(fbar[:, None] * selection for selection in self.basis.selection)
        log_recruits = self.basis.recruits.log_recruits(
            self.year, lambda: self._parents_ssb(f_by_fleet), self.log_last_recruits
        )
        return FishedYear(self, fbar, self._with(log_recruits, f_by_fleet))

    def _with(self, log_recruits: Array, f_by_fleet: tuple[ByAge, ...]) -> Year:
        return Year(
            np.column_stack([log_recruits, self.log_older]),
            f_by_fleet,
            self.basis.biology[self.year],
        )

    def _parents_ssb(self, f_by_fleet: tuple[ByAge, ...]) -> Array:
        if age_at_recruitment := self.basis.stock.ages[0]:
            return self.past_ssb[max(self.year - age_at_recruitment, min(self.past_ssb))]
        no_recruits = np.full(
            len(self.log_older), -np.inf
        )  # fish of age 0 are no parents of their own year class
        return np.asarray(self._with(no_recruits, f_by_fleet).ssb)


@dataclass(frozen=True, eq=False)
class FishedYear:
    start: NewYear
    fbar: Array
    state: Year

    @property
    def year(self) -> int:
        return self.start.year

    @property
    def basis(self) -> Basis:
        return self.start.basis

    @property
    def recruitment(self) -> Array:
        return np.asarray(self.state.n[:, 0])

    @property
    def ssb(self) -> Array:
        return np.asarray(self.state.ssb)

    def weight(self, part: CatchPart) -> Array:
        """NaN where the stock has no tables for it, even without a catch."""
        is_known = all(
            np.isfinite(fleet.weight_of(part)).any() for fleet in self.state.biology.by_fleet
        )
        return (
            np.asarray(self.state.weight_of(part)) if is_known else np.full(len(self.fbar), np.nan)
        )

    def following(self) -> NewYear:
        log_older = self.basis.log_survivors_of(self.state, into=self.year + 1)
        past_ssb = {**self.start.past_ssb, self.year: self.ssb}
        return NewYear(self.basis, self.year + 1, log_older, self.state.log_n[:, 0], past_ssb)
