"""Defines records, takes nested ones apart into their arrays, and puts them together again.

A record is a dataclass or a tuple. Its leaves are whatever has a `shape`. All else, such
as ages, flags and functions, belongs to its structure. So equations can take and return named
records, while the engine sees a flat list of arrays.
"""

from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import MISSING, FrozenInstanceError, dataclass, field, fields, is_dataclass
from functools import cache
from operator import attrgetter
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
    """A frozen dataclass that equals only itself.

    All records share their methods. `dataclass` would compile them anew for each class, which for
    all of caa's takes a tenth of a small fit's time (`benchmarks/own_code.py`).
    """
    kind.__doc__ = kind.__doc__ or kind.__name__  # or dataclass would work one out
    made: Any = dataclass(init=False, eq=False, repr=False)(kind)
    made.__init__ = _initialiser(made)
    made.__repr__ = _shown
    made.__setattr__ = refuse_change
    return kind


@dataclass_transform(frozen_default=True, field_specifiers=(field,))
def value_record(kind: type[R]) -> type[R]:
    """A record that equals any of its class with equal fields, and so can be a key."""
    made: Any = record(kind)
    names = [part.name for part in fields(made) if part.compare]
    compared = attrgetter("__class__", *names)
    made.__eq__ = lambda one, other: type(one) is type(other) and compared(one) == compared(other)
    made.__hash__ = lambda self: hash(compared(self))
    return kind


def refuse_change(self: object, name: str, value: Any) -> None:
    raise FrozenInstanceError(f"{type(self).__name__}.{name} cannot be changed")


def _initialiser(kind: Any) -> Callable[..., None]:
    parts = fields(kind)
    names = [part.name for part in parts]
    known = set(names)
    defaults = {part.name: part.default for part in parts if part.default is not MISSING}
    makers = {p.name: p.default_factory for p in parts if p.default_factory is not MISSING}
    then = getattr(kind, "__post_init__", None)

    def initialise(self: object, /, *in_order: Any, **by_name: Any) -> None:
        values = self.__dict__
        values.update(zip(names, in_order, strict=False))
        if len(in_order) == len(names) and not (by_name or then):  # the usual call
            return
        values.update(by_name)
        is_given_twice = len(values) < len(in_order) + len(by_name)
        if len(values) < len(names):
            values |= defaults | values
            for name in makers.keys() - values.keys():
                values[name] = makers[name]()
        if is_given_twice or values.keys() != known:
            raise TypeError(f"{kind.__name__} takes each of these once: {', '.join(names)}")
        if then:
            then(self)

    return initialise


def _shown(self: Any) -> str:
    parts = (f"{part.name}={getattr(self, part.name)!r}" for part in fields(self))
    return f"{type(self).__name__}({', '.join(parts)})"


def once_for_each_class(function: Callable[[Any], R]) -> Callable[[Any], R]:
    """`cache`, whose own annotations do not take a class for a key."""
    return cache(function)


@cache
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
