"""A table in a Word document."""

from docx.document import Document
from docx.enum.table import WD_CELL_VERTICAL_ALIGNMENT
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement, parse_xml
from docx.oxml.ns import nsdecls
from docx.shared import Mm, Pt
from docx.table import Table, _Row

from caa_cli.report.exports.word_styles import as_text, shading
from caa_cli.report.pages.table_widths import CELL_MARGIN, TABLE_POINTS, fitted
from caa_cli.report.views.view import View

_HEADER = -1  # in place of a row's number
_HEADER_FILL = "E3EDF4"
_TONE_FILLS = {"good": "D9F1E9", "bad": "FBE0D2"}
_LINES = "".join(
    f'<w:{side} w:val="single" w:sz="4" w:color="{colour}"/>'
    for side, colour in (("top", "555555"), ("bottom", "555555"), ("insideH", "CCCCCC"))
)
_MARGINS = "".join(
    f'<w:{side} w:w="{Mm(CELL_MARGIN).twips}" w:type="dxa"/>' for side in ("left", "right")
)


def add_table(document: Document, view: View) -> None:
    widths, points = fitted(view)
    table = document.add_table(0, len(view.headings))
    table.autofit = False
    _set_lines_and_margins(table)
    for column, width in zip(table.columns, widths, strict=True):
        column.width = Mm(width)
    # A style is set by its id, since its name would be searched for in each cell.
    heading, text = (document.styles[name].style_id for name in ("Table Heading", "Table Text"))
    for number in range(_HEADER, len(view.rows)):
        _fill(table.add_row(), view, number, heading if number == _HEADER else text, points)
    for note in view.notes:
        document.add_paragraph(as_text(note), "Note")


def _set_lines_and_margins(table: Table) -> None:
    properties = table._tbl.tblPr
    lines = parse_xml(f"<w:tblBorders {nsdecls('w')}>{_LINES}</w:tblBorders>")
    margins = parse_xml(f"<w:tblCellMar {nsdecls('w')}>{_MARGINS}</w:tblCellMar>")
    properties.insert_element_before(lines, "w:tblLayout")
    properties.insert_element_before(margins, "w:tblLook")


def _fill(row: _Row, view: View, number: int, style_id: str, points: float) -> None:
    is_header = number == _HEADER
    properties = row._tr.get_or_add_trPr()
    properties.append(OxmlElement("w:cantSplit"))
    if is_header:  # it is repeated on each page
        properties.append(OxmlElement("w:tblHeader"))
    is_last = number == len(view.rows) - 1
    stays_with_next = bool(view.notes) if is_last else view.is_short or number < 2

    texts = view.headings if is_header else view.rows[number]
    for column, (cell, text) in enumerate(zip(row.cells, texts, strict=True)):
        paragraph = cell.paragraphs[0]
        paragraph._p.style = style_id
        paragraph.paragraph_format.keep_with_next = stays_with_next or None
        if column not in view.text_columns:
            paragraph.alignment = WD_ALIGN_PARAGRAPH.RIGHT
        run = paragraph.add_run(as_text(text))
        if number in view.strong_rows:
            run.bold = True
        if points != TABLE_POINTS:
            run.font.size = Pt(points)
        if is_header:
            cell._tc.get_or_add_tcPr().append(shading(_HEADER_FILL))
            cell.vertical_alignment = WD_CELL_VERTICAL_ALIGNMENT.BOTTOM
        elif tone := view.tones.get((number, column)):
            cell._tc.get_or_add_tcPr().append(shading(_TONE_FILLS[tone]))
