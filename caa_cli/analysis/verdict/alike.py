"""Says in one line what several warnings say alike."""

import re
from collections.abc import Iterable

from caa_cli.errors import listed

# A warning is about a name in quotes, or about the key or the table after its file and line.
_PLACE = re.compile(r"^\S.*?:\d+: (\S+)")
_QUOTED = re.compile(r'"[^"]*"')
_NUMBERS = re.compile(r"(?:(?:years?|ages?) )?-?\d[\d.e+-]*(?:, -?\d[\d.e+-]*)*")


def said_once(texts: Iterable[str]) -> list[str]:
    """Returns the first of each kind of warning, with the subjects of the others after it."""
    by_pattern: dict[str, list[str]] = {}
    for text in dict.fromkeys(texts):
        by_pattern.setdefault(_pattern(text), []).append(text)
    lines = []
    for first, *others in by_pattern.values():
        subjects = [_subject(text) for text in (first, *others)]
        if others and all(subjects) and len(set(subjects)) == len(subjects):
            lines.append(f"{first} Likewise {listed(subjects[1:], 30)}.")
        else:
            lines += [first, *others]
    return lines


def _pattern(text: str) -> str:
    """Returns a warning's opening words, without its subject and its numbers."""
    plain = _NUMBERS.sub("", _QUOTED.sub("", _PLACE.sub("", text)))
    return re.split(r"[.:] ", plain, maxsplit=1)[0]


def _subject(text: str) -> str:
    if place := _PLACE.match(text):
        return place[1]
    quoted = _QUOTED.search(text)
    return quoted[0] if quoted else ""
