"""A table as a file holds it, before it is fitted to a stock's years and ages."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from caa_cli import limits
from caa_cli.arrays import Array
from caa_cli.errors import CaaError, Remarks, named


@dataclass(frozen=True, eq=False)
class Grid:
    values: Array  # years down, ages across; NaN where missing
    years: range | None  # None: one row, for every year
    ages: range | None  # None: one value a year, or a list that does not say its ages
    source: str = ""
    lines: Mapping[int, int] = field(default_factory=dict)  # by year
    period: tuple[float, float] | None = None  # a tuning fleet's, as fractions of the year
    plus_group: bool = False  # the oldest age is written as one
    remarks: Remarks = field(default_factory=Remarks)

    def remarked(self, more: Remarks) -> "Grid":
        remarks = Remarks()
        remarks.include(self.remarks)
        remarks.include(more)
        return replace(self, remarks=remarks)

    def place(self, year: int) -> str:
        return f"{self.source}:{self.lines[year]}" if year in self.lines else self.source

    def over(self, years: range) -> Array:
        """Returns the rows of these years, NaN where the table has none."""
        if self.years is None:
            return np.repeat(self.values, len(years), axis=0)
        rows = np.full((len(years), self.values.shape[1]), np.nan)
        if shared := overlap(years, self.years):
            rows[positions(shared, years)] = self.values[positions(shared, self.years)]
        return rows

    def on_years(self, years: range) -> "Grid":
        """Returns the table cut or padded to these years."""
        return replace(self, values=self.over(years), years=years)

    def on_ages(self, ages: range) -> "Grid":
        """Returns the table cut or padded to these ages. One that names none is taken as theirs."""
        return replace(self, values=age_columns(self.values, self.ages or ages, ages), ages=ages)


def age_columns(values: Array, have: range, want: range) -> Array:
    """Returns the wanted ages' columns, NaN where the table has none."""
    chosen = np.full((len(values), len(want)), np.nan)
    if shared := overlap(have, want):
        chosen[:, positions(shared, want)] = values[:, positions(shared, have)]
    return chosen


def overlap(one: range, other: range) -> range:
    return range(max(one.start, other.start), min(one.stop, other.stop))


def positions(part: range, whole: range) -> slice:
    """Returns the rows or columns that some years or ages have within a table of more."""
    return slice(part.start - whole.start, part.stop - whole.start)


def hull(ranges: Iterable[range | None]) -> range:
    """Returns the years or ages from the first of these to the last."""
    known = [each for each in ranges if each]
    return range(min(each.start for each in known), max(each.stop for each in known))


def named_years(years: Sequence[int], is_meant: Array) -> str:
    """Returns the years with a true row or cell, as in "years 1990-1992, 2001"."""
    return named("year", np.array(years)[np.nonzero(is_meant)[0]])


def year_range(first: float, last: float, place: str) -> range:
    if not 0 <= first <= last <= limits.LATEST_YEAR or last - first >= limits.YEARS:
        raise CaaError(
            f"{place}: years {first:.0f} to {last:.0f} cannot be right. "
            "The first must not follow the last, "
            f"and the limit is {limits.YEARS} years, up to the year {limits.LATEST_YEAR}."
        )
    return range(int(first), int(last) + 1)


def age_range(first: float, last: float, place: str) -> range:
    if not 0 <= first <= last <= limits.OLDEST_AGE:
        raise CaaError(
            f"{place}: ages {first:.0f} to {last:.0f} cannot be right. "
            f"They must rise, within 0 to {limits.OLDEST_AGE}."
        )
    return range(int(first), int(last) + 1)


def is_total_of(column: Array, parts: Array) -> bool:
    """Tells whether a column is the sum of these others in nearly every row, but for rounding."""
    sums = np.nansum(parts, axis=1)
    compared = (column > 0) & ((parts > 0).sum(axis=1) > 1)
    agrees = np.abs(column - sums) <= 0.005 * column
    return bool(compared.any() and agrees[compared].mean() >= 0.75)
