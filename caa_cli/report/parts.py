"""Which files each result becomes."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from caa_cli.arrays import Z_95, Table, by_year_and_age
from caa_cli.models.estimates import QUANTITIES, Population
from caa_cli.models.fit import Fit
from caa_cli.report.encoding import csv_bytes, csv_chunks, json_bytes

if TYPE_CHECKING:
    from caa_cli.analysis.forecast.result import Forecast

Contents = dict[str, bytes | Iterable[bytes]]
NOT_CONVERGED = "NOT_CONVERGED.txt"


def table_files(folder: str, tables: Mapping[str, Table]) -> Contents:
    return {f"{folder}/{name}.csv": csv_bytes(table) for name, table in tables.items()}


def fit_facts(fit: Fit) -> dict[str, Any]:
    return {
        "model": fit.name,
        "type": fit.type,
        "converged": fit.converged,
        "negative_log_likelihood": fit.negative_log_likelihood,
        "parameters": fit.parameter_count,
        "observations": fit.observations,
        "aicc": fit.aicc,
        **fit.facts,
        "checks": [{"name": check.name, "passed": check.passed, "message": check.message} for check in fit.checks],
        "notices": fit.notices,
    }


def summary_table(fit: Fit) -> Table:
    years = next(iter(fit.series.values())).years
    table: Table = {"year": list(years)}
    for name in dict.fromkeys([*QUANTITIES, *fit.series]):
        series = fit.series.get(name)
        columns = (series.estimate, *series.interval()) if series else np.full((3, len(years)), np.nan)
        table |= {name + end: column.tolist() for end, column in zip(("", "_low", "_high"), columns, strict=True)}
    return table


def fit_tables(fit: Fit) -> dict[str, Table]:
    return {"summary": summary_table(fit), **(_at_age(fit.population) if fit.population else {}), **fit.tables}


def fit_files(fit: Fit) -> Contents:
    return (
        {f"{fit.name}/fit.json": json_bytes(fit_facts(fit))}
        | table_files(fit.name, fit_tables(fit))
        | mark(fit.name, fit)
    )


def mark(folder: str, fit: Fit) -> Contents:
    """A file that nobody who opens the folder can miss."""
    text = f"The fit of {fit.name} did not converge. Do not use these numbers for advice.\n\n{fit.failures}\n"
    return {} if fit.converged else {f"{folder}/{NOT_CONVERGED}": text.encode()}


def forecast_files(forecast: "Forecast", warnings: Sequence[str], with_draws: bool = False) -> Contents:
    from caa_cli.report.markdown import forecast_markdown

    folder = f"{forecast.model}/forecast"
    files = table_files(folder, forecast.tables) | {
        f"{folder}/forecast.md": forecast_markdown(forecast, warnings).encode()
    }
    return files | {f"{folder}/{name}.csv": csv_chunks(rows()) for name, rows in forecast.exports.items() if with_draws}


def _at_age(estimated: Population) -> dict[str, Table]:
    tables, ages = {}, estimated.stock.ages
    parts = (
        ("numbers", estimated.years, estimated.numbers),
        ("fishing_mortality", estimated.f_years, estimated.fishing_mortality),
    )
    for (name, years, values), log_se in zip(parts, estimated.log_se_at_age(), strict=True):
        spread = np.exp(np.minimum(Z_95 * log_se, 200.0))
        for end, table in (("", values), ("_low", values / spread), ("_high", values * spread)):
            tables[name + end] = by_year_and_age(years, ages, table)
    return tables
