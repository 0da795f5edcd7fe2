"""Reads back what caa wrote into a results folder."""

import csv
import json
import math
import re
from pathlib import Path

from caa_cli.errors import CaaError
from caa_cli.formats.files import Parsed, read_text

MANIFEST = "manifest.json"
FORMAT = 1  # of stock files, study files and results folders
WINDOWS_DEVICE = re.compile(r"(?i)con|prn|aux|nul|com\d|lpt\d")  # no folder may be named so
# Columns that name a row, where they start a table.
ROW_LABELS = frozenset(
    [
        "age",
        "assumption",
        "cause",
        "component",
        "curve",
        "factor",
        "fleet",
        "full",
        "group",
        "kind",
        "left_out",
        "level",
        "model",
        "name",
        "parameter",
        "peel",
        "period",
        "point",
        "quantity",
        "reduced",
        "replicate",
        "rule",
        "scenario",
        "step",
        "table",
        "truth",
        "year",
    ]
)
_LEAVES_THE_FOLDER = re.compile(r"^/|[\\:\x00]|(^|/)\.\.?(/|$)|^$")


def read_json(path: Path) -> dict[str, Parsed]:
    try:
        content = json.loads(read_text(path))
    except (ValueError, RecursionError):
        content = None
    if not isinstance(content, dict):
        raise CaaError(
            f"{path}: this is not as caa wrote it. "
            "Move it away, and run the command that made it again."
        )
    return content


def read_manifest(folder: Path) -> dict[str, Parsed]:
    path = folder / MANIFEST
    if not path.is_file():
        raise CaaError(
            f"{folder}: there is no {MANIFEST}, so this is no results folder. "
            "Name the folder that --out made."
        )
    manifest = read_json(path)
    if isinstance(manifest.get("format"), int) and manifest["format"] > FORMAT:
        raise CaaError(
            f"{path}: these results are of format {manifest['format']}, from a newer caa. "
            "Install that one."
        )
    is_whole = all(isinstance(manifest.get(key), dict) for key in ("parts", "inputs", "libraries"))
    if not is_whole or not all(map(_is_part, manifest["parts"].values())):
        raise CaaError(
            f"{path}: caa did not write this file, or it is damaged. "
            "Move it away, or choose another folder."
        )
    return manifest


def _is_part(part: object) -> bool:
    if not (isinstance(part, dict) and "basis" in part):
        return False
    files = part.get("files")
    if not (isinstance(files, dict) and isinstance(part.get("settings", {}), dict)):
        return False
    return not any(map(_LEAVES_THE_FOLDER.search, files))


def read_rows(path: Path) -> list[dict[str, str]]:
    try:
        return list(csv.DictReader(read_text(path).splitlines(), restval=""))
    except csv.Error as error:
        raise CaaError(
            f"{path}: this is not as caa wrote it. Run the command that made it again."
        ) from error


def number_in(text: str | None) -> float:
    try:
        return float(text or "")
    except ValueError:
        return math.nan


def rows_if_any(path: Path) -> list[dict[str, str]]:
    return read_rows(path) if path.is_file() else []
