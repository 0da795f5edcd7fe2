"""Reads data as a section, and puts pydantic's findings into a biologist's words."""

import copy
import re
from collections.abc import Callable, Mapping
from typing import Any

from pydantic import ValidationError
from pydantic.fields import FieldInfo
from pydantic_core import ErrorDetails

from caa_cli.errors import CaaError, Problems, nearest
from caa_cli.formats.document import Key
from caa_cli.stock.sections import S, Section, overridden, section_in

_EXPECTED = {
    "bool": "true or false",
    "int": "a whole number",
    "float": "a number",
    "finite": "a number",
    "string": "text",
    "list": "a list, such as [1, 2]",
    "tuple": "a list, such as [1, 2]",
    "dict": "keys with values, indented under it",
    "model": "keys with values, indented under it",
}
_LIMITS = {
    "gt": "above",
    "ge": "at least",
    "lt": "below",
    "le": "at most",
    "max_length": "at most",
    "min_length": "at least",
}


def validate(section: type[S], data: object, at: Callable[[Key], str]) -> S:
    """`at` turns a key within `data` into the start of a message."""
    try:
        return section.model_validate(data)
    except ValidationError as error:
        problems = [f"{at(_key(found))} {_complaint(section, found)}" for found in error.errors()]
        raise CaaError(*dict.fromkeys(problems)) from error


def validate_leniently(
    section: type[S], data: dict[str, Any], at: Callable[[Key], str], problems: Problems
) -> S | None:
    """Records the faults, and returns the section without those keys, so checking can go on."""
    with problems.gather():
        return validate(section, data, at)
    data = copy.deepcopy(data)
    for _ in range(3):  # taking a key out can leave the section that holds it incomplete
        try:
            return section.model_validate(data)
        except ValidationError as error:
            for found in error.errors():
                _remove(data, _key(found)[: -1 if found["type"] == "missing" else None])
    return None


def _remove(data: object, location: Key) -> None:
    if location and isinstance(data, dict) and location[0] in data:
        if len(location) > 1 and isinstance(data[location[0]], dict):
            _remove(data[location[0]], location[1:])
        else:
            del data[location[0]]


def _key(found: ErrorDetails) -> Key:
    return tuple(part for part in found["loc"] if part != "[key]")


def _complaint(section: type[Section], found: ErrorDetails) -> str:
    kind = found["type"]
    context = found.get("ctx", {})
    value = found["input"]
    shown = "empty" if value is None else f'"{str(value)[:60]}"'
    if kind == "extra_forbidden":
        return (
            "is no key that caa knows here. "
            f"{nearest(str(found['loc'][-1]), _keys_at(section, found['loc'][:-1]))}"
        )
    if kind == "missing":
        fields = _keys_at(section, found["loc"][:-1])
        return (
            f"is missing. Add it: {getattr(fields.get(str(found['loc'][-1])), 'description', '')}"
        )
    if kind == "value_error":
        if _has_quoted_number(value):
            return f"{context['error']} A number in quotes is text: take the quotes off."
        return str(context["error"])
    if kind == "literal_error":
        return (
            f"is {shown}. "
            f"{nearest(str(value), re.findall(r'''(?<=')[^', ]+(?=')''', context['expected']))}"
        )
    for name, words in _LIMITS.items():
        if name in context:
            if "length" in name:
                return f"must have {words} {context[name]} entries, but has {len(value)}."
            return f"is {shown}, but must be {words} {context[name]:g}."
    expected = _EXPECTED.get(kind.split("_")[0])
    return f"is {shown}, but should be {expected}." if expected else f"is {shown}: {found['msg']}."


def _has_quoted_number(value: object) -> bool:
    """YAML would have read such text as a number, had it stood without quotes."""
    if isinstance(value, list):
        return any(map(_has_quoted_number, value))
    if isinstance(value, dict):
        return any(map(_has_quoted_number, value.values()))
    return isinstance(value, str) and bool(re.fullmatch(r"-?\d+(\.\d+)?", value))


def _keys_at(section: type[Section], location: Key) -> Mapping[str, FieldInfo]:
    for part in location:
        if part in section.model_fields:
            section = section_in(section.model_fields[str(part)].annotation) or section
    return section.model_fields


def with_options(settings: S, **options: object) -> S:
    """Overrides keys with the options of a command or a function, unless they are None."""
    given = {name: value for name, value in options.items() if value is not None}
    return overridden(settings, validate(type(settings), given, lambda key: str(key[0])))
