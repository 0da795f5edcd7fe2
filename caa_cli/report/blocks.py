"""What a report is made of, be it a page or a Word document."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import islice
from typing import Literal

from caa_cli.analysis.refitting.workers import Workers
from caa_cli.report.charts.shapes import Chart
from caa_cli.report.draughtsman import Draughtsman
from caa_cli.report.views.view import View

IMPORT_IN_FIGURES = 6  # importing matplotlib takes as long as drawing so many


@dataclass(frozen=True)
class Headline:
    text: str


@dataclass(frozen=True)
class Warnings:
    texts: Sequence[str]
    title: str = "Warnings"
    tone: Literal["", "grave", "sound"] = ""
    figures: Mapping[str, str] = field(
        default_factory=dict
    )  # the name of the one that shows a text


Block = str | Headline | View | Chart | Warnings


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]


def charts_in(sections: Sequence[Section]) -> list[Chart]:
    return [block for section in sections for block in section.blocks if isinstance(block, Chart)]


def images_of(
    charts: Sequence[Chart], workers: Workers, draughtsman: Draughtsman | None = None
) -> dict[str, bytes]:
    """As PNG files, by their names."""
    draughtsman = draughtsman or Draughtsman(is_wanted=False)
    draughtsman.order(charts)
    own = _shared_out(charts, draughtsman)
    drawn = workers.map([partial(_drawn, chart) for chart in own], "Drawing")
    images = dict(zip((chart.name for chart in own), drawn, strict=True))
    return {
        chart.name: images.get(chart.name) or draughtsman.image_of(chart) or _drawn(chart)
        for chart in charts
    }


def _shared_out(charts: Sequence[Chart], draughtsman: Draughtsman) -> list[Chart]:
    """The charts that this process draws: half of what the draughtsman is behind by."""
    if not draughtsman.is_at_work:
        return list(charts)
    count = (draughtsman.backlog - IMPORT_IN_FIGURES) // 2
    return list(islice(filter(draughtsman.withdraw, reversed(charts)), max(count, 0)))


def _drawn(chart: Chart) -> bytes:
    from caa_cli.report.charts.drawing import png

    return png(chart)


def unbroken(text: str) -> str:
    """So that no line breaks within a number."""
    return re.sub(r"(?<=\d) (?=\d{3}\b)", "\u00a0", text)
