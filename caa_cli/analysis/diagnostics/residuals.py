"""Residuals that should be independent and standard normal, and tests of whether they are."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
from scipy import special, stats

from caa_cli.analysis.diagnostics.doubt import Doubt
from caa_cli.analysis.diagnostics.finding import Finding
from caa_cli.arrays import Array, Row, TableRow, table_of
from caa_cli.errors import listed
from caa_cli.models.fitting.fit import Fit
from caa_cli.models.fitting.named_model import NamedModel

LEVEL = 0.01
FEWEST = 5
MOST_FOR_SHAPIRO = 5000  # beyond which its p-value is not accurate
_LABELS = ("fleet", "kind", "year", "age")
_FAULTS = {
    "bias_p": "biased",
    "autocorrelation_p": "correlated between years",
    "normality_p": "not normal",
}


def residuals(model: NamedModel, fit: Fit) -> Finding:
    if table := model.estimator(fit.stock).one_step_residuals(fit):
        name = "one_step_residuals"
        summary = f"{len(table['year'])} one-step-ahead residuals."
    else:
        own = fit.tables["residuals"]
        table = {label: own[label] for label in _LABELS} | {"residual": own["standardised"]}
        name = "standardised_residuals"
        count = len(table["year"])
        summary = f"{count} standardised residuals. This model has no one-step-ahead ones."
    tests = []
    correlations: list[Row] = []
    for (fleet, kind), rows in pd.DataFrame(table).groupby(["fleet", "kind"], sort=False):
        by_year_and_age = _by_year_and_age(rows)
        tests.append({"fleet": fleet, "kind": kind, **residual_tests(by_year_and_age.to_numpy())})
        if len(by_year_and_age.columns) > 1 and kind != "larvae":
            correlations += _between_ages(str(fleet), by_year_and_age)
    headings = ("fleet", "age", *map(str, fit.stock.ages))
    tables = {
        name: table,
        "residual_tests": table_of(tests),
        "residual_correlations": table_of(correlations, headings),
    }
    return Finding(summary, tables, list(_doubts(tests, fit)))


def residual_tests(matrix: Array) -> dict[str, float]:
    """Tests residuals by year and age for bias, correlation and normality.

    Correlations are pooled: over ages for the next year, and over years for the next age.
    """
    values = matrix[np.isfinite(matrix)]
    if len(values) < FEWEST or np.ptp(values) < 1e-9:
        return {"count": len(values)}
    in_time, in_time_p = _correlation(matrix[:-1], matrix[1:])
    in_age, in_age_p = _correlation(matrix[:, :-1], matrix[:, 1:])
    return {
        "count": len(values),
        "mean": float(values.mean()),
        "sd": float(values.std(ddof=1)),
        "bias_p": float(stats.ttest_1samp(values, 0.0).pvalue),
        "autocorrelation": in_time,
        "autocorrelation_p": in_time_p,
        "age_correlation": in_age,
        "age_correlation_p": in_age_p,
        "normality_p": float(stats.shapiro(values[-MOST_FOR_SHAPIRO:]).pvalue),
    }


def _by_year_and_age(rows: pd.DataFrame) -> pd.DataFrame:
    """Reshapes the residuals, with NaN in the gaps. Of several in one cell, the last stays."""
    rows = rows.assign(age=rows["age"].astype(float).fillna(0).astype(int))
    cells = rows.drop_duplicates(["year", "age"], keep="last")
    years, ages = (range(cells[name].min(), cells[name].max() + 1) for name in ("year", "age"))
    return cells.pivot(index="year", columns="age", values="residual").reindex(years, columns=ages)


def _between_ages(fleet: str, by_year_and_age: pd.DataFrame) -> Iterator[Row]:
    by_age = {age: column.to_numpy() for age, column in by_year_and_age.items()}
    for age, own in zip(by_year_and_age.columns, by_age.values(), strict=True):
        with_others = {str(other): _correlation(own, by_age[other])[0] for other in by_age}
        yield {"fleet": fleet, "age": age, **with_others}


def _correlation(one: Array, other: Array) -> tuple[float, float]:
    """Returns the correlation, and its two-sided p-value by Fisher's z."""
    both = np.isfinite(one) & np.isfinite(other)
    if both.sum() < FEWEST or min(np.ptp(one[both]), np.ptp(other[both])) < 1e-9:
        return np.nan, np.nan
    r = float(np.corrcoef(one[both], other[both])[0, 1])
    fishers_z = np.arctanh(np.clip(r, -0.999999, 0.999999)) * np.sqrt(both.sum() - 3)
    return r, 2 * float(special.ndtr(-abs(fishers_z)))


def _doubts(tests: Sequence[TableRow], fit: Fit) -> Iterator[Doubt]:
    """Yields one for each kind of fault, with all the fleets that have it."""
    for column, fault in _FAULTS.items():
        if failed := [test for test in tests if test.get(column, 1.0) < LEVEL]:
            fleets = _fleets(failed, column, "p = {:.1g}")
            yield Doubt(f"The residuals are {fault} for {fleets}.")
    significant = [test for test in tests if test.get("age_correlation_p", 1.0) < LEVEL]
    correlated = [test for test in significant if test["age_correlation"] > 0]
    if correlated and "correlations" in fit.tables:
        fleets = _fleets(correlated, "age_correlation", "r = {:.2f}")
        yield Doubt(
            f"The residuals are correlated between neighbouring ages for {fleets}.",
            remedy="Another structure may fit better: try caa compare --set correlation.",
        )


def _fleets(tests: Sequence[TableRow], column: str, written_as: str) -> str:
    """Names the tests' fleets, each with its value in this column."""

    def name(test: TableRow) -> str:
        kind = f"{test['kind']}s, " if test["kind"] in ("total", "proportion") else ""
        return f'"{test["fleet"]}" ({kind}{written_as.format(test[column])})'

    return listed(map(name, tests), 30)
