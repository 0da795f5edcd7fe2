"""The stock file's schema, for editors and for the manual."""

from collections.abc import Iterator
from typing import Any, Literal, get_args, get_origin

from caa_cli.analysis.assessment import StockFile
from caa_cli.models.registry import TYPES, model_type
from caa_cli.stock.sections import Section, section_in
from caa_cli.stock.spans import Groups


def json_schema() -> dict[str, Any]:
    """A model that has no `type` of its own, because it extends another, may have any type's keys."""
    schema, variants = StockFile.model_json_schema(), list[Any]()
    for name in TYPES:
        own = model_type(name).Settings.model_json_schema()
        schema["$defs"] |= own.pop("$defs", {})
        own["properties"]["type"] = {"const": name, "description": own["properties"]["type"]["description"]}
        variants.append(own | {"required": []})
    schema["properties"]["models"]["additionalProperties"] = {"anyOf": variants}
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **schema, "title": "caa stock file"}


def key_table(section: type[Section], skip: tuple[str, ...] = ()) -> str:
    """Every key of a section and of those within it, as a Markdown table."""
    rows = (f"| `{key}` | {default} | {meaning} |" for key, default, meaning in _keys(section, "", skip))
    return "\n".join(["| Key | Default | Meaning |", "|---|---|---|", *rows])


def _keys(section: type[Section], prefix: str, skip: tuple[str, ...]) -> Iterator[tuple[str, str, str]]:
    for name, field in section.model_fields.items():
        if prefix + name in skip:
            continue
        inner, choices = section_in(field.annotation), _choices(field.annotation)
        meaning = (field.description or "") + f" One of {', '.join(f'`{choice}`' for choice in choices)}." * bool(
            choices
        )
        yield prefix + name, "needed" if field.is_required() else _default(field.default), meaning
        if inner and inner.__name__ != "TableSource" and f"{prefix}{name}.*" not in skip:
            yield from _keys(inner, f"{prefix}{name}.{'NAME.' * (get_origin(field.annotation) is dict)}", skip)


def _choices(annotation: Any) -> tuple[Any, ...]:
    if get_origin(annotation) is Literal:
        return get_args(annotation)
    return next((get_args(part) for part in get_args(annotation) if get_origin(part) is Literal), ())


def _default(value: Any) -> str:
    value = (
        (value.word or "none")
        if isinstance(value, Groups)
        else value[0]
        if isinstance(value, list) and value
        else value
    )
    if value in (None, "", (), [], {}):
        return ""
    text = str(value).lower() if isinstance(value, bool) else f"{value:g}" if isinstance(value, float) else str(value)
    return "`{}`".format(text.replace("'", ""))
