"""Last year's results, read back from their folder."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from caa_cli.analysis.advice.advice_table import advised_row
from caa_cli.errors import CaaError
from caa_cli.formats.result_folders import number_in, read_manifest, read_rows, rows_if_any
from caa_cli.models.fitting.series import QUANTITIES


@dataclass(frozen=True, eq=False)
class PreviousResults:
    folder: Path  # of one model
    series: Mapping[str, Mapping[int, float]]  # as estimated, by quantity and year
    manifest: Mapping[str, Any]

    @property
    def settings(self) -> Mapping[str, Any]:
        return _section(self.manifest, "settings")

    @property
    def forecast_settings(self) -> Mapping[str, Any]:
        """As its forecast used them. Those that a release did not have are absent."""
        part = _section(self.manifest["parts"], f"{self.folder.name}/forecast")
        return _section(_section(part, "settings") or self.settings, "forecast")

    @property
    def advised(self) -> Mapping[str, Any]:
        """The row of its advice table that was the advice. Empty without one."""
        return advised_row(self.forecast_rows("advice"))

    @property
    def last_catch_year(self) -> int | None:
        fished = (self.series[quantity].items() for quantity in ("fbar", "catch"))
        return max((year for own in fished for year, v in own if math.isfinite(v)), default=None)

    def forecast_rows(self, table: str) -> list[dict[str, str]]:
        """None at all, if there was no forecast."""
        return rows_if_any(self.folder / "forecast" / f"{table}.csv")


def _section(content: Mapping[str, Any], name: str) -> Mapping[str, Any]:
    found = content.get(name)
    return found if isinstance(found, dict) else {}


def read_previous(folder: Path, model: str) -> PreviousResults:
    """Of the model with that name, or else of the first that was fitted."""
    manifest = read_manifest(folder)
    parts = manifest["parts"]
    fitted = [
        name
        for name, part in parts.items()
        if f"{name}/summary.csv" in part["files"] and f"{name}/fit.json" in part["files"]
    ]
    with_forecast = [name for name in fitted if f"{name}/forecast" in parts]
    if not fitted:
        raise CaaError(
            f"{folder}: it holds no fit to compare with. "
            "Name last year's folder from caa forecast or caa run."
        )
    name = model if model in (with_forecast or fitted) else (with_forecast or fitted)[0]
    rows = [
        row for row in read_rows(folder / name / "summary.csv") if row.get("year", "").isdecimal()
    ]
    series = {
        quantity: {int(row["year"]): number_in(row.get(quantity)) for row in rows}
        for quantity in QUANTITIES
    }
    return PreviousResults(folder / name, series, manifest)
