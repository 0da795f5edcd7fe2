"""Reads a table from the cells of a CSV file or a sheet: wide, long, or with ages down."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from caa_cli import limits
from caa_cli.errors import CaaError, Remarks, listed, named, nearest
from caa_cli.formats import columns, headings, numbers
from caa_cli.formats.columns import Choice
from caa_cli.formats.grid import Grid, age_range, year_range
from caa_cli.formats.header import Header, Sheet, SheetRow, find_header, has_numbers
from caa_cli.formats.headings import Ages, Label, SheetCell, ages_of, label_of, text_of

_RowsByYearAndAge = dict[tuple[int | None, Label | None], SheetRow]


class _Entry(NamedTuple):
    year: int | None
    age: Label | None
    line: int
    cell: SheetCell


def read_grid(sheet: Sheet, choice: Choice) -> Grid:
    header, below = find_header(sheet)
    source = sheet.source
    place = f"{source}:{header.row.line}"
    remarks = Remarks(warnings=list(sheet.warnings))
    columns.check_ignored(header, choice, place)
    wanted = _of_fleet(_without_notes(below, header, source, remarks), header, choice.fleet, place)
    rows = _distinct_rows(wanted, header, source)
    if not rows:
        raise CaaError(f"{place}: there are no rows under this header.")
    if header.across and choice.column is None:
        entries = _wide_entries(rows, header, place)
    else:
        column = columns.value_column(header, list(rows.values()), choice, place)
        entries = [_Entry(*keys, row.line, row.cells[column]) for keys, row in rows.items()]
    remarks.include(columns.remarks_on_others(header, list(rows.values()), choice, place))

    ages = ages_of([age for age in dict.fromkeys(entry.age for entry in entries) if age])
    for total in dict.fromkeys(e.age for e in entries if e.age and e.age not in ages.of_label):
        remarks.note(
            f"{place}: the values for ages {total.number} and up are a total of other ages, "
            "and are left out."
        )
    entries = [entry for entry in entries if entry.age is None or entry.age in ages.of_label]
    if header.has_year_classes:
        entries = _moved_to_their_years(entries, ages, place)
        remarks.note(f"{place}: the table is by year class, so each age is moved to its year.")
    grid = _grid(entries, ages, sheet, choice.decimal)
    return replace(grid, plus_group=ages.has_plus_group).remarked(remarks)


def _without_notes(
    rows: Iterable[SheetRow], header: Header, source: str, remarks: Remarks
) -> Iterator[SheetRow]:
    """Yields the rows but for notes and totals below them, and checks the width of each."""
    headed = {column for column, cell in enumerate(header.row.cells) if cell != ""}
    key = header.keys[0] if header.keys else min(header.across)
    width = max(*headed, key) + 1
    unheaded = [column for column in range(key + 1, width) if column not in headed]
    notes: list[SheetRow] = []
    for position, row in enumerate(rows):
        if position == 0 and _is_note(row, key) and not has_numbers(row):
            remarks.note(f"{source}:{row.line}: this row is taken for units, and is left out.")
            continue
        if _is_note(row, key) and len(notes) < limits.NOTES_UNDER_A_TABLE:
            notes.append(row)
            continue
        for held in (*notes, row):  # rows that looked like notes stand within the table after all
            _check_width(held, width, unheaded, source)
            yield held
        notes = []
    for note in notes:
        remarks.note(f"{source}:{note.line}: this row is no part of the table, and is left out.")


def _check_width(row: SheetRow, width: int, unheaded: list[int], source: str) -> None:
    cells = row.cells
    if len(cells) == width and not unheaded:
        return
    if len(cells) < width:
        found = "fewer cells than the header"
    elif stray := [i for i in (*unheaded, *range(width, len(cells))) if cells[i] != ""]:
        found = f"a value in column {stray[0] + 1}, which has no heading"
    else:
        return
    raise CaaError(
        f"{source}:{row.line}: the row has {found}. Look for a missing or a stray separator."
    )


def _is_note(row: SheetRow, key: int) -> bool:
    if key < len(row.cells) and label_of(row.cells[key]):
        return False
    texts = [text_of(cell) for cell in row.cells if cell != ""]
    return bool(headings.SUMMARY.fullmatch(texts[0].lower())) or not has_numbers(row)


def _of_fleet(
    rows: Iterable[SheetRow], header: Header, fleet: str | None, place: str
) -> Iterator[SheetRow]:
    column = columns.fleet_column(header)
    if column is None:
        if fleet is not None:
            raise CaaError(
                f'{place}: there is no column "fleet" or "survey" in which to look for "{fleet}".'
            )
        yield from rows
        return
    fleets: dict[str, None] = {}
    for row in rows:
        name = text_of(row.cells[column])
        fleets[name] = None
        if name == fleet or (fleet is None and len(fleets) == 1):
            yield row
    if fleet is None and len(fleets) > 1:
        raise CaaError(
            f"{place}: name one of its fleets ({listed(fleets)}), as {{file: ..., fleet: NAME}}. "
            f'If they are one series, take the column "{header.name(column)}" out.'
        )
    if fleet is not None and fleet not in fleets:
        raise CaaError(f'{place}: there is no fleet "{fleet}". {nearest(fleet, fleets)}')


def _distinct_rows(rows: Iterable[SheetRow], header: Header, source: str) -> _RowsByYearAndAge:
    """Returns the rows by year and age. The first fault ends the reading of a long file."""
    by_keys: _RowsByYearAndAge = {}
    years: set[int] = set()
    for row in rows:
        year = None if header.year is None else _label(row, header.year, "year", source).number
        age = None if header.age is None else _label(row, header.age, "age", source)
        if year is not None and year not in years:
            years.add(year)
            year_range(min(years), max(years), source)
        if age and age.number and age.number > limits.OLDEST_AGE:
            age_range(0, age.number, f"{source}:{row.line}")
        if (year, age) in by_keys:
            earlier = by_keys[year, age].line
            raise _duplicate(year, age.number if age else None, row.line, earlier, source)
        by_keys[year, age] = row
    return by_keys


def _duplicate(year: int | None, age: int | None, line: int, earlier: int, source: str) -> CaaError:
    keys = {"year": year, "age": age}
    cell = ", ".join(f"{noun} {number}" for noun, number in keys.items() if number is not None)
    return CaaError(f"{source}:{line}: {cell} is also on line {earlier}. Keep one of the two rows.")


def _label(row: SheetRow, column: int, noun: str, source: str) -> Label:
    label = label_of(row.cells[column])
    if label is None or (noun == "year" and label.number is None):
        raise CaaError(
            f'{source}:{row.line}: "{text_of(row.cells[column])}" is no {noun}. '
            "Write a whole number."
        )
    return label


def _wide_entries(rows: _RowsByYearAndAge, header: Header, place: str) -> list[_Entry]:
    labels = list(header.across.values())
    ages_run_across = header.age is None
    if ages_run_across:
        ages = ages_of(labels).of_label
        meant = [ages[label] for label in labels if label in ages]
        age_range(min(meant), max(meant), place)
    else:
        meant = [label.number or 0 for label in labels]
        year_range(min(meant), max(meant), place)
    if twice := [number for number, count in Counter(meant).items() if count > 1]:
        noun = "age" if ages_run_across else "year"
        raise CaaError(
            f"{place}: the header has {named(noun, twice)} twice. Keep one column for each."
        )
    entries = []
    for (year, age), row in rows.items():
        for column, label in header.across.items():
            keys = (year, label) if ages_run_across else (label.number, age)
            entries.append(_Entry(*keys, row.line, row.cells[column]))
    return entries


def _moved_to_their_years(entries: list[_Entry], ages: Ages, place: str) -> list[_Entry]:
    """Moves each entry from its year class, which is its year of birth, to the year of its age."""
    if not ages.of_label:
        raise CaaError(
            f"{place}: the table is by year class, but does not say at which age. Head the column "
            'of values by the age, as in "yearclass,1".'
        )
    moved = [
        entry._replace(year=entry.year + ages.of_label[entry.age])
        for entry in entries
        if entry.year is not None and entry.age
    ]
    # The corners of such a table lie in years without any data.
    return [entry for entry in moved if text_of(entry.cell).lower() not in numbers.MISSING] or moved


def _grid(entries: Sequence[_Entry], labelled: Ages, sheet: Sheet, decimal: str | None) -> Grid:
    source = sheet.source
    all_years = {entry.year for entry in entries if entry.year is not None}
    all_ages = set(labelled.of_label.values())
    years = year_range(min(all_years), max(all_years), source) if all_years else None
    ages = age_range(min(all_ages), max(all_ages), source) if all_ages else None
    if absent := set(ages or ()) - all_ages:
        raise CaaError(
            f"{source}: the table skips {named('age', absent)}. "
            "Check the ages, and use NA where missing."
        )
    texts = ((f"{source}:{own.line}", own.cell) for own in entries if isinstance(own.cell, str))
    mark = decimal or numbers.decimal_mark(texts, sheet.point_is_likely)

    values = np.full((len(years or [0]), len(ages or [0])), np.nan)
    line_of: dict[tuple[int, int], int] = {}
    for entry in entries:
        age = labelled.of_label[entry.age] if entry.age else None
        row = entry.year - years.start if years and entry.year is not None else 0
        column = age - ages.start if ages and age is not None else 0
        if (row, column) in line_of:
            raise _duplicate(entry.year, age, entry.line, line_of[row, column], source)
        line_of[row, column] = entry.line
        values[row, column] = _number(entry, mark, source)
    lines = {entry.year: entry.line for entry in reversed(entries) if entry.year is not None}
    return Grid(np.where(values < 0, np.nan, values), years, ages, source, lines)


def _number(entry: _Entry, mark: str, source: str) -> float:
    number = numbers.parse(entry.cell, mark) if isinstance(entry.cell, str) else entry.cell
    if number is None:
        raise CaaError(
            f'{source}:{entry.line}: "{entry.cell}" is no number. '
            "Write NA, or nothing, for a missing value."
        )
    return number
