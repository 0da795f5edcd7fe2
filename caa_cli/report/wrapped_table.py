"""A view as lines of plain text in which cells may wrap, laid out by rich."""

from collections.abc import Sequence

from rich.cells import cell_len
from rich.console import Console
from rich.table import Table
from rich.text import Text

from caa_cli.report.views.view import View

_SHORTEST_WRAP = 24  # characters; text is not squeezed narrower


def wrapped_lines(view: View, rows: Sequence[Sequence[str]], width: int) -> list[str]:
    headings = [Text(heading) for heading in view.headings]
    cells = [[Text(cell) for cell in row] for row in rows]  # as Text, users' words are no markup
    table = Table(box=None, padding=(0, 0, 0, 2), header_style=None)
    widths = _column_widths(view, rows, width)
    for column, heading in enumerate(headings):
        is_text = column in view.text_columns
        table.add_column(
            heading, justify="left" if is_text else "right", overflow="fold", width=widths[column]
        )
    table.add_row(*("-" * size for size in widths))  # dashes, which every console and log can show
    for row in cells:
        table.add_row(*row)

    console = Console(width=sum(widths) + 2 * len(widths), color_system=None)
    rendered = console.render_lines(table, pad=False)
    return ["".join(part.text for part in line).rstrip() for line in rendered]


def _column_widths(view: View, rows: Sequence[Sequence[str]], width: int) -> list[int]:
    """Left to itself, rich would narrow the columns of numbers too."""

    def widest(column: int, heading_parts: list[str]) -> int:
        texts = [*heading_parts, *(row[column] for row in rows)]
        return max([1, *map(cell_len, texts)])

    def excess(widths: list[int]) -> int:
        return max(sum(widths) + 2 * len(widths) - width, 0)

    unwrapped = [widest(column, [heading]) for column, heading in enumerate(view.headings)]
    if not excess(unwrapped):
        return unwrapped
    widths = [widest(column, heading.split()) for column, heading in enumerate(view.headings)]
    text_columns = [column for column in range(len(widths)) if column in view.text_columns]
    for column in sorted(text_columns, key=widths.__getitem__, reverse=True):
        narrowest = min(widths[column], _SHORTEST_WRAP)
        widths[column] = max(widths[column] - excess(widths), narrowest)
    return widths
