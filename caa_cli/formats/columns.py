"""Accounts for the columns that hold none of a table's values: none is passed over in silence."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from caa_cli.errors import CaaError, Remarks, listed, nearest
from caa_cli.formats import headings, numbers
from caa_cli.formats.grid import is_total_of
from caa_cli.formats.header import Header, SheetRow
from caa_cli.formats.headings import SheetCell, text_of

_FLR_DIMENSIONS = ("unit", "season", "area", "iter", "slot", "units")


@dataclass(frozen=True)
class Choice:
    """What the stock file says of how to read a table."""

    column: str | None = None
    fleet: str | None = None
    decimal: str | None = None
    ignore: Sequence[str] = ()


def fleet_column(header: Header) -> int | None:
    columns = (i for name, i in header.others.items() if headings.FLEET.fullmatch(name.lower()))
    return next(columns, None)


def value_column(header: Header, rows: list[SheetRow], choice: Choice, place: str) -> int:
    """Returns the column that holds a long table's values."""
    fleets = fleet_column(header)
    names = [name for name, i in header.others.items() if i != fleets and name not in choice.ignore]
    if choice.column is None:
        if "data" in names and set(names) <= {"data", *_FLR_DIMENSIONS}:
            return header.others["data"]
        names = [name for name in names if not _holds_remarks(name, header, rows)] or names
        if len(names) != 1:
            raise CaaError(
                f"{place}: name the column of values ({listed(names)}), "
                f"as {{file: ..., column: NAME}}."
            )
        return header.others[names[0]]
    for name in (choice.column, *names):
        if name in names and name.lower() == choice.column.lower():
            return header.others[name]
    raise CaaError(
        f'{place}: there is no column "{choice.column}". {nearest(choice.column, names)}'
    )


def _holds_remarks(name: str, header: Header, rows: list[SheetRow]) -> bool:
    """Tells whether a column is of words. An empty one, or one such as "12 t", may be values."""
    if headings.REMARKS.fullmatch(name.lower()):
        return True
    texts = [text_of(row.cells[header.others[name]]) for row in rows]
    written = [text for text in texts if text.lower() not in numbers.MISSING]
    with_digits = [text for text in written if any(map(str.isdigit, text[:2]))]
    return 2 * len(with_digits) < len(written)


def check_ignored(header: Header, choice: Choice, place: str) -> None:
    for name in choice.ignore:
        if name not in header.others:
            raise CaaError(
                f'{place}: there is no column "{name}" to ignore. {nearest(name, header.others)}'
            )


def remarks_on_others(header: Header, rows: list[SheetRow], choice: Choice, place: str) -> Remarks:
    """Returns remarks on the columns beside the values. Raises CaaError for a likely age."""
    remarks = Remarks()
    is_wide = bool(header.across) and choice.column is None
    is_chosen_unasked = not header.across and choice.column is None and len(header.others) > 1
    for name, column in header.others.items():
        if name in choice.ignore or column == fleet_column(header):
            continue
        texts = [text_of(row.cells[column]) for row in rows]
        left_out = f'{place}: the column "{name}" is no age or year, and is left out.'
        remedy = f'If that is right, say so with {{file: ..., ignore: ["{name}"]}}.'
        is_numeric = any(texts) and all(map(numbers.is_number, texts))
        is_of_words = name not in _FLR_DIMENSIONS and _holds_remarks(name, header, rows)
        if not is_numeric and _divides_the_rows(texts):
            remarks.warn(
                f"{place}: the rows are read as one series, "
                f'though the column "{name}" divides them '
                f"into {listed(dict.fromkeys(texts), 4)}. {remedy} If these are different surveys, "
                'head the column "survey" and name one, as {file: ..., fleet: NAME}.'
            )
        elif is_wide and is_numeric and not _is_no_age(name, column, header, rows):
            if header.age is None and column == max(header.across) + 1:
                raise CaaError(
                    f'{place}: the column "{name}" holds numbers right after the ages, '
                    "but its heading is no age. "
                    f'If it is the plus group, head it as in "6+". Otherwise leave it out with '
                    f'{{file: ..., ignore: ["{name}"]}}.'
                )
            remarks.warn(f"{left_out} {remedy}")
        elif is_wide and header.keys:
            remarks.note(left_out)
        elif is_chosen_unasked and is_of_words:
            remarks.note(f'{place}: the column "{name}" holds no numbers, and is left out.')
    return remarks


def _divides_the_rows(texts: list[str]) -> bool:
    return all(texts) and 1 < len(set(texts)) <= len(texts) / 2


def _is_no_age(name: str, column: int, header: Header, rows: list[SheetRow]) -> bool:
    if headings.TOTAL.fullmatch(name.lower()) or headings.COMPANION.fullmatch(name.lower()):
        return True
    at_age = np.array([[_rough_number(row.cells[i]) for i in header.across] for row in rows])
    return is_total_of(np.array([_rough_number(row.cells[column]) for row in rows]), at_age)


def _rough_number(cell: SheetCell) -> float:
    """Returns the cell's number with whichever decimal mark fits, or NaN."""
    if (number := numbers.parse(text_of(cell))) is not None:
        return number
    return numbers.parse(text_of(cell), ",") or np.nan
