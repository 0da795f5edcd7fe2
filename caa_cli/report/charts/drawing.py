"""Draws a Chart, with matplotlib."""

import io
import math
import textwrap
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import matplotlib.style
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import LinearSegmentedColormap, to_rgba
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator
from matplotlib.transforms import Transform
from numpy.typing import ArrayLike

from caa_cli.arrays import Array
from caa_cli.report.charts.shapes import (
    BLACK,
    BLUE,
    RED,
    Bars,
    Bubbles,
    Chart,
    Level,
    Line,
    Matrix,
    Panel,
)

WIDTH = 9.6  # inches
DPI = 125
# Margins around each panel, in inches. Measuring the text instead takes three times as long.
LEFT = 0.9
RIGHT = 0.2
KEY = 0.5  # for the bubbles' scale
TOP = 0.32
BOTTOM = 0.5
_STYLE: dict[Any, Any] = {
    "text.parse_math": False,  # a user's $ stays a $
    "font.size": 9,
    "axes.titlesize": 10,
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
_SIGNS = LinearSegmentedColormap.from_list("signs", [RED, "white", BLUE])


_STEPS = [1, 2, 5, 10]  # between ticks
_DASHES = {"": "none", "-..": (0, (5, 1.5, 1, 1.5, 1, 1.5))}


def png(chart: Chart) -> bytes:
    image = io.BytesIO()
    with _styled():
        figure_of(chart).savefig(image, format="png", pil_kwargs={"compress_level": 2})
    return image.getvalue()


def figure_of(chart: Chart) -> Figure:
    columns = chart.columns if len(chart.panels) > 1 or chart.columns > 2 else 1
    layers = [layer for panel in chart.panels for layer in panel.layers]
    labels = list(dict.fromkeys(filter(None, (getattr(own, "label", "") for own in layers))))
    label_width = 0.6 + 0.075 * max(map(len, labels), default=1)
    across = max(min(len(labels), int(WIDTH / label_width)), 1)
    legend_height = 0.1 * bool(labels) + 0.21 * math.ceil(len(labels) / across)
    height = math.ceil(len(chart.panels) / columns) * chart.panel_height + legend_height
    with _styled():
        figure = _ShowsItself((WIDTH, height), DPI)
        handles: dict[str, Artist] = {}
        for number, panel in enumerate(chart.panels):
            row, column = divmod(number, columns)
            left, right = _side_margins(panel)
            size = _Inches(WIDTH / columns - left - right, chart.panel_height - TOP - BOTTOM)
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
    return max(LEFT, 0.2 + 0.07 * longest_name), RIGHT + KEY * has_bubbles


class _Inches(NamedTuple):
    width: float
    height: float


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


def _panel(axes: Axes, panel: Panel, size: _Inches) -> dict[str, Artist]:
    """Draws a panel, and returns what the legend shows for each label."""
    axes.set_title(textwrap.shorten(panel.title, int(size.width * 14), placeholder="..."))
    axes.set(xlabel=panel.x_label, ylabel=panel.y_label)
    axes.xaxis.set_label_coords(0.5, -0.27 / size.height)
    if not panel.y_names:
        axes.yaxis.set_label_coords(-0.72 / size.width, 0.5)
    count = int(size.width * 1.5) + 1
    locator = MaxNLocator(count, integer=panel.whole_x, steps=_STEPS, min_n_ticks=1)
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter("{x:.0f}" if panel.whole_x else _tick)
    handles = {}
    for layer in panel.layers:
        match layer:
            case Matrix():
                _matrix(axes, layer)
                return {}
            case Bubbles():
                _bubbles(axes, layer, size)
                return {}
            case Line():
                handles[layer.label] = _line(axes, layer)
            case Bars():
                handles[layer.label] = _bars(axes, layer)
            case Level():
                handles[layer.label] = _level(axes, layer)
    if panel.log_x:
        axes.set_xscale("log")
        _log_ticks(axes.xaxis, *axes.get_xlim())
    _y_axis(axes, panel)
    return handles


def _y_axis(axes: Axes, panel: Panel) -> None:
    axes.grid(axis="y")
    if panel.y_names:
        axes.set_yticks(range(len(panel.y_names)), [name[:30] for name in panel.y_names])
        axes.set_ylim(len(panel.y_names) - 0.5, -0.5)
    elif panel.y_scale == "log":
        axes.set_yscale("log")
        _log_ticks(axes.yaxis, *axes.get_ylim())
    else:
        axes.yaxis.set_major_locator(MaxNLocator(5, steps=_STEPS))
        axes.yaxis.set_major_formatter(_tick)
        if panel.y_scale == "from zero":
            axes.set_ylim(0, _top(panel, 1.05 * axes.get_ylim()[1]) or 1.0)


def _top(panel: Panel, above_all: float) -> float:
    """Finds the top of the y axis. One wide interval must not flatten the rest."""
    heights = [np.zeros(1)]
    levels = []
    for layer in panel.layers:
        if isinstance(layer, Line | Bars):
            heights.append(_floats(layer.y) + _floats(getattr(layer, "base", 0.0)))
        elif isinstance(layer, Level) and not layer.upright:
            levels.append(1.1 * layer.value)
    highest = float(np.nanmax(np.concatenate(heights)))
    return max([min(above_all, 2.5 * highest), *levels])


def _log_ticks(axis: Axis, low: float, high: float) -> None:
    if high > 5 * low:
        steps = (1.0,) if high > 60 * low else (1.0, 2.0, 5.0)
        axis.set_major_locator(LogLocator(subs=steps, numticks=8))
    else:
        axis.set_major_locator(MaxNLocator(5, steps=_STEPS))
    axis.set_minor_locator(NullLocator())
    axis.set_major_formatter(_tick)


def _tick(value: float, position: float) -> str:
    if 1e6 <= abs(value) < 1e10:
        return f"{value / 1e6:,.6g} million".replace(",", " ")
    if 1e3 <= abs(value) < 1e6:
        return f"{value:,.0f}".replace(",", " ")
    return f"{round(value, 12) + 0.0:.4g}"


def _floats(values: ArrayLike) -> Array:
    return np.array(values, dtype=float)


def _line(axes: Axes, line: Line) -> Artist:
    x = _floats(line.x)
    if line.band is not None:
        low, high = map(_floats, line.band)
        if line.dash:
            axes.fill_between(x, low, high, color=line.colour, alpha=0.18, linewidth=0)
        else:
            axes.vlines(x, low, high, color=line.colour, linewidth=1)
    dash = _DASHES.get(line.dash, line.dash)
    y = _floats(line.y)
    return axes.plot(x, y, color=line.colour, ls=dash, lw=line.width, marker=line.marker)[0]


def _bars(axes: Axes, bars: Bars) -> Artist:
    """Draws them as one collection, which is many times as quick as a patch for each."""
    x, y, base = np.broadcast_arrays(*map(_floats, (bars.x, bars.y, bars.base)))
    corners_x = x[:, None] + [-0.4, -0.4, 0.4, 0.4]
    corners_y = base[:, None] + y[:, None] * [0, 1, 1, 0]
    corners = np.stack([corners_x, corners_y], axis=-1)[np.isfinite(base + y)]
    face = to_rgba(bars.colour, 0.25 if bars.is_pale else 1.0)
    width = 0.6 * bars.is_pale
    drawn = PolyCollection(list(corners), facecolor=face, edgecolor=bars.colour, linewidth=width)
    axes.add_collection(drawn)
    axes.autoscale_view()
    if bars.band is not None:
        axes.vlines(x, *bars.band, color=BLACK, linewidth=0.6)
    return drawn


def _level(axes: Axes, level: Level) -> Artist:
    draw = axes.axvline if level.upright else axes.axhline
    dash = _DASHES.get(level.dash, level.dash)
    return draw(level.value, color=level.colour, linestyle=dash, linewidth=1.1)


def _bubbles(axes: Axes, bubbles: Bubbles, size: _Inches) -> None:
    x, y, values = map(_floats, (bubbles.x, bubbles.y, bubbles.values))
    cell = 72 * min(1.5 * size.width / (np.ptp(x) + 2), size.height / (np.ptp(y) + 1.4), 0.2)

    def draw(x: Array, y: Array, values: Array, transform: Transform) -> Artist:
        areas = cell**2 * np.minimum(np.abs(values) / bubbles.full_size, 4.0)
        is_negative = values[:, None] < 0
        faces = np.where(is_negative, to_rgba("white", 0.0), to_rgba(BLUE, 0.75))
        edges = np.where(is_negative, to_rgba(RED), 0.0).tolist()
        return axes.scatter(x, y, areas, faces, edgecolors=edges, lw=0.8, transform=transform)

    draw(x, y, values, axes.transData)
    # The scale stands to the right of the panel.
    scale = bubbles.full_size * np.array([-1, -1 / 3, 1 / 3, 2 / 3, 1])
    heights = np.linspace(0.1, 0.9, len(scale))
    beside = np.full(len(scale), 1 + 0.2 / size.width)
    draw(beside, heights, scale, axes.transAxes).set_clip_on(False)
    for height, value in zip(heights, scale, strict=True):
        text = f"{value:+.2g}"
        axes.text(
            1 + 0.35 / size.width, height, text, va="center", size=8, transform=axes.transAxes
        )
    axes.set(xlim=(x.min() - 1, x.max() + 1), ylim=(y.min() - 0.7, y.max() + 0.7))
    axes.yaxis.set_major_locator(MaxNLocator(10, integer=True, min_n_ticks=1))


def _matrix(axes: Axes, matrix: Matrix) -> None:
    ages = matrix.ages
    first = ages[0] - 0.5
    last = ages[-1] + 0.5
    extent = (first, last, first, last)
    image = axes.imshow(matrix.values, _SIGNS, origin="lower", extent=extent, aspect="auto")
    image.set(clim=(-1, 1), interpolation="nearest")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(10, integer=True))
    # A stroke across each negative cell tells the sign in greyscale too.
    corners = np.argwhere(np.nan_to_num(matrix.values) < -0.1)[:, None, ::-1] + first
    strokes = corners + np.array([[0, 0], [1, 1]])
    axes.add_collection(LineCollection(list(strokes), colors=RED, linewidths=0.7))
    if len(ages) > 10:
        return
    for row, column in np.argwhere(np.tril(np.isfinite(matrix.values), -1)):
        value = matrix.values[row, column]
        text = f"{round(value, 1) + 0.0:.1f}"
        colour = "white" if abs(value) > 0.7 else "black"
        axes.text(ages[column], ages[row], text, ha="center", va="center", size=7, color=colour)
