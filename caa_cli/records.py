"""Takes nested records apart into their arrays, and puts them together again.

A record is a dataclass or a tuple. Its leaves are whatever has a `shape`. All else, such as ages,
flags and functions, belongs to its structure. So equations can take and return named records, while
the engine sees a flat list of arrays.
"""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import fields, is_dataclass
from functools import cache
from typing import Any, TypeAlias, TypeVar

import numpy as np

R = TypeVar("R")
Structure: TypeAlias = Hashable
Leaf: TypeAlias = Any  # an array, a symbol, or a reference to variables

_LEAF = "leaf"
_CONSTANT = "constant"


def flatten(record: object) -> tuple[list[Leaf], Structure]:
    """Returns the leaves in order, and all else about the record."""
    leaves: list[Leaf] = []
    return leaves, _structure_of(record, leaves)


def rebuild(structure: Structure, leaves: Iterable[Leaf]) -> Any:
    """Returns the record that has this structure and these leaves."""
    return _built(structure, iter(leaves))


def mapped(change: Callable[[Leaf], Leaf], record: R) -> R:
    """Returns the same record, with each leaf changed."""
    leaves, structure = flatten(record)
    changed: R = rebuild(structure, map(change, leaves))
    return changed


@cache
def _field_names(kind: type) -> tuple[str, ...] | None:
    return tuple(part.name for part in fields(kind)) if is_dataclass(kind) else None


def _structure_of(node: Any, leaves: list[Leaf]) -> Structure:
    if hasattr(node, "shape"):
        leaves.append(node)
        return _LEAF
    kind: type = type(node)
    if kind is tuple:
        return tuple, tuple([_structure_of(part, leaves) for part in node])
    if (names := _field_names(kind)) is not None:
        return kind, tuple([_structure_of(getattr(node, name), leaves) for name in names])
    return _CONSTANT, node


def _built(structure: Any, leaves: Iterator[Leaf]) -> object:
    if structure == _LEAF:
        return next(leaves)
    kind, content = structure
    if kind == _CONSTANT:
        return content
    parts = [_built(part, leaves) for part in content]
    return tuple(parts) if kind is tuple else kind(*parts)


def stacked(records: Sequence[R]) -> R:
    """Returns one record whose leaves have a new first axis, over these like records."""
    by_record = [flatten(record) for record in records]
    leaves = map(np.stack, zip(*(own for own, _ in by_record), strict=True))
    together: R = rebuild(by_record[0][1], leaves)
    return together
