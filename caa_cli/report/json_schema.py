"""The stock file's schema, for editors."""

from typing import Any

from caa_cli.analysis.assessment.stock_file import StockFile
from caa_cli.models.fitting.registry import TYPES, model_type


def json_schema() -> dict[str, Any]:
    """A model that has no `type` of its own, as it extends another, may have any type's keys."""
    schema = StockFile.model_json_schema()
    variants = list[Any]()
    for name in TYPES:
        # Two types may each have a section of the same name.
        model = model_type(name).settings
        own = model.model_json_schema(ref_template=f"#/$defs/{name}.{{model}}")
        schema["$defs"] |= {
            f"{name}.{section}": keys for section, keys in own.pop("$defs", {}).items()
        }
        own["properties"]["type"] = {
            "const": name,
            "description": own["properties"]["type"]["description"],
        }
        variants.append(own | {"required": []})
    schema["properties"]["models"]["additionalProperties"] = {"anyOf": variants}
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        **schema,
        "title": "caa stock file",
    }
