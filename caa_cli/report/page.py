"""A report as one HTML file that needs nothing else, with its figures also as PNG and CSV files."""

import base64
from collections.abc import Mapping, Sequence

from caa_cli.analysis.refitting.workers import Workers
from caa_cli.report.blocks import Section, charts_in, images_of, unbroken
from caa_cli.report.bundled import bundled
from caa_cli.report.charts.chart_data import chart_table
from caa_cli.report.charts.readings import reading_of
from caa_cli.report.draughtsman import Draughtsman
from caa_cli.report.encoding import csv_bytes
from caa_cli.stock.stock import Stock
from caa_cli.version import __version__


def page_files(
    folder: str,
    stock: Stock,
    subtitle: str,
    sections: Sequence[Section],
    workers: Workers,
    draughtsman: Draughtsman | None = None,
) -> dict[str, bytes]:
    """`folder` is empty, or ends with a slash."""
    from jinja2 import Environment, FileSystemLoader, StrictUndefined

    sections = [section for section in sections if section.blocks]
    charts = charts_in(sections)
    tables = {chart.name: csv_bytes(chart_table(chart)) for chart in charts}
    loader = FileSystemLoader(bundled("templates"))
    environment = Environment(
        loader=loader,
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["unbroken"] = unbroken
    template = environment.get_template("report.html")
    images = images_of(charts, workers, draughtsman)
    html = template.render(
        stock=stock,
        subtitle=subtitle,
        sections=sections,
        images=_embedded(images),
        tables=_embedded(tables),
        kind_of=lambda block: type(block).__name__,
        reading_of=reading_of,
        version=__version__,
    )
    files = {f"{folder}figures/{name}.png": image for name, image in images.items()}
    files |= {f"{folder}figures/{name}.csv": table for name, table in tables.items()}
    return files | {f"{folder}report.html": html.encode()}


def _embedded(files: Mapping[str, bytes]) -> dict[str, str]:
    return {name: base64.b64encode(content).decode() for name, content in files.items()}
