"""What happened to some replicates under one rule."""

import io
import json
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from caa_cli.arrays import Array

SERIES = ("ssb", "catch", "tac", "fbar", "recruitment")
EVENTS = ("at_max_f", "closed", "failed")
_QUANTITIES = (*SERIES, "landings", "estimated_ssb")


class FailedRefit(NamedTuple):
    replicate: int
    year: int
    reason: str


@dataclass(frozen=True, eq=False)
class Outcomes:
    years: range
    tables: Mapping[str, Array]  # each by replicate and year
    failures: list[FailedRefit]

    @classmethod
    def empty(cls, count: int, years: range) -> Self:
        shape = (count, len(years))
        tables = {name: np.full(shape, np.nan) for name in _QUANTITIES}
        return cls(years, tables | {name: np.zeros(shape, dtype=bool) for name in EVENTS}, [])

    @classmethod
    def joined(cls, batches: Sequence[Self]) -> Self:
        first = batches[0]
        tables = {
            name: np.concatenate([own.tables[name] for own in batches]) for name in first.tables
        }
        return cls(first.years, tables, sorted(each for own in batches for each in own.failures))

    def __getitem__(self, name: str) -> Array:
        return self.tables[name]

    def record(self, year: int, **by_replicate: Array) -> None:
        for name, values in by_replicate.items():
            self.tables[name][:, self.years.index(year)] = values

    def within(self, years: range, without: Collection[str] = ()) -> "Outcomes":
        columns = slice(years.start - self.years.start, years.stop - self.years.start)
        tables = {name: own[:, columns] for name, own in self.tables.items() if name not in without}
        return Outcomes(years, tables, self.failures)

    def first(self, count: int) -> "Outcomes":
        """Returns a copy of so many replicates, without their failures."""
        return Outcomes(
            self.years, {name: own[:count].copy() for name, own in self.tables.items()}, []
        )

    def as_bytes(self) -> bytes:
        content = io.BytesIO()
        rest = json.dumps([self.years.start, self.years.stop, self.failures])
        arrays = {"rest": np.array(rest), **self.tables}
        np.savez(content, **arrays)  # type: ignore[arg-type]
        return content.getvalue()

    @classmethod
    def from_bytes(cls, content: bytes) -> Self:
        tables = dict(np.load(io.BytesIO(content)))
        start, stop, failures = json.loads(str(tables.pop("rest")))
        return cls(range(start, stop), tables, [FailedRefit(*own) for own in failures])
