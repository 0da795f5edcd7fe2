"""Splits a Markdown file at its headings, which must be known ones."""

import re
from collections.abc import Sequence

from caa_cli.errors import CaaError, Problems, nearest

_HEADING = re.compile(r" {0,3}(?P<marks>#{1,2})(?!#)[ \t]*(?P<words>.*?)[ \t#]*")


def split_at_headings(text: str, headings: Sequence[str], source: str) -> dict[str, str]:
    """Returns the Markdown under each heading that has any. Deeper headings are part of it."""
    known = {heading.casefold(): heading for heading in headings}
    lines: dict[str, list[str]] = {}
    current: list[str] | None = None
    level = 2  # of the heading that the text stands under
    problems = Problems()
    for number, line in enumerate(text.split("\n"), 1):
        match = _HEADING.fullmatch(line)
        written = " ".join(match["words"].split()) if match else ""
        if match and (written.casefold() in known or len(match["marks"]) <= level):
            level = len(match["marks"])
            if written.casefold() not in known:
                problems.add(
                    f'{source}:{number}: the advice sheet has no heading "{written}". '
                    f"{nearest(written, headings)} For a heading of your own, start it with ###."
                )
            current = lines.setdefault(known.get(written.casefold(), ""), [])
            current.append("")
        elif current is not None:
            current.append(line)
        elif line.strip():
            raise CaaError(
                f"{source}:{number}: this text stands under no heading, so it has no place on the "
                f'advice sheet. Put one above it, such as "# {headings[0]}".'
            )
    problems.stop_if_any()
    texts = {heading: "\n".join(own).strip("\n") for heading, own in lines.items()}
    return {heading: own for heading, own in texts.items() if own.strip()}
