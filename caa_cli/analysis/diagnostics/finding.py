"""What one diagnostic found."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from caa_cli.arrays import Table


@dataclass(frozen=True)
class Finding:
    summary: str
    tables: Mapping[str, Table] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
