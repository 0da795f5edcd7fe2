"""Which files each result becomes."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING

from caa_cli.arrays import Table
from caa_cli.models.fitting.fit import Fit
from caa_cli.models.fitting.fit_tables import fit_facts, fit_tables
from caa_cli.report.encoding import csv_bytes, csv_chunks, json_bytes

if TYPE_CHECKING:
    from caa_cli.analysis.advice.forecast import Forecast

Contents = dict[str, bytes | Iterable[bytes]]
NOT_CONVERGED = "NOT_CONVERGED.txt"


def table_files(folder: str, tables: Mapping[str, Table]) -> Contents:
    return {f"{folder}/{name}.csv": csv_bytes(table) for name, table in tables.items()}


def fit_files(fit: Fit) -> Contents:
    return (
        {f"{fit.name}/fit.json": json_bytes(fit_facts(fit))}
        | table_files(fit.name, fit_tables(fit))
        | mark(fit.name, fit)
    )


def mark(folder: str, fit: Fit) -> Contents:
    """A file that nobody who opens the folder can miss."""
    text = (
        f"The fit of {fit.name} did not converge. Do not use these numbers for advice.\n\n"
        f"{fit.failures}\n"
    )
    return {} if fit.converged else {f"{folder}/{NOT_CONVERGED}": text.encode()}


def forecast_files(
    forecast: "Forecast", warnings: Sequence[str], with_draws: bool = False
) -> Contents:
    from caa_cli.report.markdown import forecast_markdown

    folder = f"{forecast.model}/forecast"
    files = table_files(folder, forecast.tables) | {
        f"{folder}/forecast.md": forecast_markdown(forecast, warnings).encode()
    }
    return files | {
        f"{folder}/{name}.csv": csv_chunks(rows())
        for name, rows in forecast.exports.items()
        if with_draws
    }
