"""Turns a mapping in the stock file's form into a document. Its tables may be DataFrames."""

import math
from collections.abc import Mapping
from dataclasses import replace
from os import PathLike, fspath
from pathlib import Path
from typing import Any

import yaml

from caa_cli import limits
from caa_cli.errors import CaaError, spans
from caa_cli.formats.document import Document, parse_document
from caa_cli.formats.headings import YEAR

_SOURCE = Path("the mapping")


def document_of(mapping: Mapping[str, Any]) -> Document:
    """Writes the mapping as YAML and CSV, so that it is read and checked exactly as files are."""
    tables: dict[str, bytes] = {}

    def plain_value(value: Any, key: tuple[str, ...]) -> Any:
        if len(key) > limits.YAML_DEPTH:
            raise CaaError(f"{_SOURCE}: {'.'.join(key[:4])} is nested too deeply, or holds itself.")
        if hasattr(value, "to_csv"):
            name = f"<{'.'.join(key)}>"
            tables[name] = _as_csv(value)
            return name
        if isinstance(value, Mapping):
            # A DataFrame is read as a file is, and so takes a file's options.
            return {
                "file"
                if name == "values" and hasattr(item, "to_csv")
                else plain_value(name, key): plain_value(item, (*key, str(name)))
                for name, item in value.items()
            }
        if isinstance(value, range):
            return spans(value)
        value = value.tolist() if hasattr(value, "tolist") else value
        if isinstance(value, list | tuple):
            return [plain_value(item, (*key, str(number))) for number, item in enumerate(value)]
        return _scalar(value, key)

    text = yaml.safe_dump(
        plain_value({"name": "stock", **mapping}, ()), sort_keys=False, allow_unicode=True
    )
    return replace(parse_document(text.encode(), _SOURCE), tables=tables, is_a_file=False)


def _scalar(value: Any, key: tuple[str, ...]) -> Any:
    if isinstance(value, PathLike):
        return fspath(value)
    if isinstance(value, float) and math.isnan(value):
        return None
    if not (value is None or type(value) in (str, int, float, bool)):
        raise CaaError(
            f"{_SOURCE}: {'.'.join(key)} is a {type(value).__name__}. "
            "Give text, a number, a list, a mapping or a DataFrame."
        )
    return value


def _as_csv(table: Any) -> bytes:
    """An index without a name holds the years, unless a column does."""
    frame = table.to_frame(name="value") if hasattr(table, "to_frame") else table
    is_named = any(name is not None for name in frame.index.names)
    has_year_column = any(YEAR.fullmatch(str(heading).lower()) for heading in frame.columns)
    label = None if is_named or has_year_column else ["year", "age"][: frame.index.nlevels]
    text: str = frame.to_csv(index=is_named or not has_year_column, index_label=label, na_rep="NA")
    return text.encode()
