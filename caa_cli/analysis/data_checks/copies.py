"""Rows and tables that are the same, as when one is pasted twice."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from caa_cli.analysis.data_checks.overview import Observed, fleets_of
from caa_cli.arrays import Array
from caa_cli.errors import named
from caa_cli.formats.grid import age_columns
from caa_cli.stock.fleets import TOTALS, CatchFleet
from caa_cli.stock.stock import Stock

FEWEST_PAIRS = 8
FEWEST_VALUES_OF_A_COPY = 3  # different ones, in two rows that are the same
_REMEDY = (
    "If a row was pasted twice, mend it. "
    "If one only stands in for a year without data, write NA there."
)


def copied_years(stock: Stock) -> Iterator[str]:
    for series in _series(stock):
        copies = _identical_rows(series.values, stock.years)
        for years in copies or _last_value_repeated(series.values, stock.years):
            yield f'"{series.name}" is identical in {named("year", years)}. {_REMEDY}'
    for series in _raised_compositions(stock):
        if years := _last_proportions_repeated(series.values, stock.years):
            when = named("year", years)
            yield f'"{series.name}" has the same age composition in {when}. {_REMEDY}'


def repeated_series(stock: Stock) -> Iterator[str]:
    for one, other in combinations(fleets_of(stock), 2):
        if bool(one.ages) != bool(other.ages):
            continue
        theirs = other.values
        if one.ages and other.ages:
            theirs = age_columns(theirs, other.ages, one.ages)
        shared = (one.values > 0) & (theirs > 0)
        log_ratios = np.log(one.values[shared] / theirs[shared])
        if len(log_ratios) >= FEWEST_PAIRS and np.ptp(log_ratios) < 1e-3:
            yield (
                f'"{one.name}" and "{other.name}" are identical, or differ only by a factor, '
                f"in the {shared.sum()} cells that both have. "
                "A fit would take that for perfect precision. Keep one."
            )
    for fleet, split in ((own, own.split) for own in stock.fleets if own.split):
        landed = split.landings.numbers
        if (landed > 0).any() and np.array_equal(landed, split.discards.numbers, equal_nan=True):
            key = ".".join(stock.key_of(fleet))
            yield (
                f"{key}.discards.numbers is identical to {key}.numbers, so the catch is twice "
                "the landings. Name the discards' own table."
            )


def _sampled_catches(stock: Stock) -> Iterator[tuple[str, CatchFleet]]:
    """Yields each fleet by name, or else its landings and its discards."""
    for fleet in stock.fleets:
        if fleet.split:
            yield f"{fleet.name} landings", fleet.split.landings
            yield f"{fleet.name} discards", fleet.split.discards
        else:
            yield fleet.name, fleet


def _series(stock: Stock) -> Iterator[Observed]:
    """Yields every observed series, since a copy in a part or a total does not show in a sum."""
    yield from fleets_of(stock)
    whole_fleets = [fleet.name for fleet in stock.fleets]
    for name, catch in _sampled_catches(stock):
        if name not in whole_fleets:
            yield Observed(name, catch.numbers, stock.ages)
        for total in TOTALS:
            yield Observed(f"{name} {total}", catch.yearly(total, stock.years)[:, None], None)
    for survey in stock.surveys:
        if survey.totals and survey.ages:
            yield Observed(f"{survey.name} total", survey.totals.values, None)


def _raised_compositions(stock: Stock) -> Iterator[Observed]:
    for name, catch in _sampled_catches(stock):
        if "total_weight" in catch.tables:
            yield Observed(name, catch.numbers, stock.ages)
    for survey in stock.surveys:
        if survey.totals and survey.ages:
            yield Observed(survey.name, survey.index, survey.ages)


def _is_distinctive(row: Array) -> bool:
    return len(set(row[row > 0].tolist())) >= FEWEST_VALUES_OF_A_COPY


def _identical_rows(values: Array, years: range) -> list[list[int]]:
    years_by_row: dict[bytes, list[int]] = {}
    for year, row in zip(years, np.nan_to_num(values), strict=True):
        if _is_distinctive(row):
            years_by_row.setdefault(row.tobytes(), []).append(year)
    return [same for same in years_by_row.values() if len(same) > 1]


def _last_value_repeated(values: Array, years: range) -> list[list[int]]:
    """Returns the last two years of a series of single values, if only they are the same."""
    rows = np.flatnonzero(values[:, 0] > 0)
    series = values[rows, 0].tolist()
    is_repeated = len(series) >= FEWEST_PAIRS and series[-1] == series[-2]
    if values.shape[1] == 1 and is_repeated and len(set(series)) == len(series) - 1:
        return [[years[row] for row in rows[-2:]]]
    return []


def _last_proportions_repeated(values: Array, years: range) -> list[int]:
    """Returns the last two years, if they differ only by a factor.

    Earlier years are not checked, since they often share a sample.
    """
    rows = np.flatnonzero((values > 0).any(axis=1))[-2:]
    if len(rows) < 2:
        return []
    before, last = np.nan_to_num(values[rows])
    is_in_proportion = np.allclose(before / before.sum(), last / last.sum(), rtol=1e-9, atol=0)
    if is_in_proportion and _is_distinctive(last) and not np.array_equal(before, last):
        return [years[row] for row in rows]
    return []
