"""Writes a short, commented stock file: for an import, or for a simulated data set."""

import json
import os
import re
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from caa_cli.analysis.data_checks.data_tables import all_tables
from caa_cli.arrays import Table
from caa_cli.errors import spans
from caa_cli.formats.files import CONTROL
from caa_cli.formats.result_folders import FORMAT
from caa_cli.importers.imported import Imported, NewTable
from caa_cli.report.encoding import csv_bytes
from caa_cli.stock.fleets import WHOLE_FISHERY, Survey
from caa_cli.stock.schema import YEAR_MEAN
from caa_cli.stock.stock import Stock

_SECTIONS = ("catch", "biology", "surveys", "tags", "larvae", "models")
_ORDER = (
    "format",
    "name",
    "source",
    "encoding",
    "units",
    "years",
    "ages",
    "plus_group",
    "fbar_ages",
    "fbar_weighting",
    *_SECTIONS,
)
_COMMENTS = {
    "catch": "Paths are relative to this file.",
    "models": (
        "The first is the base model. "
        "To try a change, add a model that extends it, and run caa compare."
    ),
}
_ENDING = """
# For advice, fill these in:
# units: {numbers: thousands, weight: kg}
# reference_points: {fmsy: 0.3, btrigger: 150000, blim: 100000}
"""
_BARE = re.compile(
    r"(?!(true|false|null)$)[^\W\d]([\w ./()+%-]*[\w)+%])?|\d+(-\d+|\+)|\.\./[\w./-]+",
    re.IGNORECASE,
)


def stock_files(
    path: Path, keys: Mapping[str, Any], comments: Sequence[str], data_folder: str, ending: str = ""
) -> dict[Path, bytes]:
    """The stock file, and a CSV file for each NewTable among its keys."""
    files: dict[Path, bytes] = {}

    def resolved(value: Any) -> Any:
        if isinstance(value, NewTable):
            files[path.parent / data_folder / f"{value.name}.csv"] = csv_bytes(value.table)
            return f"{data_folder}/{value.name}.csv"
        if isinstance(value, Path):
            return _relative(value, path.parent)
        return (
            {name: resolved(item) for name, item in value.items()}
            if isinstance(value, Mapping)
            else value
        )

    lines = [
        f"# {line}"
        for comment in comments
        for line in textwrap.wrap(CONTROL.sub(" ", comment), 110, subsequent_indent="  ")
    ]
    values = resolved({"format": FORMAT, **keys})
    for name in (name for name in _ORDER if values.get(name) not in (None, "", {})):
        lines += ([""] if name in _SECTIONS else []) + (
            [f"# {_COMMENTS[name]}"] if name in _COMMENTS else []
        )
        lines += _lines(name, values[name], 0)
    return {path: ("\n".join(lines) + "\n" + ending).encode()} | files


def imported_files(found: Imported, path: Path) -> dict[Path, bytes]:
    comments = [f"Imported from {found.kind}.", *(f"- {note}" for note in found.notes)]
    return stock_files(path, found.keys, comments, f"{path.stem}-data", _ENDING)


def simulated_files(
    stock: Stock, models: Mapping[str, Any], origin: str, folder: Path
) -> dict[Path, bytes]:
    keys: dict[str, Any] = {
        "name": f"Simulated: {stock.name}",
        "source": f"Simulated by caa from {origin}",
        "units": {name: unit for name, unit in stock.units if unit},
        "years": spans(stock.years),
        "ages": spans(stock.ages),
        "plus_group": stock.plus_group,
        "fbar_ages": spans(stock.fbar_ages),
        "fbar_weighting": None if stock.fbar_weighting == "none" else stock.fbar_weighting,
        "models": models,
    }

    def section(key: Sequence[str]) -> dict[str, Any]:
        found = keys
        for name in key:
            found = found.setdefault(name, {})
        return found

    for each in all_tables(_with_compositions_as_measured(stock)):
        if each.key:
            written = (
                NewTable(each.name, _rounded(each.table))
                if each.constant is None
                else _constant(each.constant)
            )
            section(each.key[:-1])[each.key[-1]] = written
    for key, own in _keys_beside_tables(stock):
        section(key).update(
            {name: value for name, value in own.items() if value not in (None, "", [""])}
        )
    return stock_files(
        folder / "stock.yaml",
        keys,
        ["These data are simulated. They describe no real stock."],
        "data",
    )


def _with_compositions_as_measured(stock: Stock) -> Stock:
    def measured(survey: Survey) -> Survey:
        totals = survey.totals
        if not (survey.ages and totals and totals.fish_weight and totals.index_in == "weight"):
            return survey
        return replace(
            survey,
            index=survey.index
            * totals.fish_weight.over(stock.years)[:, stock.columns_of(survey.ages)],
        )

    return replace(stock, surveys=tuple(map(measured, stock.surveys)))


def _keys_beside_tables(stock: Stock) -> Iterator[tuple[tuple[str, ...], dict[str, Any]]]:
    yield ("catch",), {"closed_years": spans(stock.closed_years).split(", ")}
    for fleet in stock.fleets:
        own: dict[str, Any] = {
            "ages": spans(fleet.ages or ()),
            "closed_years": spans(fleet.closed_years).split(", "),
        }
        own |= (
            {"release_mortality": fleet.split.release_mortality}
            if fleet.split and fleet.released
            else {}
        )
        yield stock.key_of(fleet), own
    for summed in stock.summed_catches:
        if summed.name != WHOLE_FISHERY:
            yield ("catch", "sums", summed.name), {"fleets": list(summed.fleets)}
    for survey in stock.surveys:
        own = {
            "timing": YEAR_MEAN if survey.is_year_mean else survey.timing,
            "ages": spans(survey.summed_ages or ()),
        }
        own |= {"plus_group": survey.plus_group} if survey.ages else {}
        if survey.totals:
            own |= {"total_in": survey.totals.total_in, "index_in": survey.totals.index_in}
        elif survey.ages is None:
            own |= {"measures": survey.measures}
        yield ("surveys", survey.name), own


def _constant(values: Any) -> Any:
    return float(values[0]) if np.ptp(values) == 0 else values.tolist()


def _rounded(table: Table) -> Table:
    return {
        name: [float(f"{v:.6g}") if isinstance(v, float) else v for v in column]
        for name, column in table.items()
    }


def _relative(path: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(path.resolve(), folder.resolve())).as_posix()
    except ValueError:  # another drive
        return path.resolve().as_posix()


def _scalar(value: Any) -> str:
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e9:
        return str(int(value))
    if isinstance(value, str) and (
        _BARE.fullmatch(value) or re.fullmatch(r"0|[1-9]\d{0,8}", value)
    ):
        return value
    return (
        "NA"
        if isinstance(value, float) and np.isnan(value)
        else json.dumps(value, ensure_ascii=False)
    )


def _inline(value: Any) -> str:
    if isinstance(value, Mapping):
        return (
            "{"
            + ", ".join(f"{_scalar(name)}: {_inline(item)}" for name, item in value.items())
            + "}"
        )
    return (
        "[" + ", ".join(map(_inline, value)) + "]"
        if isinstance(value, list | tuple)
        else _scalar(value)
    )


def _lines(name: str, value: Any, depth: int) -> Iterator[str]:
    line = f"{'  ' * depth}{_scalar(name)}: {_inline(value)}"
    if (
        not (isinstance(value, Mapping) and value)
        or name == "units"
        or (depth > 1 and len(line) <= 110)
    ):
        if isinstance(value, list) and len(line) > 110 and isinstance(value[0], Mapping):
            yield f"{'  ' * depth}{_scalar(name)}:"
            yield from (f"{'  ' * depth}  - {_inline(item)}" for item in value)
        else:
            yield line
        return
    yield f"{'  ' * depth}{_scalar(name)}:"
    if depth > 1 and all(isinstance(item, float | int) for item in value.values()):
        yield from _packed_lines(value, depth + 1)
        return
    for key, item in value.items():
        yield from _lines(key, item, depth + 1)


def _packed_lines(numbers: Mapping[Any, float], depth: int) -> Iterator[str]:
    """Such as an sd for each year, which would take a page at one to a line."""
    entries = [f"{_scalar(name)}: {_scalar(number)}" for name, number in numbers.items()]
    across = max(100 // (max(map(len, entries)) + 2), 1)
    for start in range(0, len(entries), across):
        opening = "{" if start == 0 else " "
        closing = "}" if start + across >= len(entries) else ","
        yield "  " * depth + opening + ", ".join(entries[start : start + across]) + closing
