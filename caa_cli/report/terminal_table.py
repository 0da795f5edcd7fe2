"""Lays a view out as lines of plain text, with rich."""

from rich.cells import cell_len
from rich.console import Console, JustifyMethod
from rich.table import Table
from rich.text import Text

from caa_cli.report.views.view import View

_SHORTEST_WRAP = 24  # characters; text is not squeezed narrower


def table_lines(view: View, width: int) -> list[str]:
    """Wraps headings and long text to fit `width`. A number is never cut: it overruns instead."""
    table = Table(box=None, padding=(0, 0, 0, 2), header_style=None)
    widths = _column_widths(view, width)
    for column, heading in enumerate(view.headings):
        justify: JustifyMethod = "left" if column in view.text_columns else "right"
        table.add_column(Text(heading), justify=justify, overflow="fold", width=widths[column])
    table.add_row(*("-" * size for size in widths))  # dashes, which every console and log can show
    for row in view.rows:
        table.add_row(*map(Text, row))  # as Text, users' words are no markup

    console = Console(width=sum(widths) + 2 * len(widths), color_system=None)
    rendered = console.render_lines(table, pad=False)
    return ["".join(part.text for part in line).rstrip() for line in rendered]


def _column_widths(view: View, width: int) -> list[int]:
    """Narrows only the text, where rich by itself would narrow the numbers too."""

    def widest(column: int, heading_parts: list[str]) -> int:
        texts = [*heading_parts, *(row[column] for row in view.rows)]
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
