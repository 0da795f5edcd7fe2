"""Tables as CSV and JSON."""

import csv
import io
import json
import math
import re
from collections.abc import Iterable, Iterator, Mapping
from itertools import islice

import numpy as np

from caa_cli.analysis.result import Result
from caa_cli.arrays import Table, rows_of

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")


def _cell(value: object) -> str:
    if type(value) is int:
        return str(value)
    if isinstance(value, float):
        return repr(float(value)) if math.isfinite(value) else ""
    if isinstance(value, bool | np.bool_):
        return str(value).lower()
    if isinstance(value, str) and _FORMULA.match(value):
        return f"'{value}"  # so that a spreadsheet shows it, and does not run it
    return "" if value is None else str(value)


def csv_chunks(rows: Iterable[Iterable[object]]) -> Iterator[bytes]:
    remaining = iter(rows)
    while chunk := list(islice(remaining, 5000)):
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerows(map(_cell, row) for row in chunk)
        yield text.getvalue().encode()


def csv_bytes(table: Table) -> bytes:
    return b"".join(csv_chunks([table, *zip(*table.values(), strict=True)]))


def plain(value: object) -> object:
    """Returns the value without NumPy's types, and with None for what is not finite."""
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    value = value.item() if isinstance(value, np.generic) else value
    return None if isinstance(value, float) and not math.isfinite(value) else value


def json_bytes(value: object) -> bytes:
    return (json.dumps(plain(value), indent=2, ensure_ascii=False) + "\n").encode()


def json_of(result: Result) -> dict[str, object]:
    """Returns a result's facts and its short tables, as --json shows them."""
    shown = [name for name in result.tables if name in result.address.json_tables]
    return {**result.facts, **{name: rows_of(result.tables[name]) for name in shown}}
