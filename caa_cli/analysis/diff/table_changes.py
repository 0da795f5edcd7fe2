"""Compares two versions of one table, cell by cell."""

import math
import re
from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from itertools import takewhile
from typing import Any

from caa_cli.analysis.diff.measures import LABELS, NOT_COMPARED, measure_of
from caa_cli.errors import listed
from caa_cli.formats.result_folders import number_in

Rows = list[dict[str, str]]
COLUMNS = ("file", "quantity", "where", "old", "new", "change", "beyond_tolerance")
AT_AGE = "at age"
_WHOLE_NUMBER = re.compile(r"-?\d+")


@dataclass
class Findings:
    tolerance: float
    later_rows: Collection[str] = ()  # scenarios that the older folder's version did not have
    changes: list[dict[str, Any]] = field(default_factory=list)
    mismatches: list[str] = field(
        default_factory=list
    )  # what cannot be put as a change in a number


def compare_tables(path: str, old: Rows, new: Rows, findings: Findings) -> None:
    """Every column of `old` counts. `new` may have more."""
    headings = [heading for heading in (old or new or [{}])[0] if heading]
    keys = list(takewhile(LABELS.__contains__, headings))
    if path.startswith("simulation/"):  # a study's factors come first, under names of the user's
        keys = list(
            takewhile(
                lambda name: name not in ("replicates", "status", "tests", "statistic"), headings
            )
        )
    before = _by_key(old, keys)
    after = _by_key(new, keys)
    for side, rows, others in (("old", before, after), ("new", after, before)):
        if only := [
            key
            for key, row in rows.items()
            if key not in others and row.get("scenario") not in findings.later_rows
        ]:
            findings.mismatches.append(f"{path}: only the {side} results have {listed(only, 6)}.")

    pairs = {key: (before[key], after[key]) for key in before if key in after}
    compared = [name for name in headings if name not in keys and name not in NOT_COMPARED]
    changes: dict[str, list[dict[str, Any]]] = {}
    for column in compared:
        quantity = AT_AGE if column.isdecimal() else column
        changes.setdefault(quantity, []).extend(_column_changes(path, column, pairs, findings))
    for found in filter(None, changes.values()):
        headline = found[-1] if keys == ["year"] else found[0]
        largest = max(
            reversed(found), key=lambda row: (row["beyond_tolerance"], abs(row["change"]))
        )
        findings.changes.append(headline)
        if largest is not headline and largest["beyond_tolerance"]:
            findings.changes.append(largest)


def _by_key(rows: Rows, keys: list[str]) -> dict[str, dict[str, str]]:
    """Rows that their labels do not tell apart are paired in their order."""
    seen: Counter[str] = Counter()
    by_key = {}
    for row in rows:
        label = " ".join(filter(None, (row.get(key) for key in keys)))
        seen[label] += 1
        by_key[label if seen[label] == 1 else f"{label} row {seen[label]}".strip()] = row
    return by_key


def _column_changes(
    path: str,
    column: str,
    pairs: Mapping[str, tuple[dict[str, str], dict[str, str]]],
    findings: Findings,
) -> list[dict[str, Any]]:
    changes = []
    one_sided = []
    unlike = []
    for key, (old_row, new_row) in pairs.items():
        was = old_row.get(column) or ""
        now = new_row.get(column) or ""
        if old_row.get("status") == new_row.get("status") == "undetermined":
            continue  # such a parameter stays wherever the optimiser left it
        if bool(was) != bool(now):
            one_sided.append(key or column)
        elif not (_is_measured(was) or _is_measured(now)) or math.isnan(
            number_in(was) + number_in(now)
        ):
            unlike += [f"{key}: {was} became {now}".removeprefix(": ")] if was != now else []
        else:
            measure = measure_of(path, column, old_row)
            change = measure.change(float(was), float(now))
            is_beyond = abs(change) > measure.slack * findings.tolerance
            quantity, where = (
                (AT_AGE, f"{key}, age {column}") if column.isdecimal() else (column, key)
            )
            values = (path, quantity, where, float(was), float(now), change, is_beyond)
            changes.append(dict(zip(COLUMNS, values, strict=True)))
    if one_sided:
        findings.mismatches.append(
            f"{path}: only one side has {column} for {listed(one_sided, 6)}."
        )
    if unlike:
        findings.mismatches.append(f"{path}: {column} differs ({listed(unlike, 3)}).")
    return changes


def _is_measured(text: str) -> bool:
    """Counts, years and words must be equal. Other numbers have a tolerance."""
    return not math.isnan(number_in(text)) and not _WHOLE_NUMBER.fullmatch(text)
