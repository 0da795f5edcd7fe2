"""Finds a table among the cells of a CSV file or a sheet: wide, long, or with ages down and years across."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from caa_cli import limits
from caa_cli.errors import CaaError, listed, named, nearest
from caa_cli.formats import numbers
from caa_cli.formats.grid import Grid, age_range, year_range

Cell = str | float
_YEAR = re.compile(r"(years?|yr|y|år|ár|año|ano|anno|année|annee|jahr|jaar|vuosi|rok)(\s*[/\\]\s*\w+)?")
_AGE = re.compile(r"(ages?|alder|aldur|edad|idade|âge|alter|leeftijd)(\s*[/\\]\s*\w+)?")
_NUMBERED = re.compile(r"(?:(?:age|alder|edad|year|[axy])[ _.-]?)?(\d{1,9})(?:\.0)?\s*(?:\+|\.|p|plus|\+?gp)?")
_SCIENTIFIC = re.compile(r"\d([.,]\d*)?e\+?\d{1,2}", re.ASCII)
_SUMMARY = re.compile(r"(totals?|sum|mean|average|notes?|source)\b.*")
_FLEET = ("fleet", "survey")
_HEADER_WITHIN = 50  # rows


@dataclass(frozen=True)
class Row:
    line: int
    cells: list[Cell]


@dataclass(frozen=True)
class Sheet:
    source: str
    rows: list[Row]
    point_is_likely: bool = True
    notices: tuple[str, ...] = ()


@dataclass(frozen=True)
class Columns:
    """What the header says of each column."""

    year: int | None
    age: int | None
    across: dict[int, int] = field(default_factory=dict)  # column -> its age or, with ages down, its year
    others: dict[str, int] = field(default_factory=dict)


@dataclass(frozen=True)
class Entry:
    year: int | None
    age: int | None
    line: int
    cell: Cell


def read_grid(sheet: Sheet, column: str | None = None, fleet: str | None = None, decimal: str | None = None) -> Grid:
    rows = [row for row in sheet.rows if any(cell != "" for cell in row.cells)]
    header, columns, body = _find_header(rows, sheet.source)
    place, notices = f"{sheet.source}:{header.line}", list(sheet.notices)
    body = _of_fleet(_table_rows(body, header, columns, sheet.source, notices), columns, fleet, place)
    if columns.across and column is None:
        entries = _wide_entries(body, columns, sheet.source, place)
        unused = [name for name in columns.others if name.lower() not in _FLEET]
        notices += [f'{place}: the column "{name}" is no age or year, and is left out.' for name in unused]
    else:
        value = _value_column(columns, column, place)
        entries = [Entry(*_keys(row, columns, sheet.source), row.line, row.cells[value]) for row in body]
    if not entries:
        raise CaaError(f"{place}: there are no rows under this header.")
    return _grid(entries, sheet, decimal, tuple(notices))


def _text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def _numbered(cell: Cell) -> int | None:
    text = re.sub(r"^(\d)[,. \u00a0\u202f'](\d{3})$", r"\1\2", _text(cell).lower())
    if _SCIENTIFIC.fullmatch(text):  # a sheet's number format can reach its header too
        text = f"{float(text.replace(',', '.')):.15g}"
    match = _NUMBERED.fullmatch(re.sub(r"[.,]0+$", "", text))
    return int(match[1]) if match else None


def _find_header(rows: list[Row], source: str) -> tuple[Row, Columns, list[Row]]:
    for position, row in enumerate(rows[:_HEADER_WITHIN]):
        following = rows[position + 1 : position + 2]
        if following and len(following[0].cells) == len(row.cells) + 1 and _numbered(row.cells[0]) is not None:
            row = Row(row.line, ["", *row.cells])  # R gives its row names no heading
        if following and (columns := _columns(row, following[0], source)):
            return row, columns, rows[position + 1 :]
    raise CaaError(
        f'{source}: no table was found. Give it a header such as "year,1,2,3" (one column an age) or '
        '"year,age,value" with rows under it, or check the five lines that start a Lowestoft file.'
    )


def _columns(header: Row, following: Row, source: str) -> Columns | None:
    names = [_text(cell) for cell in header.cells]
    year, age = (next((i for i, n in enumerate(names) if word.fullmatch(n.lower())), None) for word in (_YEAR, _AGE))
    across = {i: number for i, cell in enumerate(header.cells) if (number := _numbered(cell)) is not None}
    years_across = bool(across) and min(across.values()) > limits.OLDEST_AGE
    if year is None and age is None:
        if not across or min(across) == 0:
            return None
        year, age = (None, min(across) - 1) if years_across else (min(across) - 1, None)
    elif across and (year is None or age is None):
        # A corner cell such as "year/age" may name either direction.
        corner = year if age is None else age
        first = _numbered(following.cells[corner]) if corner is not None and corner < len(following.cells) else None
        if years_across or (first or 0) > limits.OLDEST_AGE:
            year, age = (None, corner) if years_across else (corner, None)
    keys = [key for key in (year, age) if key is not None]
    others = {name: i for i, name in enumerate(names) if name and i not in keys and i not in across}
    if not (across or others) or max(keys) >= len(following.cells) or _is_title(names, across, following, keys):
        return None
    if len(others) + len(across) + len(keys) < sum(map(bool, names)):
        raise CaaError(f"{source}:{header.line}: two columns have the same heading. Give each its own.")
    return Columns(year, age, across if len(keys) == 1 else {}, others)


def _is_title(names: list[str], across: dict[int, int], following: Row, keys: list[int]) -> bool:
    has_keyword = any(_YEAR.fullmatch(name.lower()) or _AGE.fullmatch(name.lower()) for name in names)
    no_keys = any(_numbered(following.cells[key]) is None for key in keys)
    return no_keys and (not across or not has_keyword)


def _table_rows(body: list[Row], header: Row, columns: Columns, source: str, notices: list[str]) -> list[Row]:
    """The rows without notes and totals below them, each checked against the header's width."""
    key = columns.year if columns.year is not None else columns.age or 0
    while body and _is_note(body[-1], key):
        *body, note = body
        notices.append(f"{source}:{note.line}: this row is no part of the table, and is left out.")
    headed = [i for i, cell in enumerate(header.cells) if cell != ""]
    for row in body:
        stray = [i for i, cell in enumerate(row.cells) if cell != "" and i > key and i not in headed]
        if stray or len(row.cells) <= max(*headed, key):
            found = (
                f"a value in column {stray[0] + 1}, which has no heading" if stray else "fewer cells than the header"
            )
            raise CaaError(f"{source}:{row.line}: the row has {found}. Look for a missing or a stray separator.")
    return body


def _is_note(row: Row, key: int) -> bool:
    texts = [_text(cell) for cell in row.cells if cell != ""]
    if key < len(row.cells) and _numbered(row.cells[key]) is not None:
        return False
    return bool(_SUMMARY.fullmatch(texts[0].lower())) or not any(map(numbers.is_number, texts))


def _of_fleet(body: list[Row], columns: Columns, fleet: str | None, place: str) -> list[Row]:
    if fleet is None:
        return body
    column = next((i for name, i in columns.others.items() if name.lower() in _FLEET), None)
    if column is None:
        raise CaaError(f'{place}: there is no column "fleet" or "survey" in which to look for "{fleet}".')
    if fleet not in (fleets := dict.fromkeys(_text(row.cells[column]) for row in body)):
        raise CaaError(f'{place}: there is no fleet "{fleet}". {nearest(fleet, fleets)}')
    return [row for row in body if _text(row.cells[column]) == fleet]


def _value_column(columns: Columns, column: str | None, place: str) -> int:
    names = [name for name in columns.others if name.lower() not in _FLEET]
    if column is None and len(names) != 1:
        raise CaaError(f"{place}: name the column of values ({listed(names)}), as {{file: ..., column: NAME}}.")
    found = [name for name in names if name == column] or [n for n in names if n.lower() == (column or n).lower()]
    if not found:
        raise CaaError(f'{place}: there is no column "{column}". {nearest(column or "", names)}')
    return columns.others[found[0]]


def _keys(row: Row, columns: Columns, source: str) -> tuple[int | None, int | None]:
    def key(column: int | None, what: str) -> int | None:
        if column is None:
            return None
        if (number := _numbered(row.cells[column])) is None:
            raise CaaError(f'{source}:{row.line}: "{_text(row.cells[column])}" is no {what}. Write a whole number.')
        return number

    return key(columns.year, "year"), key(columns.age, "age")


def _wide_entries(body: list[Row], columns: Columns, source: str, place: str) -> list[Entry]:
    labels, noun = list(columns.across.values()), "age" if columns.age is None else "year"
    if len(set(labels)) < len(labels):
        twice = {label for label in labels if labels.count(label) > 1}
        raise CaaError(f"{place}: the header has {named(noun, twice)} twice. Keep one column for each.")
    entries = []
    for row in body:
        year, age = _keys(row, columns, source)
        for column, label in columns.across.items():
            keys: tuple[int | None, int | None] = (year, label) if columns.age is None else (label, age)
            entries.append(Entry(*keys, row.line, row.cells[column]))
    return entries


def _grid(entries: Sequence[Entry], sheet: Sheet, decimal: str | None, notices: tuple[str, ...]) -> Grid:
    source = sheet.source
    all_years, all_ages = ({key for e in entries if (key := getattr(e, name)) is not None} for name in ("year", "age"))
    years = year_range(min(all_years), max(all_years), source) if all_years else None
    ages = age_range(min(all_ages), max(all_ages), source) if all_ages else None
    if absent := set(ages or ()) - all_ages:
        raise CaaError(f"{source}: the table skips {named('age', absent)}. Check the ages, and use NA where missing.")
    texts = ((f"{source}:{entry.line}", entry.cell) for entry in entries if isinstance(entry.cell, str))
    mark = decimal or numbers.decimal_mark(texts, sheet.point_is_likely)
    values = np.full((len(years or [0]), len(ages or [0])), np.nan)
    seen: dict[tuple[int, int], int] = {}
    for entry in entries:
        at = ((entry.year or 0) - min(years or [0]), (entry.age or 0) - min(ages or [0]))
        if at in seen:
            what = ", ".join(f"{k} {getattr(entry, k)}" for k in ("year", "age") if getattr(entry, k) is not None)
            raise CaaError(f"{source}:{entry.line}: {what} is also on line {seen[at]}. Keep one of the two rows.")
        seen[at] = entry.line
        values[at] = _number(entry, mark, source)
    lines = {entry.year: entry.line for entry in reversed(entries) if entry.year is not None}
    return Grid(np.where(values < 0, np.nan, values), years, ages, source, lines, notices=notices)


def _number(entry: Entry, mark: str, source: str) -> float:
    number = numbers.parse(entry.cell, mark) if isinstance(entry.cell, str) else entry.cell
    if number is None:
        raise CaaError(
            f'{source}:{entry.line}: "{entry.cell}" is no number. Write NA, or nothing, for a missing value.'
        )
    return number
