"""The base of every section of a YAML file, and pydantic's findings in a biologist's words."""

import copy
import re
import typing
from collections.abc import Callable
from typing import Annotated, Any, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    model_validator,
)

from caa_cli.errors import CaaError, Problems, nearest
from caa_cli.formats.document import Key
from caa_cli.formats.files import CONTROL
from caa_cli.formats.results import FORMAT


class Section(BaseModel):
    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        defer_build=True,
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
    )

    @model_validator(mode="before")
    @classmethod
    def _empty_is_default(cls, value: Any) -> Any:
        return {} if value is None else value

    def pointless(self) -> dict[str, str]:
        """Keys that have no effect, each with the key whose value makes it so."""
        return {}


def key(description: str, default: Any = ..., **limits: Any) -> Any:
    return Field(default, description=description, **limits)


def as_fraction(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(f"is {str(value).lower()}, but should be a number.")
    if isinstance(value, str) and (
        match := re.fullmatch(r"\s*(\d{1,9}\.?\d*)\s*/\s*([1-9]\d{0,8})\s*", value)
    ):
        return float(match[1]) / float(match[2])
    return value


def one_line(text: str) -> str:
    return " ".join(CONTROL.sub(" ", text).split())


def _known_format(number: int) -> int:
    if number > FORMAT:
        raise ValueError(
            f"is {number}, but this release of caa knows formats up to {FORMAT}. "
            "Install a newer caa."
        )
    return number


_OR_FRACTION = BeforeValidator(
    as_fraction, json_schema_input_type=float | Annotated[str, Field(pattern=r"^[\d. ]+/[\d ]+$")]
)
Number = Annotated[float, _OR_FRACTION]
Positive = Annotated[float, Field(gt=0), _OR_FRACTION]
NonNegative = Annotated[float, Field(ge=0), _OR_FRACTION]
Fraction = Annotated[float, Field(ge=0, le=1), _OR_FRACTION]
Text = Annotated[str, AfterValidator(one_line)]
Format = Annotated[int, Field(ge=1), AfterValidator(_known_format)]
S = TypeVar("S", bound=Section)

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


def validate(section: type[S], data: Any, at: Callable[[Key], str]) -> S:
    """`at` turns a key within `data` into the start of a message."""
    try:
        return section.model_validate(data)
    except ValidationError as error:
        problems = [f"{at(_key(found))} {_complaint(section, found)}" for found in error.errors()]
        raise CaaError(*dict.fromkeys(problems)) from error


def overridden(general: S, own: Section | None) -> S:
    """`general`, with the keys that are written in `own`."""
    written = own.model_fields_set & set(type(general).model_fields) if own else ()
    return general.model_copy(update={name: getattr(own, name) for name in written})


def validate_leniently(
    section: type[S], data: dict[str, Any], at: Callable[[Key], str], problems: Problems
) -> S | None:
    """Records the faults, and gives what is left without the keys at fault, so that checking can go
    on.
    """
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


def _remove(data: Any, location: Key) -> None:
    if location and isinstance(data, dict) and location[0] in data:
        if len(location) > 1 and isinstance(data[location[0]], dict):
            _remove(data[location[0]], location[1:])
        else:
            del data[location[0]]


def _key(found: Any) -> Key:
    return tuple(part for part in found["loc"] if part != "[key]")


def _complaint(section: type[Section], found: Any) -> str:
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
        return f"is missing. Add it: {getattr(fields.get(found['loc'][-1]), 'description', '')}"
    if kind == "value_error":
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


def _keys_at(section: type[Section], location: Key) -> dict[Any, Any]:
    for part in location:
        if part in section.model_fields:
            section = section_in(section.model_fields[str(part)].annotation) or section
    return section.model_fields


def section_in(annotation: Any) -> type[Section] | None:
    """The section that a field holds, alone or within a mapping, a list or an option."""
    if isinstance(annotation, type) and issubclass(annotation, Section):
        return annotation
    return next(filter(None, map(section_in, typing.get_args(annotation))), None)
