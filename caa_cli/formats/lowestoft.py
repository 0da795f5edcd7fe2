"""Lowestoft (VPA suite) data files and tuning files."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from caa_cli import limits
from caa_cli.errors import CaaError, Remarks
from caa_cli.formats import numbers
from caa_cli.formats.files import CONTROL
from caa_cli.formats.grid import Grid, age_range, year_range
from caa_cli.formats.lowestoft_rows import Line, header_number, read_rows_under, split_lines

BIOMASS_AGES = ([-1, -1], [99, 99])
_HEADER_WITHIN = 10  # lines


@dataclass(frozen=True)
class DataFile:
    title: str
    type_code: int
    format_code: int
    grid: Grid


def _data_header(lines: list[Line]) -> int | None:
    """Returns the position of the header's line of codes, if the lines start as a data file."""
    for start in range(min(_HEADER_WITHIN, len(lines) - 3)):
        codes, years, ages, layout = lines[start : start + 4]
        has_ranges = years.whole_numbers(2) and ages.whole_numbers(2)
        has_shape = codes.cells and has_ranges and layout.whole_numbers(1)
        if has_shape and not _are_years_of_a_table(years, ages, layout):
            return start
    return None


def _are_years_of_a_table(*lines: Line) -> bool:
    """Tells whether lines start with a run of years: rows with gaps can look like a header."""
    firsts = [header_number(line.cells[0]) or 0.0 for line in lines]
    steps = {later - earlier for earlier, later in pairwise(firsts)}
    return min(firsts) > limits.OLDEST_AGE or steps == {1}


def _fleet_headers(lines: list[Line]) -> list[int]:
    """Returns the position of each fleet's name."""
    return [i for i in range(len(lines) - 3) if _is_a_fleet_header(*lines[i + 1 : i + 4])]


def _is_a_fleet_header(years: Line, timing: Line, ages: Line) -> bool:
    has_shape = timing.header(4) and years.whole_numbers(2) and ages.whole_numbers(2)
    return bool(has_shape) and not _are_years_of_a_table(years, timing, ages)


def is_data_file(lines: list[Line]) -> bool:
    return _data_header(lines) is not None and not is_tuning_file(lines)


def is_tuning_file(lines: list[Line]) -> bool:
    return bool(_fleet_headers(lines[:_HEADER_WITHIN]))


def read_data(lines: list[Line], source: str, decimal: str | None = None) -> DataFile:
    start = _data_header(lines)
    if start is None:
        raise CaaError(
            f"{source}: this is no Lowestoft data file. One has a title, then a line each for two "
            "codes, the first and last year, the first and last age, and the format code."
        )
    codes, year_line, age_line, format_line = lines[start : start + 4]
    years = year_range(*_pair(year_line), f"{source}:{year_line.number}")
    code = int((format_line.header(1) or [0])[0])
    body = lines[start + 4 :]
    if code not in (1, 2, 3, 5):
        raise CaaError(
            f"{source}:{format_line.number}: format code {code} is unknown. "
            "Use 1 (by year and age), 2 (by age), 3 (one number) or 5 (by year)."
        )
    ages = age_range(*_pair(age_line), f"{source}:{age_line.number}") if code in (1, 2) else None
    if ages is None and "," not in year_line.text:
        body = [_with_commas_as_marks(line) for line in body]
    by_year = code in (1, 5) or (len(body) > 1 and bool(body[1].cells) and not body[1].rest)
    grid = read_rows_under(format_line, body, source, years if by_year else None, ages, 0, decimal)
    title = _title(lines[0].text) if start else ""
    return DataFile(title, int(header_number(codes.cells[:2][-1]) or 0), code, grid)


def read_tuning(text: str, source: str, decimal: str | None = None) -> dict[str, Grid]:
    """Returns each fleet's index per unit of effort.

    Fleets are found by their headers: the stated count is often wrong.
    """
    lines = split_lines(text, source)
    starts = _fleet_headers(lines)
    if not starts:
        raise CaaError(
            f"{source}: this is no Lowestoft tuning file. In one, each fleet has a line each for "
            "its name, its first and last year, four numbers that end with its timing, "
            "and its first and last age."
        )
    if len(starts) > limits.SURVEYS:
        raise CaaError(
            f"{source}: {len(starts)} fleets are more than the limit of {limits.SURVEYS}."
        )
    if len(stray := [line for line in lines[1 : starts[0]] if line.cells and not line.rest]) > 1:
        raise CaaError(
            f"{source}:{stray[1].number}: the first fleet's header is damaged. "
            "Compare it with the others."
        )
    fleets: dict[str, Grid] = {}
    for start, stop in zip(starts, [*starts[1:], len(lines)], strict=True):
        name = written = _title(lines[start].text)
        copy = 1
        while name in fleets:
            copy += 1
            name = f"{written}-{copy}"
        fleets[name] = _read_fleet(lines[start:stop], source, decimal)
        if copy > 1:
            place = f"{source}:{lines[start].number}"
            notice = f'{place}: "{written}" occurs again, and is called "{name}".'
            fleets[name] = fleets[name].remarked(Remarks([notice]))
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
    ages = None
    if age_line.header(2) not in BIOMASS_AGES:
        ages = age_range(*_pair(age_line), f"{source}:{age_line.number}")
    grid = read_rows_under(age_line, body, source, years, ages, 1, decimal)
    effort, catch = np.hsplit(grid.values, [1])
    index = catch / np.where(effort > 1e-100, effort, np.nan)
    return replace(grid, values=index, period=(start, end))


def _with_commas_as_marks(line: Line) -> Line:
    """Reads `0,2` as one number, which it is in a file of one value a line."""
    first = line.text.partition("#")[0].split()[:1]
    is_split = len(line.cells) > 1 and numbers.is_number(first[0]) and "," in first[0]
    return replace(line, cells=first) if is_split else line


def _pair(line: Line) -> tuple[float, float]:
    first, last = line.header(2) or []
    return first, last


def _title(text: str) -> str:
    return " ".join(CONTROL.sub(" ", text.partition(" #")[0]).strip(' ,;"').split())


def survey_name(fleet: str) -> str:
    """Returns a fleet's name, changed if it is one that a survey may not have."""
    return f"{fleet} fleet".strip() if fleet.lower() in ("", "catch") else fleet
