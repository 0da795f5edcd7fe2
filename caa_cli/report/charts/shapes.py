"""What a figure shows, as plain data."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, TypedDict

from numpy.typing import ArrayLike

from caa_cli.arrays import Array
from caa_cli.report.quantities import AxisTitle

# Okabe and Ito's colours, which stay distinct in every common kind of colour blindness.
BLUE = "#0072B2"
ORANGE = "#E69F00"
GREEN = "#009E73"
RED = "#D55E00"
PINK = "#CC79A7"
SKY = "#56B4E9"
YELLOW = "#F0E442"
BLACK = "#222222"
GREY = "#888888"
PALETTE = (BLUE, ORANGE, GREEN, RED, PINK, SKY, BLACK)
DASHES = ("-", "--", ":", "-.", "-..")  # they tell lines apart in greyscale
Band = tuple[ArrayLike, ArrayLike]  # lows and highs
YScale = Literal["from zero", "free", "log"]


@dataclass(frozen=True)
class Line:
    x: ArrayLike
    y: ArrayLike
    colour: str = BLUE
    label: str = ""
    dash: str = "-"  # empty for points alone
    marker: str = ""
    band: Band | None = None  # a ribbon, or bars where there is no line
    width: float = 1.6
    name_in_file: str = ""  # in the figure's CSV, if that is not its label
    marker_size: float | None = None


@dataclass(frozen=True)
class Bars:
    x: ArrayLike
    y: ArrayLike
    colour: str = BLUE
    label: str = ""
    base: ArrayLike = 0.0  # on which they are stacked
    band: Band | None = None
    is_pale: bool = False


@dataclass(frozen=True)
class Level:
    """A straight line across the panel."""

    value: float
    label: str = ""
    colour: str = GREY
    dash: str = "--"
    upright: bool = False


@dataclass(frozen=True)
class Bubbles:
    """Area shows size. A negative one is hollow."""

    x: ArrayLike
    y: ArrayLike
    values: ArrayLike
    full_size: float  # the value of a bubble that fills its cell


@dataclass(frozen=True)
class Matrix:
    """Correlations between ages."""

    ages: Sequence[int]
    values: Array


@dataclass(frozen=True)
class Surface:
    """A grid, coloured by its values. A line parts the allowed cells from the hatched ones."""

    x: Sequence[float]
    y: Sequence[float]
    values: Array  # by y and x
    title: AxisTitle  # of the colours
    is_allowed: Array
    label: str  # of the line


@dataclass(frozen=True)
class Quadrants:
    """Shades a plot of F against SSB: green where both are on their good side, red for neither."""

    ssb: float
    f: float


@dataclass(frozen=True)
class Tag:
    """A short text beside a point."""

    x: float
    y: float
    text: str
    is_below: bool = False


Layer = Line | Bars | Level | Bubbles | Matrix | Surface | Quadrants | Tag


@dataclass(frozen=True)
class Panel:
    title: str | AxisTitle  # of the y axis too
    layers: Sequence[Layer]
    x_label: str | AxisTitle = ""
    y_label: str = ""
    y_scale: YScale = "from zero"
    y_names: Sequence[str] = ()  # for the rows 0, 1, 2, ...
    whole_x: bool = True  # years or ages
    log_x: bool = False
    x_from_zero: bool = False
    name_in_file: str = ""  # in the figure's CSV, if that is not its title


@dataclass(frozen=True)
class Chart:
    name: str  # its file's
    caption: str
    panels: Sequence[Panel]
    columns: int = 2
    panel_height: float = 2.7  # inches
    reading: str | None = None  # how to read it, where the usual words for its name do not hold


class Style(TypedDict):
    colour: str
    dash: str


def styled(number: int) -> Style:
    """Returns the colour and the dashes of one line among many."""
    return {"colour": PALETTE[number % len(PALETTE)], "dash": DASHES[number % len(DASHES)]}


def dots(
    x: ArrayLike, y: ArrayLike, colour: str = BLUE, label: str = "", marker: str = "o"
) -> Line:
    return Line(x, y, colour, label, dash="", marker=marker)
