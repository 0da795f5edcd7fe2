"""Last year's results, read back from their folder."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from caa_cli.analysis.advice.advised_row import advised_row
from caa_cli.arrays import TableRow
from caa_cli.errors import CaaError
from caa_cli.formats.files import Parsed
from caa_cli.formats.result_folders import number_in, read_manifest, read_rows, rows_if_any
from caa_cli.models.fitting.series import QUANTITIES


@dataclass(frozen=True, eq=False)
class PreviousResults:
    folder: Path  # of one model
    series: Mapping[str, Mapping[int, float]]  # as estimated, by quantity and year
    manifest: Mapping[str, Parsed]

    @property
    def settings(self) -> Mapping[str, object]:
        return _section(self.manifest, "settings")

    @property
    def forecast_settings(self) -> Mapping[str, object]:
        """Returns the settings that its forecast used, without those that its release lacked."""
        part = _section(self.manifest["parts"], f"{self.folder.name}/forecast")
        return _section(_section(part, "settings") or self.settings, "forecast")

    @property
    def advised(self) -> TableRow:
        """Returns the row of its advice table that was the advice, which is empty without one."""
        return advised_row(self.forecast_rows("advice"))

    @property
    def last_catch_year(self) -> int | None:
        fished = (self.series[quantity].items() for quantity in ("fbar", "catch"))
        return max((year for own in fished for year, v in own if math.isfinite(v)), default=None)

    def forecast_rows(self, table: str) -> list[dict[str, str]]:
        """Reads a table of its forecast. Without a forecast there are no rows."""
        return rows_if_any(self.folder / "forecast" / f"{table}.csv")


def _section(content: Mapping[str, object], name: str) -> Mapping[str, object]:
    found = content.get(name)
    return found if isinstance(found, dict) else {}


def last_catch_year_in(folder: Path) -> int | None:
    """Returns the last catch year of a results folder, if it can be told."""
    recorded = _section(read_manifest(folder), "settings").get("last_catch_year")
    if isinstance(recorded, int):
        return recorded
    with suppress(CaaError):  # releases before 1.2 did not record it
        return read_previous(folder, "").last_catch_year
    catch = rows_if_any(folder / "data" / "catch_numbers.csv")
    return max((int(row["year"]) for row in catch if row.get("year", "").isdecimal()), default=None)


def read_previous(folder: Path, model: str) -> PreviousResults:
    """Reads the model of that name, or else the first. Models with a forecast take precedence."""
    manifest = read_manifest(folder)
    parts = manifest["parts"]
    fitted = [
        name
        for name, part in parts.items()
        if f"{name}/summary.csv" in part["files"] and f"{name}/fit.json" in part["files"]
    ]
    if not fitted:
        raise CaaError(
            f"{folder}: it holds no fit to compare with. "
            "Name last year's folder from caa forecast or caa run."
        )
    candidates = [name for name in fitted if f"{name}/forecast" in parts] or fitted
    name = model if model in candidates else candidates[0]
    summary = read_rows(folder / name / "summary.csv")
    rows = [row for row in summary if row.get("year", "").isdecimal()]
    series = {
        quantity: {int(row["year"]): number_in(row.get(quantity)) for row in rows}
        for quantity in QUANTITIES
    }
    return PreviousResults(folder / name, series, manifest)
