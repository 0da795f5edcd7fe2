"""A table for reading, and the ways to write its columns."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, TypeAlias

from caa_cli.arrays import Cell, Table, TableRow, rows_of
from caa_cli.report.rounding import Writer, ranged

CellOfRow: TypeAlias = Callable[[TableRow], Cell]
Column: TypeAlias = tuple[str, CellOfRow]  # its heading first
Tone: TypeAlias = Literal["good", "bad"]
SYMBOLS: dict[Tone, str] = {"good": "\u2713", "bad": "\u2717"}
_MOST_ROWS_KEPT_TOGETHER = 25


@dataclass(frozen=True)
class View:
    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    text_columns: frozenset[int] = frozenset({0})  # the others hold numbers
    notes: Sequence[str] = ()
    strong_rows: frozenset[int] = frozenset()
    tones: Mapping[tuple[int, int], Tone] = field(default_factory=dict)  # by row and column

    @property
    def is_short(self) -> bool:
        """Says whether it is to be kept on one page."""
        return len(self.rows) <= _MOST_ROWS_KEPT_TOGETHER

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


def with_limits(heading: str, name: str, write: Writer) -> list[Column]:
    """Gives an estimate, and the ends of its interval in two more columns."""

    def limit(end: str) -> CellOfRow:
        return lambda row: (
            write(row.get(end)) if row.get(f"{name}_low") != row.get(f"{name}_high") else ""
        )

    return [
        (heading, of(name, write)),
        ("Low", limit(f"{name}_low")),
        ("High", limit(f"{name}_high")),
    ]


def yes_no(value: bool | None) -> str:
    if value is None:
        return ""
    return "yes" if value else "NO"
