"""Residuals that should be independent and standard normal, and tests of whether they are."""

from typing import Any

import numpy as np

from caa_cli.analysis.diagnostics.finding import Finding
from caa_cli.analysis.diagnostics.significance import mean_is_zero_p, normality_p, upper_tail
from caa_cli.arrays import Array, rows_of, table_of
from caa_cli.models.fitting.fit import Fit
from caa_cli.models.fitting.named_model import NamedModel
from caa_cli.stock.stock import Stock

LEVEL = 0.01
FEWEST = 5
_COLUMNS = ("fleet", "kind", "year", "age", "residual")
_FAULTS = {
    "bias_p": "biased",
    "autocorrelation_p": "correlated between years",
    "normality_p": "not normal",
}


def residuals(named_model: NamedModel, stock: Stock, fit: Fit) -> Finding:
    table = named_model.estimator(stock).one_step_residuals(fit)
    name = "one_step_residuals"
    if table is None:
        own = fit.tables["residuals"]
        name = "standardised_residuals"
        table = {
            column: own["standardised" if column == "residual" else column] for column in _COLUMNS
        }
    series: dict[tuple[str, str], list[dict[str, Any]]] = {}
    for row in rows_of(table):
        series.setdefault((row["fleet"], row["kind"]), []).append(row)
    tests = []
    correlations = []
    for (fleet, kind), rows in series.items():
        ages, matrix = _by_year_and_age(rows)
        tests.append({"fleet": fleet, "kind": kind} | residual_tests(matrix))
        if len(ages) > 1 and kind != "larvae":
            correlations += [
                {"fleet": fleet, "age": age}
                | {
                    str(other): _correlation(matrix[:, i], matrix[:, j])[0]
                    for j, other in enumerate(ages)
                }
                for i, age in enumerate(ages)
            ]
    tables = {name: table, "residual_tests": table_of(tests)}
    tables["residual_correlations"] = table_of(
        correlations, ("fleet", "age", *map(str, stock.ages))
    )
    kind = "one-step-ahead" if name == "one_step_residuals" else "standardised"
    lacking = "" if name == "one_step_residuals" else " This model has no one-step-ahead ones."
    return Finding(
        f"{len(table['year'])} {kind} residuals.{lacking}",
        tables,
        tuple(w for test in tests for w in _warnings(test, fit)),
    )


def residual_tests(matrix: Array) -> dict[str, Any]:
    """`matrix` is years by ages. Correlations are pooled: over ages for the next year, over years
    for the next age.
    """

    values = matrix[np.isfinite(matrix)]
    if len(values) < FEWEST or np.ptp(values) < 1e-9:
        return {"count": len(values)}
    in_time = _correlation(matrix[:-1], matrix[1:])
    in_age = _correlation(matrix[:, :-1], matrix[:, 1:])
    return {
        "count": len(values),
        "mean": float(values.mean()),
        "sd": float(values.std(ddof=1)),
        "bias_p": mean_is_zero_p(values),
        "autocorrelation": in_time[0],
        "autocorrelation_p": in_time[1],
        "age_correlation": in_age[0],
        "age_correlation_p": in_age[1],
        "normality_p": normality_p(values[-5000:]),
    }


def _by_year_and_age(rows: list[dict[str, Any]]) -> tuple[range, Array]:
    years, ages = np.array([(row["year"], row["age"] or 0) for row in rows]).T
    matrix = np.full((np.ptp(years) + 1, np.ptp(ages) + 1), np.nan)
    matrix[years - years.min(), ages - ages.min()] = [row["residual"] for row in rows]
    return range(ages.min(), ages.max() + 1), matrix


def _correlation(one: Array, other: Array) -> tuple[float, float]:

    both = np.isfinite(one) & np.isfinite(other)
    if both.sum() < FEWEST or min(np.ptp(one[both]), np.ptp(other[both])) < 1e-9:
        return np.nan, np.nan
    r = float(np.corrcoef(one[both], other[both])[0, 1])
    fishers_z = np.arctanh(np.clip(r, -0.999999, 0.999999)) * np.sqrt(both.sum() - 3)
    return r, 2 * upper_tail(abs(fishers_z))


def _warnings(test: dict[str, Any], fit: Fit) -> list[str]:
    kind = f" ({test['kind']}s)" if test["kind"] in ("total", "proportion") else ""
    subject = f'The residuals of "{test["fleet"]}"{kind}'
    faults = [
        f"{words} (p = {test[name]:.1g})"
        for name, words in _FAULTS.items()
        if test.get(name, 1.0) < LEVEL
    ]
    warnings = [f"{subject} are {' and '.join(faults)}."] if faults else []
    if (
        test.get("age_correlation_p", 1.0) < LEVEL
        and test["age_correlation"] > 0
        and "correlations" in fit.tables
    ):
        warnings.append(
            f"{subject} are correlated between neighbouring ages (r = "
            f"{test['age_correlation']:.2f}). Another "
            "correlation structure may fit better: try caa compare --set correlation."
        )
    return warnings
