"""What a report is made of, be it a page or a Word document."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from caa_cli.report.blocks import Headline, Warnings
from caa_cli.report.charts.shapes import Chart
from caa_cli.report.views.view import View

Block = str | Headline | View | Chart | Warnings  # of a report


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Report:
    subtitle: str
    sections: Sequence[Section]

    def with_input_warnings(self, texts: Sequence[str]) -> "Report":
        first, *others = self.sections
        blocks = [*bullets(texts, "Warnings about the input"), *first.blocks]
        return Report(self.subtitle, [Section(first.title, blocks), *others])


def charts_in(sections: Sequence[Section]) -> list[Chart]:
    return [block for section in sections for block in section.blocks if isinstance(block, Chart)]


def bullets(texts: Iterable[str], title: str = "Warnings") -> list[Warnings]:
    """Returns one block that lists each text once, or no block if there are none."""
    distinct = list(dict.fromkeys(texts))
    return [Warnings(distinct, title)] if distinct else []


def unbroken(text: str) -> str:
    """Joins the groups of a number's digits, so that no line breaks between them."""
    return re.sub(r"(?<=\d) (?=\d{3}\b)", "\u00a0", text)
