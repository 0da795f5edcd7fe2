"""Lowestoft (VPA suite) data files and tuning files."""

import math
import re
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from caa_cli import limits
from caa_cli.arrays import Array
from caa_cli.errors import CaaError, counted, named
from caa_cli.formats import numbers
from caa_cli.formats.files import CONTROL
from caa_cli.formats.grid import Grid, age_range, year_range

BIOMASS_AGES = ([-1, -1], [99, 99])
_HEADER_WITHIN = 10  # lines


@dataclass(frozen=True)
class Line:
    number: int
    text: str
    cells: list[str]  # the leading ones that are numbers, or stand for a missing one
    rest: str  # the first word after them

    def header(self, count: int) -> list[float] | None:
        """The line's numbers, if it starts with just so many."""
        values = [value for cell in self.cells if (value := _header_number(cell)) is not None]
        return values if len(values) == count else None

    def whole_numbers(self, count: int) -> list[float] | None:
        values = self.header(count)
        return values if values and all(value.is_integer() for value in values) else None


@dataclass(frozen=True)
class DataFile:
    title: str
    type_code: int
    format_code: int
    grid: Grid


def _header_number(cell: str) -> float | None:
    value = numbers.parse(cell, "," if "," in cell else ".")
    return None if value is None or math.isnan(value) else value


def split_lines(text: str) -> list[Line]:
    lines = []
    for number, raw in enumerate(text.split("\n"), 1):
        content = raw.partition("#")[0].strip().rstrip(",; \t")
        if content:
            words = _words(content)
            count = next((i for i, word in enumerate(words) if not numbers.is_number(word)), len(words))
            lines.append(Line(number, raw, words[:count], " ".join(words[count : count + 1])))
    return lines


def _words(content: str) -> list[str]:
    if ";" in content:
        return [word for part in content.split(";") for word in part.split() or [""]]
    if re.search(r"^[^a-zA-Z]*\d\s+[-+.\d]", content) and not re.search(r"^[^a-zA-Z]*,\s", content):
        return content.split()  # spaces separate the numbers, so a comma is part of one
    return re.split(r"\s*,\s*|\s+", content)


def _data_header(lines: list[Line]) -> int | None:
    for start in range(min(_HEADER_WITHIN, len(lines) - 3)):
        codes, years, ages, layout = lines[start : start + 4]
        if codes.cells and years.whole_numbers(2) and ages.whole_numbers(2) and layout.whole_numbers(1):
            return start
    return None


def _fleet_headers(lines: list[Line]) -> list[int]:
    return [
        i
        for i in range(len(lines) - 3)
        if lines[i + 2].header(4) and lines[i + 1].whole_numbers(2) and lines[i + 3].whole_numbers(2)
    ]


def is_data_file(lines: list[Line]) -> bool:
    return _data_header(lines) is not None and not is_tuning_file(lines)


def is_tuning_file(lines: list[Line]) -> bool:
    return bool(_fleet_headers(lines[:_HEADER_WITHIN]))


def read_data(lines: list[Line], source: str, decimal: str | None = None) -> DataFile:
    start = _data_header(lines)
    if start is None:
        raise CaaError(
            f"{source}: this is no Lowestoft data file. One has a title, then a line each for two codes, "
            "the first and last year, the first and last age, and the format code."
        )
    codes, year_line, age_line, format_line = lines[start : start + 4]
    years = year_range(*_pair(year_line), f"{source}:{year_line.number}")
    code, body = int((format_line.header(1) or [0])[0]), lines[start + 4 :]
    if code not in (1, 2, 3, 5):
        raise CaaError(
            f"{source}:{format_line.number}: format code {code} is unknown. Use 1 (by year and age), "
            "2 (by age), 3 (one number) or 5 (by year)."
        )
    ages = age_range(*_pair(age_line), f"{source}:{age_line.number}") if code in (1, 2) else None
    if ages is None and "," not in year_line.text:
        body = [_with_commas_as_marks(line) for line in body]
    by_year = code in (1, 5) or (len(body) > 1 and bool(body[1].cells) and not body[1].rest)
    grid = _read_rows(body, source, format_line, years if by_year else None, ages, 0, decimal)
    title = _title(lines[0].text) if start else ""
    return DataFile(title, int(_header_number(codes.cells[:2][-1]) or 0), code, grid)


def read_tuning(lines: list[Line], source: str, decimal: str | None = None) -> dict[str, Grid]:
    """Each fleet's index per unit of effort. Fleets are found by their headers: the stated count is often wrong."""
    starts = _fleet_headers(lines)
    if not starts:
        raise CaaError(
            f"{source}: this is no Lowestoft tuning file. In one, each fleet has a line each for its name, "
            "its first and last year, four numbers that end with its timing, and its first and last age."
        )
    if len(starts) > limits.SURVEYS:
        raise CaaError(f"{source}: {len(starts)} fleets are more than the limit of {limits.SURVEYS}.")
    if len(stray := [line for line in lines[1 : starts[0]] if line.cells and not line.rest]) > 1:
        raise CaaError(f"{source}:{stray[1].number}: the first fleet's header is damaged. Compare it with the others.")
    fleets: dict[str, Grid] = {}
    for start, stop in zip(starts, [*starts[1:], len(lines)], strict=True):
        name = written = _title(lines[start].text)
        copy = 1
        while name in fleets:
            copy += 1
            name = f"{written}-{copy}"
        grid = _read_fleet(lines[start:stop], source, decimal)
        renamed = (
            [f'{source}:{lines[start].number}: "{written}" occurs again, and is called "{name}".'] if copy > 1 else []
        )
        fleets[name] = replace(grid, notices=(*renamed, *grid.notices))
    return fleets


def _read_fleet(lines: list[Line], source: str, decimal: str | None) -> Grid:
    _, year_line, timing_line, age_line, *body = lines
    years = year_range(*_pair(year_line), f"{source}:{year_line.number}")
    start, end = (timing_line.header(4) or [])[2:]
    if not (0 <= start <= 1 and 0 <= end <= 1):
        raise CaaError(
            f"{source}:{timing_line.number}: the fleet runs from {start:g} to {end:g}. "
            "Give fractions of the year, between 0 and 1."
        )
    ages = None if age_line.header(2) in BIOMASS_AGES else age_range(*_pair(age_line), f"{source}:{age_line.number}")
    grid = _read_rows(body, source, age_line, years, ages, 1, decimal)
    effort, catch = grid.values[:, :1], grid.values[:, 1:]
    return replace(grid, values=catch / np.where(effort > 1e-100, effort, np.nan), timing=(start + end) / 2)


def _read_rows(
    body: list[Line], source: str, header: Line, years: range | None, ages: range | None, lead: int, decimal: str | None
) -> Grid:
    """The rows under a header. `lead` columns come before the ages."""
    count, width = len(years or [0]), lead + len(ages or [0])
    rows = _take_rows(body, source, header, years)
    labels = [f"the row for {year}" for year in years] if years else ["the row"]
    promise = "an effort and " * lead + (named("age", ages) if ages else "one value")
    _check_widths(rows, labels, width, source, promise)
    cells = [(f"{source}:{row.number}", cell) for row in rows for cell in row.cells]
    mark = decimal or numbers.decimal_mark(cells)
    skip = int(years is not None and all(_starts_with(year, row, width) for year, row in zip(years, rows, strict=True)))
    values = np.array([_values(row, skip, width, mark, source) for row in rows]).reshape(count, width)
    notices: tuple[str, ...] = ()
    if any(len(row.cells) > width + skip for row in rows):
        notices = (f"{source}:{rows[0].number}: the header promises {promise}; the further columns are left out.",)
    lines = {year: row.number for year, row in zip(years or (), rows, strict=False)}
    return Grid(values, years, ages, source, lines, notices=notices)


def _take_rows(body: list[Line], source: str, header: Line, years: range | None) -> list[Line]:
    count = len(years or [0])
    promise = f"{counted(count, 'row')} ({named('year', years)})" if years else "one row"
    rows = body[:count]
    found = next((i for i, row in enumerate(rows) if not row.cells), len(rows))
    if found < count:
        stop = f' before "{rows[found].rest}", which is no number' if found < len(rows) else ""
        raise CaaError(
            f"{source}:{(rows[: found + 1] or [header])[-1].number}: the header promises {promise}, "
            f"but there are {found}{stop}. Mend the rows, or the years in the header."
        )
    if extra := next((line for line in body[count:] if _is_data(line)), None):
        raise CaaError(
            f"{source}:{extra.number}: the header promises {promise}, but more numbers follow. "
            "Mend the years in the header, or put # before a row that is not to be used."
        )
    return rows


def _is_data(line: Line) -> bool:
    return not line.rest and any(re.search(r"\d", cell) for cell in line.cells)


def _check_widths(rows: list[Line], labels: list[str], width: int, source: str, promise: str) -> None:
    widths = Counter(len(row.cells) for row in rows)
    usual = max(widths, key=lambda found: (widths[found], -found))
    problems = []
    for row, label in zip(rows, labels, strict=True):
        found, start = len(row.cells), f"{source}:{row.number}: {label} has {counted(len(row.cells), 'value')}"
        if found < width:
            cause = f' before "{row.rest}", which is no number,' if row.rest else ","
            problems.append(f"{start}{cause} but the header promises {promise}. Write NA for a missing value.")
        elif found > usual >= width and (usual == width or sum(n for w, n in widths.items() if w > usual) == 1):
            problems.append(f"{start}, but the others have {usual}. Look for a stray space or a value too many.")
    if problems:
        raise CaaError(*problems[:5])


def _starts_with(year: int, row: Line, width: int) -> bool:
    return len(row.cells) > width and row.cells[0] == str(year)


def _values(row: Line, skip: int, width: int, mark: str, source: str) -> Array:
    cells = row.cells[skip : skip + width]
    values = [numbers.parse(cell, mark) for cell in cells]
    if None in values:
        raise CaaError(f'{source}:{row.number}: "{cells[values.index(None)]}" is no number with "{mark}" as its mark.')
    parsed = np.array(values, dtype=float)
    return np.where(parsed < 0, np.nan, parsed)


def _with_commas_as_marks(line: Line) -> Line:
    """In a file of one value a line, `0,2` is one number."""
    first = line.text.partition("#")[0].split()[:1]
    return (
        replace(line, cells=first) if len(line.cells) > 1 and numbers.is_number(first[0]) and "," in first[0] else line
    )


def _pair(line: Line) -> tuple[float, float]:
    first, last = line.header(2) or []
    return first, last


def _title(text: str) -> str:
    return " ".join(CONTROL.sub(" ", text.partition(" #")[0]).strip(' ,;"').split())
