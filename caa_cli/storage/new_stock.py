"""Writes a short, commented stock file: for an import, or for a simulated data set."""

import json
import os
import re
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from caa_cli.analysis.data_checks.data_tables import DataTable, all_tables
from caa_cli.errors import spans
from caa_cli.formats.files import CONTROL, Parsed
from caa_cli.formats.result_folders import FORMAT
from caa_cli.importers.imported import Imported, Keys, NewTable
from caa_cli.report.encoding import csv_bytes
from caa_cli.stock.fleets import WHOLE_FISHERY, Survey
from caa_cli.stock.schema import YEAR_MEAN
from caa_cli.stock.stock import Stock
from caa_cli.storage.new_files import write_new

_WIDTH = 110
# The keys in the order in which they are written. Each section follows a blank line.
_HEADING = ("format", "name", "source", "encoding", "units")
_DEFINITIONS = ("years", "ages", "plus_group", "fbar_ages", "fbar_weighting")
_SECTIONS = (
    "catch",
    "biology",
    "surveys",
    "tags",
    "larvae",
    "models",
    "reference_points",
    "forecast",
)
_COMMENTS = {
    "catch": "Paths are relative to this file.",
    "models": "The first is the base model. "
    "To try a change, add a model that extends it, and run caa compare.",
}
_FOR_ADVICE = {
    "units": "{numbers: thousands, weight: kg}",
    "reference_points": "{fmsy: 0.3, btrigger: 150000, blim: 100000}",
}
# Text that needs no quotes: words, a span of ages or years, a relative path, or a whole number.
_BARE = re.compile(
    r"(?!(true|false|null)$)[^\W\d]([\w ./()+%-]*[\w)+%])?"
    r"|\d+(-\d+|\+)|(\.\.)?/[\w./-]+|0|[1-9]\d{0,8}",
    re.IGNORECASE,
)


def stock_files(
    path: Path, keys: Mapping[str, object], comments: Sequence[str], data_folder: str
) -> dict[Path, bytes]:
    """Returns the stock file, and a CSV file for each NewTable among its keys."""
    tables: dict[Path, bytes] = {}

    def resolved(value: object) -> object:
        if isinstance(value, NewTable):
            tables[path.parent / data_folder / f"{value.name}.csv"] = csv_bytes(value.table)
            return f"{data_folder}/{value.name}.csv"
        if isinstance(value, Path):
            return _shorter_path(value, path.parent)
        if isinstance(value, Mapping):
            return {name: resolved(item) for name, item in value.items()}
        return value

    lines = []
    for comment in comments:
        wrapped = textwrap.wrap(CONTROL.sub(" ", comment), _WIDTH, subsequent_indent="  ")
        lines += [f"# {line}" for line in wrapped]
    values = {name: resolved(value) for name, value in {"format": FORMAT, **keys}.items()}
    for name in (*_HEADING, *_DEFINITIONS, *_SECTIONS):
        if values.get(name) in (None, "", {}):
            continue
        if name in _SECTIONS:
            lines.append("")
        if name in _COMMENTS:
            lines.append(f"# {_COMMENTS[name]}")
        lines += _lines(name, values[name], 0)
    return {path: ("\n".join(lines) + "\n").encode()} | tables


def model_file(name: str, settings: Mapping[str, object]) -> str:
    """Returns a model as lines to paste under `models`, with the indent that they need there."""
    return "".join(f"{line}\n" for line in _lines(name, settings, 1))


def imported_files(found: Imported, path: Path) -> dict[Path, bytes]:
    comments = [f"Imported from {found.kind}.", *(f"- {note}" for note in found.notes)]
    files = stock_files(path, found.keys, comments, f"{path.stem}-data")
    if lacking := [
        f"# {key}: {own}\n" for key, own in _FOR_ADVICE.items() if not found.keys.get(key)
    ]:
        files[path] += "".join(["\n# For advice, fill these in:\n", *lacking]).encode()
    return files


@contextmanager
def on_trial(found: Imported) -> Iterator[Path]:
    """Writes an import to a folder that is removed again, and yields its stock file."""
    with TemporaryDirectory() as folder:
        path = Path(folder, "stock.yaml")
        write_new(imported_files(found, path), force=True)
        yield path


def simulated_files(
    stock: Stock,
    models: Mapping[str, object],
    origin: str,
    folder: Path,
    sections: Mapping[str, object] | None = None,
) -> dict[Path, bytes]:
    """Returns a stock file and its tables. `sections` are any that follow the models."""
    keys: dict[str, Parsed] = {
        "name": f"Simulated: {stock.name}",
        "source": f"Simulated by caa from {origin}",
        "units": {name: unit for name, unit in stock.units if unit},
        "years": f"{stock.years.start}+",
        "ages": spans(stock.ages),
        "plus_group": stock.plus_group,
        "fbar_ages": spans(stock.fbar_ages),
        "fbar_weighting": None if stock.fbar_weighting == "none" else stock.fbar_weighting,
        "models": models,
        **(sections or {}),
    }

    def section(key: Sequence[str]) -> Keys:
        found = keys
        for name in key:
            found = found.setdefault(name, {})
        return found

    measured = tuple(_as_measured(survey, stock) for survey in stock.surveys)
    for table in all_tables(replace(stock, surveys=measured)):
        if table.key:
            section(table.key[:-1])[table.key[-1]] = _as_written(table)
    for key, own in _keys_beside_tables(stock):
        given = {name: value for name, value in own.items() if value not in (None, "", [""])}
        section(key).update(given)
    comment = "These data are simulated. They describe no real stock."
    return stock_files(folder / "stock.yaml", keys, [comment], "data")


def _as_measured(survey: Survey, stock: Stock) -> Survey:
    """Turns a survey's composition back into weights, if it was given so."""
    totals = survey.totals
    if not (survey.ages and totals and totals.fish_weight and totals.index_in == "weight"):
        return survey
    fish_weight = totals.fish_weight.over(stock.years)[:, stock.columns_of(survey.ages)]
    return replace(survey, index=survey.index * fish_weight)


def _keys_beside_tables(stock: Stock) -> Iterator[tuple[tuple[str, ...], Keys]]:
    """Yields each section's place in the stock file, with those of its keys that are no tables."""
    yield ("catch",), {"closed_years": spans(stock.closed_years).split(", ")}
    for fleet in stock.fleets:
        own: Keys = {"ages": spans(fleet.ages or ())}
        own["closed_years"] = spans(fleet.closed_years).split(", ")
        if fleet.split and fleet.released:
            own["release_mortality"] = fleet.split.release_mortality
        yield stock.key_of(fleet), own
    for summed in stock.summed_catches:
        if summed.name != WHOLE_FISHERY:
            yield ("catch", "sums", summed.name), {"fleets": list(summed.fleets)}
    for survey in stock.surveys:
        timing = YEAR_MEAN if survey.is_year_mean else survey.timing
        own = {"timing": timing, "ages": spans(survey.summed_ages or ())}
        if survey.ages:
            own["plus_group"] = survey.plus_group
        if survey.totals:
            own |= {"total_in": survey.totals.total_in, "index_in": survey.totals.index_in}
        elif survey.ages is None:
            own["measures"] = survey.measures
        yield ("surveys", survey.name), own


def _as_written(data: DataTable) -> object:
    """Returns a table as a number or one row if that says it all, and else rounded for a file."""
    if (row := data.constant) is not None:
        return float(row[0]) if np.ptp(row) == 0 else row.tolist()
    rounded = {
        name: [float(f"{cell:.6g}") if isinstance(cell, float) else cell for cell in column]
        for name, column in data.table.items()
    }
    return NewTable(data.name, rounded)


def _shorter_path(path: Path, folder: Path) -> str:
    """Returns the path from the folder, unless the whole path is shorter than its chain of ../."""
    spellings = [path.resolve().as_posix()]
    with suppress(ValueError):  # on another drive
        spellings.insert(0, Path(os.path.relpath(path.resolve(), folder.resolve())).as_posix())
    return min(spellings, key=len)


def _scalar(value: object) -> str:
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e9:
        return str(int(value))
    if isinstance(value, float) and np.isnan(value):
        return "NA"
    if isinstance(value, str) and _BARE.fullmatch(value):
        return value
    return json.dumps(value, ensure_ascii=False)


def _inline(value: object) -> str:
    if isinstance(value, Mapping):
        entries = (f"{_scalar(name)}: {_inline(item)}" for name, item in value.items())
        return "{" + ", ".join(entries) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_inline, value)) + "]"
    return _scalar(value)


def _lines(name: str, value: object, depth: int) -> list[str]:
    """Writes one key as YAML. A mapping at the top two levels, or a long one, is opened out."""
    indent = "  " * depth
    heading = f"{indent}{_scalar(name)}:"
    line = f"{heading} {_inline(value)}"
    is_long = len(line) > _WIDTH
    if isinstance(value, list) and is_long and isinstance(value[0], Mapping):
        return [heading, *(f"{indent}  - {_inline(item)}" for item in value)]
    stays_inline = name == "units" or (depth > 1 and not is_long)
    if stays_inline or not (isinstance(value, Mapping) and value):
        return [line]
    if depth > 1 and all(isinstance(item, float | int) for item in value.values()):
        return [heading, *_packed_lines(value, depth + 1)]
    return [heading, *(each for key in value for each in _lines(key, value[key], depth + 1))]


def _packed_lines(numbers: Mapping[object, float], depth: int) -> Iterator[str]:
    """Writes several numbers to a line: an sd for each year would otherwise take a page."""
    entries = [f"{_scalar(name)}: {_scalar(number)}" for name, number in numbers.items()]
    across = max(100 // (max(map(len, entries)) + 2), 1)
    for start in range(0, len(entries), across):
        opening = "{" if start == 0 else " "
        closing = "}" if start + across >= len(entries) else ","
        yield "  " * depth + opening + ", ".join(entries[start : start + across]) + closing
