"""What results are shown with, beside their tables and charts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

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


class Span(NamedTuple):
    text: str
    is_bold: bool = False
    is_italic: bool = False


@dataclass(frozen=True)
class Paragraph:
    """A part of a group's own words."""

    spans: Sequence[Span]
    is_heading: bool = False
    marker: str = ""  # the bullet or the number of an item in a list
    depth: int = 0  # of the lists that it stands in


BriefBlock = str | Headline | Message | View | Warnings
Brief = list[BriefBlock]  # what the terminal and notebooks show
