"""Draws a Chart as a PNG image."""

import io
import textwrap
import warnings
from typing import Any

import matplotlib
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

from caa_cli.report.charts.shapes import BLUE, RED, Bubbles, Chart, Level, Line, Matrix, Panel

WIDTH = 9.6  # inches
DPI = 125
# Margins around each panel, in inches. Fixed ones take a third of the time that measuring the text
# does.
LEFT = 0.9
RIGHT = 0.2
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


def png(chart: Chart) -> bytes:
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter(
            "ignore"
        )  # a letter that the font lacks, or an axis with nothing on it
        columns = chart.columns if len(chart.panels) > 1 or chart.columns > 2 else 1
        labels = list(
            dict.fromkeys(
                getattr(layer, "label", "") for panel in chart.panels for layer in panel.layers
            )
        )
        labels = [label for label in labels if label]
        across = max(
            min(len(labels), int(WIDTH / (0.6 + 0.075 * max(map(len, labels), default=1)))), 1
        )
        rows = -(-len(chart.panels) // columns)
        legend = 0.1 * bool(labels) + 0.21 * -(-len(labels) // across)
        height = rows * chart.panel_height + legend
        width = WIDTH / columns
        figure = Figure((WIDTH, height), DPI)
        handles = dict[str, Any]()
        for number, panel in enumerate(chart.panels):
            row, column = divmod(number, columns)
            left = max(
                LEFT, 0.2 + 0.07 * max((len(name[:30]) for name in panel.y_names), default=0)
            )
            size = (width - left - RIGHT, chart.panel_height - TOP - BOTTOM)
            box = (
                (column * width + left) / WIDTH,
                1 - ((row + 1) * chart.panel_height - BOTTOM) / height,
                size[0] / WIDTH,
                size[1] / height,
            )
            handles |= _panel(figure.add_axes(box), panel, size)
        if labels:
            figure.legend(
                [handles[label] for label in labels],
                [f" {label}" for label in labels],
                loc="lower center",
                ncols=across,
                frameon=False,
            )
        image = io.BytesIO()
        FigureCanvasAgg(figure).print_png(
            image, metadata={"Software": None}, pil_kwargs={"compress_level": 3}
        )  # type: ignore[no-untyped-call]
        return image.getvalue()


def _panel(axes: Any, panel: Panel, size: tuple[float, float]) -> dict[str, Any]:
    axes.set_title(textwrap.shorten(panel.title, int(size[0] * 14), placeholder="..."))
    axes.set(xlabel=panel.x_label, ylabel=panel.y_label)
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
        handles[layer.label] = (
            _line(axes, layer) if isinstance(layer, Line) else _level(axes, layer)
        )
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
                    np.array(layer.y, dtype=float)
                    for layer in panel.layers
                    if isinstance(layer, Line)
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
        linestyle=line.dash or "none",
        linewidth=line.width,
        marker=line.marker,
        markersize=3.5,
    )[0]


def _level(axes: Any, level: Level) -> Any:
    return (axes.axvline if level.upright else axes.axhline)(
        level.value, color=level.colour, linestyle=level.dash, linewidth=1.1
    )


def _bubbles(axes: Any, bubbles: Bubbles, size: tuple[float, float]) -> None:
    x, y, values = (np.array(part, dtype=float) for part in (bubbles.x, bubbles.y, bubbles.values))
    cell = 72 * min(1.5 * size[0] / (np.ptp(x) + 2), size[1] / (np.ptp(y) + 1.4), 0.2)
    areas = cell**2 * np.minimum(np.abs(values) / bubbles.full_size, 4.0)
    axes.scatter(x, y, areas, np.where(values < 0, RED, BLUE), alpha=0.6, linewidths=0)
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
