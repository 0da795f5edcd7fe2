"""Compares two results folders, and says what may have moved them."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from caa_cli.analysis.advice.scenarios import LATER_ROWS
from caa_cli.analysis.diff.measures import is_compared
from caa_cli.analysis.diff.table_changes import Change, Rows, TableChanges
from caa_cli.analysis.result import Address, Result
from caa_cli.arrays import table_of
from caa_cli.errors import CaaError
from caa_cli.formats.files import Parsed
from caa_cli.formats.result_folders import number_in, read_json, read_manifest, read_rows

# For each release that corrected results, which they were. docs/upgrading.md has the details.
CORRECTED = {
    (1, 1, 0): (
        "forecasts with draws, with an SSB target, with unseen year classes or with weights of 0, "
        "some intervals, and some tables that were misread"
    ),
    (1, 2, 0): (
        "the split of the catch into landings and discards, sums of fleets, closed fleets, "
        "reference points without a plus group or with a weighted fbar, and why the advice changed"
    ),
}
# The parts of a manifest whose changes are named, each with its word.
_LABELS = {"settings": "Setting", "libraries": "Library", "caa": "caa", "seed": "Seed"}


@dataclass(frozen=True, eq=False, kw_only=True)
class Difference(Result):
    """How two folders differ: each quantity's largest change, and that in the last common year."""

    tolerance: float
    differs: bool  # beyond it
    causes: Sequence[str]  # what changed among the inputs, the settings and the software
    mismatches: Sequence[str]  # results that one side lacks, or of another kind


def diff(old: Path, new: Path, tolerance: float) -> Difference:
    """Compares two folders. Whatever `old` holds must be in `new`, which may hold more."""
    before = read_manifest(old)
    after = read_manifest(new)
    paths = [path for path in _files(before) if is_compared(path) and (old / path).exists()]
    if not paths:
        remedy = "Run caa fit or caa run first."
        raise CaaError(f"{old}: there is no fit, forecast or simulation to compare. {remedy}")
    releases = _release(before), _release(after)
    lacks_later_rows = releases[0] < (1, 1, 0) <= releases[1]
    found = TableChanges(tolerance, LATER_ROWS if lacks_later_rows else ())
    present = set(_files(after))
    for path in paths:
        if path in present and (new / path).exists():
            found.compare(path, _rows(old / path), _rows(new / path))
        else:
            found.mismatches.append(f"{path} is only in the old results.")
    causes = (*_causes(before, after), *_corrections(*sorted(releases)))
    changes = table_of([change._asdict() for change in found.changes], Change._fields)
    differs = bool(found.mismatches) or any(changes["beyond_tolerance"])
    return Difference(
        address=Address("", json_tables=("changes",)),
        tables={"changes": changes},
        facts={"differs": differs, "causes": causes, "mismatches": found.mismatches},
        tolerance=tolerance,
        differs=differs,
        causes=causes,
        mismatches=found.mismatches,
    )


def _files(manifest: Mapping[str, Parsed]) -> list[str]:
    return [path for part in manifest["parts"].values() for path in part["files"]]


def _rows(path: Path) -> Rows:
    if path.suffix == ".json":
        return [dict(_flattened(read_json(path)))]
    rows = read_rows(path)
    if path.name == "catch_at_age.csv":
        for row in rows:
            at_age = [cell for name, cell in row.items() if str(name).isdecimal()]
            row["total"] = repr(sum(map(number_in, at_age)))
    return rows


def _flattened(facts: Mapping[str, object], prefix: str = "") -> Iterator[tuple[str, str]]:
    for name, value in facts.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{name}.")
        elif prefix or name != "model":
            yield prefix + name, "" if value is None else str(value).lower()


def _corrections(earlier: tuple[int, ...], later: tuple[int, ...]) -> Iterator[str]:
    corrected = "; ".join(what for release, what in CORRECTED.items() if earlier < release <= later)
    if corrected:
        yield (
            "The folders are from different versions of caa, "
            f"between which these results were corrected: {corrected}. "
            'The manual\'s page "Upgrading" (docs/upgrading.md) says how far they move, '
            "and how to accept them."
        )


def _causes(before: Mapping[str, Parsed], after: Mapping[str, Parsed]) -> Iterator[str]:
    for name in dict.fromkeys([*before["inputs"], *after["inputs"]]):
        was = before["inputs"].get(name)
        now = after["inputs"].get(name)
        if was == now:
            continue
        if was is None:
            yield f"Input {name} is new."
        else:
            yield f"Input {name} is gone." if now is None else f"Input {name} changed."
    is_same_release = before.get("caa") == after.get("caa")
    for key, label in _LABELS.items():
        for name, was, now in _changed(before.get(key), after.get(key), ""):
            if was is not None or is_same_release:  # a later release has more settings
                yield f"{label}{name.replace('.', ' ', 1)}: {_shown(was)} became {_shown(now)}."


def _changed(was: object, now: object, name: str) -> Iterator[tuple[str, object, object]]:
    if isinstance(was, dict) and isinstance(now, dict):
        for key in dict.fromkeys([*was, *now]):
            yield from _changed(was.get(key), now.get(key), f"{name}.{key}")
    elif was != now:
        yield name, was, now


def _shown(setting: object) -> str:
    if isinstance(setting, dict):
        return "a section"
    return "nothing" if setting is None else str(setting)


def _release(manifest: Mapping[str, object]) -> tuple[int, ...]:
    return tuple(map(int, re.findall(r"\d{1,9}", str(manifest.get("caa")))))
