"""Writes Python values as an R workspace, as "R Internals" defines its bytes."""

import struct
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

ATTRIBUTES = 1 << 9
TAG = 1 << 10


def integers(*values):
    return struct.pack(f">{len(values)}i", *values)


def text(value):
    return integers(9, len(value.encode())) + value.encode()


def strings(*values):
    return integers(16, len(values)) + b"".join(map(text, values))


def pairs(**parts):
    tagged = (integers(2 | TAG, 1) + text(name) + part for name, part in parts.items())
    return b"".join(tagged) + integers(254)


HEADER = b"X\n" + integers(2, 0, 0)


@dataclass
class WithAttributes:
    value: object
    attributes: dict = field(default_factory=dict)


def serialised(value):
    """A dict is a named list, a tuple a list, a list of str text and None an S4 object.

    All else is numbers.
    """
    attributes = {}
    if isinstance(value, WithAttributes):
        attributes = {name: serialised(own) for name, own in value.attributes.items()}
        value = value.value
    if value is None:
        return integers(25 | ATTRIBUTES) + pairs(**attributes)
    if isinstance(value, tuple):
        kind, count, content = 19, len(value), b"".join(map(serialised, value))
    elif isinstance(value, dict):
        kind, count, content = 19, len(value), b"".join(map(serialised, value.values()))
        attributes["names"] = strings(*value)
    elif isinstance(value, list) and value and isinstance(value[0], str):
        kind, count, content = 16, len(value), b"".join(map(text, value))
    else:
        numbers = np.asarray(value, dtype=">f8")
        kind, count, content = 14, numbers.size, numbers.tobytes(order="F")
        if numbers.ndim > 1:
            attributes["dim"] = integers(13, numbers.ndim, *numbers.shape)
    if not attributes:
        return integers(kind, count) + content
    return integers(kind | ATTRIBUTES, count) + content + pairs(**attributes)


def write_workspace(name, **objects):
    content = pairs(**{name: serialised(value) for name, value in objects.items()})
    Path(name).write_bytes(b"RDX2\n" + HEADER + content)
    return Path(name)
