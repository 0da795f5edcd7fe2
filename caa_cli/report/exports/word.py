"""A report, or its advice sheet alone, as an editable Word document."""

import io
from collections.abc import Mapping

from docx.document import Document
from docx.shared import Mm

from caa_cli.analysis.refitting.workers import Workers
from caa_cli.report.blocks import Headline, Paragraph, Warnings
from caa_cli.report.charts.images import Images
from caa_cli.report.charts.readings import reading_of
from caa_cli.report.charts.shapes import Chart
from caa_cli.report.exports.word_styles import (
    add_caption,
    as_text,
    shading,
    styled_document,
)
from caa_cli.report.exports.word_tables import add_table
from caa_cli.report.pages.layout import Block, Report, charts_in
from caa_cli.report.pages.table_widths import TEXT_WIDTH
from caa_cli.report.views.view import View
from caa_cli.stock.stock import Stock
from caa_cli.version import __version__

_TALLEST_FIGURE = 215  # mm
_INDENT = 6
_DEEPEST_LIST = 5
_FILLS = {"": "FDF6E7", "grave": "FBE9DF", "sound": "E9F7F2"}


def word_document(report: Report, stock: Stock, workers: Workers) -> bytes:
    document = styled_document(stock.name)
    writer = _Writer(document, Images(workers).of(charts_in(report.sections)))
    document.add_heading(as_text(stock.name), 0)
    credit = f" Data: {stock.source}." if stock.source else ""
    document.add_paragraph(as_text(f"{report.subtitle}.{credit} Made by caa {__version__}."))
    for number, section in enumerate(own for own in report.sections if own.blocks):
        heading = document.add_heading(as_text(section.title), 1)
        if number == report.sheet_sections > 0:
            heading.paragraph_format.page_break_before = True
        for block in section.blocks:
            writer.add(block)
    file = io.BytesIO()
    document.save(file)
    return file.getvalue()


class _Writer:
    def __init__(self, document: Document, images: Mapping[str, bytes]) -> None:
        self._document = document
        self._images = images
        self._figure_numbers = {name: number for number, name in enumerate(images, 1)}
        self._tables = 0

    def add(self, block: Block) -> None:
        match block:
            case View():
                self._table(block)
            case Chart():
                self._figure(block)
            case Headline():
                self._document.add_paragraph(as_text(block.text), "Advice")
            case Warnings():
                self._warnings(block)
            case Paragraph():
                self._own_words(block)
            case _:
                self._document.add_paragraph(as_text(block))

    def _table(self, view: View) -> None:
        if not view.headings:
            return
        if view.title:
            self._tables += 1
            add_caption(self._document, "Table", self._tables, view.title)
        add_table(self._document, view)
        if not view.notes:
            self._document.add_paragraph(style="Table Text")  # or the next table would join it

    def _figure(self, chart: Chart) -> None:
        number = self._figure_numbers[chart.name]
        caption = add_caption(self._document, "Figure", number, chart.caption)
        caption.add_run(f" {as_text(reading_of(chart))}").bold = False
        image = io.BytesIO(self._images[chart.name])
        picture = self._document.add_picture(image, width=Mm(TEXT_WIDTH))
        if picture.height > Mm(_TALLEST_FIGURE):
            picture.width = Mm(TEXT_WIDTH * Mm(_TALLEST_FIGURE) / picture.height)
            picture.height = Mm(_TALLEST_FIGURE)

    def _warnings(self, warnings: Warnings) -> None:
        title = self._document.add_paragraph(style="Warning")
        title._p.get_or_add_pPr().append(shading(_FILLS[warnings.tone]))
        title.add_run(as_text(warnings.title)).bold = True
        title.paragraph_format.keep_with_next = bool(warnings.texts)
        for text in warnings.texts:
            number = self._figure_numbers.get(warnings.figures.get(text, ""))
            reference = f" See Figure {number}." if number else ""
            self._document.add_paragraph(as_text(text) + reference, "List Bullet")

    def _own_words(self, own: Paragraph) -> None:
        paragraph = self._document.add_paragraph(style="Heading 2" if own.is_heading else None)
        paragraph.paragraph_format.left_indent = Mm(_INDENT * min(own.depth, _DEEPEST_LIST))
        if own.marker:
            paragraph.paragraph_format.first_line_indent = Mm(-_INDENT)
            paragraph.add_run(f"{own.marker}\t")
        for span in own.spans:
            run = paragraph.add_run(as_text(span.text))
            run.bold = span.is_bold or None
            run.italic = span.is_italic or None
