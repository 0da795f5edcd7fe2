"""An empty Word document on A4, with the styles that a report uses, and Word's fields."""

import re

from docx import Document as new_document
from docx.document import Document
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_TAB_ALIGNMENT
from docx.oxml import OxmlElement, parse_xml
from docx.oxml.ns import nsdecls, qn
from docx.oxml.xmlchemy import BaseOxmlElement
from docx.shared import Mm, Pt, RGBColor
from docx.styles.style import ParagraphStyle
from docx.text.paragraph import Paragraph

from caa_cli.report.pages.layout import unbroken
from caa_cli.report.pages.table_widths import TABLE_POINTS, TEXT_WIDTH

_FONT = "Arial"
_BLUE = RGBColor(0x00, 0x5A, 0x8C)
_GREY = RGBColor(0x55, 0x55, 0x55)
_BLACK = RGBColor(0, 0, 0)
_NOT_IN_XML = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
# Each style's size, its space before and after in points, and its colour.
_STYLES = {
    "Normal": (10, 0, 5, _BLACK),
    "Title": (20, 0, 4, _BLUE),
    "Heading 1": (13, 12, 4, _BLUE),
    "Heading 2": (11, 8, 3, _BLUE),
    "Caption": (9, 8, 3, _BLACK),
    "Footer": (8, 0, 0, _GREY),
    "Advice": (12, 0, 6, _BLACK),
    "Warning": (10, 4, 3, _BLACK),
    "Table Text": (TABLE_POINTS, 1, 1, _BLACK),
    "Table Heading": (TABLE_POINTS, 1, 1, _BLACK),
    "Note": (8, 3, 3, _GREY),
}


def styled_document(title: str) -> Document:
    document = new_document()
    properties = document.core_properties
    properties.title = as_text(title)[:250]
    properties.author = "caa"
    properties.comments = ""
    page = document.sections[0]
    page.page_width = Mm(210)
    page.page_height = Mm(297)
    page.left_margin = page.right_margin = page.top_margin = Mm(16)
    page.bottom_margin = Mm(18)
    page.footer_distance = Mm(9)
    for name, (size, before, after, colour) in _STYLES.items():
        style = _style(document, name)
        style.font.size = Pt(size)
        style.font.color.rgb = colour
        style.paragraph_format.space_before = Pt(before)
        style.paragraph_format.space_after = Pt(after)
        style.paragraph_format.line_spacing = 1.0
    for name in ("Advice", "Table Heading"):
        document.styles[name].font.bold = True
    document.styles["Caption"].paragraph_format.keep_with_next = True
    _number_the_pages(document, title)
    return document


def _style(document: Document, name: str) -> ParagraphStyle:
    styles = document.styles
    if name not in styles:
        styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH).base_style = styles["Normal"]
    style: ParagraphStyle = styles[name]
    style.font.name = _FONT
    fonts = style.element.rPr.rFonts
    for of_theme in ("w:asciiTheme", "w:hAnsiTheme"):  # which would overrule the name
        fonts.attrib.pop(qn(of_theme), None)
    return style


def _number_the_pages(document: Document, title: str) -> None:
    tab_stops = document.styles["Footer"].paragraph_format.tab_stops
    tab_stops.clear_all()
    tab_stops.add_tab_stop(Mm(TEXT_WIDTH), WD_TAB_ALIGNMENT.RIGHT)
    footer = document.sections[0].footer.paragraphs[0]
    footer.add_run(f"{as_text(title)[:100]}\tPage ")
    add_field(footer, "PAGE", "1")
    footer.add_run(" of ")
    add_field(footer, "NUMPAGES", "1")


def add_field(paragraph: Paragraph, instruction: str, shown: str) -> None:
    """Adds a number that Word keeps up to date. Until it does, it shows `shown`."""
    field = OxmlElement("w:fldSimple", {qn("w:instr"): instruction})
    field.append(paragraph.add_run(shown)._r)
    paragraph._p.append(field)


def add_caption(document: Document, kind: str, number: int, text: str) -> Paragraph:
    """Adds a caption that Word can renumber, refer to and list."""
    caption = document.add_paragraph(f"{kind} ", "Caption")
    add_field(caption, f"SEQ {kind} \\* ARABIC", str(number))
    caption.add_run(f". {as_text(text)}")
    return caption


def shading(colour: str) -> BaseOxmlElement:
    return parse_xml(f'<w:shd {nsdecls("w")} w:val="clear" w:color="auto" w:fill="{colour}"/>')


def as_text(text: str) -> str:
    return unbroken(_NOT_IN_XML.sub(" ", text))
