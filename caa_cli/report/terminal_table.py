"""A view as lines of plain text."""

from collections.abc import Sequence

from caa_cli.report.views.view import View


def table_lines(view: View, most_rows: int | None, width: int) -> list[str]:
    """Headings and long text wrap to fit `width`. A number is never cut: it overruns instead."""
    rows = view.rows[:most_rows]
    lines = _padded_lines(view, rows, width)
    if lines is None:
        from caa_cli.report.wrapped_table import wrapped_lines

        lines = wrapped_lines(view, rows, width)
    if len(rows) < len(view.rows):
        lines.append(f"  ... and {len(view.rows) - len(rows)} more rows in the file")
    return lines


def _padded_lines(view: View, rows: Sequence[Sequence[str]], width: int) -> list[str] | None:
    """None where a cell must wrap, or has letters of uncertain width. Only those need rich."""
    columns = list(zip(view.headings, *rows, strict=True))
    widths = [max(1, *map(len, column)) for column in columns]
    is_plain = all(cell.isascii() and cell.isprintable() for column in columns for cell in column)
    if not is_plain or sum(widths) + 2 * len(widths) > width:
        return None

    def padded(column: int, cell: str) -> str:
        pad = cell.ljust if column in view.text_columns else cell.rjust
        return "  " + pad(widths[column])

    dashes = ["-" * size for size in widths]
    return [
        "".join(padded(column, cell) for column, cell in enumerate(row)).rstrip()
        for row in (view.headings, dashes, *rows)
    ]
