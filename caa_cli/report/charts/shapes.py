"""What a figure shows, as plain data."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

from caa_cli.arrays import Array

# Okabe and Ito's colours, which stay distinct in every common kind of colour blindness.
BLUE, ORANGE, GREEN, RED, PINK, SKY, BLACK, GREY = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#D55E00",
    "#CC79A7",
    "#56B4E9",
    "#222222",
    "#888888",
)
PALETTE = (BLUE, ORANGE, GREEN, RED, PINK, SKY, BLACK)
DASHES = ("-", "--", ":", "-.", "-..")  # they tell lines apart in greyscale


@dataclass(frozen=True)
class Line:
    x: Any
    y: Any
    colour: str = BLUE
    label: str = ""
    dash: str = "-"  # empty for points alone
    marker: str = ""
    band: Any = None  # lows and highs: a ribbon, or bars where there is no line
    width: float = 1.6
    is_hollow: bool = False  # its markers


@dataclass(frozen=True)
class Bars:
    x: Any
    y: Any
    colour: str = BLUE
    label: str = ""
    base: Any = 0.0  # on which they are stacked
    band: Any = None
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

    x: Any
    y: Any
    values: Any
    full_size: float  # the value of a bubble that fills its cell


@dataclass(frozen=True)
class Matrix:
    """Correlations between ages."""

    ages: Sequence[int]
    values: Array


@dataclass(frozen=True)
class Panel:
    title: str
    layers: Sequence[Line | Bars | Level | Bubbles | Matrix]
    x_label: str = ""
    y_label: str = ""
    y_scale: Literal["from zero", "free", "log"] = "from zero"
    y_names: Sequence[str] = ()  # for the rows 0, 1, 2, ...
    whole_x: bool = True  # years or ages
    log_x: bool = False


@dataclass(frozen=True)
class Chart:
    name: str  # its file's
    caption: str
    panels: Sequence[Panel]
    columns: int = 2
    panel_height: float = 2.7  # inches


def styled(number: int) -> dict[str, Any]:
    """The colour and dashes of one line among many."""
    return {
        "colour": PALETTE[number % len(PALETTE)],
        "dash": DASHES[number % len(DASHES)],
    }
