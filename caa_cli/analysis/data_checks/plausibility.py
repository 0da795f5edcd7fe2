"""What looks wrong in a stock's catches and surveys.

Each warning has its remedy, and a sound stock draws none.
"""

from collections.abc import Iterator
from itertools import product

import numpy as np

from caa_cli.analysis.data_checks.copies import FEWEST_PAIRS, copied_years, repeated_series
from caa_cli.analysis.data_checks.outliers import outlier_warnings
from caa_cli.analysis.data_checks.overview import cohort_consistency, fleets_of, is_a_catch
from caa_cli.analysis.data_checks.table_checks import of_fleet, table_warnings
from caa_cli.arrays import Array
from caa_cli.errors import named, spans
from caa_cli.formats.grid import is_total_of, named_years
from caa_cli.stock.catch_loading import catches_of
from caa_cli.stock.fleets import TOTALS, CatchFleet
from caa_cli.stock.folding import rows_that_end_early
from caa_cli.stock.stock import MEAN_WEIGHTS, Stock

FEWEST_YEARS_OF_ZEROS = 5


def data_warnings(stock: Stock) -> list[str]:
    return [
        *table_warnings(stock),
        *_misplaced_weights(stock),
        *_outliers(stock),
        *_years_without_catch(stock),
        *_parts_without_catch(stock),
        *_fleets_with_short_tables(stock),
        *_totals_in_closed_years(stock),
        *copied_years(stock),
        *_changing_plus_group(stock),
        *_totals_as_ages(stock),
        *repeated_series(stock),
        *_untracked(stock),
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
            whose = of_fleet(fleet, stock)
            yield (
                f"The catch{whose} is 0 at every age in {named('year', years)}, which most models "
                "fit as fished but not sampled. If there was no fishing, add "
                f"{'.'.join(stock.key_of(fleet))}.closed_years: [{spans(years)}]. If not, write NA."
            )


def _parts_without_catch(stock: Stock) -> Iterator[str]:
    """Warns of landings or discards of 0, but only after other values: discards may begin late."""
    for fleet, split in ((own, own.split) for own in stock.fleets if own.split):
        has_catch = (fleet.numbers > 0).any(axis=1)
        for name, part in (("landings", split.landings), ("discards", split.discards)):
            has_fish = (part.numbers > 0).any(axis=1)
            is_zero = has_catch & ~has_fish & (has_fish.cumsum() > 0)
            if is_zero.any():
                yield (
                    f"The {name}{of_fleet(fleet, stock)} are 0 at every age in "
                    f"{named_years(stock.years, is_zero)}, unlike in earlier years. "
                    "A spreadsheet may have written 0 for empty cells: give them their values."
                )


def _fleets_with_short_tables(stock: Stock) -> Iterator[str]:
    """Warns of a fleet whose rows start late or end early, since it is still taken to fish."""
    years = np.array(stock.catch_years)
    for fleet in stock.fleets if len(stock.fleets) > 1 else ():
        rows = np.flatnonzero(_has_rows(fleet, stock))
        if not len(rows):
            continue
        for lacking in (years[: rows[0]], years[rows[-1] + 1 :]):
            if len(lacking):
                yield (
                    f'The catch of "{fleet.name}" is unknown in {named("year", lacking)}, and it '
                    "is fitted as fishing then, unobserved. Complete its tables or, if it did not "
                    f"fish, add {'.'.join(stock.key_of(fleet))}.closed_years: [{spans(lacking)}]."
                )


def _has_rows(fleet: CatchFleet, stock: Stock) -> Array:
    """Tells for each catch year whether anything is known of what the fleet caught."""
    years = stock.catch_years
    tables = [*catches_of(fleet), *(fleet.yearly(name, years)[:, None] for name in TOTALS)]
    tables += [each.numbers for each in stock.summed_catches if fleet.name in each.fleets]
    has_values = np.isfinite(np.hstack([table[: len(years)] for table in tables])).any(axis=1)
    return np.asarray(has_values | ~stock.is_open(years, fleet))


def _totals_in_closed_years(stock: Stock) -> Iterator[str]:
    years = stock.catch_years
    for fleet, name in product(stock.fleets, TOTALS):
        is_contrary = (fleet.yearly(name, years) > 0) & ~stock.is_open(years, fleet)
        if is_contrary.any():
            yield (
                f"{'.'.join(stock.key_of(fleet))}.{name} is above 0 in "
                f"{named_years(years, is_contrary)}, which closed_years names. Mend one of them."
            )


def _changing_plus_group(stock: Stock) -> Iterator[str]:
    for fleet in fleets_of(stock):
        # One of several fleets may well not fish the old ages.
        is_one_of_several = stock.has_named_fleets and is_a_catch(fleet.name, stock)
        if is_one_of_several or not (fleet.ages and fleet.plus_group):
            continue
        early = rows_that_end_early(fleet.values) | _rows_piled_up_before_zeros(fleet.values)
        if early.any():
            last_columns = [np.flatnonzero(row > 0).max(initial=0) for row in fleet.values[early]]
            age = fleet.ages[min(last_columns)]
            key = "ages" if fleet.name == "catch" else "the survey's ages"
            yield (
                f'"{fleet.name}" has no fish above age {age} in {named_years(stock.years, early)}. '
                f"If age {age} was the plus group then, it is fitted as one true age: set {key} to "
                f"{fleet.ages[0]}-{age}+, or write NA for it in those years."
            )


def _rows_piled_up_before_zeros(values: Array) -> Array:
    """Marks runs of years that end in zeros, after an age with more fish than the one before."""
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
                    'If that column is a total, head it "total", or take it out.'
                )


def _untracked(stock: Stock) -> Iterator[str]:
    correlations: dict[str, list[float]] = {}
    for row in cohort_consistency(stock):
        if row["pairs"] >= FEWEST_PAIRS and not is_a_catch(row["fleet"], stock):
            correlations.setdefault(row["fleet"], []).append(row["correlation"])
    for fleet, found in correlations.items():
        if np.mean(found) < 0.2:
            yield (
                f'Survey "{fleet}" does not track its cohorts: '
                f"an age correlates {np.mean(found):.2f} on average with the next age a year "
                "later. Check that its years and ages are not shifted or swapped."
            )


def _outliers(stock: Stock) -> Iterator[str]:
    for fleet in fleets_of(stock):
        yield from outlier_warnings(f'"{fleet.name}"', fleet.values, stock.years, fleet.ages)
