"""A fit as tables at full precision."""

import numpy as np

from caa_cli.arrays import Table, by_year_and_age, joined
from caa_cli.models.fitting.fit import Fit
from caa_cli.models.fitting.population import Population
from caa_cli.models.fitting.series import QUANTITIES, Series, interval_of

# No model estimates these, but version 1.1 wrote their columns, and programs may read them.
_EMPTY_COLUMNS = ("landings", "discards")


def fit_facts(fit: Fit) -> dict[str, object]:
    return {
        "model": fit.name,
        "type": fit.type,
        "converged": fit.converged,
        "negative_log_likelihood": fit.negative_log_likelihood,
        "parameters": fit.parameter_count,
        "observations": fit.observations,
        "aicc": fit.aicc,
        **fit.facts,
        "checks": [
            {"name": check.name, "passed": check.passed, "message": check.message}
            for check in fit.checks
        ],
        "notices": fit.notices,
    }


def summary_table(fit: Fit) -> Table:
    years = next(iter(fit.series.values())).years
    unknown = Series(years, np.full(len(years), np.nan), np.full(len(years), np.nan))
    table: Table = {"year": list(years)}
    for name in dict.fromkeys([*QUANTITIES, *fit.series, *_EMPTY_COLUMNS]):
        table |= _with_interval(name, fit.series.get(name, unknown))
    return table


def _with_interval(name: str, series: Series) -> Table:
    low, high = series.interval()
    columns = {name: series.estimate, f"{name}_low": low, f"{name}_high": high}
    return {heading: column.tolist() for heading, column in columns.items()}


def fit_tables(fit: Fit) -> dict[str, Table]:
    return {
        "summary": summary_table(fit),
        **(_at_age(fit.population) if fit.population else {}),
        **fit.tables,
    }


def _at_age(estimated: Population) -> dict[str, Table]:
    tables = {}
    ages = estimated.stock.ages
    parts = (
        ("numbers", estimated.years, estimated.numbers),
        ("fishing_mortality", estimated.f_years, estimated.fishing_mortality),
    )
    for (name, years, values), log_se in zip(parts, estimated.log_se_at_age(), strict=True):
        low, high = interval_of(values, log_se)
        for end, table in (("", values), ("_low", low), ("_high", high)):
            tables[name + end] = by_year_and_age(years, ages, table)
    return tables | (fleet_tables(estimated) if estimated.stock.has_named_fleets else {})


def fleet_tables(estimated: Population) -> dict[str, Table]:
    stock = estimated.stock
    years = stock.catch_years
    summaries = []
    at_age = []
    by_fleet = zip(estimated.series_by_fleet().items(), estimated.estimate.f_by_fleet, strict=True)
    for (name, quantities), f in by_fleet:
        summary: Table = {"fleet": [name] * len(years), "year": list(years)}
        for quantity, series in quantities.items():
            summary |= _with_interval(quantity, series)
        summaries.append(summary)
        at_age.append(
            {"fleet": summary["fleet"]} | by_year_and_age(years, stock.ages, f[: len(years)])
        )
    return {"fleets": joined(summaries), "fishing_mortality_by_fleet": joined(at_age)}
