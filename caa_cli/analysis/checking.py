"""What was read from a stock's files."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from caa_cli.arrays import Array, Table, by_year_and_age, table_of
from caa_cli.errors import cells_named, spans
from caa_cli.stock.stock import Stock


@dataclass(frozen=True)
class Observed:
    name: str
    values: Array
    ages: range | None
    plus_group: bool = False


@dataclass(frozen=True)
class DataCheck:
    tables: dict[str, Table]  # every table as read, with `coverage` and `cohort_consistency`
    zeros: tuple[str, ...]  # where each fleet has them


def fleets_of(stock: Stock) -> list[Observed]:
    surveys = [Observed(s.name, s.index, s.ages, s.plus_group) for s in stock.surveys]
    return [Observed("catch", stock.catch, stock.ages, stock.plus_group), *surveys]


def check_data(stock: Stock) -> DataCheck:
    tables = data_tables(stock) | {
        "coverage": table_of([_coverage(fleet, stock) for fleet in fleets_of(stock)]),
        "cohort_consistency": table_of(
            cohort_consistency(stock), ("fleet", "age", "pairs", "correlation")
        ),
    }
    return DataCheck(tables, tuple(_zeros(stock)))


def cohort_consistency(stock: Stock) -> list[dict[str, Any]]:
    return [row for fleet in fleets_of(stock) for row in _consistency(fleet)]


def _zeros(stock: Stock) -> Iterator[str]:
    for fleet in fleets_of(stock):
        zeros = fleet.values == 0
        if fleet.name == "catch":
            zeros &= stock.is_open(stock.years)[:, None]
        if zeros.any():
            yield f'Zeros in "{fleet.name}": {cells_named(zeros, stock.years, fleet.ages)}.'


def survey_file_names(stock: Stock) -> dict[str, str]:
    """For each survey, a name that is safe for a file on any system, and unlike the others'."""
    names: dict[str, str] = {}
    for number, survey in enumerate(stock.surveys, 1):
        name = "survey_" + re.sub(r"[^\w-]+", "_", survey.name).strip("_")[:60]
        while any(
            name.lower() in (other.lower(), f"{other}_weights".lower())
            or f"{name}_weights".lower() == other.lower()
            for other in names.values()
        ):
            name += f"_{number}"
        names[survey.name] = name
    return names


def data_tables(stock: Stock) -> dict[str, Table]:
    count = len(stock.catch_years)
    tables = {"catch_numbers": by_year_and_age(stock.catch_years, stock.ages, stock.catch[:count])}
    if (stock.fishery.observation_weights != 1).any():
        tables["catch_observation_weights"] = by_year_and_age(
            stock.catch_years, stock.ages, stock.fishery.observation_weights[:count]
        )
    for name, grid in stock.tables.items():
        if grid.ages is None:
            tables[name] = {"year": list(stock.catch_years), name: stock.yearly(name).tolist()}
        else:
            years = range(
                stock.years.start, max(stock.years.stop, grid.years.stop if grid.years else 0)
            )
            tables[name] = by_year_and_age(years, stock.ages, stock.table(name, years))
    for survey, name in zip(stock.surveys, survey_file_names(stock).values(), strict=True):
        rows = _spanned(survey.index)
        for suffix, values in {
            "": survey.index,
            **({"_weights": survey.weights} if (survey.weights != 1).any() else {}),
        }.items():
            yearly: Table = {"year": list(stock.years[rows]), "value": values[rows, 0].tolist()}
            tables[name + suffix] = (
                by_year_and_age(stock.years[rows], survey.ages, values[rows])
                if survey.ages
                else yearly
            )
    return tables


def _spanned(values: Array) -> slice:
    rows = np.flatnonzero(np.isfinite(values).any(axis=1))
    return slice(rows[0], rows[-1] + 1) if len(rows) else slice(0, 0)


def _coverage(fleet: Observed, stock: Stock) -> dict[str, Any]:
    rows = _spanned(fleet.values)
    survey = next((s for s in stock.surveys if s.name == fleet.name), None)
    values = fleet.values[rows]
    years = np.array(stock.years[rows])
    plus = survey.plus_group if survey else stock.plus_group
    return {
        "fleet": fleet.name,
        "measures": survey.measures if survey else "numbers",
        "years": spans(years),
        "ages": spans(fleet.ages or ()) + ("+" if plus else ""),
        "timing": survey.timing if survey else None,
        "observations": int((values > 0).sum()),
        "zeros": int((values == 0).sum()),
        "missing": int(np.isnan(values).sum()),
        "missing_years": spans(years[np.isnan(values).all(axis=1)]),
    }


def _consistency(fleet: Observed) -> Iterator[dict[str, Any]]:
    """The correlation of each age's log values with the next age's a year later."""
    logs = np.log(np.where(fleet.values > 0, fleet.values, np.nan))
    for column, age in enumerate((fleet.ages or [0])[:-1]):
        pairs = np.column_stack([logs[:-1, column], logs[1:, column + 1]])
        pairs = pairs[np.isfinite(pairs).all(axis=1)]
        if len(pairs) > 2 and np.ptp(pairs, axis=0).min() > 0:
            yield {
                "fleet": fleet.name,
                "age": age,
                "pairs": len(pairs),
                "correlation": float(np.corrcoef(pairs.T)[0, 1]),
            }
