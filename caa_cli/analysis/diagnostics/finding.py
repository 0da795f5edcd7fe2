"""What the diagnostics found."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Self

from caa_cli.analysis.assessment.diagnostics_settings import DiagnosticsSettings
from caa_cli.analysis.diagnostics.doubt import Doubt
from caa_cli.analysis.result import Address, Result, ResultOfFit
from caa_cli.arrays import Table
from caa_cli.models.fitting.fit import Fit

_JSON_TABLES = (
    "residual_tests",
    "mohn",
    "hindcast_skill",
    "hindcast_scores",
    "leave_one_out_fits",
    "jitter",
    "profile",
    "francis",
)


@dataclass(frozen=True)
class Finding:
    """The outcome of one diagnostic."""

    summary: str
    tables: Mapping[str, Table] = field(default_factory=dict)
    doubts: Sequence[Doubt] = ()

    @property
    def warnings(self) -> list[str]:
        return [doubt.in_full for doubt in self.doubts if doubt.weight]


@dataclass(frozen=True, eq=False, kw_only=True)
class Diagnosis(ResultOfFit):
    """Each finding is a part of its own, so that one run again leaves the others' files."""

    findings: Mapping[str, Finding]

    @classmethod
    def of(cls, fit: Fit, findings: Mapping[str, Finding], settings: DiagnosticsSettings) -> Self:
        folder = f"{fit.name}/diagnostics"
        parts = [
            Result(
                address=Address(folder, ("diagnostics", name), _JSON_TABLES, f"{folder}/{name}"),
                tables=finding.tables,
                facts={"summary": finding.summary},
                warnings=finding.warnings,
            )
            for name, finding in findings.items()
        ]
        used = {"diagnostics": settings.model_dump(mode="json")}
        return cls(
            address=Address(folder),
            settings=used,
            parts=parts,
            fits=[fit],
            findings=findings,
        )

    @property
    def all_tables(self) -> dict[str, Table]:
        return {name: table for part in self.parts for name, table in part.tables.items()}

    @property
    def all_warnings(self) -> list[str]:
        return [warning for part in self.parts for warning in part.warnings]
