"""What a report is made of, be it a page or a Word document."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from caa_cli.report.blocks import Headline, Paragraph, Warnings
from caa_cli.report.charts.shapes import Chart
from caa_cli.report.views.view import View
from caa_cli.report.words import without_folder

Block = str | Headline | Paragraph | View | Chart | Warnings  # of a report


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Report:
    subtitle: str
    sections: Sequence[Section]
    sheet_sections: int = 0  # how many of them are the advice sheet, after which a page ends

    @property
    def sheet(self) -> "Report":
        return replace(self, sections=self.sections[: self.sheet_sections], sheet_sections=0)

    def with_input_warnings(self, texts: Sequence[str]) -> "Report":
        first, *others = self.sections
        shown = [text for own in first.blocks if isinstance(own, Warnings) for text in own.texts]
        warnings = bullets(
            (text for text in texts if text not in shown), "Warnings about the input"
        )
        return replace(self, sections=[Section(first.title, [*warnings, *first.blocks]), *others])

    def relative_to(self, folder: Path) -> "Report":
        """Names files from the stock file's folder, since a reader has not the assessor's disk."""

        def shortened(block: Block) -> Block:
            if not isinstance(block, Warnings):
                return block
            texts = [without_folder(text, folder) for text in block.texts]
            figures = {without_folder(text, folder): name for text, name in block.figures.items()}
            return replace(block, texts=texts, figures=figures)

        sections = [Section(own.title, list(map(shortened, own.blocks))) for own in self.sections]
        return replace(self, sections=sections)


def charts_in(sections: Sequence[Section]) -> list[Chart]:
    return [block for section in sections for block in section.blocks if isinstance(block, Chart)]


def bullets(texts: Iterable[str], title: str = "Warnings") -> list[Warnings]:
    """Returns one block that lists each text once, or no block if there are none."""
    distinct = list(dict.fromkeys(texts))
    return [Warnings(distinct, title)] if distinct else []


def unbroken(text: str) -> str:
    """Joins the groups of a number's digits, and its tonnes, so that no line breaks there."""
    return re.sub(r"(?<=\d) (?=(\d{3}|tonnes)\b)", "\u00a0", text)
