"""A table for reading, and the ways to write its columns."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from caa_cli.arrays import Table, rows_of
from caa_cli.errors import spans
from caa_cli.report.rounding import amount, ices, ranged
from caa_cli.stock.stock import Stock

Column = tuple[str, Callable[[dict[str, Any]], Any]]


@dataclass(frozen=True)
class View:
    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    text_columns: frozenset[int] = frozenset({0})  # the others hold numbers
    notes: Sequence[str] = ()


def view(
    title: str,
    table: Table,
    columns: Sequence[Column],
    text: Sequence[str] = (),
    notes: Sequence[str] = (),
) -> View:
    """Without the columns that are empty throughout.

    `text` names further columns that hold no numbers.
    """
    rows = rows_of(table)
    cells = [
        (heading, ["" if (cell := write(row)) is None else str(cell) for row in rows])
        for heading, write in columns
    ]
    cells = [(heading, column) for heading, column in cells if any(column)]
    is_text = frozenset(i for i, (heading, _) in enumerate(cells) if i == 0 or heading in text)
    return View(
        title,
        [heading for heading, _ in cells],
        list(zip(*(column for _, column in cells), strict=True)),
        is_text,
        notes,
    )


def of(
    name: str, write: Callable[..., str] | None = None, *arguments: Any
) -> Callable[[dict[str, Any]], Any]:
    return lambda row: write(row.get(name), *arguments) if write else row.get(name)


def with_interval(name: str, write: Callable[[Any], str]) -> Callable[[dict[str, Any]], str]:
    return lambda row: ranged(write, row.get(name), row.get(f"{name}_low"), row.get(f"{name}_high"))


def yes_no(value: Any) -> str:
    return "" if value is None else "yes" if value else "NO"


def in_units(label: str, unit: str) -> str:
    return f"{label} ({unit})" if unit else label


def labels(stock: Stock) -> dict[str, str]:
    """Each yearly quantity's name, with its unit."""
    mass = {
        "ssb": "SSB",
        "biomass": "Biomass",
        "catch": "Catch",
        "landings": "Landings",
        "discards": "Discards",
    }
    return {name: in_units(label, stock.units.biomass) for name, label in mass.items()} | {
        "recruitment": in_units(f"Recruits, age {stock.ages[0]}", stock.units.numbers),
        "fbar": f"F, ages {spans(stock.fbar_ages)}"
        if len(stock.fbar_ages) > 1
        else f"F, age {stock.fbar_ages[0]}",
        "relative_recruitment": "Relative year-class strength",
        "relative_f": "Relative F",
    }


def writer_of(quantity: str) -> Callable[[float | None], str]:
    return ices if quantity in ("fbar", "relative_f") else amount
