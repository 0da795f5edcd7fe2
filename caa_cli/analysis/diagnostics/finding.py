"""What one diagnostic found."""

from collections.abc import Mapping
from dataclasses import field

from caa_cli.arrays import Table
from caa_cli.records import value_record


@value_record
class Finding:
    summary: str
    tables: Mapping[str, Table] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
