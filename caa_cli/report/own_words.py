"""A group's Markdown as paragraphs, lists and tables. Tags, links and images stay as typed."""

import re
from collections.abc import Iterator

from markdown_it import MarkdownIt
from markdown_it.tree import SyntaxTreeNode

from caa_cli.formats import numbers
from caa_cli.report.blocks import Paragraph, Span
from caa_cli.report.views.view import View

_RULES = ["heading", "list", "table", "emphasis", "escape", "newline"]
_TIMES = re.compile(r"(?<=[\w)])\*(?=[\w(])")  # as in 2*3*4, where it is no emphasis
_BULLET = "\u2022"


def blocks_of(markdown: str) -> list[Paragraph | View]:
    parser = MarkdownIt("zero", {"maxNesting": 100}).enable(_RULES)
    return list(_blocks(SyntaxTreeNode(parser.parse(_TIMES.sub(r"\\*", markdown))), depth=0))


def _blocks(parent: SyntaxTreeNode, depth: int, marker: str = "") -> Iterator[Paragraph | View]:
    for node in parent.children:
        if node.type in ("bullet_list", "ordered_list"):
            for number, item in enumerate(node.children, int(node.attrs.get("start", 1))):
                own = _BULLET if node.type == "bullet_list" else f"{number}."
                yield from _blocks(item, depth + 1, own)
        elif node.type == "table":
            yield _table(node)
        else:
            yield Paragraph(list(_spans(node)), node.type == "heading", marker, depth)
        marker = ""  # an item's later paragraphs have none


def _spans(node: SyntaxTreeNode, is_bold: bool = False, is_italic: bool = False) -> Iterator[Span]:
    if node.type.endswith("break"):
        yield Span(" ")
    elif node.content and not node.children:
        yield Span(node.content, is_bold, is_italic)
    for child in node.children:
        yield from _spans(child, is_bold or node.type == "strong", is_italic or node.type == "em")


def _table(node: SyntaxTreeNode) -> View:
    headings, *rows = (
        ["".join(span.text for span in _spans(cell)) for cell in row.children]
        for part in node.children
        for row in part.children
    )

    def is_text(column: int) -> bool:
        if alignment := node.children[0].children[0].children[column].attrs.get("style"):
            return alignment != "text-align:right"
        return any(
            row[column] and numbers.parse(row[column].replace(" ", "")) is None for row in rows
        )

    return View("", headings, rows, frozenset(filter(is_text, range(len(headings)))))
