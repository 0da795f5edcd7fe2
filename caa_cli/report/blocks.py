"""What results are shown with, beside their tables and charts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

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
