"""Arrays, and tables as columns of plain values."""

import math
from typing import Any, TypeAlias

import numpy as np

Array: TypeAlias = np.ndarray[tuple[Any, ...], np.dtype[Any]]
Random: TypeAlias = "np.random.Generator"  # in quotes, so that a plain fit need not import it
# An array or the engine's Symbol. An equation written for these serves fitting and simulation
# alike.
Value: TypeAlias = Any
ByAge: TypeAlias = Any  # a Value with the ages along its last axis, and any years or draws before
Cell: TypeAlias = str | float | None
Row: TypeAlias = dict[str, Cell]
# Columns by heading: what becomes a CSV file.
Table: TypeAlias = dict[str, list[Any]]

# Standard errors either side, as in SAM and in ICES advice: 95.4% of a normal distribution.
Z_95 = 2.0


def table_of(rows: list[dict[str, Any]], headings: tuple[str, ...] = ()) -> Table:
    """Rows as columns. `headings` come first, and keep an empty table's header."""
    names = dict.fromkeys([*headings, *(name for row in rows for name in row)])
    return {name: [row.get(name) for row in rows] for name in names}


def rows_of(table: Table) -> list[dict[str, Any]]:
    return [dict(zip(table, values, strict=True)) for values in zip(*table.values(), strict=True)]


def joined(tables: list[Table]) -> Table:
    """Tables with the same headings, one under the other."""
    return {heading: [cell for table in tables for cell in table[heading]] for heading in tables[0]}


def by_year_and_age(years: range, ages: range, values: Array) -> Table:
    return {"year": list(years)} | {
        str(age): column for age, column in zip(ages, values.T.tolist(), strict=True)
    }


def split(table: Table, *keys: str) -> dict[Any, dict[str, Array]]:
    """The table's columns as arrays, for each value of the keys."""
    rows_by_key: dict[Any, list[int]] = {}
    key_columns = [table[key] for key in keys]
    for row, key in enumerate(zip(*key_columns, strict=True)):
        rows_by_key.setdefault(key if len(keys) > 1 else key[0], []).append(row)
    return {
        key: {name: np.array([column[row] for row in rows]) for name, column in table.items()}
        for key, rows in rows_by_key.items()
    }


def over(values: Array, years: range, fill: float = np.nan) -> Array:
    """A table that starts in the first of `years`, cut or padded to their number."""
    lacking = max(len(years) - len(values), 0)
    padding = np.full((lacking, *values.shape[1:]), fill)
    return np.concatenate([values[: len(years)], padding])


def mean_of_present(values: Array) -> Array:
    """Each column's mean without its missing cells."""
    count = np.isfinite(values).sum(axis=0)
    return np.asarray(np.nansum(values, axis=0) / np.where(count > 0, count, np.nan))


def is_missing(value: object) -> bool:
    """Tells whether a table's cell is empty."""
    return value is None or (isinstance(value, float) and not math.isfinite(value))
