"""Ticks for a figure that is only to be saved.

Matplotlib makes five artists of each tick, which is nearly half of a figure's time. Here all of a
figure's numbered ticks become three paths, in the same places and with the same labels.
"""

from functools import cache
from typing import Any

import matplotlib
import numpy as np
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.textpath import TextPath
from matplotlib.ticker import FixedLocator, NullLocator
from matplotlib.transforms import IdentityTransform

from caa_cli.arrays import Array

# In points.
MARK_LENGTH = 3.5
LINE_WIDTH = 0.8
LABEL_DISTANCE = 7.0
DIGIT_HEIGHT = 0.73  # of the font's size


def flatten_ticks(figure: Any) -> None:
    point = figure.dpi / 72
    size = matplotlib.rcParams["font.size"] * point
    marks = []
    labels = []
    grid = []
    for axes in figure.axes:
        left, bottom, right, _ = axes.bbox.extents
        has_grid = axes.yaxis.get_tick_params().get("gridOn")
        for x, text in _taken_ticks(axes.xaxis):
            marks.append(Path([(x, bottom), (x, bottom - MARK_LENGTH * point)]))
            baseline = bottom - LABEL_DISTANCE * point - DIGIT_HEIGHT * size
            labels.append(_lettered(text, size, x, baseline, share_before=0.5))
        for y, text in _taken_ticks(axes.yaxis):
            marks.append(Path([(left, y), (left - MARK_LENGTH * point, y)]))
            end = left - LABEL_DISTANCE * point
            labels.append(_lettered(text, size, end, y - DIGIT_HEIGHT * size / 2, share_before=1.0))
            grid += [Path([(left, y), (right, y)])] if has_grid else []
        axes.patch.set_visible(False)  # the grid lies behind it

    lines = {"fill": False, "linewidth": LINE_WIDTH, "snap": True}
    _add(figure, grid, edgecolor=matplotlib.rcParams["grid.color"], zorder=-1, **lines)
    _add(figure, marks, edgecolor="black", **lines)
    _add(figure, labels, facecolor="black", linewidth=0, snap=False)


def _taken_ticks(axis: Any) -> list[tuple[float, str]]:
    """The pixel and the label of each, which the axis then no longer draws. Names stay with it."""
    if isinstance(axis.get_major_locator(), FixedLocator):
        return []
    values = np.asarray(axis.get_majorticklocs())
    texts = axis.get_major_formatter().format_ticks(values)
    axis.set_major_locator(NullLocator())

    along = "xy".index(axis.axis_name)
    pixels = axis.axes.transData.transform(np.column_stack([values, values]))[:, along]
    low, high = axis.axes.bbox.get_points()[:, along]
    pairs = zip(pixels.tolist(), texts, strict=True)
    return [(pixel, text) for pixel, text in pairs if low - 0.01 <= pixel <= high + 0.01]


def _lettered(text: str, size: float, x: float, baseline: float, share_before: float) -> Path:
    """`share_before` of the text's width lies to the left of `x`."""
    vertices, codes = _outline(text, size)
    start = x - share_before * vertices[:, 0].max()
    return Path(vertices + np.round([start, baseline]), codes)


@cache
def _outline(text: str, size: float) -> tuple[Array, Array]:
    path = TextPath((0, 0), text, size)
    return np.asarray(path.vertices), np.asarray(path.codes)


def _add(figure: Any, paths: list[Path], **style: Any) -> None:
    if paths:
        whole = Path.make_compound_path(*paths)
        figure.add_artist(PathPatch(whole, transform=IdentityTransform(), **style))
