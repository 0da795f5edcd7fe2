"""Draws a Chart, with matplotlib."""

import io
import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from caa_cli.report.charts.marks import (
    Inches,
    draw_bars,
    draw_bubbles,
    draw_level,
    draw_line,
    draw_matrix,
    draw_surface,
    draw_tag,
)
from caa_cli.report.charts.scales import STEPS, entitle, set_scales, tick_text
from caa_cli.report.charts.shapes import (
    Bars,
    Bubbles,
    Chart,
    Level,
    Line,
    Matrix,
    Panel,
    Surface,
    Tag,
)

WIDTH = 9.6  # inches
DPI = 125
# Margins around each panel, in inches. Measuring the text instead takes three times as long.
LEFT = 0.9
RIGHT = 0.2
KEY = 0.5  # for the bubbles' scale
COLOUR_KEY = 0.9
TOP = 0.32
BOTTOM = 0.5
_STYLE: dict[Any, Any] = {
    "text.parse_math": False,  # a user's $ stays a $
    "font.size": 10,
    "axes.titlesize": 11,
    "axes.titlelocation": "left",
    "axes.titley": 1.0,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "grid.color": "#e6e6e6",
    "legend.loc": "lower center",
    "legend.frameon": False,
    "legend.handlelength": 3,
    "lines.markersize": 3.5,
}


def png(chart: Chart) -> bytes:
    image = io.BytesIO()
    with _styled():
        figure_of(chart).savefig(image, format="png", pil_kwargs={"compress_level": 2})
    return image.getvalue()


def figure_of(chart: Chart) -> Figure:
    columns = chart.columns if len(chart.panels) > 1 or chart.columns > 2 else 1
    layers = [layer for panel in chart.panels for layer in panel.layers]
    labels = list(dict.fromkeys(filter(None, (getattr(own, "label", "") for own in layers))))
    label_width = 0.7 + 0.08 * max(map(len, labels), default=1)
    across = max(min(len(labels), int(WIDTH / label_width)), 1)
    legend_height = 0.1 * bool(labels) + 0.23 * math.ceil(len(labels) / across)
    height = math.ceil(len(chart.panels) / columns) * chart.panel_height + legend_height
    with _styled():
        figure = _ShowsItself((WIDTH, height), DPI)
        handles: dict[str, Artist] = {}
        for number, panel in enumerate(chart.panels):
            row, column = divmod(number, columns)
            left, right = _side_margins(panel)
            size = Inches(WIDTH / columns - left - right, chart.panel_height - TOP - BOTTOM)
            x = column / columns + left / WIDTH
            y = 1 - ((row + 1) * chart.panel_height - BOTTOM) / height
            axes = figure.add_axes((x, y, size.width / WIDTH, size.height / height))
            handles |= _panel(axes, panel, size)
        if labels:
            # The space keeps matplotlib from hiding a name that starts with an underscore.
            texts = [f" {label}" for label in labels]
            figure.legend([handles[label] for label in labels], texts, ncols=across)
    return figure


def _side_margins(panel: Panel) -> tuple[float, float]:
    longest_name = max((len(name[:30]) for name in panel.y_names), default=0)
    has_bubbles = any(isinstance(layer, Bubbles) for layer in panel.layers)
    has_colours = any(isinstance(layer, Surface) for layer in panel.layers)
    keys = KEY * has_bubbles + COLOUR_KEY * has_colours
    return max(LEFT, 0.2 + 0.08 * longest_name), RIGHT + keys


class _ShowsItself(Figure):
    """A figure that a notebook shows, even where pyplot has not been imported."""

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png")
        return image.getvalue()


@contextmanager
def _styled() -> Iterator[None]:
    # From matplotlib's own defaults, so that a user's matplotlibrc changes nothing.
    style = matplotlib.style.context(_STYLE, after_reset=True)
    with style, warnings.catch_warnings(), np.errstate(all="ignore"):
        # A letter that the font lacks, or an axis with nothing on it.
        warnings.simplefilter("ignore")
        yield


def _panel(axes: Axes, panel: Panel, size: Inches) -> dict[str, Artist]:
    """Draws a panel, and returns what the legend shows for each label."""
    entitle(axes, str(panel.title), size)
    axes.set(xlabel=str(panel.x_label), ylabel=panel.y_label)
    axes.xaxis.set_label_coords(0.5, -0.27 / size.height)
    if not panel.y_names:
        axes.yaxis.set_label_coords(-0.72 / size.width, 0.5)
    count = int(size.width * 1.5) + 1
    locator = MaxNLocator(count, integer=panel.whole_x, steps=STEPS, min_n_ticks=1)
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter("{x:.0f}" if panel.whole_x else tick_text)
    handles = {}
    for layer in panel.layers:
        match layer:
            case Matrix():
                draw_matrix(axes, layer)
                return {}
            case Bubbles():
                draw_bubbles(axes, layer, size)
                return {}
            case Line():
                handles[layer.label] = draw_line(axes, layer)
            case Bars():
                handles[layer.label] = draw_bars(axes, layer)
            case Level():
                handles[layer.label] = draw_level(axes, layer)
            case Surface():
                handles[layer.label] = draw_surface(axes, layer, size)
            case Tag():
                draw_tag(axes, layer)
    set_scales(axes, panel, size)
    return handles
