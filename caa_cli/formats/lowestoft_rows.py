"""The lines of a Lowestoft file, and the rows of numbers under a header."""

import math
import re
from collections import Counter
from dataclasses import dataclass, replace
from itertools import takewhile

import numpy as np

from caa_cli import limits
from caa_cli.arrays import Array
from caa_cli.errors import CaaError, Remarks, counted, named
from caa_cli.formats import numbers
from caa_cli.formats.grid import Grid, is_total_of

_SPACED_THOUSANDS = re.compile(r"(?<=\d)[\u00a0\u202f\u2009](?=\d{3}(?!\d))")

# Nearly every line, and quick to tell.
_PLAIN_ROW = re.compile(r"(?:-?[0-9]{1,50}+(?:\.[0-9]*+)?+(?:[ \t]++|\Z))++")


@dataclass(frozen=True)
class Line:
    number: int
    text: str
    cells: list[str]  # the leading ones that are numbers, or stand for a missing one
    rest: str  # the first word after them

    def header(self, count: int) -> list[float] | None:
        """Returns the line's numbers, if it starts with just so many."""
        values = [value for cell in self.cells if (value := header_number(cell)) is not None]
        return values if len(values) == count else None

    def whole_numbers(self, count: int) -> list[float] | None:
        values = self.header(count)
        return values if values and all(value.is_integer() for value in values) else None


def header_number(cell: str) -> float | None:
    value = numbers.parse(cell, "," if "," in cell else ".")
    return None if value is None or math.isnan(value) else value


def split_lines(text: str, source: str) -> list[Line]:
    if len(text) > limits.LOWESTOFT_CHARACTERS or text.count("\n") > limits.LOWESTOFT_LINES:
        raise CaaError(
            f"{source}: the file is larger than a Lowestoft file's limit of "
            f"{limits.LOWESTOFT_LINES} "
            f"lines and {limits.LOWESTOFT_CHARACTERS // 10**6} MB. Is it the right one?"
        )
    lines = []
    for number, raw in enumerate(text.split("\n"), 1):
        content = raw.partition("#")[0].strip().rstrip(",; \t")
        if _PLAIN_ROW.fullmatch(content):
            lines.append(Line(number, raw, content.split(), ""))
        elif content:
            words = _words(content)
            cells = list(takewhile(numbers.is_number, words))
            rest = words[len(cells)] if len(cells) < len(words) else ""
            lines.append(Line(number, raw, cells, rest))
    return lines


def _words(content: str) -> list[str]:
    if re.search(r"[ \t;]", content):  # then no-break spaces do not separate the cells
        content = _SPACED_THOUSANDS.sub("", content)
    if ";" in content:
        words = []
        for part in content.split(";"):
            words += [part.strip()] if numbers.is_number(part) else part.split()
        return words
    if re.search(r"^[^a-zA-Z]*\d\s+[-+.\d]", content) and not re.search(r"^[^a-zA-Z]*,\s", content):
        return content.split()  # spaces separate the numbers, so a comma is part of one
    return re.split(r"\s*,\s*|\s+", content)


def read_rows_under(
    header: Line,
    body: list[Line],
    source: str,
    years: range | None,
    ages: range | None,
    lead: int,
    decimal: str | None,
) -> Grid:
    """Returns the table that a header promises, in which `lead` columns come before the ages."""
    width = lead + len(ages or [0])
    remarks = Remarks()
    rows = _as_pasted(_take_rows(body, source, header, years, remarks), width)
    labels = [f"the row for {year}" for year in years] if years else ["the row"]
    promise = "an effort and " * lead + (named("age", ages) if ages else "one value")
    _check_widths(rows, labels, width, source, promise)

    places = [f"{source}:{row.number}" for row in rows]
    cells = ((place, cell) for place, row in zip(places, rows, strict=True) for cell in row.cells)
    mark = decimal or numbers.decimal_mark(cells)
    has_year_column = years is not None and all(
        _starts_with(year, row, width) for year, row in zip(years, rows, strict=True)
    )
    skip = int(has_year_column)
    values = np.array([_values(row, skip, width, mark, source) for row in rows])
    surplus = [row.cells[skip + width :] for row in rows]
    if any(surplus):
        remarks.note(
            f"{source}:{rows[0].number}: the header promises {promise}; "
            "the further columns are left out."
        )
    if not _is_harmless(surplus, values[:, lead:], mark):
        # The words are the same for each fleet, so that a tuning file draws one warning.
        remarks.warn(
            f"{source}: values beyond a header's ages are left out. "
            "If they are older ages, mend the header. "
            "If a row has an empty cell, write NA there. Otherwise put # before them."
        )
    lines = {year: row.number for year, row in zip(years or (), rows, strict=False)}
    return Grid(values, years, ages, source, lines, remarks=remarks)


def _as_pasted(rows: list[Line], width: int) -> list[Line]:
    """Returns the rows with their empty cells, if they were pasted from a spreadsheet.

    Such rows have one tab between cells, so two tabs enclose an empty cell. Tabs that only align
    the numbers differ in count between rows, or leave whole columns empty.
    """
    table = [[cell.strip() for cell in row.text.partition("#")[0].split("\t")] for row in rows]
    count = len(table[0])
    # The file's last tabs are gone with its white space.
    table[-1] += [""] * (count - len(table[-1]))
    is_regular = count >= max(width, 2) and all(len(cells) == count for cells in table)
    if not is_regular or not all(numbers.is_number(cell) for cells in table for cell in cells):
        return rows
    columns = [column for column in range(count) if any(cells[column] for cells in table)]
    if len(columns) < width:
        columns = list(range(max(width, columns[-1] + 1)))
    kept = [[cells[column] for column in columns] for cells in table]
    return [replace(row, cells=cells) for row, cells in zip(rows, kept, strict=True)]


def _is_harmless(surplus: list[list[str]], at_age: Array, mark: str) -> bool:
    """Tells whether the further columns are empty, repeat the oldest age, or hold the totals."""
    further = [[numbers.parse(cell, mark) or 0.0 for cell in cells] for cells in surplus]
    if len(set(map(len, further))) > 1:
        return False
    values = np.array(further)
    if not ((values > 0) & (values != at_age[:, -1:])).any():
        return True
    return values.shape[1] == 1 and is_total_of(values[:, 0], at_age)


def _take_rows(
    body: list[Line], source: str, header: Line, years: range | None, remarks: Remarks
) -> list[Line]:
    count = len(years or [0])
    promise = f"{counted(count, 'row')} ({named('year', years)})" if years else "one row"
    rows = body[:count]
    found = next((i for i, row in enumerate(rows) if not row.cells), len(rows))
    if found < count:
        stop = f' before "{rows[found].rest}", which is no number' if found < len(rows) else ""
        raise CaaError(
            f"{source}:{(rows[: found + 1] or [header])[-1].number}: the header promises "
            f"{promise}, but there are {found}{stop}. Mend the rows, or the years in the header."
        )
    if extra := [line for line in body[count:] if _is_data(line)]:
        found_more = (
            f"{source}:{extra[0].number}: the header promises {promise}, but more numbers follow."
        )
        if len({tuple(map(_written_value, line.cells)) for line in (*rows, *extra)}) > 1:
            raise CaaError(
                f"{found_more} Mend the years in the header, "
                "or put # before a row that is not to be used."
            )
        remarks.note(f"{found_more} All rows are the same, so that changes nothing.")
    return rows


def _written_value(cell: str) -> float | str:
    value = header_number(cell)
    return cell if value is None else value


def _is_data(line: Line) -> bool:
    return not line.rest and any(re.search(r"\d", cell) for cell in line.cells)


def _check_widths(
    rows: list[Line], labels: list[str], width: int, source: str, promise: str
) -> None:
    widths = Counter(len(row.cells) for row in rows)
    usual = max(widths, key=lambda found: (widths[found], -found))
    longer_rows = sum(count for found, count in widths.items() if found > usual)
    is_longer_a_slip = usual == width or (usual > width and longer_rows == 1)
    problems = []
    for row, label in zip(rows, labels, strict=True):
        found = len(row.cells)
        start = f"{source}:{row.number}: {label} has {counted(found, 'value')}"
        if found < width:
            cause = f' before "{row.rest}", which is no number,' if row.rest else ","
            problems.append(
                f"{start}{cause} but the header promises {promise}. Write NA for a missing value."
            )
        elif found > usual and is_longer_a_slip:
            problems.append(
                f"{start}, but the others have {usual}. Look for a stray space or a value too many."
            )
    if problems:
        raise CaaError(*problems[:5])


def _starts_with(year: int, row: Line, width: int) -> bool:
    return len(row.cells) > width and row.cells[0] == str(year)


def _values(row: Line, skip: int, width: int, mark: str, source: str) -> Array:
    cells = row.cells[skip : skip + width]
    values = [numbers.parse(cell, mark) for cell in cells]
    if None in values:
        raise CaaError(
            f'{source}:{row.number}: "{cells[values.index(None)]}" is no number with '
            f'"{mark}" as its mark.'
        )
    parsed = np.array(values, dtype=float)
    return np.where(parsed < 0, np.nan, parsed)
