"""A table for reading, and the ways to write its columns."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

from caa_cli.arrays import Cell, Table, TableRow, rows_of
from caa_cli.errors import named
from caa_cli.report.rounding import Writer, amount, ices, ranged
from caa_cli.stock.stock import Stock

CellOfRow: TypeAlias = Callable[[TableRow], Cell]
Column: TypeAlias = tuple[str, CellOfRow]  # its heading first
POINT_NAMES = {
    "fmsy": "FMSY",
    "fmsy_lower": "FMSY lower",
    "fmsy_upper": "FMSY upper",
    "fpa": "Fpa",
    "flim": "Flim",
    "fp05": "Fp05",
    "fmsy_unconstrained": "FMSY without the cap",
    "btrigger": "MSY Btrigger",
    "bpa": "Bpa",
    "blim": "Blim",
    "last_tac": "Last TAC",
    "last_advice": "Last advice",
    "f0.1": "F0.1",
    "fmax": "Fmax",
    "equilibrium-fmsy": "Equilibrium FMSY",
    "equilibrium-msy": "Equilibrium MSY",
    "equilibrium-bmsy": "Equilibrium SSB at FMSY",
}


@dataclass(frozen=True)
class View:
    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    text_columns: frozenset[int] = frozenset({0})  # the others hold numbers
    notes: Sequence[str] = ()

    def cut_to(self, most_rows: int) -> "View":
        if (more := len(self.rows) - most_rows) <= 0:
            return self
        notes = [f"... and {more} more rows in the file", *self.notes]
        return replace(self, rows=self.rows[:most_rows], notes=notes)


def view(
    title: str,
    table: Table,
    columns: Sequence[Column],
    text: Sequence[str] = (),
    notes: Sequence[str] = (),
) -> View:
    """Writes these columns of a table, but for those that are empty throughout.

    The first column is text, and so are those whose headings are in `text`.
    """
    rows = rows_of(table)
    written = [(heading, [_text(cell(row)) for row in rows]) for heading, cell in columns]
    headings = [heading for heading, cells in written if any(cells)]
    by_column = [cells for _, cells in written if any(cells)]
    is_text = frozenset(i for i, heading in enumerate(headings) if i == 0 or heading in text)
    return View(title, headings, list(zip(*by_column, strict=True)), is_text, notes)


def _text(cell: Cell) -> str:
    return "" if cell is None else str(cell)


def of(name: str, write: Callable[..., str] | None = None, *arguments: int) -> CellOfRow:
    """Takes the column of that name, written with `write` and its further arguments."""
    return lambda row: write(row.get(name), *arguments) if write else row.get(name)


def with_interval(name: str, write: Writer) -> CellOfRow:
    return lambda row: ranged(write, row.get(name), row.get(f"{name}_low"), row.get(f"{name}_high"))


def yes_no(value: bool | None) -> str:
    if value is None:
        return ""
    return "yes" if value else "NO"


def in_units(label: str, unit: str) -> str:
    return f"{label} ({unit})" if unit else label


def labels(stock: Stock) -> dict[str, str]:
    """Returns each yearly quantity's name, with its unit."""
    weights = ("SSB", "Biomass", "Catch", "Landings", "Discards")
    return {
        **{label.lower(): in_units(label, stock.units.biomass) for label in weights},
        "recruitment": in_units(f"Recruits, age {stock.ages[0]}", stock.units.numbers),
        "fbar": f"F, {named('age', stock.fbar_ages)}",
        "relative_recruitment": "Relative year-class strength",
        "relative_f": "Relative F",
    }


def writer_of(quantity: str) -> Writer:
    return ices if quantity in ("fbar", "relative_f") else amount
