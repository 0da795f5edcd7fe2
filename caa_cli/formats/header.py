"""Finds a table's header among the rows of a CSV file or a sheet, and says what each column is."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import chain, islice, pairwise
from typing import NamedTuple

from caa_cli import limits
from caa_cli.errors import CaaError
from caa_cli.formats import headings, numbers
from caa_cli.formats.headings import Label, SheetCell, label_of, number_of, text_of

_HEADER_WITHIN = 50  # rows
_NO_AGE = ("all", "-1")  # the age of a yearly value, as FLR and SAM write it


class SheetRow(NamedTuple):
    line: int
    cells: list[SheetCell]


@dataclass(frozen=True)
class Sheet:
    """Rows of cells, made as they are asked for so that a huge, wrong file is refused early."""

    source: str
    rows: Iterable[SheetRow]
    point_is_likely: bool = True
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Header:
    row: SheetRow
    year: int | None  # the column of years, if they run down
    age: int | None
    across: dict[int, Label] = field(default_factory=dict)  # each column's age, or its year
    others: dict[str, int] = field(default_factory=dict)  # by heading

    @property
    def keys(self) -> list[int]:
        return [column for column in (self.year, self.age) if column is not None]

    def name(self, column: int) -> str:
        return text_of(self.row.cells[column])

    @property
    def has_year_classes(self) -> bool:
        return any(headings.YEAR_CLASS.fullmatch(self.name(key).lower()) for key in self.keys)


def find_header(sheet: Sheet) -> tuple[Header, Iterator[SheetRow]]:
    """Returns the header, and the rows under it."""
    rows = (row for row in sheet.rows if row.cells.count("") < len(row.cells))
    start = list(islice(rows, _HEADER_WITHIN + 2))
    for position, (row, following) in enumerate(pairwise(start)):
        below = start[position + 1 :]
        header = _single_row_header(row, below) or _header(row, following, sheet.source)
        if header is None and len(below) > 1 and _is_a_row_of_units(following, row, below[1]):
            header = _header(row, below[1], sheet.source)
        if header:
            return header, chain(below, rows)
    raise CaaError(
        f'{sheet.source}: no table was found. Give it a header such as "year,1,2,3" (one column an '
        'age) or "year,age,value" with rows under it, or check the five lines that start a '
        "Lowestoft file."
    )


def _is_a_row_of_units(row: SheetRow, above: SheetRow, below: SheetRow) -> bool:
    """Tells whether a row of words stands between numbers and a row that is more of a header."""
    return not has_numbers(row) and has_numbers(below) and _keys_named(above) > _keys_named(row)


def _keys_named(row: SheetRow) -> int:
    names = [text_of(cell) for cell in row.cells]
    return sum(_column_named(names, word) is not None for word in (headings.YEAR, headings.AGE))


def _labels(row: SheetRow) -> dict[int, Label]:
    labels = {column: label for column, cell in enumerate(row.cells) if (label := label_of(cell))}
    return labels if any(label.number is not None for label in labels.values()) else {}


def _single_row_header(row: SheetRow, below: list[SheetRow]) -> Header | None:
    """Returns the row as a header of ages, if one row of values for every year is all below it."""
    with_numbers = [other for other in below if has_numbers(other)]
    if with_numbers != below[:1] or len(below[0].cells) != len(row.cells):
        return None
    across = _labels(row)
    ages = [label.number for label in across.values() if label.number is not None]
    if len(across) < 2 or ages != list(range(ages[0], ages[0] + len(ages))):
        return None
    beside = [cell for column, cell in enumerate(below[0].cells) if column not in across]
    if ages[0] > limits.OLDEST_AGE or any(number_of(cell) is not None for cell in beside):
        return None
    names = [text_of(cell) for cell in row.cells]
    others = {name: i for i, name in enumerate(names) if name and i not in across}
    return Header(row, None, None, across, others)


def has_numbers(row: SheetRow) -> bool:
    return any(numbers.is_number(text_of(cell)) for cell in row.cells if cell != "")


def _header(row: SheetRow, following: SheetRow, source: str) -> Header | None:
    """Returns the row as a header, or None if it cannot be that of the following row."""
    if len(following.cells) == len(row.cells) + 1 and number_of(row.cells[0]) is not None:
        row = SheetRow(row.line, ["", *row.cells])  # R gives its row names no heading
    names = [text_of(cell) for cell in row.cells]
    across = _labels(row)
    year, age = _key_columns(names, across, following)
    keys = [key for key in (year, age) if key is not None]
    others = {name: i for i, name in enumerate(names) if name and i not in keys and i not in across}
    if not keys or not (across or others) or max(keys) >= len(following.cells):
        return None
    is_complete = len(others) + len(across) + len(keys) >= sum(map(bool, names))
    if len(keys) == 2 and age is not None and text_of(following.cells[age]).lower() in _NO_AGE:
        age = None
        keys = keys[:1]
    if _is_title(row, across, following, keys):
        return None
    if not is_complete:
        raise CaaError(
            f"{source}:{row.line}: two columns have the same heading. Give each its own."
        )
    return Header(row, year, age, across if len(keys) == 1 else {}, others)


def _column_named(names: list[str], word: re.Pattern[str]) -> int | None:
    return next((i for i, name in enumerate(names) if word.fullmatch(name.lower())), None)


def _key_columns(
    names: list[str], across: dict[int, Label], following: SheetRow
) -> tuple[int | None, int | None]:
    """Returns the column of years, and that of ages."""
    year = _column_named(names, headings.YEAR)
    if year is None:
        year = _column_named(names, headings.YEAR_CLASS)
    age = _column_named(names, headings.AGE)
    if not across or (year is not None and age is not None):
        return year, age
    years_across = min(label.number or 0 for label in across.values()) > limits.OLDEST_AGE
    corner = year if age is None else age
    if corner is None:
        if min(across) == 0:
            return None, None
        corner = min(across) - 1
        return (None, corner) if years_across else (corner, None)
    # A corner cell such as "year/age" may name either direction.
    first = number_of(following.cells[corner]) if corner < len(following.cells) else None
    if years_across:
        return None, corner
    return (corner, None) if (first or 0) > limits.OLDEST_AGE else (year, age)


def _is_title(
    row: SheetRow, across: dict[int, Label], following: SheetRow, keys: list[int]
) -> bool:
    lacks_keys = any(label_of(following.cells[key]) is None for key in keys)
    return lacks_keys and not (across and _keys_named(row))
