"""Draws one layer of a panel."""

from typing import NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import LinearSegmentedColormap, to_rgba
from matplotlib.patheffects import withStroke
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Transform
from numpy.typing import ArrayLike

from caa_cli.arrays import Array
from caa_cli.report.charts.shapes import (
    BLACK,
    BLUE,
    GREEN,
    RED,
    YELLOW,
    Bars,
    Bubbles,
    Level,
    Line,
    Matrix,
    Quadrants,
    Surface,
    Tag,
)

_SIGNS = LinearSegmentedColormap.from_list("signs", [RED, "white", BLUE])
_AMOUNTS = LinearSegmentedColormap.from_list("amounts", ["#DDECF6", BLUE])
_ACROSS, _UP = np.array([[0, 1, 1, 0], [0, 0, 1, 1]])  # to the corners of a cell
_DASHES = {"": "none", "-..": (0, (5, 1.5, 1, 1.5, 1, 1.5))}


class Inches(NamedTuple):
    width: float
    height: float


def floats(values: ArrayLike) -> Array:
    return np.array(values, dtype=float)


def draw_line(axes: Axes, line: Line) -> Artist:
    x = floats(line.x)
    if line.band is not None:
        low, high = map(floats, line.band)
        if line.dash:
            axes.fill_between(x, low, high, color=line.colour, alpha=0.18, linewidth=0)
        else:
            axes.vlines(x, low, high, color=line.colour, linewidth=1)
    dash = _DASHES.get(line.dash, line.dash)
    y = floats(line.y)
    (drawn,) = axes.plot(x, y, color=line.colour, ls=dash, lw=line.width, marker=line.marker)
    if line.marker_size:
        drawn.set_markersize(line.marker_size)
    return drawn


def draw_bars(axes: Axes, bars: Bars) -> Artist:
    """Draws them as one collection, which is many times as quick as a patch for each."""
    x, y, base = np.broadcast_arrays(*map(floats, (bars.x, bars.y, bars.base)))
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


def draw_level(axes: Axes, level: Level) -> Artist:
    draw = axes.axvline if level.upright else axes.axhline
    dash = _DASHES.get(level.dash, level.dash)
    return draw(level.value, color=level.colour, linestyle=dash, linewidth=1.1)


def draw_tag(axes: Axes, tag: Tag) -> None:
    offset = (5, -11) if tag.is_below else (5, 5)
    halo = [withStroke(linewidth=3, foreground="white")]
    text = axes.annotate(tag.text, (tag.x, tag.y), offset, textcoords="offset points")
    text.set(weight="bold", path_effects=halo)


def draw_bubbles(axes: Axes, bubbles: Bubbles, size: Inches) -> None:
    x, y, values = map(floats, (bubbles.x, bubbles.y, bubbles.values))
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


def draw_matrix(axes: Axes, matrix: Matrix) -> None:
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


def draw_surface(axes: Axes, surface: Surface, size: Inches) -> Artist:
    """Returns the line around the allowed cells."""
    x, y = _edges(surface.x), _edges(surface.y)
    title, divisor = surface.title.fitted_to(float(surface.values.max()))
    mesh = axes.pcolormesh(x, y, surface.values / divisor, cmap=_AMOUNTS)
    key = axes.inset_axes((1 + 0.1 / size.width, 0, 0.15 / size.width, 1))
    axes.figure.colorbar(mesh, cax=key, label=title)
    ruled_out = np.argwhere(~surface.is_allowed)
    corners = [np.column_stack([x[at + _ACROSS], y[row + _UP]]) for row, at in ruled_out]
    axes.add_collection(
        PolyCollection(corners, hatch="///", facecolor="none", edgecolor="white", linewidth=0)
    )
    beside = np.argwhere(np.diff(surface.is_allowed, axis=1))
    above = np.argwhere(np.diff(surface.is_allowed, axis=0))
    sides = [[(x[at + 1], y[row]), (x[at + 1], y[row + 1])] for row, at in beside]
    sides += [[(x[at], y[row + 1]), (x[at + 1], y[row + 1])] for row, at in above]
    return axes.add_collection(LineCollection(sides, colors=RED, linewidths=2.2))


def _edges(centres: ArrayLike) -> Array:
    """Returns the edges of evenly spaced cells."""
    centres = floats(centres)
    width = centres[1] - centres[0] if len(centres) > 1 else (centres[0] / 10 or 1.0)
    return floats(np.append(centres, centres[-1] + width) - width / 2)


def draw_quadrants(axes: Axes, quadrants: Quadrants) -> None:
    right = axes.get_xlim()[1]
    top = axes.get_ylim()[1]
    corners = ([0, quadrants.ssb, right], [0, quadrants.f, top])
    colours = [[to_rgba(own, 0.16) for own in row] for row in ((YELLOW, GREEN), (RED, YELLOW))]
    axes.pcolormesh(*corners, np.array(colours), zorder=0)
    axes.set(xlim=(0, right), ylim=(0, top))
