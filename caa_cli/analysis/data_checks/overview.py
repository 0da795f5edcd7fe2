"""What was read from a stock's files."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from caa_cli.analysis.data_checks.data_tables import data_tables, spanned
from caa_cli.analysis.result import Address, Result
from caa_cli.arrays import Array, Row, Table, TableRow, table_of
from caa_cli.errors import cells_named, spans
from caa_cli.stock.stock import Stock
from caa_cli.stock.tags import TAGS


@dataclass(frozen=True)
class Observed:
    name: str
    values: Array
    ages: range | None
    plus_group: bool = False


@dataclass(frozen=True, eq=False, kw_only=True)
class DataCheck(Result):
    """Its tables are all that were read, with `coverage` and `cohort_consistency`."""

    stock: Stock
    zeros: Sequence[str]  # where each fleet has them
    changes: Table | None = None  # since last year's results, where those are at hand


def fleets_of(stock: Stock) -> list[Observed]:
    catches = []
    for fleet in stock.fleets:
        ages = fleet.ages or stock.ages
        numbers = fleet.numbers[:, stock.columns_of(ages)]
        has_plus_group = stock.plus_group and ages[-1] == stock.ages[-1]
        catches.append(Observed(fleet.name, numbers, ages, has_plus_group))
    sums = [Observed(s.name, s.numbers, stock.ages, stock.plus_group) for s in stock.summed_catches]
    surveys = [Observed(s.name, s.index, s.ages, s.plus_group) for s in stock.surveys]
    return [*catches, *sums, *surveys]


def is_a_catch(name: str, stock: Stock) -> bool:
    return all(name != survey.name for survey in stock.surveys)


def check_data(stock: Stock, warnings: Sequence[str]) -> DataCheck:
    coverage = [*(_coverage(fleet, stock) for fleet in fleets_of(stock)), *_other_coverage(stock)]
    headings = ("fleet", "age", "pairs", "correlation")
    tables = data_tables(stock)
    tables["coverage"] = table_of(coverage)
    tables["cohort_consistency"] = table_of(cohort_consistency(stock), headings)
    zeros = list(_zeros(stock))
    return DataCheck(
        address=Address("data", ("data",), ("coverage",)),
        tables=tables,
        facts={"zeros": zeros},
        input_warnings=warnings,
        stock=stock,
        zeros=zeros,
    )


def cohort_consistency(stock: Stock) -> list[TableRow]:
    return [row for fleet in fleets_of(stock) for row in _consistency(fleet)]


def _zeros(stock: Stock) -> Iterator[str]:
    by_name = {fleet.name: fleet for fleet in stock.fleets}
    for fleet in fleets_of(stock):
        zeros = fleet.values == 0
        if is_a_catch(fleet.name, stock):
            zeros &= stock.is_open(stock.years, by_name.get(fleet.name))[:, None]
        if zeros.any():
            yield f'Zeros in "{fleet.name}": {cells_named(zeros, stock.years, fleet.ages)}.'


def _coverage(fleet: Observed, stock: Stock) -> Row:
    rows = spanned(fleet.values)
    survey = next((s for s in stock.surveys if s.name == fleet.name), None)
    values = fleet.values[rows]
    years = np.array(stock.years[rows])

    return {
        "fleet": fleet.name,
        "measures": survey.measures if survey else "numbers",
        "years": spans(years),
        "ages": spans(fleet.ages or ()) + ("+" if fleet.plus_group else ""),
        "timing": survey.timing if survey else None,
        "observations": int((values > 0).sum()),
        "zeros": int((values == 0).sum()),
        "missing": int(np.isnan(values).sum()),
        "missing_years": spans(years[np.isnan(values).all(axis=1)]),
    }


def _other_coverage(stock: Stock) -> Iterator[Row]:
    for component in stock.larvae:
        larvae = Observed(component.name, component.index, None)
        yield _coverage(larvae, stock) | {"measures": "larvae"}
    if tags := stock.tags:
        yield {
            "fleet": TAGS,
            "measures": "recaptures",
            "years": spans(tags.release_year),
            "ages": spans(tags.age),
            "observations": len(tags.age),
        }


def _consistency(fleet: Observed) -> Iterator[Row]:
    """Correlates each age's log values with the next age's a year later."""
    logs = np.log(np.where(fleet.values > 0, fleet.values, np.nan))
    for column, age in enumerate((fleet.ages or [0])[:-1]):
        pairs = np.column_stack([logs[:-1, column], logs[1:, column + 1]])
        pairs = pairs[np.isfinite(pairs).all(axis=1)]
        if len(pairs) > 2 and np.ptp(pairs, axis=0).min() > 0:
            correlation = float(np.corrcoef(pairs.T)[0, 1])
            yield {"fleet": fleet.name, "age": age, "pairs": len(pairs), "correlation": correlation}
