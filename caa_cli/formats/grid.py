"""A table as a file holds it, before it is fitted to a stock's years and ages."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from caa_cli import limits
from caa_cli.arrays import Array
from caa_cli.errors import CaaError, Remarks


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
        """The rows of these years, NaN where the table has none."""
        if self.years is None:
            return np.repeat(self.values, len(years), axis=0)
        rows = np.full((len(years), self.values.shape[1]), np.nan)
        first = max(years.start, self.years.start)
        stop = min(years.stop, self.years.stop)
        if first < stop:
            rows[first - years.start : stop - years.start] = self.values[
                first - self.years.start :
            ][: stop - first]
        return rows


def hull(ranges: Iterable[range | None]) -> range:
    """The years or ages from the first of these to the last."""
    known = [each for each in ranges if each]
    return range(min(each.start for each in known), max(each.stop for each in known))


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
    """Whether a column is the sum of these others in nearly every row, but for rounding."""
    sums = np.nansum(parts, axis=1)
    compared = (column > 0) & ((parts > 0).sum(axis=1) > 1)
    agrees = np.abs(column - sums) <= 0.005 * column
    return bool(compared.any() and agrees[compared].mean() >= 0.75)
