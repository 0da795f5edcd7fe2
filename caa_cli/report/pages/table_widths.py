"""How wide a table's columns must be on A4, so that no word or number breaks."""

from functools import cache
from typing import NamedTuple

import numpy as np

from caa_cli.arrays import Array
from caa_cli.report.pages.layout import unbroken
from caa_cli.report.views.view import View

TEXT_WIDTH = 178  # mm
TABLE_POINTS = 8.0
CELL_MARGIN = 1.2  # mm, on either side
_SLACK = 0.5
_SMALLEST_POINTS = 6.0
_LONGEST_WHOLE_WORD = 30  # characters
_NARROWEST_TABLE = 90  # mm
_ROOM_FOR_TEXT = 30  # mm, which a long text gets before the type is made smaller
_MM_IN_POINT = 25.4 / 72
# Upper limits of the widths of Arial's bold letters, in ems. Any other letter may take a whole em.
_EMS = {
    " \u00a0.,'/ijlI": 0.28,
    "():;-[]!frt": 0.34,
    "0123456789_acekszvxyJ*": 0.56,
    "+=<>bdghnopquFLTZ": 0.62,
    "ABCDEGHKNOPQRSUVXYw": 0.78,
    "%m": 0.89,
}


class Fitted(NamedTuple):
    widths: Array  # mm
    points: float  # the size of the type


def fitted(view: View) -> Fitted:
    """Shares the page's width among the columns. Text wraps first, and then the type shrinks."""
    margins = 2 * CELL_MARGIN + _SLACK
    least, whole = (TABLE_POINTS * _MM_IN_POINT * ems for ems in _ems_by_column(view))
    least = np.maximum(least, np.minimum(whole, _ROOM_FOR_TEXT))
    room = TEXT_WIDTH - margins * len(least)
    if least.sum() > room:
        points = np.floor(2 * TABLE_POINTS * room / least.sum()) / 2
        widths = least * room / least.sum() + margins
        return Fitted(widths, max(float(points), _SMALLEST_POINTS))
    wanted = whole - least
    share = min((room - least.sum()) / max(wanted.sum(), 1e-9), 1.0)
    widths = least + share * wanted + margins
    # A table of few columns is spread out, which is easier to read.
    spare = max(_NARROWEST_TABLE, min(1.2 * widths.sum(), TEXT_WIDTH)) - widths.sum()
    return Fitted(widths + max(spare, 0.0) / max(len(widths), 1), TABLE_POINTS)


def _ems_by_column(view: View) -> tuple[Array, Array]:
    """Returns the width of what must not break, and the width at which only headings wrap, once."""
    least = []
    whole = []
    for column, heading in enumerate(view.headings):
        cells = [unbroken(row[column]) for row in view.rows]
        is_text = column in view.text_columns
        pieces = [word for text in (heading, *(cells * is_text)) for word in text.split(" ")]
        pieces = [word[:_LONGEST_WHOLE_WORD] for word in pieces] + cells * (not is_text)
        least.append(max(map(_ems, pieces)))
        whole.append(max([least[-1], 0.6 * _ems(heading), *map(_ems, cells)]))
    return np.array(least), np.array(whole)


def _ems(text: str) -> float:
    return sum(map(_ems_of_letter, text))


@cache
def _ems_of_letter(letter: str) -> float:
    return next((ems for letters, ems in _EMS.items() if letter in letters), 1.0)
