"""What was read from a stock's files, and what in it looks wrong."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from caa_cli.arrays import Array, Table, by_year_and_age, table_of
from caa_cli.errors import listed, named, spans
from caa_cli.stock.stock import Stock

OUTLIER = 300.0  # times its neighbours: a slip of units is 1000, and the neighbours vary too
GRAMS_ABOVE = 60.0  # few fish weigh as many kilograms when they recruit, or ten times as many when old
FEWEST_PAIRS = 8


@dataclass(frozen=True)
class Observed:
    name: str
    values: Array
    ages: range | None


@dataclass(frozen=True)
class DataCheck:
    tables: dict[str, Table]  # every table as read, with `coverage` and `cohort_consistency`
    warnings: tuple[str, ...]


def fleets_of(stock: Stock) -> list[Observed]:
    return [Observed("catch", stock.catch, stock.ages), *(Observed(s.name, s.index, s.ages) for s in stock.surveys)]


def check_data(stock: Stock) -> DataCheck:
    consistency = [row for fleet in fleets_of(stock) for row in _consistency(fleet)]
    tables = data_tables(stock) | {
        "coverage": table_of([_coverage(fleet, stock) for fleet in fleets_of(stock)]),
        "cohort_consistency": table_of(consistency, ("fleet", "age", "pairs", "correlation")),
    }
    return DataCheck(tables, (*_biology_warnings(stock), *_outliers(stock), *_untracked(consistency)))


def survey_file_names(stock: Stock) -> dict[str, str]:
    """For each survey, a name that is safe for a file on any system, and unlike the others'."""
    names: dict[str, str] = {}
    for number, survey in enumerate(stock.surveys, 1):
        name = "survey_" + re.sub(r"[^\w-]+", "_", survey.name).strip("_")[:60]
        while any(
            name.lower() in (other.lower(), f"{other}_weights".lower()) or f"{name}_weights".lower() == other.lower()
            for other in names.values()
        ):
            name += f"_{number}"
        names[survey.name] = name
    return names


def data_tables(stock: Stock) -> dict[str, Table]:
    count = len(stock.catch_years)
    tables = {"catch_numbers": by_year_and_age(stock.catch_years, stock.ages, stock.catch[:count])}
    if (stock.catch_observation_weights != 1).any():
        tables["catch_observation_weights"] = by_year_and_age(
            stock.catch_years, stock.ages, stock.catch_observation_weights[:count]
        )
    for name, grid in stock.tables.items():
        if grid.ages is None:
            tables[name] = {"year": list(stock.catch_years), name: stock.yearly(name).tolist()}
        else:
            years = range(stock.years.start, max(stock.years.stop, grid.years.stop if grid.years else 0))
            tables[name] = by_year_and_age(years, stock.ages, stock.table(name, years))
    for survey, name in zip(stock.surveys, survey_file_names(stock).values(), strict=True):
        rows = _spanned(survey.index)
        for suffix, values in {
            "": survey.index,
            **({"_weights": survey.weights} if (survey.weights != 1).any() else {}),
        }.items():
            yearly: Table = {"year": list(stock.years[rows]), "value": values[rows, 0].tolist()}
            tables[name + suffix] = (
                by_year_and_age(stock.years[rows], survey.ages, values[rows]) if survey.ages else yearly
            )
    return tables


def _spanned(values: Array) -> slice:
    rows = np.flatnonzero(np.isfinite(values).any(axis=1))
    return slice(rows[0], rows[-1] + 1) if len(rows) else slice(0, 0)


def _coverage(fleet: Observed, stock: Stock) -> dict[str, Any]:
    rows, survey = _spanned(fleet.values), next((s for s in stock.surveys if s.name == fleet.name), None)
    values, years = fleet.values[rows], np.array(stock.years[rows])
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


def _untracked(consistency: list[dict[str, Any]]) -> Iterator[str]:
    for fleet in dict.fromkeys(row["fleet"] for row in consistency if row["fleet"] != "catch"):
        found = [row["correlation"] for row in consistency if row["fleet"] == fleet and row["pairs"] >= FEWEST_PAIRS]
        if found and np.mean(found) < 0.2:
            yield (
                f'Survey "{fleet}" does not track its cohorts: an age correlates {np.mean(found):.2f} on '
                "average with the "
                "next age a year later. Check that its years and ages are not shifted or swapped."
            )


def _biology_warnings(stock: Stock) -> Iterator[str]:
    m = stock.table("natural_mortality")
    if (zero := (m == 0).any(axis=0)).any():
        yield f"Natural mortality is 0 at {named('age', np.array(stock.ages)[zero])}. Check biology.natural_mortality."
    if (m > 5).any():
        yield f"Natural mortality reaches {np.nanmax(m):g} a year. It is a rate such as 0.2, not a percentage."
    if (stock.table("maturity") == 0).all():
        yield "Maturity is 0 at every age, so SSB is 0. Check biology.maturity."
    for name in ("stock_weight", "catch_weight", "landings_weight", "discards_weight"):
        weight = stock.table(name)
        if not (weight > 0).any() or stock.units.weight.lower() in ("g", "gram", "grams"):
            continue
        if (
            np.median(weight[weight > 0]) > 3 * GRAMS_ABOVE
            or np.nanmin(weight[weight > 0]) > GRAMS_ABOVE
            or np.nanmax(weight) > 15 * GRAMS_ABOVE
        ):
            yield (
                f"{name} reaches {np.nanmax(weight):g}, which looks like grams. Add scale: 0.001, or units: "
                f"{{weight: g}}."
            )
    ratio = stock.table("catch_weight") / np.where(stock.table("stock_weight") > 0, stock.table("stock_weight"), np.nan)
    if (ratio > 0).any() and not 1 / 30 < (usual := np.median(ratio[ratio > 0])) < 30:
        yield f"catch_weight is about {usual:.3g} times stock_weight. One of them may be in grams: add scale: 0.001."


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
    rows = np.flatnonzero(values > 0)
    logs, far = np.log(values[rows]), []
    for position, row in enumerate(rows.tolist() if len(rows) > 2 else []):
        neighbours = np.delete(logs[max(position - 2, 0) : position + 3], min(position, 2))
        if abs(logs[position] - np.median(neighbours)) > np.log(OUTLIER):
            far.append(row)
    return far
