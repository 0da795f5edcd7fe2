"""Bias, precision and coverage with their Monte Carlo errors, and published figures beside them."""

from array import array
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy import stats

from caa_cli.analysis.result import Address, Result
from caa_cli.analysis.simulation.design import Study
from caa_cli.analysis.simulation.replicate import CONVERGED, Record
from caa_cli.analysis.simulation.settings import Published
from caa_cli.arrays import Array, Table, table_of

Records = Callable[[int], Iterable[tuple[int, Record]]]  # a scenario's replicates, in order
LEVEL = 0.05
_SOME_FAILED = (
    "Some fits failed or timed out. They are counted, and replicates.csv gives each one's reason."
)
_FIT_COLUMNS = ("estimator", "status", "negative_log_likelihood", "aicc", "chosen")


def replicate_rows(study: Study, records: Records) -> Iterator[list[Any]]:
    yield [
        *study.settings.grid,
        "replicate",
        *_FIT_COLUMNS,
        "quantity",
        "truth",
        "estimate",
        "low",
        "high",
        "note",
    ]
    for number, scenario in enumerate(study.scenarios):
        for replicate, record in records(number):
            for fit in record["fits"]:
                start = [*scenario.levels.values(), replicate, *map(fit.get, _FIT_COLUMNS)]
                for quantity, values in (fit.get("values") or {None: [None] * 4}).items():
                    yield [*start, quantity, *values, fit["note"]]


def summarise(study: Study, records: Records) -> Result:
    tables = _tables(study, records)
    has_failures = any(tables["summary"]["failed"]) or any(tables["summary"]["timed_out"])
    return Result(
        address=Address("simulation", json_tables=tuple(tables)),
        tables=tables,
        long_tables={"replicates": partial(replicate_rows, study, records)},
        warnings=[_SOME_FAILED] if has_failures else [],
    )


def _tables(study: Study, records: Records) -> dict[str, Table]:
    rows = []
    tests = []
    for number, scenario in enumerate(study.scenarios):
        own, own_tests = _scenario(record for _, record in records(number))
        rows += [dict(scenario.levels) | row for row in own]
        tests += [dict(scenario.levels) | row for row in own_tests]
    tables = {"summary": table_of(rows)} | ({"tests": table_of(tests)} if tests else {})
    if compared := [(table, list(_beside(table, rows))) for table in study.settings.published]:
        tables["published"] = table_of(
            [row for _, pairs in compared for row in pairs],
            ("source", *study.settings.grid, "estimator", "quantity"),
        )
        tables["agreement"] = table_of([_agreement(table, pairs) for table, pairs in compared])
    return tables


def _scenario(records: Iterable[Record]) -> tuple[list[dict[str, Any]], list[dict[str, Any]]]:
    counts: dict[str, Counter[Any]] = defaultdict(Counter)
    values: dict[str, dict[str, array[float]]] = defaultdict(
        lambda: defaultdict(lambda: array("d"))
    )
    tests: dict[tuple[str, str], Counter[str]] = defaultdict(Counter)
    for record in records:
        for fit in record["fits"]:
            counts[fit["estimator"]].update(
                ["replicates", fit["status"], ("chosen", fit.get("chosen"))]
            )
            for quantity, found in fit["values"].items() if fit["status"] == CONVERGED else ():
                values[fit["estimator"]][quantity].extend(
                    np.nan if value is None else value for value in found
                )
        for reduced, full, plain, mixture in record.get("tests", ()):
            tests[reduced, full].update(
                {
                    "tests": 1,
                    "plain": plain < LEVEL,
                    "mixture": (plain if mixture is None else mixture) < LEVEL,
                }
            )
    rows = [
        {"estimator": name, "quantity": quantity}
        | _counts(count)
        | (_statistics(np.reshape(found, (-1, 4))) if found else {})
        for name, count in counts.items()
        for quantity, found in (values[name].items() or [("", array("d"))])
    ]
    rejections = [
        {"reduced": reduced, "full": full, "tests": c["tests"]}
        | _share("full_chosen", c["plain"], c["tests"])
        | _share("full_chosen_at_boundary", c["mixture"], c["tests"])
        for (reduced, full), c in tests.items()
    ]
    return rows, rejections


def _share(name: str, count: int, total: int) -> dict[str, float | None]:
    share = count / total if total else None
    return {
        name: share,
        f"{name}_mc_se": None if share is None else float(np.sqrt(share * (1 - share) / total)),
    }


def _counts(count: Counter[Any]) -> dict[str, Any]:
    row = {"replicates": count["replicates"]} | {
        s.replace(" ", "_"): count[s] for s in (CONVERGED, "not converged", "failed", "timed out")
    }
    ranked = count["replicates"] if count["chosen", True] + count["chosen", False] else 0
    return (
        row
        | _share("convergence", count[CONVERGED], count["replicates"])
        | _share("aicc_chosen", count["chosen", True], ranked)
    )


def _statistics(found: Array) -> dict[str, Any]:
    truth, estimate, low, high = found.T
    if np.isnan(
        truth
    ).all():  # the estimate is already an error: the root mean square over all cells
        return _rmse(estimate)
    with np.errstate(all="ignore"):
        relative, logs = (
            (error := errors)[np.isfinite(error)]
            for errors in ((estimate - truth) / np.abs(truth), np.log(estimate / truth))
        )
    has_interval = np.isfinite(low) & np.isfinite(high)
    return (
        {"mean_truth": float(truth.mean()), "mean_estimate": float(estimate.mean())}
        | _median("median_relative_error", relative)
        | _median("median_absolute_relative_error", np.abs(relative))
        | _rmse(relative)
        | _mean_and_sd("relative_error", relative)
        | _mean_and_sd("log_error", logs)
        | {"intervals": int(has_interval.sum())}
        | _share("coverage", int(((low <= truth) & (truth <= high)).sum()), int(has_interval.sum()))
    )


def _median(name: str, values: Array) -> dict[str, float]:
    """The error is half the distance between the order statistics one binomial sd either side."""
    if not len(values):
        return {}
    reach = 0.5 / np.sqrt(len(values))
    below, median, above = np.quantile(values, [0.5 - reach, 0.5, 0.5 + reach]).tolist()
    return {name: median, f"{name}_mc_se": (above - below) / 2 if len(values) > 1 else np.nan}


def _rmse(errors: Array) -> dict[str, float]:
    if not len(errors):
        return {}
    rmse = float(np.sqrt(np.mean(errors**2)))
    return {
        "rmse": rmse,
        "rmse_mc_se": _sd(errors**2) / np.sqrt(len(errors)) / (2 * rmse or np.nan),
    }


def _mean_and_sd(name: str, errors: Array) -> dict[str, float]:
    if not len(errors):
        return {}
    mean = float(errors.mean())
    sd = _sd(errors)
    return {
        f"mean_{name}": mean,
        f"mean_{name}_mc_se": sd / np.sqrt(len(errors)),
        f"sd_{name}": sd,
        f"sd_{name}_mc_se": _rmse(errors - mean)["rmse_mc_se"],
    }


def _sd(values: Array) -> float:
    return float(values.std(ddof=1)) if len(values) > 1 else np.nan


def _beside(table: Published, rows: list[dict[str, Any]]) -> Iterator[dict[str, Any]]:
    for row in table.rows:
        labels = (
            dict(zip(table.rows_by, map(str, row), strict=False))
            | table.where
            | ({"quantity": table.quantity} if table.quantity else {})
        )
        for column, figure in zip(table.columns, row[len(table.rows_by) :], strict=True):
            if figure is None:
                continue
            wanted = labels | {table.columns_by: column}
            published = figure * table.scale
            match = next(
                (
                    found
                    for found in rows
                    if all(found[name] == label for name, label in wanted.items())
                ),
                {},
            )
            result = match.get(table.statistic)
            difference = result / published - 1 if result is not None and published else None
            own = {"statistic": table.statistic, "published": published, "result": result}
            yield (
                {"source": table.source}
                | wanted
                | own
                | {
                    "result_mc_se": match.get(f"{table.statistic}_mc_se"),
                    "relative_difference": difference,
                }
            )


def _agreement(table: Published, pairs: list[dict[str, Any]]) -> dict[str, Any]:

    both = np.array([(pair["published"], pair["result"]) for pair in pairs], dtype=float).reshape(
        -1, 2
    )
    published, result = both[np.isfinite(both).all(axis=1)].T
    varies = len(result) > 2 and np.ptp(published) > 0 and np.ptp(result) > 0
    return {
        "source": table.source,
        "statistic": table.statistic,
        "figures": len(pairs),
        "rank_correlation": float(stats.spearmanr(published, result).statistic) if varies else None,
        "tolerance": table.tolerance,
        "share_within": float(
            (np.abs(result - published) <= table.tolerance * np.abs(published)).sum()
            / max(len(pairs), 1)
        ),
        "largest_difference": float(np.abs(result - published).max()) if len(result) else None,
    }
