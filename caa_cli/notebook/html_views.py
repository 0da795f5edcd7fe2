"""How a notebook shows a result."""

from collections.abc import Sequence
from html import escape

from caa_cli.report.blocks import BriefBlock, Headline, Message, Warnings
from caa_cli.report.views.view import View


def result_html(
    title: str, brief: Sequence[BriefBlock], warnings: Sequence[str], tables: Sequence[str]
) -> str:
    parts = [_bold(title)] if title else []
    shown = list(warnings)
    for block in brief:
        match block:
            case View():
                parts.append(_view_html(block))
            case Headline():
                parts.append(_bold(block.text))
            case Message(text) | str(text) if text:
                # Spaces matter in the checklist, and in lines to paste into a stock file.
                parts.append(f'<p style="white-space: pre-wrap">{escape(text)}</p>')
            case Warnings(tone="grave"):
                parts += [_bold(block.title), *(f"<p>{escape(text)}</p>" for text in block.texts)]
            case Warnings():
                shown += block.texts
    parts += [f"<p>Warning: {escape(warning)}</p>" for warning in dict.fromkeys(shown)]
    return "".join([*parts, f"<p>Tables: {', '.join(tables)}.</p>"])


def _bold(text: str) -> str:
    return f"<p><strong>{escape(text)}</strong></p>"


def _view_html(view: View) -> str:
    def row(tag: str, cells: Sequence[str]) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    body = "".join(row("td", cells) for cells in view.rows)
    notes = "".join(f"<p>{escape(note)}</p>" for note in view.notes)
    head = f"<caption>{escape(view.title)}</caption><thead>{row('th', view.headings)}</thead>"
    return f"<table>{head}<tbody>{body}</tbody></table>{notes}"
