"""The stock file's schema, for editors."""

from typing import Any

from caa_cli.analysis.assessment import StockFile
from caa_cli.models.fitting.registry import TYPES, model_type
from caa_cli.stock.pydantic_models import pydantic_model


def json_schema() -> dict[str, Any]:
    """A model that has no `type` of its own, as it extends another, may have any type's keys."""
    schema = pydantic_model(StockFile).model_json_schema()
    variants = list[Any]()
    for name in TYPES:
        # Two types may each have a section of the same name.
        model = pydantic_model(model_type(name).settings)
        own = model.model_json_schema(ref_template=f"#/$defs/{name}.{{model}}")
        schema["$defs"] |= {
            f"{name}.{section}": keys for section, keys in own.pop("$defs", {}).items()
        }
        own["properties"]["type"] = {
            "const": name,
            "description": own["properties"]["type"]["description"],
        }
        variants.append(own | {"required": []})
    # Short forms are added here, because pydantic before 2.12 fails on one that names a section.
    surveys = schema["properties"]["surveys"]
    surveys["type"] = ["object", "string"]
    recruitment = schema["$defs"]["ForecastSettings"]["properties"]["recruitment"]
    recruitment["anyOf"] += [{"type": "number"}, {"const": "model"}]
    for table in schema["$defs"]["state-space.BiologySettings"]["properties"].values():
        table["anyOf"].append({"enum": ["known", "process"]})
    schema["properties"]["models"]["additionalProperties"] = {"anyOf": variants}
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        **schema,
        "title": "caa stock file",
    }
