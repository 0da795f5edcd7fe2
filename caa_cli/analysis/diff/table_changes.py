"""Compares two versions of one table, cell by cell."""

import math
import re
from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from itertools import takewhile
from typing import NamedTuple

from caa_cli.analysis.diff.measures import LABELS, NOT_COMPARED, measure_of
from caa_cli.errors import listed
from caa_cli.formats.result_folders import number_in

_TextRow = dict[str, str]
Rows = list[_TextRow]
_Pairs = Mapping[str, tuple[_TextRow, _TextRow]]  # the old and the new row, by label
AT_AGE = "at age"
_FIRST_RESULTS_OF_STUDY = ("replicates", "status", "tests", "statistic")
_WHOLE_NUMBER = re.compile(r"-?\d+")


class Change(NamedTuple):
    file: str
    quantity: str
    where: str
    old: float
    new: float
    change: float
    beyond_tolerance: bool


@dataclass
class TableChanges:
    """Gathers what differs between pairs of tables."""

    tolerance: float
    later_rows: Collection[str] = ()  # scenarios that the older folder's version did not have
    changes: list[Change] = field(default_factory=list)
    mismatches: list[str] = field(default_factory=list)  # what is no change in a number

    def compare(self, path: str, old: Rows, new: Rows) -> None:
        """Compares every column of `old`, to which `new` may have added."""
        headings = [heading for heading in (old or new or [{}])[0] if heading]
        keys = _label_columns(path, headings)
        pairs = self._paired(path, _by_key(old, keys), _by_key(new, keys))
        by_quantity: dict[str, list[Change]] = {}
        for column in headings:
            if column not in keys and column not in NOT_COMPARED:
                found = by_quantity.setdefault(AT_AGE if column.isdecimal() else column, [])
                found += self._column_changes(path, column, pairs)

        for found in filter(None, by_quantity.values()):
            headline = found[-1] if keys == ["year"] else found[0]
            largest = max(reversed(found), key=lambda own: (own.beyond_tolerance, abs(own.change)))
            self.changes.append(headline)
            if largest is not headline and largest.beyond_tolerance:
                self.changes.append(largest)

    def _paired(
        self, path: str, old: Mapping[str, _TextRow], new: Mapping[str, _TextRow]
    ) -> _Pairs:
        """Returns the rows that both sides have, and notes the others."""
        for side, rows, others in (("old", old, new), ("new", new, old)):
            unpaired = [key for key in rows if key not in others]
            only = [key for key in unpaired if rows[key].get("scenario") not in self.later_rows]
            if only:
                self.mismatches.append(f"{path}: only the {side} results have {listed(only, 6)}.")
        return {key: (old[key], new[key]) for key in old if key in new}

    def _column_changes(self, path: str, column: str, pairs: _Pairs) -> list[Change]:
        """Returns the change in each measured cell, and notes other cells that differ."""
        changes = []
        one_sided = []
        unlike = []
        for key, (old_row, new_row) in pairs.items():
            if old_row.get("status") == new_row.get("status") == "undetermined":
                continue  # such a parameter stays wherever the optimiser left it
            was = old_row.get(column) or ""
            now = new_row.get(column) or ""
            if bool(was) != bool(now):
                one_sided.append(key or column)
            elif _are_measured(was, now):
                changes.append(self._change(path, column, key, old_row, float(now)))
            elif was != now:
                unlike.append(f"{key}: {was} became {now}".removeprefix(": "))
        if one_sided:
            rows = listed(one_sided, 6)
            self.mismatches.append(f"{path}: only one side has {column} for {rows}.")
        if unlike:
            self.mismatches.append(f"{path}: {column} differs ({listed(unlike, 3)}).")
        return changes

    def _change(self, path: str, column: str, key: str, old_row: _TextRow, new: float) -> Change:
        old = float(old_row[column])
        measure = measure_of(path, column, old_row)
        change = measure.change(old, new)
        is_beyond = abs(change) > measure.slack * self.tolerance
        quantity, where = (AT_AGE, f"{key}, age {column}") if column.isdecimal() else (column, key)
        return Change(path, quantity, where, old, new, change, is_beyond)


def _label_columns(path: str, headings: list[str]) -> list[str]:
    if path.startswith("simulation/"):  # a study's factors come first, under names of the user's
        return list(takewhile(lambda name: name not in _FIRST_RESULTS_OF_STUDY, headings))
    return list(takewhile(lambda name: name in LABELS, headings))


def _by_key(rows: Rows, keys: list[str]) -> dict[str, _TextRow]:
    """Returns the rows by their labels. Those with the same labels are numbered in order."""
    seen: Counter[str] = Counter()
    by_key = {}
    for row in rows:
        label = " ".join(filter(None, (row.get(key) for key in keys)))
        seen[label] += 1
        by_key[label if seen[label] == 1 else f"{label} row {seen[label]}".strip()] = row
    return by_key


def _are_measured(was: str, now: str) -> bool:
    """Tells whether two cells have a tolerance. Counts, years and words must be equal."""
    are_whole = _WHOLE_NUMBER.fullmatch(was) and _WHOLE_NUMBER.fullmatch(now)
    return not are_whole and not math.isnan(number_in(was) + number_in(now))
