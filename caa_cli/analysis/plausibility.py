"""What looks wrong in a stock's data. Each warning has its remedy, and a sound stock draws none."""

from collections.abc import Iterator
from itertools import combinations
from typing import Any

import numpy as np

from caa_cli.analysis.checking import Observed, cohort_consistency, fleets_of, is_a_catch
from caa_cli.arrays import Array, median
from caa_cli.errors import listed, named, spans
from caa_cli.formats.grid import is_total_of
from caa_cli.stock.folding import columns, rows_that_end_early
from caa_cli.stock.stock import MEAN_WEIGHTS, Stock

OUTLIER = 300.0  # times its neighbours: a slip of units is 1000, and the neighbours vary too


GRAMS_ABOVE = (
    60.0  # few fish weigh as many kilograms when they recruit, or ten times as many when old
)


FEWEST_PAIRS = 8

FEWEST_YEARS_OF_ZEROS = 5


def data_warnings(stock: Stock) -> list[str]:
    return [
        *_biology_warnings(stock),
        *_zero_weights(stock),
        *_misplaced_tables(stock),
        *_outliers(stock),
        *_years_without_catch(stock),
        *_changing_plus_group(stock),
        *_totals_as_ages(stock),
        *_repeated_series(stock),
        *_untracked(
            [row for row in cohort_consistency(stock) if not is_a_catch(row["fleet"], stock)]
        ),
    ]


def _zero_weights(stock: Stock) -> Iterator[str]:
    years = stock.catch_years
    caught = stock.catch[: len(years)] > 0
    # Recruits often have a nominal weight of 0, which hardly counts.
    caught[:, 0] = False
    matters = {"catch_weight": caught, "stock_weight": stock.table("maturity", years) > 0}
    for name, where in matters.items():
        if (zeros := where & (stock.table(name, years) == 0)).any():
            ages = named("age", np.array(stock.ages)[zeros.any(axis=0)])
            when = named("year", np.array(years)[zeros.any(axis=1)])
            result = "SSB" if name == "stock_weight" else "the catch in weight"
            yield (
                f"{name} is 0 at {ages} in {when}, so those fish add nothing to {result}. "
                "Give them a weight."
            )


def _misplaced_tables(stock: Stock) -> Iterator[str]:
    weights = stock.fishery.observation_weights
    is_a_mean_weight = any(np.array_equal(weights, stock.table(name)) for name in MEAN_WEIGHTS)
    if (weights != 1).any() and (is_a_mean_weight or not stock.has("catch_weight")):
        yield (
            "catch.weights weights the observations in the likelihood. "
            "If it holds the mean weights of the fish, name it catch.weight."
        )
    if (
        stock.ages[0] == 0
        and (stock.table("maturity")[:, 0] * stock.table("stock_weight")[:, 0] > 0).any()
    ):
        yield (
            "Some fish are mature at age 0. They count in the SSB, but a forecast leaves them out "
            "of the SSB that produces their own year class. Check biology.maturity."
        )


def _years_without_catch(stock: Stock) -> Iterator[str]:
    is_zero = (stock.catch == 0).any(axis=1) & ~(stock.catch > 0).any(axis=1)
    if (undeclared := is_zero & stock.is_open(stock.years)).any():
        years = np.array(stock.years)[undeclared]
        yield (
            f"The catch is 0 at every age in {named('year', years)}, which most models fit as "
            "fished but not sampled. If there was no fishing, add catch.closed_years: "
            f"[{spans(years)}]. If not, write NA."
        )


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


def _biology_warnings(stock: Stock) -> Iterator[str]:
    m = stock.table("natural_mortality")
    if (zero := (m == 0).any(axis=0)).any():
        yield (
            f"Natural mortality is 0 at {named('age', np.array(stock.ages)[zero])}. "
            "Check biology.natural_mortality."
        )
    if (m > 5).any():
        yield (
            f"Natural mortality reaches {np.nanmax(m):g} a year. "
            "It is a rate such as 0.2, not a percentage."
        )
    if (stock.table("maturity") == 0).all():
        yield "Maturity is 0 at every age, so SSB is 0. Check biology.maturity."
    for name in ("stock_weight", "catch_weight", "landings_weight", "discards_weight"):
        weight = stock.table(name)
        if not (weight > 0).any() or stock.units.weight.lower() in ("g", "gram", "grams"):
            continue
        if (
            median(weight[weight > 0]) > 3 * GRAMS_ABOVE
            or np.nanmin(weight[weight > 0]) > GRAMS_ABOVE
            or np.nanmax(weight) > 15 * GRAMS_ABOVE
        ):
            yield (
                f"{name} reaches {np.nanmax(weight):g}, which looks like grams. "
                f"Add scale: 0.001, or units: {{weight: g}}."
            )
    ratio = stock.table("catch_weight") / np.where(
        stock.table("stock_weight") > 0, stock.table("stock_weight"), np.nan
    )
    if (ratio > 0).any() and not 1 / 30 < (usual := median(ratio[ratio > 0])) < 30:
        yield (
            f"catch_weight is about {usual:.3g} times stock_weight. "
            "One of them may be in grams: add scale: 0.001."
        )


def _outliers(stock: Stock) -> Iterator[str]:
    tables = [
        Observed(name, stock.tables[name].over(stock.years), stock.tables[name].ages)
        for name in stock.tables
        if "weight" in name or name in ("effort", "natural_mortality")
    ]
    for table in (*fleets_of(stock), *tables):
        cells = [
            f"{table.values[row, column]:g} in {stock.years[row]}"
            + (f" at age {table.ages[column]}" if table.ages else "")
            for column in range(table.values.shape[1])
            for row in _far_from_neighbours(table.values[:, column])
        ]
        if cells:
            yield (
                f'"{table.name}" has values hundreds of times above or below their neighbours: '
                f"{listed(cells, 4)}. Check the units."
            )


def _far_from_neighbours(values: Array) -> list[int]:
    """From the median of up to two values on either side."""
    rows = np.flatnonzero(values > 0)
    if len(rows) <= 2:
        return []
    logs = np.log(values[rows])
    padded = np.concatenate([[np.nan] * 2, logs, [np.nan] * 2])
    neighbours = np.sort([padded[shift : shift + len(logs)] for shift in (0, 1, 3, 4)], axis=0)
    count = np.isfinite(neighbours).sum(axis=0)
    middle_two = np.take_along_axis(neighbours, np.array([(count - 1) // 2, count // 2]), axis=0)
    is_far = np.abs(logs - middle_two.mean(axis=0)) > np.log(OUTLIER)
    return [int(row) for row in rows[is_far]]
