"""What looks wrong in the tables of biology and of the fleets.

Every row is checked that a fit or a forecast reads, and so those after the last observation too.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from caa_cli.analysis.data_checks.outliers import OUTLIER, log_departures, outlier_warnings
from caa_cli.arrays import Array, over
from caa_cli.errors import named
from caa_cli.formats.grid import Grid, hull, named_years
from caa_cli.stock.fleets import PART_WEIGHTS, CatchFleet
from caa_cli.stock.means import from_nearest_year
from caa_cli.stock.stock import MEAN_WEIGHTS, Stock
from caa_cli.stock.survival import weighed
from caa_cli.stock.table_sets import SHARES

# Few fish weigh as many kilograms when they recruit, or ten times as many when old.
GRAMS_ABOVE = 60.0
SHIFTED_ROW = 5.0  # times the years around it: a misplaced decimal point is 10
MOST_IMBALANCE = 0.1  # of landings and discards against the catch, in weight
TRACE = 0.01  # of the catch at an age: so few fish may be rounding, or stand in for none


@dataclass(frozen=True, eq=False)
class _Table:
    name: str
    grid: Grid
    years: range  # the stock's, and any later ones of its own
    fleet: CatchFleet | None
    label: str

    @property
    def values(self) -> Array:
        return self.grid.over(self.years)

    def years_of(self, cells: Array) -> list[int]:
        rows = np.flatnonzero(cells.reshape(len(cells), -1).any(axis=1))
        return [self.years[row] for row in rows]

    def place(self, cells: Array) -> str:
        """Returns the file and line of the first of these cells or rows, to start a message."""
        place = self.grid.place(self.years_of(cells)[0])
        return f"{place}: " if place else ""

    def start(self, cells: Array) -> str:
        return self.place(cells) + self.label


def table_warnings(stock: Stock) -> Iterator[str]:
    tables = list(_tables(stock))
    yield from _zero_weights([table for table in tables if table.name in MEAN_WEIGHTS], stock)
    for table in tables:
        if table.name == "natural_mortality":
            yield from _natural_mortality(table, stock)
        if table.name in SHARES:
            yield from _years_of_zeros(table, stock)
        if table.name in MEAN_WEIGHTS:
            yield from _grams(table, stock)
            yield from _against_stock_weight(table, stock)
        if table.name in (*MEAN_WEIGHTS, "natural_mortality", "effort", "total_weight"):
            yield from _outliers(table)
    yield from _maturity(stock)
    yield from _fbar_weights(stock)
    yield from _parts_against_catch(stock)


def _tables(stock: Stock) -> Iterator[_Table]:
    """Yields the tables that the stock file gives, each once."""

    def table(name: str, grid: Grid, fleet: CatchFleet | None) -> _Table:
        label = f"{name}{of_fleet(fleet, stock)}"
        return _Table(name, grid, hull([stock.years, grid.years]), fleet, label)

    for name, grid in stock.biology_tables.items():
        yield table(name, grid, None)
    for fleet in stock.fleets:
        tables = dict(fleet.tables)
        if fleet.weight_follows_parts:
            del tables["catch_weight"]
        if fleet.split:
            del tables["landed_fraction"]
        if fleet.released:
            tables["released"] = fleet.released
        yield from (table(name, grid, fleet) for name, grid in tables.items())


def of_fleet(fleet: CatchFleet | None, stock: Stock) -> str:
    """Returns the words that name a fleet in a message, if the stock has named fleets."""
    return f' of "{fleet.name}"' if fleet and stock.has_named_fleets else ""


def _ages_of(cells: Array, stock: Stock) -> str:
    return named("age", np.array(stock.ages)[cells.any(axis=0)])


def _natural_mortality(table: _Table, stock: Stock) -> Iterator[str]:
    m = table.values
    if (is_zero := m == 0).any():
        when = f" in {named('year', table.years_of(is_zero))}" if table.grid.years else ""
        yield (
            f"{table.place(is_zero)}Natural mortality is 0 at {_ages_of(is_zero, stock)}{when}. "
            "Check biology.natural_mortality."
        )
    if (is_high := m > 5).any():
        yield (
            f"{table.place(is_high)}Natural mortality reaches {np.nanmax(m):g} a year. "
            "It is a rate such as 0.2, not a percentage."
        )


def _years_of_zeros(table: _Table, stock: Stock) -> Iterator[str]:
    """Warns of rows of zeros, which a spreadsheet gives for empty cells."""
    is_zero = (table.values == 0).all(axis=1)
    if table.fleet:
        is_zero &= stock.is_open(table.years, table.fleet)
    if table.name in ("released", "f_before_spawning", "m_before_spawning"):
        # These may well have been 0 at first, so only zeros after other values are doubted.
        is_zero &= (table.values > 0).any(axis=1).cumsum() > 0
    if is_zero.any() and (table.values > 0).any():
        years = named("year", table.years_of(is_zero))
        yield (
            f"{table.start(is_zero)} is 0 at every age in {years}, unlike in other years. "
            "A spreadsheet may have written 0 for empty cells: give them their values."
        )


def _zero_weights(tables: Sequence[_Table], stock: Stock) -> Iterator[str]:
    """Warns of fish that weigh 0, but only once where a fleet's tables share the zeros."""
    already_named = set()
    for table in tables:
        is_zero = (table.values == 0) & _has_fish(table, stock)
        is_past = np.isin(table.years, stock.catch_years)[:, None]
        result = "the catch in weight" if table.fleet else "SSB"
        outcomes = (
            (is_zero & is_past, f"so those fish add nothing to {result}"),
            (is_zero & ~is_past, "so a forecast takes the recent mean for them"),
        )
        for cells, outcome in outcomes:
            if not cells.any():
                continue
            where = f"at {_ages_of(cells, stock)} in {named('year', table.years_of(cells))}"
            if (table.fleet, where) not in already_named:
                yield f"{table.start(cells)} is 0 {where}, {outcome}. Give them a weight."
            already_named.add((table.fleet, where))


def _has_fish(table: _Table, stock: Stock) -> Array:
    """Marks the cells of a table of mean weights that matter to a result."""
    if table.fleet is None:
        return np.asarray(stock.table("maturity", table.years) > 0)
    numbers = _caught(table.fleet, stock, table.years)
    if table.name in PART_WEIGHTS:
        landed = stock.with_only(table.fleet).table("landed_fraction", table.years)
        numbers = numbers * (landed if table.name == "landings_weight" else 1 - landed)
    # Recruits often have a nominal weight of 0, which hardly counts.
    numbers[:, 0] = 0.0
    return np.asarray(numbers > TRACE * _caught(stock.fishery, stock, table.years))


def _caught(fleet: CatchFleet, stock: Stock, years: range) -> Array:
    """Returns a fleet's catch, with the latest standing in for the years to come."""
    numbers = over(fleet.numbers[: len(stock.catch_years)], years)
    is_past = np.isin(years, stock.catch_years)[:, None]
    return np.where(is_past, np.nan_to_num(numbers), from_nearest_year(numbers, otherwise=0.0))


def _grams(table: _Table, stock: Stock) -> Iterator[str]:
    weights = table.values[table.values > 0]
    is_in_grams = stock.units.kg == 1e-3
    if is_in_grams or not len(weights) or table.name == "spawning_weight":  # which may be fecundity
        return
    is_heavy = np.median(weights) > 3 * GRAMS_ABOVE or weights.min() > GRAMS_ABOVE
    if is_heavy or weights.max() > 15 * GRAMS_ABOVE:
        yield (
            f"{table.start(table.values == weights.max())} reaches {weights.max():g}, "
            "which looks like grams. Add scale: 0.001, or units: {weight: g}."
        )


def _outliers(table: _Table) -> Iterator[str]:
    values = table.values
    departures = log_departures(values)
    if (is_outlier := np.abs(departures) > np.log(OUTLIER)).any():
        yield from outlier_warnings(table.start(is_outlier), values, table.years, table.grid.ages)
        return
    if table.grid.ages is None:
        return
    is_far = np.abs(departures) > np.log(SHIFTED_ROW)
    is_shifted = (is_far.sum(axis=1) > 1) & (is_far | ~(values > 0)).all(axis=1)
    if is_shifted.any():
        yield (
            f"{table.start(is_shifted)} is over {SHIFTED_ROW:g} times above or below the years "
            f"around it, at every age, in {named('year', table.years_of(is_shifted))}. "
            "Check that row's units and decimal points."
        )


def _maturity(stock: Stock) -> Iterator[str]:
    maturity = stock.table("maturity")
    if (maturity == 0).all():
        yield "Maturity is 0 at every age, so SSB is 0. Check biology.maturity."
    if stock.ages[0] == 0 and (maturity[:, 0] * stock.table("stock_weight")[:, 0] > 0).any():
        yield (
            "Some fish are mature at age 0. They count in the SSB, but a forecast leaves them out "
            "of the SSB that produces their own year class. Check biology.maturity."
        )


def _fbar_weights(stock: Stock) -> Iterator[str]:
    if stock.fbar_weighting == "biomass" and not stock.has("stock_weight"):
        yield (
            "fbar_weighting is biomass, but there is no biology.stock_weight, so the mean F is "
            "empty. Add it, or weight by numbers."
        )


def _against_stock_weight(table: _Table, stock: Stock) -> Iterator[str]:
    stock_weight = stock.table("stock_weight", table.years)
    ratio = table.values / np.where(stock_weight > 0, stock_weight, np.nan)
    ratio = ratio[ratio > 0]
    if not len(ratio):
        return
    usual = np.median(ratio)
    is_far = not 1 / 30 < usual < 30
    if table.name == "spawning_weight":  # which may be fecundity, on any other scale
        is_far = bool(((ratio > 500) & (ratio < 2000)).all())
    if is_far:
        yield (
            f"{table.label} is about {usual:.3g} times stock_weight. "
            "One of them may be in grams: add scale: 0.001."
        )


def _parts_against_catch(stock: Stock) -> Iterator[str]:
    """Warns where landings and discards do not make the catch in weight.

    Only the whole fishery is checked, since fleets may share a landings' weight that is their mean.
    """
    fleet = stock.fishery
    if "landed_fraction" not in fleet.tables or fleet.weight_follows_parts:
        return
    years = hull([stock.catch_years, *(grid.years for grid in fleet.tables.values())])
    tables = stock.with_only(fleet).biology(years).by_fleet[0]
    numbers = _caught(fleet, stock, years)
    catch = weighed(numbers, tables.catch_weight)
    parts = weighed(numbers, tables.weight_of("landings") + tables.weight_of("discards"))
    ratio = parts / np.where(catch > 0, catch, np.nan)
    if (is_far := np.abs(ratio - 1) > MOST_IMBALANCE).any():
        furthest = ratio[np.nanargmax(np.abs(ratio - 1))]
        yield (
            f"Landings and discards do not sum to the catch in weight in "
            f"{named_years(years, is_far)}: at worst they make {furthest:.0%} of it. "
            "Check the catch's landings_weight, discards_weight and landed_fraction against its "
            "weight."
        )
