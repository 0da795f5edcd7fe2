"""Draws a Chart as a PNG image."""

import io
import math
import textwrap
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import LinearSegmentedColormap, to_rgba
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

from caa_cli.arrays import Array
from caa_cli.report.charts.png_file import png_file
from caa_cli.report.charts.quick_ticks import flatten_ticks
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
# Margins around each panel, in inches. Fixed ones take a third of the time that measuring the text
# does.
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
}
_SIGNS = LinearSegmentedColormap.from_list("signs", [RED, "white", BLUE])


_DASHES = {"": "none", "-..": (0, (5, 1.5, 1, 1.5, 1, 1.5))}


def png(chart: Chart) -> bytes:
    with _styled():
        figure = figure_of(chart)
        flatten_ticks(figure)
        canvas: Any = FigureCanvasAgg(figure)
        canvas.draw()
    return png_file(np.asarray(canvas.buffer_rgba()), DPI)


def figure_of(chart: Chart) -> Figure:
    columns = chart.columns if len(chart.panels) > 1 or chart.columns > 2 else 1
    labels = [getattr(layer, "label", "") for panel in chart.panels for layer in panel.layers]
    labels = list(dict.fromkeys(filter(None, labels)))
    label_width = 0.6 + 0.075 * max(map(len, labels), default=1)
    across = max(min(len(labels), int(WIDTH / label_width)), 1)
    legend_height = 0.1 * bool(labels) + 0.21 * math.ceil(len(labels) / across)
    height = math.ceil(len(chart.panels) / columns) * chart.panel_height + legend_height
    with _styled():
        figure = _ShowsItself((WIDTH, height), DPI)
        handles = dict[str, Any]()
        for number, panel in enumerate(chart.panels):
            row, column = divmod(number, columns)
            left = max(
                LEFT, 0.2 + 0.07 * max((len(name[:30]) for name in panel.y_names), default=0)
            )
            right = RIGHT + KEY * any(isinstance(layer, Bubbles) for layer in panel.layers)
            size = (WIDTH / columns - left - right, chart.panel_height - TOP - BOTTOM)
            corner = (
                column / columns + left / WIDTH,
                1 - ((row + 1) * chart.panel_height - BOTTOM) / height,
            )
            handles |= _panel(
                figure.add_axes((*corner, size[0] / WIDTH, size[1] / height)), panel, size
            )
        if labels:
            # The space keeps matplotlib from hiding a name that starts with an underscore.
            figure.legend(
                [handles[label] for label in labels],
                [f" {label}" for label in labels],
                loc="lower center",
                ncols=across,
                frameon=False,
                handlelength=3,
            )
    return figure


class _ShowsItself(Figure):
    """In a notebook, even where pyplot has not been imported."""

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png")
        return image.getvalue()


@contextmanager
def _styled() -> Iterator[None]:
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings(), np.errstate(all="ignore"):
        # A letter that the font lacks, or an axis with nothing on it.
        warnings.simplefilter("ignore")
        yield


def _panel(axes: Any, panel: Panel, size: tuple[float, float]) -> dict[str, Any]:
    axes.set_title(textwrap.shorten(panel.title, int(size[0] * 14), placeholder="..."))
    axes.set(xlabel=panel.x_label, ylabel=panel.y_label)
    axes.xaxis.set_label_coords(0.5, -0.27 / size[1])
    if not panel.y_names:
        axes.yaxis.set_label_coords(-0.72 / size[0], 0.5)
    axes.xaxis.set_major_locator(
        MaxNLocator(
            int(size[0] * 1.5) + 1, integer=panel.whole_x, steps=[1, 2, 5, 10], min_n_ticks=1
        )
    )
    axes.xaxis.set_major_formatter(
        FuncFormatter(lambda value, _: f"{value:.0f}") if panel.whole_x else FuncFormatter(_tick)
    )
    handles = {}
    for layer in panel.layers:
        if isinstance(layer, Matrix):
            _matrix(axes, layer)
            return {}
        if isinstance(layer, Bubbles):
            _bubbles(axes, layer, size)
            return {}
        draw: Any = {Line: _line, Bars: _bars, Level: _level}[type(layer)]
        handles[layer.label] = draw(axes, layer)
    if panel.log_x:
        axes.set_xscale("log")
        _log_ticks(axes.xaxis, *axes.get_xlim())
    _y_axis(axes, panel)
    return handles


def _y_axis(axes: Any, panel: Panel) -> None:
    axes.grid(axis="y")
    if panel.y_names:
        axes.set_yticks(range(len(panel.y_names)), [name[:30] for name in panel.y_names])
        axes.set_ylim(len(panel.y_names) - 0.5, -0.5)
        return
    if panel.y_scale == "log":
        axes.set_yscale("log")
        _log_ticks(axes.yaxis, *axes.get_ylim())
    else:
        axes.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    if panel.y_scale == "from zero":
        heights = np.concatenate(
            [
                np.zeros(1),
                *(
                    np.array(layer.y, dtype=float) + getattr(layer, "base", 0.0)
                    for layer in panel.layers
                    if isinstance(layer, Line | Bars)
                ),
            ]
        )
        levels = [
            1.1 * layer.value
            for layer in panel.layers
            if isinstance(layer, Level) and not layer.upright
        ]
        # One wide interval must not flatten the rest.
        axes.set_ylim(
            0, max([min(1.05 * axes.get_ylim()[1], 2.5 * np.nanmax(heights)), *levels]) or 1.0
        )
    axes.yaxis.set_major_formatter(FuncFormatter(_tick))


def _log_ticks(axis: Any, low: float, high: float) -> None:
    steps = (1.0,) if high > 60 * low else (1.0, 2.0, 5.0)
    axis.set_major_locator(
        LogLocator(subs=steps, numticks=8)
        if high > 5 * low
        else MaxNLocator(5, steps=[1, 2, 5, 10])
    )
    axis.set_minor_locator(NullLocator())
    axis.set_major_formatter(FuncFormatter(_tick))


def _tick(value: float, _: Any = None) -> str:
    if 1e6 <= abs(value) < 1e10:
        return f"{value / 1e6:,.6g} million".replace(",", " ")
    return (
        f"{value:,.0f}".replace(",", " ")
        if 1e3 <= abs(value) < 1e6
        else f"{round(value, 12) + 0.0:.4g}"
    )


def _line(axes: Any, line: Line) -> Any:
    x = np.array(line.x, dtype=float)
    y = np.array(line.y, dtype=float)
    if line.band is not None:
        low, high = np.array(line.band, dtype=float)
        if line.dash:
            axes.fill_between(x, low, high, color=line.colour, alpha=0.18, linewidth=0)
        else:
            axes.vlines(x, low, high, color=line.colour, linewidth=1)
    return axes.plot(
        x,
        y,
        color=line.colour,
        linestyle=_DASHES.get(line.dash, line.dash),
        linewidth=line.width,
        marker=line.marker,
        markersize=3.5,
    )[0]


def _bars(axes: Any, bars: Bars) -> Any:
    """As one collection, which is many times as quick as a patch for each."""
    x, y, base = np.broadcast_arrays(
        *(np.array(part, dtype=float) for part in (bars.x, bars.y, bars.base))
    )
    corners = np.stack(
        [x[:, None] + [-0.4, -0.4, 0.4, 0.4], base[:, None] + y[:, None] * [0, 1, 1, 0]], axis=-1
    )
    style: dict[str, Any] = {
        "facecolor": to_rgba(bars.colour, 0.25 if bars.is_pale else 1.0),
        "edgecolor": bars.colour,
        "linewidth": 0.6 * bars.is_pale,
    }
    collection = axes.add_collection(PolyCollection(list(corners[np.isfinite(base + y)]), **style))
    axes.autoscale_view()
    if bars.band is not None:
        axes.vlines(x, *bars.band, color=BLACK, linewidth=0.6)
    return collection


def _level(axes: Any, level: Level) -> Any:
    return (axes.axvline if level.upright else axes.axhline)(
        level.value,
        color=level.colour,
        linestyle=_DASHES.get(level.dash, level.dash),
        linewidth=1.1,
    )


def _bubbles(axes: Any, bubbles: Bubbles, size: tuple[float, float]) -> None:
    x, y, values = (np.array(part, dtype=float) for part in (bubbles.x, bubbles.y, bubbles.values))
    cell = 72 * min(1.5 * size[0] / (np.ptp(x) + 2), size[1] / (np.ptp(y) + 1.4), 0.2)

    def draw(x: Any, y: Any, values: Array, **options: Any) -> None:
        areas = cell**2 * np.minimum(np.abs(values) / bubbles.full_size, 4.0)
        faces = np.where(values[:, None] < 0, to_rgba("white", 0.0), to_rgba(BLUE, 0.75))
        axes.scatter(
            x,
            y,
            areas,
            faces,
            edgecolors=np.where(values[:, None] < 0, to_rgba(RED), 0.0),
            linewidths=0.8,
            **options,
        )

    draw(x, y, values)
    scale = bubbles.full_size * np.array([-1, -1 / 3, 1 / 3, 2 / 3, 1])
    heights = np.linspace(0.1, 0.9, len(scale))
    draw(
        np.full(len(scale), 1 + 0.2 / size[0]),
        heights,
        scale,
        transform=axes.transAxes,
        clip_on=False,
    )
    for height, value in zip(heights, scale, strict=True):
        axes.text(
            1 + 0.35 / size[0],
            height,
            f"{value:+.2g}",
            va="center",
            size=8,
            transform=axes.transAxes,
        )
    axes.set(xlim=(x.min() - 1, x.max() + 1), ylim=(y.min() - 0.7, y.max() + 0.7))
    axes.yaxis.set_major_locator(MaxNLocator(10, integer=True, min_n_ticks=1))


def _matrix(axes: Any, matrix: Matrix) -> None:
    first = matrix.ages[0] - 0.5
    last = matrix.ages[-1] + 0.5
    axes.imshow(
        matrix.values,
        cmap=_SIGNS,
        vmin=-1,
        vmax=1,
        origin="lower",
        extent=(first, last, first, last),
        aspect="auto",
        interpolation="nearest",
    )
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(10, integer=True))
    negative = (
        np.argwhere(np.nan_to_num(matrix.values) < -0.1)[:, None, ::-1] + first + [[0, 0], [1, 1]]
    )
    axes.add_collection(LineCollection(list(negative), colors=RED, linewidths=0.7))
    for row, column in np.argwhere(np.isfinite(matrix.values)) if len(matrix.ages) <= 10 else ():
        if row > column:
            value = matrix.values[row, column]
            text = f"{round(value, 1) + 0.0:.1f}"
            axes.text(
                matrix.ages[column],
                matrix.ages[row],
                text,
                ha="center",
                va="center",
                size=7,
                color="white" if abs(value) > 0.7 else "black",
            )
