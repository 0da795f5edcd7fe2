"""A report as an editable Word document, on A4."""

import io
import re
from collections.abc import Mapping

from docx import Document as new_document
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement, parse_xml
from docx.oxml.ns import nsdecls
from docx.shared import Mm, Pt

from caa_cli.analysis.refitting.workers import Workers
from caa_cli.report.blocks import Headline, Warnings
from caa_cli.report.charts.images import Images
from caa_cli.report.charts.readings import reading_of
from caa_cli.report.charts.shapes import Chart
from caa_cli.report.pages.layout import Block, Report, charts_in, unbroken
from caa_cli.report.views.view import View
from caa_cli.stock.stock import Stock
from caa_cli.version import __version__

_TEXT_WIDTH = 178  # mm
_TALLEST_FIGURE = 215
_PADDING = 4.0  # of a cell: its two margins, and some slack
_CELL_MARGINS = (
    f'<w:tblCellMar {nsdecls("w")}><w:left w:w="50" w:type="dxa"/>'
    '<w:right w:w="50" w:type="dxa"/></w:tblCellMar>'
)
_NOT_IN_XML = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def word_document(report: Report, stock: Stock, workers: Workers) -> bytes:
    writer = _Writer(Images(workers).of(charts_in(report.sections)))
    writer.document.core_properties.title = _text(stock.name)[:250]
    writer.document.add_heading(_text(stock.name), 0)
    credit = f" Data: {stock.source}." if stock.source else ""
    writer.document.add_paragraph(_text(f"{report.subtitle}.{credit} Made by caa {__version__}."))
    for section in (section for section in report.sections if section.blocks):
        writer.document.add_heading(_text(section.title), 1)
        for block in section.blocks:
            writer.add(block)
    file = io.BytesIO()
    writer.document.save(file)
    return file.getvalue()


def _text(text: str) -> str:
    return unbroken(_NOT_IN_XML.sub(" ", text))


class _Writer:
    def __init__(self, images: Mapping[str, bytes]) -> None:
        self._images = images
        self._figure_numbers = {name: number for number, name in enumerate(images, 1)}
        self._tables = 0
        self.document = new_document()
        self.document.core_properties.author = "caa"
        self.document.core_properties.comments = ""
        page = self.document.sections[0]
        page.page_width = Mm(210)
        page.page_height = Mm(297)
        page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = Mm(16)
        styles = self.document.styles
        styles["Normal"].font.name = "Arial"
        styles["Normal"].font.size = Pt(10)
        styles["Caption"].paragraph_format.keep_with_next = True
        styles["Caption"].paragraph_format.space_before = Pt(10)
        styles["Caption"].paragraph_format.space_after = Pt(3)
        self._cell_style = styles.add_style("Table Text", styles["Normal"].type)
        self._cell_style.font.name = "Arial"
        self._cell_style.font.size = Pt(8)
        self._cell_style.paragraph_format.space_after = Pt(0)

    def add(self, block: Block) -> None:
        document = self.document
        if isinstance(block, View):
            self._table(block)
        elif isinstance(block, Chart):
            self._figure(block)
        elif isinstance(block, Headline):
            run = document.add_paragraph().add_run(_text(block.text))
            run.bold = True
            run.font.size = Pt(13)
        elif isinstance(block, Warnings):
            document.add_paragraph().add_run(_text(block.title)).bold = True
            for text in block.texts:
                number = self._figure_numbers.get(block.figures.get(text, ""))
                reference = f" See Figure {number}." if number else ""
                document.add_paragraph(_text(text) + reference, "List Bullet")
        else:
            document.add_paragraph(_text(block))

    def _figure(self, chart: Chart) -> None:
        caption = f"Figure {self._figure_numbers[chart.name]}. {chart.caption} {reading_of(chart)}"
        self.document.add_paragraph(_text(caption), "Caption")
        image = io.BytesIO(self._images[chart.name])
        picture = self.document.add_picture(image, width=Mm(_TEXT_WIDTH))
        if picture.height > Mm(_TALLEST_FIGURE):
            picture.width = Mm(_TEXT_WIDTH * Mm(_TALLEST_FIGURE) / picture.height)
            picture.height = Mm(_TALLEST_FIGURE)

    def _table(self, view: View) -> None:
        if not view.headings:
            return
        self._tables += 1
        self.document.add_paragraph(_text(f"Table {self._tables}. {view.title}"), "Caption")
        table = self.document.add_table(0, len(view.headings), "Table Grid")
        table.autofit = False
        table._tbl.tblPr.insert_element_before(parse_xml(_CELL_MARGINS), "w:tblLook")
        for column, width in zip(table.columns, _widths(view), strict=True):
            column.width = Mm(width)
        for number, texts in enumerate([view.headings, *view.rows]):
            row = table.add_row()
            is_header = number == 0
            if is_header:  # it is repeated on each page
                row._tr.get_or_add_trPr().append(OxmlElement("w:tblHeader"))
            for column, (cell, text) in enumerate(zip(row.cells, texts, strict=True)):
                paragraph = cell.paragraphs[0]
                # The style is set by its id, since a name would be searched for in each cell.
                paragraph._p.style = self._cell_style.style_id
                paragraph.add_run(_text(text)).bold = is_header or None
                if column not in view.text_columns:
                    paragraph.alignment = WD_ALIGN_PARAGRAPH.RIGHT
        for note in view.notes:
            self.document.add_paragraph(_text(note), self._cell_style)


def _widths(view: View) -> list[float]:
    """Shares the page's width among the columns, in mm. Long text gives way to numbers."""
    wanted = []
    needed = []
    for column, heading in enumerate(view.headings):
        cells = [row[column] for row in view.rows]
        words = [word for text in (heading, *map(unbroken, cells)) for word in text.split(" ")]
        needed.append(_PADDING + 1.6 * min(max(map(len, words)), 30))
        wanted.append(max(needed[-1], _PADDING + 1.6 * max(map(len, cells), default=0)))
    spare = _TEXT_WIDTH - sum(needed)
    if spare < 0:
        return [width * _TEXT_WIDTH / sum(needed) for width in needed]
    share = min(spare / max(sum(wanted) - sum(needed), 1e-9), 1.0)
    return [least + share * (most - least) for least, most in zip(needed, wanted, strict=True)]
