"""Every key that a stock file can have, by its path, with NAME for a name of the user's."""

from typing import get_origin

from caa_cli.analysis.assessment.stock_file import StockFile
from caa_cli.models.fitting.registry import TYPES, model_type
from caa_cli.stock.schema import TableSource
from caa_cli.stock.sections import section_in


def keys_of(section, prefix=""):
    """Those that hold a value, and not those that only hold further keys."""
    for name, rules in section.model_fields.items():
        annotation = rules.annotation
        inner = section_in(annotation)
        if inner is None or inner is TableSource:
            yield prefix + name
        else:
            yield from keys_of(
                inner, f"{prefix}{name}.{'NAME.' * (get_origin(annotation) is dict)}"
            )


def all_keys():
    keys = [key for key in keys_of(StockFile) if key != "models"]
    keys += keys_of(TableSource, "TABLE.")
    for kind in TYPES:
        keys += keys_of(model_type(kind).settings, f"models.{kind}.")
    return keys
