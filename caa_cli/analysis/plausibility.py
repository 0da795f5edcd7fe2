"""What looks wrong in a stock's catches and surveys.

Each warning has its remedy, and a sound stock draws none.
"""

from collections.abc import Iterator
from itertools import combinations, product
from typing import Any

import numpy as np

from caa_cli.analysis.checking import Observed, cohort_consistency, fleets_of, is_a_catch
from caa_cli.analysis.outliers import outlier_warnings
from caa_cli.analysis.table_checks import table_warnings
from caa_cli.arrays import Array
from caa_cli.errors import named, spans
from caa_cli.formats.grid import is_total_of
from caa_cli.stock.fleets import TOTALS
from caa_cli.stock.folding import columns, rows_that_end_early
from caa_cli.stock.stock import MEAN_WEIGHTS, Stock, last_year_in

FEWEST_PAIRS = 8

FEWEST_YEARS_OF_ZEROS = 5
FEWEST_VALUES_OF_A_COPY = 3  # different ones, in two rows that are the same


def data_warnings(stock: Stock) -> list[str]:
    return [
        *table_warnings(stock),
        *_misplaced_weights(stock),
        *_outliers(stock),
        *_years_without_catch(stock),
        *_fleets_that_stop(stock),
        *_totals_in_closed_years(stock),
        *_copied_years(stock),
        *_changing_plus_group(stock),
        *_totals_as_ages(stock),
        *_repeated_series(stock),
        *_untracked(
            [row for row in cohort_consistency(stock) if not is_a_catch(row["fleet"], stock)]
        ),
    ]


def _misplaced_weights(stock: Stock) -> Iterator[str]:
    for fleet in stock.fleets:
        own = stock.with_only(fleet)
        weights = fleet.observation_weights
        is_a_mean_weight = any(np.array_equal(weights, own.table(name)) for name in MEAN_WEIGHTS)
        if (weights != 1).any() and (is_a_mean_weight or not own.has("catch_weight")):
            key = ".".join(stock.key_of(fleet))
            yield (
                f"{key}.weights weights the observations in the likelihood. "
                f"If it holds the mean weights of the fish, name it {key}.weight."
            )


def _years_without_catch(stock: Stock) -> Iterator[str]:
    for fleet in stock.fleets:
        is_zero = (fleet.numbers == 0).any(axis=1) & ~(fleet.numbers > 0).any(axis=1)
        is_zero &= stock.is_open(stock.years, fleet)
        if is_zero.any():
            years = np.array(stock.years)[is_zero]
            whose = f' of "{fleet.name}"' if stock.has_named_fleets else ""
            yield (
                f"The catch{whose} is 0 at every age in {named('year', years)}, which most models "
                "fit as fished but not sampled. If there was no fishing, add "
                f"{'.'.join(stock.key_of(fleet))}.closed_years: [{spans(years)}]. If not, write NA."
            )


def _fleets_that_stop(stock: Stock) -> Iterator[str]:
    """Warns of a fleet whose rows end before the others', since it is taken to go on fishing."""
    years = stock.catch_years
    for fleet in stock.fleets if len(stock.fleets) > 1 else ():
        tables = [fleet.numbers, *(fleet.yearly(name, years)[:, None] for name in TOTALS)]
        tables += [each.numbers for each in stock.summed_catches if fleet.name in each.fleets]
        last = max(last_year_in(table, years) for table in tables)
        if later := years[last + 1 - years.start :]:
            yield (
                f'"{fleet.name}" has no catch in {named("year", later)}, and is fitted as fishing '
                "on, unobserved. Add those rows or, if it has stopped, "
                f"{'.'.join(stock.key_of(fleet))}.closed_years: [{spans(later)}]."
            )


def _totals_in_closed_years(stock: Stock) -> Iterator[str]:
    years = stock.catch_years
    for fleet, name in product(stock.fleets, TOTALS):
        is_contrary = (fleet.yearly(name, years) > 0) & ~stock.is_open(years, fleet)
        if is_contrary.any():
            yield (
                f"{'.'.join(stock.key_of(fleet))}.{name} is above 0 in "
                f"{named('year', np.array(years)[is_contrary])}, which closed_years names. "
                "Mend one of them."
            )


def _copied_years(stock: Stock) -> Iterator[str]:
    """Rows that are the same, as when last year's is pasted again."""
    observed = fleets_of(stock)
    # A copy in the landings or the discards does not show in their sum.
    for name, split in ((own.name, own.split) for own in stock.fleets if own.split):
        observed.append(Observed(f"{name} landings", split.landings.numbers, stock.ages))
        observed.append(Observed(f"{name} discards", split.discards.numbers, stock.ages))
    for fleet in observed:
        years_by_row: dict[bytes, list[int]] = {}
        for year, row in zip(stock.years, np.nan_to_num(fleet.values), strict=True):
            if len(set(row[row > 0].tolist())) >= FEWEST_VALUES_OF_A_COPY:
                years_by_row.setdefault(row.tobytes(), []).append(year)
        copies = [years for years in years_by_row.values() if len(years) > 1]
        for years in copies or _last_value_repeated(fleet.values, stock.years):
            yield (
                f'"{fleet.name}" is identical in {named("year", years)}. '
                "If a row was pasted twice, mend it. If one only stands in for a year without "
                "data, write NA there."
            )


def _last_value_repeated(values: Array, years: range) -> list[list[int]]:
    """The last two years of a series of single values, if only they are the same."""
    rows = np.flatnonzero(values[:, 0] > 0)
    series = values[rows, 0].tolist()
    is_repeated = len(series) >= FEWEST_PAIRS and series[-1] == series[-2]
    if values.shape[1] == 1 and is_repeated and len(set(series)) == len(series) - 1:
        return [[years[row] for row in rows[-2:]]]
    return []


def _changing_plus_group(stock: Stock) -> Iterator[str]:
    for fleet in fleets_of(stock):
        is_one_of_several = stock.has_named_fleets and is_a_catch(
            fleet.name, stock
        )  # it may not fish old ages
        if is_one_of_several or not (fleet.ages and fleet.plus_group):
            continue
        early = rows_that_end_early(fleet.values) | _rows_piled_up_before_zeros(fleet.values)
        if early.any():
            last_ages = [
                fleet.ages[np.flatnonzero(row > 0).max(initial=0)] for row in fleet.values[early]
            ]
            age = min(last_ages)
            key = "ages" if fleet.name == "catch" else "the survey's ages"
            yield (
                f'"{fleet.name}" has no fish above age {age} in '
                f"{named('year', np.array(stock.years)[early])}. If "
                f"age {age} was the plus group then, it is fitted as one true age: set {key} to "
                f"{fleet.ages[0]}-{age}+, or write NA for it in those years."
            )


def _rows_piled_up_before_zeros(values: Array) -> Array:
    """Runs of years that end in zeros, after an age that holds more fish than the one before it."""
    positive = np.where(values > 0, values, np.nan)
    rows = np.flatnonzero(rows_that_end_early(positive))
    last = np.array([np.flatnonzero(values[row] > 0)[-1] for row in rows], dtype=int)
    is_piled_up = np.zeros(len(values), dtype=bool)
    if len(rows) >= FEWEST_YEARS_OF_ZEROS:
        is_piled_up[rows] = (values[rows, last] > values[rows, last - 1]).mean() > 2 / 3
    return is_piled_up


def _totals_as_ages(stock: Stock) -> Iterator[str]:
    for fleet in fleets_of(stock):
        if fleet.ages is None or len(fleet.ages) < 3 or (fleet.values > 0).any(axis=1).sum() < 3:
            continue
        for column in (0, -1):
            if is_total_of(fleet.values[:, column], np.delete(fleet.values, column, axis=1)):
                yield (
                    f'"{fleet.name}" at age {fleet.ages[column]} is the sum of its other ages. '
                    "If that "
                    'column is a total, head it "total", or take it out.'
                )


def _repeated_series(stock: Stock) -> Iterator[str]:
    for one, other in combinations(fleets_of(stock), 2):
        if bool(one.ages) != bool(other.ages):
            continue
        theirs = (
            columns(other.values, other.ages, one.ages) if one.ages and other.ages else other.values
        )
        shared = (one.values > 0) & (theirs > 0)
        if (
            shared.sum() >= FEWEST_PAIRS
            and np.ptp(np.log(one.values[shared] / theirs[shared])) < 1e-3
        ):
            yield (
                f'"{one.name}" and "{other.name}" are identical, or differ only by a factor, '
                f"in the {shared.sum()} cells that both have. "
                "A fit would take that for perfect precision. Keep one."
            )


def _untracked(consistency: list[dict[str, Any]]) -> Iterator[str]:
    for fleet in dict.fromkeys(row["fleet"] for row in consistency):
        found = [
            row["correlation"]
            for row in consistency
            if row["fleet"] == fleet and row["pairs"] >= FEWEST_PAIRS
        ]
        if found and np.mean(found) < 0.2:
            yield (
                f'Survey "{fleet}" does not track its cohorts: '
                f"an age correlates {np.mean(found):.2f} on average with the next age a year "
                "later. Check that its years and ages are not shifted or swapped."
            )


def _outliers(stock: Stock) -> Iterator[str]:
    for fleet in fleets_of(stock):
        yield from outlier_warnings(fleet.name, fleet.values, stock.years, fleet.ages)
