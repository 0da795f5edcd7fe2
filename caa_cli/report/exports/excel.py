"""Tables as an Excel workbook: a sheet each, after a sheet that lists them."""

import io
import re
from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

from xlsxwriter import Workbook
from xlsxwriter.format import Format
from xlsxwriter.utility import quote_sheetname
from xlsxwriter.worksheet import Worksheet

from caa_cli.arrays import Cell
from caa_cli.report.encoding import plain

CONTENTS = "Contents"
_HEADINGS_ROW = 3
_LONGEST_NAME = 31  # Excel's limit
_NARROWEST, _WIDEST = 10, 60  # characters
_ROUNDING = 1e-10  # what a solver leaves of a zero
_NOT_IN_A_NAME = re.compile(r"[\[\]:*?/\\\x00-\x1f]")


class Sheet(NamedTuple):
    name: str
    title: str
    note: str
    headings: Sequence[str]
    columns: Sequence[Sequence[Cell]]


def workbook_bytes(title: str, note: str, sheets: Sequence[Sheet]) -> bytes:
    file = io.BytesIO()
    with Workbook(file, {"in_memory": True}) as workbook:
        # With a fixed date, the same results give the same file.
        workbook.set_properties({"author": "caa", "created": datetime(2000, 1, 1)})
        writer = _Writer(workbook)
        names = _sheet_names([sheet.name for sheet in sheets])
        listing = [names, [sheet.title for sheet in sheets]]
        contents = writer.add(Sheet(CONTENTS, title, note, ["Sheet", "Table"], listing))
        for row, (name, sheet) in enumerate(zip(names, sheets, strict=True), _HEADINGS_ROW + 1):
            writer.add(sheet._replace(name=name))
            contents.write_url(row, 0, f"internal:{quote_sheetname(name)}!A1")
            contents.write_string(row, 0, name, workbook.get_default_url_format())
    return file.getvalue()


def _sheet_names(wanted: Sequence[str]) -> list[str]:
    """Returns names that Excel allows, and that differ in more than their case."""
    names = [CONTENTS, "History"]  # Excel keeps the second for itself
    for words in wanted:
        name = stem = " ".join(_NOT_IN_A_NAME.sub(" ", words).split())[:_LONGEST_NAME].strip("' ")
        count = 1
        while name.lower() in map(str.lower, names):
            count += 1
            name = f"{stem[: _LONGEST_NAME - 4].strip()} {count}"
        names.append(name)
    return names[2:]


class _Writer:
    def __init__(self, workbook: Workbook) -> None:
        self._workbook = workbook
        self._title = workbook.add_format({"bold": True, "font_size": 13})
        heading = {"bold": True, "text_wrap": True, "bottom": 1, "bg_color": "#E3EDF4"}
        text = {"align": "left", "indent": 1}  # clear of the numbers on its left
        self._text_heading = workbook.add_format(heading | text)
        self._text = workbook.add_format(text | {"text_wrap": True})
        self._number_heading = workbook.add_format(heading | {"align": "right"})
        self._whole = workbook.add_format({"num_format": "#,##0"})
        self._decimals = workbook.add_format({"num_format": "0.000"})
        self._tiny = workbook.add_format({"num_format": "0.0E+00"})

    def add(self, sheet: Sheet) -> Worksheet:
        worksheet = self._workbook.add_worksheet(sheet.name)
        worksheet.write_string(0, 0, sheet.title, self._title)
        worksheet.write_string(1, 0, sheet.note)
        worksheet.freeze_panes(_HEADINGS_ROW + 1, 0)
        for column, (heading, cells) in enumerate(zip(sheet.headings, sheet.columns, strict=True)):
            texts = [cell for cell in cells if isinstance(cell, str)]
            style = self._text_heading if texts else self._number_heading
            worksheet.write_string(_HEADINGS_ROW, column, heading, style)
            longest = max(map(len, [*texts, *_in_two_lines(heading)]))
            worksheet.set_column(column, column, min(max(longest, _NARROWEST), _WIDEST) + 3)
            for row, cell in enumerate(cells, _HEADINGS_ROW + 1):
                self._write(worksheet, row, column, plain(cell))
        return worksheet

    def _write(self, worksheet: Worksheet, row: int, column: int, cell: object) -> None:
        """Writes each cell by its type, so that no text is taken for a formula or a link."""
        if isinstance(cell, bool):
            worksheet.write_boolean(row, column, cell)
        elif isinstance(cell, int):
            worksheet.write_number(row, column, cell)
        elif isinstance(cell, float):
            worksheet.write_number(row, column, cell, self._style_of(abs(cell)))
        elif cell:
            worksheet.write_string(row, column, str(cell), self._text)

    def _style_of(self, size: float) -> Format:
        if size >= 1000:
            return self._whole
        return self._tiny if _ROUNDING < size < 0.001 else self._decimals


def _in_two_lines(heading: str) -> list[str]:
    """Breaks a heading at the space that makes its longer line the shortest."""
    words = heading.split(" ")
    breaks = [[" ".join(words[:at]), " ".join(words[at:])] for at in range(len(words))]
    return min(breaks, key=lambda lines: max(map(len, lines)))
