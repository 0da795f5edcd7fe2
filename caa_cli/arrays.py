"""Arrays, and tables as columns of plain values."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

Array: TypeAlias = np.ndarray[tuple[Any, ...], np.dtype[Any]]
Random: TypeAlias = "np.random.Generator"  # in quotes, so that a plain fit need not import it
# An array or the engine's Symbol, so that one equation serves both fitting and simulation.
Value: TypeAlias = Any
ByAge: TypeAlias = Any  # a Value with the ages along its last axis, and any years or draws before
Cell: TypeAlias = str | float | None
Row: TypeAlias = dict[str, Cell]  # as it is built
# Columns by heading: what becomes a CSV file. The heading decides the type of a column's cells.
Table: TypeAlias = dict[str, list[Any]]
TableRow: TypeAlias = dict[str, Any]  # as it is read from a Table

# Standard errors either side, as in SAM and in ICES advice: 95.4% of a normal distribution.
Z_95 = 2.0


def table_of(rows: Sequence[Mapping[str, object]], headings: Sequence[str] = ()) -> Table:
    """Turns rows into columns. `headings` come first, and keep an empty table's header."""
    names = dict.fromkeys([*headings, *(name for row in rows for name in row)])
    return {name: [row.get(name) for row in rows] for name in names}


def rows_of(table: Table) -> list[TableRow]:
    return [dict(zip(table, values, strict=True)) for values in zip(*table.values(), strict=True)]


def joined(tables: list[Table]) -> Table:
    """Puts tables with the same headings one under the other."""
    return {heading: [cell for table in tables for cell in table[heading]] for heading in tables[0]}


def by_year_and_age(years: range, ages: range, values: Array) -> Table:
    return {"year": list(years)} | {
        str(age): column for age, column in zip(ages, values.T.tolist(), strict=True)
    }


def over(values: Array, years: range, fill: float = np.nan) -> Array:
    """Cuts or pads a table that starts in the first of `years` to their number."""
    lacking = max(len(years) - len(values), 0)
    padding = np.full((lacking, *values.shape[1:]), fill)
    return np.concatenate([values[: len(years)], padding])


def mean_of_present(values: Array) -> Array:
    """Returns each column's mean without its missing cells."""
    count = np.isfinite(values).sum(axis=0)
    return np.asarray(np.nansum(values, axis=0) / np.where(count > 0, count, np.nan))


def symmetric_root(covariance: Array) -> Array:
    """Returns the symmetric square root, which is unique: every machine gets the same draws."""
    variances, axes = np.linalg.eigh(covariance)
    kept = np.where(variances > 1e-12 * variances.max(initial=0.0), variances, 0.0)
    return np.asarray((axes * np.sqrt(kept)) @ axes.T)


def is_missing(value: object) -> bool:
    """Tells whether a table's cell is empty."""
    return value is None or (isinstance(value, float) and not math.isfinite(value))
