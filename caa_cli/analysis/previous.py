"""Last year's results, read back from their folder."""

from collections.abc import Mapping
from pathlib import Path

from caa_cli.analysis.diff.measures import number_in
from caa_cli.errors import CaaError
from caa_cli.formats.results import read_manifest, read_rows
from caa_cli.models.fitting.series import QUANTITIES
from caa_cli.records import record


@record
class PreviousResults:
    folder: Path  # of one model
    series: Mapping[str, Mapping[int, float]]  # as estimated, by quantity and year

    def forecast_rows(self, table: str) -> list[dict[str, str]]:
        """None at all, if there was no forecast."""
        path = self.folder / "forecast" / f"{table}.csv"
        return read_rows(path) if path.is_file() else []


def read_previous(folder: Path, model: str) -> PreviousResults:
    """Of the model with that name, or else of the first that was fitted."""
    parts = read_manifest(folder)["parts"]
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
    return PreviousResults(folder / name, series)
