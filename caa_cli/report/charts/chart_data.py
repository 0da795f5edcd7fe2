"""The numbers that a figure shows, as one long table."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from caa_cli.arrays import Row, Table, table_of
from caa_cli.report.charts.shapes import (
    Bars,
    Bubbles,
    Chart,
    Level,
    Line,
    Matrix,
    Panel,
    Quadrants,
    Surface,
    Tag,
)

_WithData = Line | Bars | Level | Bubbles | Matrix | Surface
_COLUMNS = ("panel", "series", "x", "y", "low", "high", "value")


def chart_table(chart: Chart) -> Table:
    """Tabulates it in the stock's own units. Programs rely on the names of panels and series."""
    rows = [
        row
        for panel in chart.panels
        for layer in panel.layers
        if not isinstance(layer, Quadrants | Tag)
        for row in _rows(panel, layer)
    ]
    return table_of(rows, _COLUMNS)


def _rows(panel: Panel, layer: _WithData) -> Iterator[Row]:
    columns = {name: np.array(own, dtype=float).ravel() for name, own in _columns(layer).items()}
    label = getattr(layer, "name_in_file", "") or getattr(layer, "label", "")
    if panel.y_names and len(columns["y"]):
        label = panel.y_names[int(columns["y"][0])]
    for values in zip(*(column.tolist() for column in columns.values()), strict=True):
        cells = zip(columns, map(_short, values), strict=True)
        yield {"panel": panel.name_in_file or str(panel.title), "series": label, **dict(cells)}


def _columns(layer: _WithData) -> dict[str, ArrayLike]:
    if isinstance(layer, Level):
        return {"x" if layer.upright else "y": layer.value}
    if isinstance(layer, Bubbles):
        return {"x": layer.x, "y": layer.y, "value": layer.values}
    if isinstance(layer, Matrix):
        x, y = np.meshgrid(layer.ages, layer.ages)
        return {"x": x, "y": y, "value": layer.values}
    if isinstance(layer, Surface):
        x, y = np.meshgrid(layer.x, layer.y)
        return {"x": x, "y": y, "value": layer.values}
    if layer.band is None:
        return {"x": layer.x, "y": layer.y}
    low, high = layer.band
    return {"x": layer.x, "y": layer.y, "low": low, "high": high}


def _short(value: float) -> float:
    return int(value) if value.is_integer() else float(f"{value:.6g}")
