"""The numbers that a figure shows, as one long table."""

from typing import Any

import numpy as np

from caa_cli.arrays import Table, joined
from caa_cli.report.charts.shapes import Bars, Bubbles, Chart, Level, Line, Matrix, Panel

_COLUMNS = ("panel", "series", "x", "y", "low", "high", "value")


def chart_table(chart: Chart) -> Table:
    return joined(
        [_layer_table(panel, layer) for panel in chart.panels for layer in panel.layers]
        or [{name: [] for name in _COLUMNS}]
    )


def _layer_table(panel: Panel, layer: Line | Bars | Level | Bubbles | Matrix) -> Table:
    columns: dict[str, Any]
    if isinstance(layer, Level):
        columns = {"x" if layer.upright else "y": [layer.value]}
    elif isinstance(layer, Bubbles):
        columns = {"x": layer.x, "y": layer.y, "value": layer.values}
    elif isinstance(layer, Matrix):
        columns = dict(
            zip(
                ("x", "y", "value"),
                (*np.meshgrid(layer.ages, layer.ages), layer.values),
                strict=True,
            )
        )
    else:
        columns = {"x": layer.x, "y": layer.y} | (
            {} if layer.band is None else dict(zip(("low", "high"), layer.band, strict=True))
        )
    cells = {
        name: [_short(value) for value in np.array(values, dtype=float).ravel().tolist()]
        for name, values in columns.items()
    }
    count = len(next(iter(cells.values())))
    label = getattr(layer, "label", "")
    if panel.y_names and count:
        label = panel.y_names[int(cells["y"][0])]
    return (
        {name: [None] * count for name in _COLUMNS}
        | {"panel": [panel.title] * count, "series": [label] * count}
        | cells
    )


def _short(value: float) -> float:
    return int(value) if value.is_integer() else float(f"{value:.6g}")
