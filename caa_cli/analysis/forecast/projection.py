"""One year of the future, under any fbar."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from caa_cli.analysis.forecast.basis import Basis
from caa_cli.arrays import Array, Value
from caa_cli.models.fitting.population import weighed
from caa_cli.stock import population as arithmetic


@dataclass(frozen=True)
class Start:
    """The stock on 1 January, but for its recruits: at age 0 they depend on the year's own F."""

    basis: Basis
    row: int
    older: Array
    log_last_recruits: Array
    past_ssb: dict[int, Array]

    @classmethod
    def of(cls, basis: Basis) -> "Start":
        return cls(basis, 0, basis.older, basis.log_last_recruits, basis.past_ssb)

    @property
    def is_fished_before_spawning(self) -> bool:
        return bool(self.basis.biology[self.row].tables["f_before_spawning"].any())

    def fished(self, fbar: Value) -> "Year":
        return Year(self, np.broadcast_to(fbar, len(self.older)))


class Year:
    def __init__(self, start: Start, fbar: Array) -> None:
        self.start, self.fbar, self.basis = start, fbar, start.basis
        self.year, self.biology = self.basis.years[start.row], self.basis.biology[start.row]
        self.f = fbar[:, None] * self.basis.selection
        self.m = self.biology.tables["natural_mortality"] * self.basis.m_factor
        recruits = self.basis.recruits(start.row, self._spawners, start.log_last_recruits)
        self.numbers = np.column_stack([recruits, start.older])

    @property
    def recruitment(self) -> Array:
        return self.numbers[:, 0]

    @cached_property
    def ssb(self) -> Array:
        return np.asarray(arithmetic.ssb(self.numbers, self.f, self.m, self.biology.tables))

    @property
    def catch_numbers(self) -> Array:
        return np.asarray(self.numbers * arithmetic.caught_share(self.f, self.m))

    def weight(self, kind: str) -> Array:
        """Of the catch, the landings or the discards."""
        weight = self.biology.weights()[kind]
        return weighed(self.catch_numbers, weight) if np.isfinite(weight).any() else np.full(len(self.fbar), np.nan)

    def following(self) -> Start:
        row = self.start.row + 1
        older = self.basis.survivors(self.numbers, self.f + self.m, row)
        log_recruits = np.log(self.recruitment + arithmetic.TINY)
        return Start(self.basis, row, older, log_recruits, self.start.past_ssb | {self.year: self.ssb})

    def _spawners(self) -> Value:
        if past := self.basis.lag and self.start.past_ssb:
            return past[max(self.year - self.basis.lag, min(past))]
        # Fish of age 0 are no parents of their own year class.
        return arithmetic.ssb(np.column_stack([0 * self.fbar, self.start.older]), self.f, self.m, self.biology.tables)
