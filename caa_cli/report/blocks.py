"""What a result is shown with, be it in the terminal, a notebook, a page or a Word document."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from caa_cli.report.charts.shapes import Chart
from caa_cli.report.views.view import View


@dataclass(frozen=True)
class Headline:
    text: str


@dataclass(frozen=True)
class Message:
    """A line in colour, for the terminal."""

    text: str
    colour: Literal["green", "yellow", "red"] | None = None
    indent: int = 2  # of the lines that it wraps onto


@dataclass(frozen=True)
class Warnings:
    texts: Sequence[str]
    title: str = "Warnings"
    tone: Literal["", "grave", "sound"] = ""
    figures: Mapping[str, str] = field(default_factory=dict)  # by text, the chart that shows it


BriefBlock = str | Headline | Message | View | Warnings
Brief = list[BriefBlock]  # what the terminal and notebooks show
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
