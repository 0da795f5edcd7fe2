"""A section of a YAML file: a class whose annotated attributes are its keys."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from inspect import get_annotations
from typing import Any, ClassVar, Self, TypeVar, get_args

from caa_cli.records import refuse_change
from caa_cli.stock.core_schemas import serializer_of, validator_of
from caa_cli.stock.key_types import NEEDED, KeyRules

S = TypeVar("S", bound="Section")


def key(
    description: str, default: Any = NEEDED, validate_default: bool = False, **limits: Any
) -> Any:
    return KeyRules(description, default, validate_default, limits)


class Section:
    # Pydantic's core fills these in.
    __slots__ = (
        "__dict__",
        "__pydantic_extra__",
        "__pydantic_fields_set__",
        "__pydantic_private__",
    )
    __pydantic_fields_set__: set[str]
    KEYS: ClassVar[Mapping[str, KeyRules]] = {}

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        keys: dict[str, KeyRules] = {}
        for base in reversed(vars(cls).get("__orig_bases__", cls.__bases__)):
            keys |= _inherited_keys(base)
        for name, annotation in get_annotations(cls).items():
            keys[name] = replace(vars(cls)[name], annotation=annotation)
        cls.KEYS = keys

    @classmethod
    def parse(cls, data: Any) -> Self:
        """Raises pydantic's ValidationError, which `validate` puts into words."""
        section: Self = validator_of(cls).validate_python(data)
        return section

    def check(self) -> None:
        """Raises ValueError where keys do not go together."""

    def pointless(self) -> dict[str, str]:
        """Keys that have no effect, each with the key whose value makes it so."""
        return {}

    @property
    def written_keys(self) -> set[str]:
        return self.__pydantic_fields_set__

    def changed(self, **values: Any) -> Self:
        """The new values are not checked."""
        return _section_of(type(self), vars(self) | values, self.written_keys | set(values))

    def as_json(self, *left_out: str) -> dict[str, Any]:
        """Every key with its value, defaults included."""
        serializer = serializer_of(type(self))
        values: dict[str, Any] = serializer.to_python(self, mode="json", exclude=set(left_out))
        return values

    def __iter__(self) -> Iterator[tuple[str, Any]]:
        return iter(vars(self).items())

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and vars(other) == vars(self)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({vars(self)})"

    def __reduce__(self) -> tuple[Any, ...]:
        return _section_of, (type(self), vars(self), self.written_keys)

    def __setattr__(self, name: str, value: Any) -> None:
        refuse_change(self, name, value)


def overridden(general: S, own: Section | None) -> S:
    """`general`, with the keys that are written in `own`."""
    written = own.written_keys & set(general.KEYS) if own else ()
    return general.changed(**{name: getattr(own, name) for name in written})


def is_section(annotation: Any) -> bool:
    return isinstance(annotation, type) and issubclass(annotation, Section)


def section_in(annotation: Any) -> type[Section] | None:
    """The section that a key holds, alone or within a mapping, a list or an option."""
    if is_section(annotation):
        section: type[Section] = annotation
        return section
    return next(filter(None, map(section_in, get_args(annotation))), None)


def _section_of(kind: type[S], values: Mapping[str, Any], written_keys: set[str]) -> S:
    section = kind()
    vars(section).update(values)
    object.__setattr__(section, "__pydantic_fields_set__", written_keys)
    return section


def _inherited_keys(base: Any) -> Mapping[str, KeyRules]:
    """A generic base, as in `FleetModelSettings[SurveySettings]`, has one type to fill in."""
    keys = getattr(base, "KEYS", {})
    if not (keys and get_args(base)):
        return keys
    (given,) = get_args(base)

    def filled_in(annotation: Any) -> Any:
        if isinstance(annotation, TypeVar):
            return given
        if any(isinstance(part, TypeVar) for part in get_args(annotation)):
            return annotation[given]
        return annotation

    return {
        name: replace(rules, annotation=filled_in(rules.annotation)) for name, rules in keys.items()
    }
