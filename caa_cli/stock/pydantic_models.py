"""Sections as pydantic's own models, which give the JSON Schema and which tests hold them to."""

from functools import reduce
from operator import or_
from types import UnionType
from typing import Annotated, Any, Union, get_args, get_origin

import pydantic

from caa_cli.records import once_for_each_class
from caa_cli.stock.key_types import Checked, JsonTypes, KeyRules, Limits, OwnForm, ShortForm
from caa_cli.stock.sections import Section, is_section

_CONFIG = pydantic.ConfigDict(extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True)


@once_for_each_class
def pydantic_model(section: type[Section]) -> type[pydantic.BaseModel]:
    """It checks each key by itself, and not how they go together."""
    fields: dict[str, Any] = {
        name: (_annotation(rules.annotation), _field(rules)) for name, rules in section.KEYS.items()
    }
    return pydantic.create_model(section.__name__, __config__=_CONFIG, **fields)


def _field(rules: KeyRules) -> Any:
    return pydantic.Field(rules.default, description=rules.description, **rules.limits)


def _annotation(annotation: Any) -> Any:
    origin: Any = get_origin(annotation)
    parts = get_args(annotation)
    if origin is Annotated:
        marks = [each for mark in parts[1:] for each in _marks(mark)]
        return Annotated[_annotation(parts[0]), *marks]
    if origin in (Union, UnionType):
        return reduce(or_, map(_annotation, parts))
    if origin in (list, dict, tuple):
        return origin[tuple(map(_annotation, parts))]
    return pydantic_model(annotation) if is_section(annotation) else annotation


def _marks(mark: Limits | ShortForm | Checked | OwnForm | JsonTypes) -> list[Any]:
    match mark:
        case Limits():
            return [pydantic.Field(**mark.by_name)]
        case ShortForm(written_type=None):
            return [pydantic.BeforeValidator(mark.expand)]
        case ShortForm():
            return [pydantic.BeforeValidator(mark.expand, _annotation(mark.written_type))]
        case Checked():
            return [pydantic.AfterValidator(mark.check)]
        case JsonTypes():
            return [pydantic.WithJsonSchema({"type": list(mark.names)})]
        case OwnForm():
            return [
                pydantic.PlainValidator(mark.parse),
                pydantic.PlainSerializer(mark.write),
                *_marks(JsonTypes(mark.json_types)),
            ]
