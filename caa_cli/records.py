"""Takes nested records apart into their arrays, and puts them together again.

A record is a dataclass or a tuple. Its leaves are whatever has a `shape`. All else, such
as ages, flags and functions, belongs to its structure. So equations can take and return named
records, while the engine sees a flat list of arrays.
"""

from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import dataclass, field, fields, is_dataclass
from functools import lru_cache
from typing import Any, TypeAlias, TypeVar, dataclass_transform

R = TypeVar("R")
Structure: TypeAlias = Hashable

_LEAF = "leaf"
_CONSTANT = "constant"


def flatten(record: Any) -> tuple[list[Any], Structure]:
    """The leaves in order, and all else about the record."""
    leaves: list[Any] = []
    return leaves, _structure_of(record, leaves)


def rebuild(structure: Structure, leaves: Iterable[Any]) -> Any:
    return _built(structure, iter(leaves))


def mapped(change: Callable[[Any], Any], record: R) -> R:
    """The same record, with each leaf changed."""
    leaves, structure = flatten(record)
    changed: R = rebuild(structure, map(change, leaves))
    return changed


@dataclass_transform(eq_default=False, frozen_default=True, field_specifiers=(field,))
def record(kind: type[R]) -> type[R]:
    """A dataclass that equals only itself, and that mypy holds frozen.

    One that is also frozen at run time takes four times as long to define, and defining classes is
    much of a small fit's time.
    """
    return dataclass(eq=False, repr=False)(kind)


@lru_cache
def _field_names(kind: type) -> tuple[str, ...] | None:
    return tuple(part.name for part in fields(kind)) if is_dataclass(kind) else None


def _structure_of(node: Any, leaves: list[Any]) -> Structure:
    if hasattr(node, "shape"):
        leaves.append(node)
        return _LEAF
    kind: type = type(node)
    if kind is tuple:
        return tuple, tuple([_structure_of(part, leaves) for part in node])
    if (names := _field_names(kind)) is not None:
        return kind, tuple([_structure_of(getattr(node, name), leaves) for name in names])
    return _CONSTANT, node


def _built(structure: Any, leaves: Iterator[Any]) -> Any:
    if structure == _LEAF:
        return next(leaves)
    kind, content = structure
    if kind == _CONSTANT:
        return content
    parts = [_built(part, leaves) for part in content]
    return tuple(parts) if kind is tuple else kind(*parts)
