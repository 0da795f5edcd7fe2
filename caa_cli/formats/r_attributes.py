"""The attributes that SAM writes under a data file, as R literals in comments.

Nothing is evaluated.
"""

import re

import numpy as np

from caa_cli.arrays import Array
from caa_cli.errors import CaaError

_ATTRIBUTE = re.compile(r"(?m)^#'\s*@(\w+)\s*\n((?:##'.*\n)*)")
_STRUCTURE = re.compile(
    r"structure\((c\([^()]*\)|[^(),]+),(?:dim|\.Dim)=(c\([^()]*\)|\d+L?:\d+L?)(,.*)?\)"
)
_SEQUENCE = re.compile(r"(\d{1,4})L?:(\d{1,4})L?")


def attribute_names(text: str) -> list[str]:
    return [match[1] for match in _ATTRIBUTE.finditer(text)]


def read_attribute(text: str, name: str, source: str) -> Array | None:
    match = next((match for match in _ATTRIBUTE.finditer(text) if match[1] == name), None)
    if match is None:
        return None
    literal = re.sub(r"##'|\s", "", match[2])
    try:
        if structure := _STRUCTURE.fullmatch(literal):
            shape = [int(size) for size in _vector(structure[2])]
            return _vector(structure[1]).reshape(shape, order="F")
        return _vector(literal)
    except (ValueError, OverflowError) as error:
        line = text.count("\n", 0, match.start()) + 1
        raise CaaError(
            f"{source}:{line}: @{name} is not followed by plain numbers, such as 1:3, c(1, "
            "2) or structure(c(...), dim = c(45L, 10L)). Mend it, or import the saved fit."
        ) from error


def _vector(literal: str) -> Array:
    if sequence := _SEQUENCE.fullmatch(literal):
        first, last = map(int, sequence.groups())
        return np.linspace(first, last, abs(last - first) + 1)
    is_list = literal.startswith("c(") and literal.endswith(")")
    words = literal[2:-1].split(",") if is_list else [literal]
    values = [np.nan if word.startswith("NA") else float(word.removesuffix("L")) for word in words]
    return np.array(values)
