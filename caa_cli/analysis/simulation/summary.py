"""Bias, precision and coverage with their Monte Carlo errors, and published figures beside them."""

import math
from array import array
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import stats

from caa_cli.analysis.result import Address, Result
from caa_cli.analysis.simulation.design import Study
from caa_cli.analysis.simulation.replicate import CONVERGED, FitRecord, Record
from caa_cli.analysis.simulation.settings import Published
from caa_cli.arrays import Array, Cell, Row, Table, TableRow, table_of

Records = Callable[[int], Iterable[tuple[int, Record]]]  # a scenario's replicates, in order
LEVEL = 0.05
_SOME_FAILED = (
    "Some fits failed or timed out. They are counted, and replicates.csv gives each one's reason."
)
_STATUSES = (CONVERGED, "not converged", "failed", "timed out")
_FIT_COLUMNS = ("estimator", "status", "negative_log_likelihood", "aicc", "chosen")
_VALUE_COLUMNS = ("truth", "estimate", "low", "high")


def replicate_rows(study: Study, records: Records) -> Iterator[list[Cell]]:
    """Yields the header of replicates.csv, and then a row for each fit and quantity."""
    yield [*study.settings.grid, "replicate", *_FIT_COLUMNS, "quantity", *_VALUE_COLUMNS, "note"]
    for number, scenario in enumerate(study.scenarios):
        levels = scenario.levels.values()
        for replicate, record in records(number):
            for fit in record["fits"]:
                start: list[Cell] = [*levels, replicate, fit["estimator"], fit["status"]]
                scores = [fit.get("negative_log_likelihood"), fit.get("aicc"), fit.get("chosen")]
                by_quantity = fit.get("values", {}).items() or [(None, [None] * 4)]
                for quantity, values in by_quantity:
                    yield [*start, *scores, quantity, *values, fit["note"]]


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
    rows: list[Row] = []
    tests: list[Row] = []
    for number, scenario in enumerate(study.scenarios):
        by_estimator, by_pair = _tallies(record for _, record in records(number))
        for name, tally in by_estimator.items():
            rows += [{**scenario.levels, "estimator": name, **row} for row in tally.rows()]
        for (reduced, full), tally_of_tests in by_pair.items():
            pair: Row = {**scenario.levels, "reduced": reduced, "full": full}
            tests.append(pair | tally_of_tests.row())
    tables = {"summary": table_of(rows)}
    if tests:
        tables["tests"] = table_of(tests)
    if compared := [(table, list(_beside(table, rows))) for table in study.settings.published]:
        headings = ("source", *study.settings.grid, "estimator", "quantity")
        tables["published"] = table_of([row for _, pairs in compared for row in pairs], headings)
        tables["agreement"] = table_of([_agreement(table, pairs) for table, pairs in compared])
    return tables


class _FitTally:
    """One estimator's fits in one scenario, as packed numbers: there may be a million."""

    def __init__(self) -> None:
        self._statuses: Counter[str] = Counter()
        self._chosen: Counter[bool | None] = Counter()
        self._values: dict[str, array[float]] = defaultdict(lambda: array("d"))

    def add(self, fit: FitRecord) -> None:
        self._statuses[fit["status"]] += 1
        self._chosen[fit.get("chosen")] += 1
        if fit["status"] == CONVERGED:
            for quantity, values in fit["values"].items():
                self._values[quantity].extend(np.nan if each is None else each for each in values)

    def rows(self) -> list[Row]:
        """Returns a row for each quantity, or one of the counts alone if no fit gave any."""
        total = self._statuses.total()
        was_ranked = self._chosen[None] < total
        counts: Row = {"replicates": total}
        counts |= {status.replace(" ", "_"): self._statuses[status] for status in _STATUSES}
        counts |= _share("convergence", self._statuses[CONVERGED], total)
        counts |= _share("aicc_chosen", self._chosen[True], total if was_ranked else 0)
        rows: list[Row] = [
            {"quantity": quantity, **counts, **_statistics(*np.reshape(values, (-1, 4)).T)}
            for quantity, values in self._values.items()
        ]
        return rows or [{"quantity": "", **counts}]


@dataclass
class _TestTally:
    """How often the likelihood-ratio test of one nested pair chose the full model."""

    tests: int = 0
    plain: int = 0
    at_boundary: int = 0

    def add(self, p_value: float, boundary_p_value: float | None) -> None:
        self.tests += 1
        self.plain += p_value < LEVEL
        self.at_boundary += (p_value if boundary_p_value is None else boundary_p_value) < LEVEL

    def row(self) -> Row:
        plain = _share("full_chosen", self.plain, self.tests)
        at_boundary = _share("full_chosen_at_boundary", self.at_boundary, self.tests)
        return {"tests": self.tests, **plain, **at_boundary}


def _tallies(
    records: Iterable[Record],
) -> tuple[dict[str, _FitTally], dict[tuple[str, str], _TestTally]]:
    """Tallies a scenario's records as they pass, by estimator and by nested pair."""
    by_estimator: dict[str, _FitTally] = defaultdict(_FitTally)
    by_pair: dict[tuple[str, str], _TestTally] = defaultdict(_TestTally)
    for record in records:
        for fit in record["fits"]:
            by_estimator[fit["estimator"]].add(fit)
        for reduced, full, p_value, boundary_p_value in record.get("tests", ()):
            by_pair[reduced, full].add(p_value, boundary_p_value)
    return by_estimator, by_pair


def _with_error(name: str, value: float | None, monte_carlo_se: float | None) -> Row:
    return {name: value, f"{name}_mc_se": monte_carlo_se}


def _share(name: str, count: int, total: int) -> Row:
    if not total:
        return _with_error(name, None, None)
    share = count / total
    return _with_error(name, share, math.sqrt(share * (1 - share) / total))


def _statistics(truth: Array, estimate: Array, low: Array, high: Array) -> Row:
    # Without a truth, the estimate is already an error: the root mean square over all cells.
    if np.isnan(truth).all():
        return _with_error("rmse", *_rmse(estimate))
    with np.errstate(all="ignore"):
        relative = (estimate - truth) / np.abs(truth)
        logs = np.log(estimate / truth)
    relative = relative[np.isfinite(relative)]
    logs = logs[np.isfinite(logs)]
    row: Row = {"mean_truth": float(truth.mean()), "mean_estimate": float(estimate.mean())}
    if len(relative):
        row |= _with_error("median_relative_error", *_median(relative))
        row |= _with_error("median_absolute_relative_error", *_median(np.abs(relative)))
        row |= _with_error("rmse", *_rmse(relative))
        row |= _mean_and_sd("relative_error", relative)
    if len(logs):
        row |= _mean_and_sd("log_error", logs)
    row["intervals"] = intervals = int((np.isfinite(low) & np.isfinite(high)).sum())
    covered = int(((low <= truth) & (truth <= high)).sum())
    return row | _share("coverage", covered, intervals)


def _median(values: Array) -> tuple[float, float]:
    """Returns the median, and its error from the order statistics one binomial sd either side."""
    reach = 0.5 / np.sqrt(len(values))
    below, median, above = np.quantile(values, [0.5 - reach, 0.5, 0.5 + reach]).tolist()
    return median, (above - below) / 2 if len(values) > 1 else np.nan


def _rmse(errors: Array) -> tuple[float, float]:
    """Returns the root mean square, and its error by the delta method."""
    rmse = float(np.sqrt(np.mean(errors**2)))
    return rmse, _sd(errors**2) / np.sqrt(len(errors)) / (2 * rmse or np.nan)


def _mean_and_sd(name: str, errors: Array) -> Row:
    mean = float(errors.mean())
    sd = _sd(errors)
    _, error_of_sd = _rmse(errors - mean)
    of_mean = _with_error(f"mean_{name}", mean, sd / np.sqrt(len(errors)))
    return of_mean | _with_error(f"sd_{name}", sd, error_of_sd)


def _sd(values: Array) -> float:
    return float(values.std(ddof=1)) if len(values) > 1 else np.nan


def _figures(table: Published) -> Iterator[tuple[dict[str, str], float]]:
    """Yields each published figure, with the labels of the summary's row that it belongs to."""
    for row in table.rows:
        labels = dict(zip(table.rows_by, map(str, row), strict=False)) | table.where
        if table.quantity:
            labels["quantity"] = table.quantity
        for column, figure in zip(table.columns, row[len(table.rows_by) :], strict=True):
            if figure is not None:
                yield labels | {table.columns_by: column}, figure * table.scale


def _beside(table: Published, summary: list[TableRow]) -> Iterator[Row]:
    """Yields each published figure beside the study's own."""
    for labels, published in _figures(table):
        match = next((row for row in summary if labels.items() <= row.items()), {})
        result = match.get(table.statistic)
        difference = result / published - 1 if result is not None and published else None
        yield {
            "source": table.source,
            **labels,
            "statistic": table.statistic,
            "published": published,
            **_with_error("result", result, match.get(f"{table.statistic}_mc_se")),
            "relative_difference": difference,
        }


def _agreement(table: Published, pairs: list[Row]) -> Row:
    both = np.array([[pair[name] for pair in pairs] for name in ("published", "result")], float)
    published, result = both[:, np.isfinite(both).all(axis=0)]
    varies = len(result) > 2 and np.ptp(published) > 0 and np.ptp(result) > 0
    differences = np.abs(result - published)
    is_within = differences <= table.tolerance * np.abs(published)
    return {
        "source": table.source,
        "statistic": table.statistic,
        "figures": len(pairs),
        "rank_correlation": float(stats.spearmanr(published, result).statistic) if varies else None,
        "tolerance": table.tolerance,
        "share_within": float(is_within.sum() / max(len(pairs), 1)),
        "largest_difference": float(differences.max()) if len(result) else None,
    }
