"""Tagging experiments: how many fish were released, how many scanned, and how many found again."""

from dataclasses import dataclass

import numpy as np

from caa_cli import records
from caa_cli.arrays import Array, Table
from caa_cli.errors import CaaError, Remarks, counted, listed
from caa_cli.formats import numbers
from caa_cli.formats.header import Sheet, SheetRow

TAGS = "tags"  # their name among the fleets
# Each column's heading, and the one that SAM's tag.dat has for it.
COLUMNS = {
    "release_year": "ReleaseY",
    "recapture_year": "RecaptureY",
    "year_class": "Yearclass",
    "scanned": "Nscan",
    "released": "R",
    "recaptured": "r",
    "type": "Type",
}
_WHOLE = ("release_year", "recapture_year", "year_class", "type")


@dataclass(frozen=True, eq=False)
class Tags:
    """A table of tags, in which each array is a column."""

    release_year: Array
    recapture_year: Array
    year_class: Array
    scanned: Array
    released: Array
    recaptured: Array
    type: Array

    @property
    def age(self) -> Array:
        """Returns the age at release."""
        return np.asarray(self.release_year - self.year_class)

    def where(self, is_kept: Array) -> "Tags | None":
        return records.mapped(lambda column: column[is_kept], self) if is_kept.any() else None

    def table(self) -> Table:
        return {name: getattr(self, name).tolist() for name in COLUMNS}


def read_tags(sheet: Sheet) -> Tags:
    header, *rows = [row for row in sheet.rows if any(row.cells)] or [SheetRow(1, [])]
    positions = {name: _position(name, header, sheet.source) for name in COLUMNS}
    columns: dict[str, list[float]] = {name: [] for name in COLUMNS}
    for row in rows:
        # R heads no column of row names, so its rows have one cell more than the header.
        cells = row.cells[1:] if len(row.cells) == len(header.cells) + 1 else row.cells
        for name, position in positions.items():
            cell = cells[position] if position < len(cells) else ""
            columns[name].append(_number(str(cell), name, f"{sheet.source}:{row.line}"))
    if not rows:
        raise CaaError(f"{sheet.source}: there are no rows of tags. Add them, or take tags out.")
    types = {name: int if name in _WHOLE else float for name in COLUMNS}
    return Tags(**{name: np.array(values, types[name]) for name, values in columns.items()})


def _position(name: str, header: SheetRow, source: str) -> int:
    for position, cell in enumerate(header.cells):
        if cell == COLUMNS[name] or str(cell).lower().replace(" ", "_") == name:
            return position
    raise CaaError(
        f"{source}:{header.line}: there is no column {name}. "
        f"A table of tags needs: {listed(COLUMNS)}."
    )


def _number(cell: str, name: str, place: str) -> float:
    value = numbers.parse(cell, "," if "," in cell else ".")
    if value is None or not 0 <= value < 1e15 or (name in _WHOLE and value % 1):
        kind = "a whole number" if name in _WHOLE else "a number"
        raise CaaError(
            f'{place}: {name} is "{cell}", but must be {kind} of 0 or more. '
            "Mend the row, or take it out."
        )
    return value


def usable_tags(tags: Tags, years: range, ages: range, remarks: Remarks) -> Tags | None:
    is_within = np.isin(tags.release_year, years) & (tags.age >= ages[0])
    is_usable = is_within & (tags.scanned > 0) & (tags.released > 0)
    if left_out := int((~is_usable).sum()):
        remarks.note(
            f"The tags have {counted(left_out, 'row')} outside the stock's years and ages, "
            "or with no fish released or scanned. They are left out."
        )
    return tags.where(is_usable)
