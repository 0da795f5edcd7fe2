"""How a notebook shows a result."""

from collections.abc import Sequence
from html import escape

from caa_cli.report.views.view import View


def result_html(
    title: str, views: Sequence[View], warnings: Sequence[str], tables: Sequence[str]
) -> str:
    parts = [f"<p><strong>{escape(title)}</strong></p>", *map(_view_html, views)]
    parts += [f"<p>Warning: {escape(warning)}</p>" for warning in warnings]
    return "".join([*parts, f"<p>Tables: {', '.join(tables)}.</p>"])


def _view_html(view: View) -> str:
    def row(tag: str, cells: Sequence[str]) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    body = "".join(row("td", cells) for cells in view.rows)
    notes = "".join(f"<p>{escape(note)}</p>" for note in view.notes)
    head = f"<caption>{escape(view.title)}</caption><thead>{row('th', view.headings)}</thead>"
    return f"<table>{head}<tbody>{body}</tbody></table>{notes}"
