"""How far the results in one folder lie from those in another."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from caa_cli.arrays import Table, table_of
from caa_cli.errors import CaaError, listed
from caa_cli.formats.results import read_json, read_manifest, read_rows

LIKELIHOOD_FACTOR = 10  # the likelihood's tolerance is absolute: this many times the relative one
# The end of a file's path, the columns that name a row, and those that are compared.
_COMPARED = (
    ("simulation/summary.csv", None, ("convergence", "median_absolute_relative_error", "rmse", "coverage")),
    ("/summary.csv", ("year",), ("ssb", "fbar", "recruitment", "catch", "relative_recruitment", "relative_f")),
    ("/forecast/advice.csv", ("scenario",), ("catch", "fbar", "ssb")),
    ("/forecast/catch_at_age.csv", ("scenario", "year"), ("total",)),
    ("compare/models.csv", ("model",), ("negative_log_likelihood",)),
)
COLUMNS = ("file", "quantity", "where", "old", "new", "change", "beyond_tolerance")


@dataclass(frozen=True)
class Difference:
    causes: tuple[str, ...]  # what changed among the inputs, the settings and the software
    changes: Table  # for each quantity, its largest change and that in the last common year
    mismatches: tuple[str, ...]  # results that one side lacks, or of another kind

    @property
    def is_beyond_tolerance(self) -> bool:
        return bool(self.mismatches) or any(self.changes["beyond_tolerance"])


def diff(old: Path, new: Path, tolerance: float) -> Difference:
    """Whatever `old` holds must be in `new`, which may hold more."""
    before, after = read_manifest(old), read_manifest(new)
    paths, others = ([path for part in m["parts"].values() for path in part["files"]] for m in (before, after))
    rows: list[dict[str, Any]] = []
    mismatches: list[str] = []
    for path in paths:
        compared = next((entry for entry in _COMPARED if path.endswith(entry[0])), None)
        if not (compared or path.endswith("/fit.json")) or not (old / path).exists():
            continue
        if path not in others or not (new / path).exists():
            mismatches.append(f"{path} is only in the old results.")
        elif compared:
            rows += _table_changes(
                path, read_rows(old / path), read_rows(new / path), compared[1], compared[2], tolerance, mismatches
            )
        else:
            rows += _fit_changes(path, read_json(old / path), read_json(new / path), tolerance, mismatches)
    if not rows and not mismatches:
        raise CaaError(f"{old}: there is no fit, forecast or simulation to compare. Run caa fit or caa run first.")
    return Difference(tuple(_causes(before, after)), table_of(rows, COLUMNS), tuple(mismatches))


def _causes(before: dict[str, Any], after: dict[str, Any]) -> Iterator[str]:
    for name in dict.fromkeys([*before["inputs"], *after["inputs"]]):
        was, now = before["inputs"].get(name), after["inputs"].get(name)
        if was != now:
            yield f"Input {name} " + ("is new." if was is None else "is gone." if now is None else "changed.")
    for label, key in (("Setting", "settings"), ("Library", "libraries"), ("caa", "caa"), ("Seed", "seed")):
        for name, was, now in _changed(before.get(key), after.get(key), ""):
            yield f"{label}{name.replace('.', ' ', 1)}: {was} became {now}."


def _changed(was: Any, now: Any, name: str) -> Iterator[tuple[str, Any, Any]]:
    if isinstance(was, dict) and isinstance(now, dict):
        for key in dict.fromkeys([*was, *now]):
            yield from _changed(was.get(key), now.get(key), f"{name}.{key}")
    elif was != now:
        was, now = ("nothing" if v is None else "a section" if isinstance(v, dict) else v for v in (was, now))
        yield name, was, now


def _number(text: Any) -> float:
    try:
        return float(text)
    except (TypeError, ValueError):
        return math.nan


def _change(path: str, quantity: str, where: str, was: float, now: float, tolerance: float) -> dict[str, Any]:
    if quantity == "negative_log_likelihood":
        change, tolerance = now - was, LIKELIHOOD_FACTOR * tolerance
    else:
        change = 0.0 if abs(now - was) < 1e-12 else now / was - 1 if was else math.inf
    return dict(zip(COLUMNS, (path, quantity, where, was, now, change, not abs(change) <= tolerance), strict=True))


def _fit_changes(
    path: str, was: dict[str, Any], now: dict[str, Any], tolerance: float, mismatches: list[str]
) -> list[dict[str, Any]]:
    if was.get("converged") != now.get("converged"):
        mismatches.append(f"{path}: only the {'new' if now.get('converged') else 'old'} fit converged.")
    name = "negative_log_likelihood"
    return [_change(path, name, "", _number(was.get(name)), _number(now.get(name)), tolerance)]


def _keyed(rows: list[dict[str, str]], keys: tuple[str, ...] | None) -> dict[str, dict[str, Any]]:
    headings = list(rows[0]) if rows else []
    keys = keys or tuple(headings[: headings.index("replicates")] if "replicates" in headings else headings[:1])
    totals = (sum(_number(value) for name, value in row.items() if str(name).isdecimal()) for row in rows)
    return {
        " ".join(row.get(key, "") for key in keys): row | {"total": total}
        for row, total in zip(rows, totals, strict=True)
    }


def _table_changes(
    path: str,
    old: list[dict[str, str]],
    new: list[dict[str, str]],
    keys: tuple[str, ...] | None,
    columns: tuple[str, ...],
    tolerance: float,
    mismatches: list[str],
) -> Iterator[dict[str, Any]]:
    was, now = _keyed(old, keys), _keyed(new, keys)
    for side, only in (("old", [k for k in was if k not in now]), ("new", [k for k in now if k not in was])):
        if only:
            mismatches.append(f"{path}: only the {side} results have {listed(only, 6)}.")
    for column in columns:
        pairs = {key: (_number(was[key].get(column)), _number(now[key].get(column))) for key in was if key in now}
        if blank := [key for key, (a, b) in pairs.items() if math.isnan(a) != math.isnan(b)]:
            mismatches.append(f"{path}: only one side has {column} for {listed(blank, 6)}.")
        changes = [
            _change(path, column, key, a, b, tolerance) for key, (a, b) in pairs.items() if not math.isnan(a + b)
        ]
        if changes:
            largest = max(reversed(changes), key=lambda row: abs(row["change"]))
            headline = changes[-1] if keys == ("year",) else changes[0]
            yield from [headline] if largest is headline or not largest["beyond_tolerance"] else [headline, largest]
