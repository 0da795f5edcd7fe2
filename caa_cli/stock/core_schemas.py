"""Hands a section's keys to pydantic's core, which reads and writes their values.

Pydantic's `BaseModel` would do the same, but importing it and building its classes takes as long
as fitting a stock (`benchmarks/own_code.py`).
"""

from collections.abc import Callable, Mapping
from functools import partial
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic_core import CoreSchema, SchemaSerializer, SchemaValidator, core_schema

from caa_cli.records import once_for_each_class
from caa_cli.stock.key_types import NEEDED, Checked, KeyRules, Limits, OwnForm, ShortForm

_SIMPLE: dict[Any, Callable[..., CoreSchema]] = {
    Any: core_schema.any_schema,
    bool: core_schema.bool_schema,
    int: core_schema.int_schema,
    float: partial(core_schema.float_schema, allow_inf_nan=False),
    str: partial(core_schema.str_schema, coerce_numbers_to_str=True),
}


@once_for_each_class
def validator_of(section: Any) -> SchemaValidator:
    return SchemaValidator(_section_schema(section))


@once_for_each_class
def serializer_of(section: Any) -> SchemaSerializer:
    return SchemaSerializer(_section_schema(section))


@once_for_each_class
def _section_schema(section: Any) -> CoreSchema:
    fields = {name: core_schema.model_field(_key_schema(own)) for name, own in section.KEYS.items()}
    keys = core_schema.model_fields_schema(fields, extra_behavior="forbid")
    model = core_schema.model_schema(section, keys)
    checked = core_schema.no_info_after_validator_function(_checked, model)
    return core_schema.no_info_before_validator_function(_empty_as_defaults, checked)


def _empty_as_defaults(value: Any) -> Any:
    return {} if value is None else value


def _checked(section: Any) -> Any:
    section.check()
    return section


def _key_schema(rules: KeyRules) -> CoreSchema:
    schema = _schema(rules.annotation, rules.limits)
    if rules.default is NEEDED:
        return schema
    return core_schema.with_default_schema(
        schema, default=rules.default, validate_default=rules.validate_default
    )


def _schema(annotation: Any, limits: Mapping[str, Any]) -> CoreSchema:
    origin = get_origin(annotation)
    parts = get_args(annotation)
    if origin is Annotated:
        return _marked_schema(parts[0], parts[1:], limits)
    if origin in (Union, UnionType):
        (present,) = (part for part in parts if part is not NoneType)
        return core_schema.nullable_schema(_schema(present, limits))
    if origin is Literal:
        return core_schema.literal_schema(list(parts))
    items = [_schema(part, {}) for part in parts]
    if origin is list:
        return core_schema.list_schema(*items, **limits)
    if origin is dict:
        return core_schema.dict_schema(*items, **limits)
    if origin is tuple:
        return core_schema.tuple_schema(items, **limits)
    return _SIMPLE[annotation](**limits) if annotation in _SIMPLE else _section_schema(annotation)


def _marked_schema(
    annotation: Any, marks: tuple[Any, ...], limits: Mapping[str, Any]
) -> CoreSchema:
    for mark in marks:
        if isinstance(mark, OwnForm):
            writer = core_schema.plain_serializer_function_ser_schema(mark.write)
            return core_schema.no_info_plain_validator_function(mark.parse, serialization=writer)
        if isinstance(mark, Limits):
            limits = {**mark.by_name, **limits}
    schema = _schema(annotation, limits)
    for mark in marks:
        if isinstance(mark, ShortForm):
            schema = core_schema.no_info_before_validator_function(mark.expand, schema)
        if isinstance(mark, Checked):
            schema = core_schema.no_info_after_validator_function(mark.check, schema)
    return schema
