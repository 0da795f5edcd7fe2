"""Excel and OpenDocument workbooks, as cells."""

import io
import re
import zipfile
import zlib

from python_calamine import CalamineWorkbook

from caa_cli import limits
from caa_cli.errors import CaaError, listed, nearest
from caa_cli.formats.header import Sheet, SheetRow

_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_HAS_VALUE = b"office:value-type"  # marks a filled cell in an OpenDocument sheet

# What marks such cells in a sheet's XML, and the warning.
_READ_AS_MISSING = {
    rb"(<v>|<text:p>)#(DIV/0!|REF!|VALUE!|NAME\?|NUM!)": (
        "some cells hold errors such as #DIV/0!. They are read as missing. Mend them, or write NA."
    ),
    rb"</f>(<v ?/>|<v></v>)?</c>": (
        "some formulas have no saved result, and are read as missing. Save it in Excel."
    ),
}


def is_workbook(content: bytes) -> bool:
    return content.startswith(_SIGNATURES)


def read(content: bytes, source: str, sheet: str | None) -> Sheet:
    try:
        warnings = _inspect(content, source) if content.startswith(b"PK") else ()
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        name = _choose(sheet, book.sheet_names if sheet else _filled_sheets(book), source)
        cells = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
    except (CaaError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in the reader is no Exception
        raise CaaError(
            f"{source}: the workbook is damaged or protected. Save it again, or as CSV."
        ) from error
    rows = (
        SheetRow(number, [_cell(value) for value in row]) for number, row in enumerate(cells, 1)
    )
    return Sheet(f"{source}[{name}]", rows, warnings=warnings)


def _filled_sheets(book: CalamineWorkbook) -> list[str]:
    return [name for name in book.sheet_names if book.get_sheet_by_name(name).height]


def _choose(sheet: str | None, names: list[str], source: str) -> str:
    if sheet is None and len(names) != 1:
        raise CaaError(
            f"{source}: name one of its sheets ({listed(names)}), as {{file: ..., sheet: NAME}}."
        )
    if sheet is None or sheet in names:
        return sheet or names[0]
    alike = [name for name in names if name.lower() == sheet.lower()]  # Excel ignores case too
    if len(alike) != 1:
        raise CaaError(f'{source}: there is no sheet "{sheet}". {nearest(sheet, names)}')
    return alike[0]


def _cell(value: object) -> str | float:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return str(value).strip()


def _inspect(content: bytes, source: str) -> tuple[str, ...]:
    """Refuses what would unpack to a huge size, and warns of cells that would be read as empty."""
    too_large = CaaError(
        f"{source}: the workbook is too large to unpack. Copy the table into a new one."
    )
    found: dict[str, None] = {}
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > limits.UNPACKED_WORKBOOK_BYTES:
            raise too_large
        for name in archive.namelist():
            if not (name.startswith("xl/worksheets/") or name == "content.xml"):
                continue
            try:
                xml = archive.read(name)
            except zlib.error as error:
                raise zipfile.BadZipFile from error
            if max(_excel_cells(xml), _open_document_cells(xml)) > limits.WORKBOOK_CELLS:
                raise too_large
            found |= {text: None for mark, text in _READ_AS_MISSING.items() if re.search(mark, xml)}
    return tuple(f"{source}: {text}" for text in found)


def _excel_cells(xml: bytes) -> int:
    """Returns the size of the rectangle that holds every cell with content."""
    tags = re.findall(rb"<(?:\w+:)?c(\s[^<>]*)(?<!/)>", xml)
    places = (re.search(rb"""\sr\s*=\s*["']([A-Za-z]{1,7})(\d{1,10})""", tag) for tag in tags)
    cells = [(place[1].upper(), place[2]) for place in places if place]
    width = max(map(_column_number, {letters for letters, _ in cells}), default=0)
    return width * max((int(row) for _, row in cells), default=0)


def _column_number(letters: bytes) -> int:
    """Returns 1 for A, 26 for Z and 27 for AA."""
    number = 0
    for letter in letters:
        number = 26 * number + letter - ord("A") + 1
    return number


def _open_document_cells(xml: bytes) -> int:
    """Returns an upper limit of a sheet's cells, without the empty ones that pad its ends."""
    largest = 0
    for table in xml.split(b"<table:table ")[1:]:
        rows = table.rpartition(_HAS_VALUE)[0].split(b"<table:table-row")[1:]
        filled = [row.rpartition(_HAS_VALUE)[0] or row * (row is rows[-1]) for row in rows]
        widths = [_repeats(row, b"columns") + row.count(b"<table:table-cell") for row in filled]
        width = max(widths, default=0)
        largest = max(largest, width * sum(1 + _repeats(row, b"rows") for row in rows))
    return largest


def _repeats(xml: bytes, what: bytes) -> int:
    return sum(map(int, re.findall(rb"number-" + what + rb'-repeated="(\d{1,18})"', xml)))
