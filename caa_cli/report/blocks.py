"""What a report is made of, be it a page or a Word document."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import field
from functools import partial
from importlib import import_module
from typing import Literal

from caa_cli.analysis.workers import Workers
from caa_cli.records import value_record
from caa_cli.report.charts.shapes import Chart
from caa_cli.report.views.view import View


@value_record
class Headline:
    text: str


@value_record
class Warnings:
    texts: Sequence[str]
    title: str = "Warnings"
    tone: Literal["", "grave", "sound"] = ""
    figures: Mapping[str, str] = field(
        default_factory=dict
    )  # the name of the one that shows a text


Block = str | Headline | View | Chart | Warnings


@value_record
class Section:
    title: str
    blocks: Sequence[Block]


def charts_in(sections: Sequence[Section]) -> list[Chart]:
    return [block for section in sections for block in section.blocks if isinstance(block, Chart)]


def images_of(charts: Sequence[Chart], workers: Workers) -> dict[str, bytes]:
    """As PNG files, by their names."""
    images = workers.map([partial(_drawn, chart) for chart in charts], "Drawing")
    return dict(zip((chart.name for chart in charts), images, strict=True))


def import_drawing() -> None:
    """It takes as long as several figures do."""
    import_module("caa_cli.report.charts.drawing")


def _drawn(chart: Chart) -> bytes:
    from caa_cli.report.charts.drawing import png

    return png(chart)


def unbroken(text: str) -> str:
    """So that no line breaks within a number."""
    return re.sub(r"(?<=\d) (?=\d{3}\b)", "\u00a0", text)
