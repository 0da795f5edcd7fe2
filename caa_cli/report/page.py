"""A report as one HTML file that needs nothing else, with its figures also as PNG files."""

import base64
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from caa_cli.analysis.workers import Workers
from caa_cli.report.bundled import bundled
from caa_cli.report.charts.shapes import Chart
from caa_cli.report.views.view import View
from caa_cli.stock.stock import Stock
from caa_cli.version import __version__


@dataclass(frozen=True)
class Warnings:
    texts: Sequence[str]
    title: str = "Warnings"
    is_grave: bool = False


Block = str | View | Chart | Warnings


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]


def _drawn(chart: Chart) -> bytes:
    from caa_cli.report.charts.drawing import png

    return png(chart)


def page_files(
    folder: str, stock: Stock, subtitle: str, sections: Sequence[Section], workers: Workers
) -> dict[str, bytes]:
    """`folder` is empty, or ends with a slash."""
    from jinja2 import Environment, FileSystemLoader, StrictUndefined

    sections = [section for section in sections if section.blocks]
    charts = [block for section in sections for block in section.blocks if isinstance(block, Chart)]
    images = dict(
        zip(
            (chart.name for chart in charts),
            workers.map([partial(_drawn, c) for c in charts], "Drawing"),
            strict=True,
        )
    )
    loader = FileSystemLoader(bundled("templates"))
    environment = Environment(
        loader=loader,
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    html = environment.get_template("report.html").render(
        stock=stock,
        subtitle=subtitle,
        sections=sections,
        images={name: base64.b64encode(image).decode() for name, image in images.items()},
        kind_of=lambda block: type(block).__name__,
        version=__version__,
    )
    files = {f"{folder}figures/{name}.png": image for name, image in images.items()}
    files[f"{folder}report.html"] = html.encode()
    return files
