"""A report as one HTML file that needs nothing else, with its figures also as PNG and CSV files."""

import base64
from collections.abc import Mapping

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from caa_cli.analysis.refitting.workers import Workers
from caa_cli.report.bundled import bundled
from caa_cli.report.charts.chart_data import chart_table
from caa_cli.report.charts.images import Images
from caa_cli.report.charts.readings import reading_of
from caa_cli.report.encoding import csv_bytes
from caa_cli.report.pages.layout import Report, charts_in, unbroken
from caa_cli.report.pages.table_widths import fitted
from caa_cli.report.views.view import View
from caa_cli.stock.stock import Stock
from caa_cli.version import __version__

_LONG_TEXT = 24  # characters


def page_files(
    report: Report, stock: Stock, workers: Workers, ordered: Images | None = None
) -> dict[str, bytes]:
    """Returns the page and its figures' files, by their paths within the report's folder."""
    charts = charts_in(report.sections)
    images = (ordered or Images(workers)).of(charts)
    tables = {chart.name: csv_bytes(chart_table(chart)) for chart in charts}
    environment = Environment(
        loader=FileSystemLoader(bundled("templates")),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["unbroken"] = unbroken
    html = environment.get_template("report.html").render(
        stock=stock,
        subtitle=report.subtitle,
        sections=[section for section in report.sections if section.blocks],
        sheet_sections=report.sheet_sections,
        images=_embedded(images),
        tables=_embedded(tables),
        kind_of=lambda block: type(block).__name__,
        fitted=fitted,
        classes_of=_classes_of,
        reading_of=reading_of,
        version=__version__,
    )
    files = {f"figures/{name}.png": image for name, image in images.items()}
    files |= {f"figures/{name}.csv": table for name, table in tables.items()}
    return files | {"report.html": html.encode()}


def _classes_of(view: View, row: int, column: int) -> str | None:
    """Only a long text wraps, and only a very long word breaks."""
    if column not in view.text_columns:
        return view.tones.get((row, column))
    text = view.rows[row][column]
    is_long = len(text) > _LONG_TEXT
    is_unspaced = any(len(word) > _LONG_TEXT for word in text.split())
    return "text" + " long" * is_long + " unspaced" * is_unspaced


def _embedded(files: Mapping[str, bytes]) -> dict[str, str]:
    return {name: base64.b64encode(content).decode() for name, content in files.items()}
