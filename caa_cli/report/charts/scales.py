"""A panel's axes: their ranges, ticks, units and titles."""

import textwrap

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import FixedLocator, LogLocator, MaxNLocator, NullLocator

from caa_cli.report.charts.marks import (
    Inches,
    draw_quadrants,
    floats,
)
from caa_cli.report.charts.shapes import (
    Bars,
    Level,
    Line,
    Panel,
    Quadrants,
)
from caa_cli.report.quantities import AxisTitle

STEPS = [1, 2, 5, 10]  # between ticks


def set_scales(axes: Axes, panel: Panel, size: Inches) -> None:
    """Sets the axes' ranges, and then what depends on those."""
    if panel.log_x:
        axes.set_xscale("log")
        _log_ticks(axes.xaxis, *axes.get_xlim())
    if panel.x_from_zero:
        axes.set_xlim(left=0)
    _y_axis(axes, panel)
    for quadrants in (layer for layer in panel.layers if isinstance(layer, Quadrants)):
        draw_quadrants(axes, quadrants)
    if isinstance(panel.title, AxisTitle):
        entitle(axes, _in_larger_unit(axes.yaxis, panel.title), size)
    if isinstance(panel.x_label, AxisTitle):
        axes.set_xlabel(_in_larger_unit(axes.xaxis, panel.x_label))


def entitle(axes: Axes, title: str, size: Inches) -> None:
    axes.set_title(textwrap.shorten(title, int(size.width * 13), placeholder="..."))


def _in_larger_unit(axis: Axis, title: AxisTitle) -> str:
    """Writes the ticks in the unit that suits them, and returns the title with that unit."""
    text, divisor = title.fitted_to(max(axis.get_view_interval()))
    low, high = np.array(axis.get_view_interval()) / divisor
    round_ticks = np.array(axis.get_major_locator().tick_values(low, high))
    axis.set_major_locator(FixedLocator((round_ticks * divisor).tolist()))
    axis.set_major_formatter(lambda value, position: tick_text(value / divisor, position))
    return text


def _y_axis(axes: Axes, panel: Panel) -> None:
    axes.grid(axis="y")
    if panel.y_names:
        axes.set_yticks(range(len(panel.y_names)), [name[:30] for name in panel.y_names])
        axes.set_ylim(len(panel.y_names) - 0.5, -0.5)
    elif panel.y_scale == "log":
        axes.set_yscale("log")
        _log_ticks(axes.yaxis, *axes.get_ylim())
    else:
        axes.yaxis.set_major_locator(MaxNLocator(5, steps=STEPS))
        axes.yaxis.set_major_formatter(tick_text)
        if panel.y_scale == "from zero":
            axes.set_ylim(0, _top(panel, 1.05 * axes.get_ylim()[1]) or 1.0)


def _top(panel: Panel, above_all: float) -> float:
    """Finds the top of the y axis. One wide interval must not flatten the rest."""
    heights = [np.zeros(1)]
    levels = []
    for layer in panel.layers:
        if isinstance(layer, Line | Bars):
            heights.append(floats(layer.y) + floats(getattr(layer, "base", 0.0)))
        elif isinstance(layer, Level) and not layer.upright:
            levels.append(1.1 * layer.value)
    highest = float(np.nanmax(np.concatenate(heights)))
    return max([min(above_all, 2.5 * highest), *levels])


def _log_ticks(axis: Axis, low: float, high: float) -> None:
    if high > 5 * low:
        steps = (1.0,) if high > 60 * low else (1.0, 2.0, 5.0)
        axis.set_major_locator(LogLocator(subs=steps, numticks=8))
    else:
        axis.set_major_locator(MaxNLocator(5, steps=STEPS))
    axis.set_minor_locator(NullLocator())
    axis.set_major_formatter(tick_text)


def tick_text(value: float, position: float) -> str:
    if 1e3 <= abs(value) < 1e9:
        return f"{value:,.0f}".replace(",", " ")
    return f"{round(value, 12) + 0.0:.4g}"
