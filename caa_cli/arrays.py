"""Arrays, and tables as columns of plain values."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
# An array or the engine's Symbol. An equation written for these serves fitting and simulation alike.
Value: TypeAlias = Any
# Columns by heading: what becomes a CSV file.
Table: TypeAlias = dict[str, list[Any]]

Z_95 = 2.0  # standard errors either side, as in SAM and in ICES advice: 95.4% of a normal distribution


def table_of(rows: list[dict[str, Any]], headings: tuple[str, ...] = ()) -> Table:
    """Rows as columns. `headings` come first, and keep an empty table's header."""
    names = dict.fromkeys([*headings, *(name for row in rows for name in row)])
    return {name: [row.get(name) for row in rows] for name in names}


def rows_of(table: Table) -> list[dict[str, Any]]:
    return [dict(zip(table, values, strict=True)) for values in zip(*table.values(), strict=True)]


def by_year_and_age(years: range, ages: range, values: Array) -> Table:
    return {"year": list(years)} | {str(age): column for age, column in zip(ages, values.T.tolist(), strict=True)}


def split(table: Table, *keys: str) -> dict[Any, dict[str, Array]]:
    """The table's columns as arrays, for each value of the keys."""
    groups: dict[Any, list[int]] = {}
    for row, key in enumerate(zip(*(table[key] for key in keys), strict=True)):
        groups.setdefault(key if len(keys) > 1 else key[0], []).append(row)
    return {
        key: {name: np.array([column[row] for row in rows]) for name, column in table.items()}
        for key, rows in groups.items()
    }
