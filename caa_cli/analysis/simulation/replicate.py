"""One data set: drawn, fitted by each estimator, and set against its truth."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from operator import attrgetter
from typing import NotRequired, TypeAlias, TypedDict

import numpy as np

from caa_cli.analysis.refitting.attempts import attempt, attempt_refit, trouble
from caa_cli.analysis.refitting.cluster import on_a_worker
from caa_cli.analysis.refitting.comparable_fits import aiccs, comparable_groups, nested_pairs
from caa_cli.analysis.refitting.likelihood_ratios import likelihood_ratios, restart_worse
from caa_cli.analysis.refitting.together import attempt_together
from caa_cli.analysis.simulation.design import StudyScenario
from caa_cli.analysis.simulation.settings import StudyFile
from caa_cli.arrays import Z_95, Array, rows_of
from caa_cli.engine.deadline import time_limit
from caa_cli.models.fitting.fit import Fit
from caa_cli.models.fitting.model_type import Simulated
from caa_cli.models.fitting.named_model import NamedModel
from caa_cli.models.fitting.series import Series
from caa_cli.stock.stock import Stock
from caa_cli.version import __version__

AgainstTruth: TypeAlias = Sequence[float | None]  # the truth, the estimate, and its interval's ends
# A likelihood-ratio test: the reduced and the full model, its p-value, and that at a boundary.
TestRecord: TypeAlias = tuple[str, str, float, float | None]
DEFAULT_SERIES = ("recruitment", "ssb", "biomass", "fbar", "relative_recruitment")
CONVERGED = "converged"


class FitRecord(TypedDict):
    """How one estimator did on one data set. Without a fit, it has only the first three keys."""

    estimator: str
    status: str
    note: str
    negative_log_likelihood: NotRequired[float]
    aicc: NotRequired[float | None]
    chosen: NotRequired[bool | None]  # by AICc; None where it was compared with no other
    values: NotRequired[dict[str, AgainstTruth]]  # by quantity


class Record(TypedDict):
    """All that is kept of one data set. The journal stores it as JSON."""

    fits: list[FitRecord]
    tests: NotRequired[list[TestRecord]]


Replicate: TypeAlias = tuple[int, int, Record]  # the scenario's number, its own, and its record


@dataclass(frozen=True)
class Batch:
    """Some replicates of one scenario, with all that a worker needs: it shares no disk."""

    number: int  # the scenario's
    scenario: StudyScenario
    replicates: Sequence[int]
    settings: StudyFile
    is_fitted_together: bool = False
    version: str = __version__

    def __call__(self) -> list[Replicate]:
        with on_a_worker(self.version):
            drawn = {
                each: self.scenario.truth.draw(self.settings.seed, each) for each in self.replicates
            }
            finite = {each: own.stock for each, own in drawn.items() if not _has_overflowed(own)}
            fits = self._fitted_together(finite)
            return [
                (self.number, each, self._record(each, drawn[each], fits.get(each, {})))
                for each in drawn
            ]

    def failed(self, note: str) -> list[Replicate]:
        return [(self.number, each, self._failure(each, note)) for each in self.replicates]

    def _models(self, replicate: int) -> dict[str, NamedModel]:
        estimators = self.scenario.estimators
        return {model.name: model for model, count in estimators if replicate <= count}

    def _failure(self, replicate: int, note: str) -> Record:
        return Record(fits=[_no_fit(name, note) for name in self._models(replicate)])

    def _fitted_together(self, stocks: Mapping[int, Stock]) -> dict[int, dict[str, Fit]]:
        """Returns, by replicate and estimator, the fits that the replicate axis could make."""
        fits: dict[int, dict[str, Fit]] = {each: {} for each in stocks}
        for model, count in self.scenario.estimators if self.is_fitted_together else ():
            replicates = [each for each in stocks if each <= count]
            neighbour = self.scenario.neighbour_for(model)
            neighbours = [neighbour] * len(replicates) if neighbour else None
            own = [stocks[each] for each in replicates]
            seconds = self.settings.time_limit * len(replicates)
            with suppress(TimeoutError, ArithmeticError, ValueError), time_limit(seconds):
                found = attempt_together(model, own, neighbours, not self.settings.intervals)
                for position, fit in found.items():
                    fits[replicates[position]][model.name] = fit
        return fits

    def _record(self, replicate: int, drawn: Simulated, done: Mapping[str, Fit]) -> Record:
        if _has_overflowed(drawn):
            return self._failure(replicate, "The drawn population is not finite.")
        models = self._models(replicate)
        results = {
            name: done.get(name) or self._fit(model, drawn.stock) for name, model in models.items()
        }
        fits = {name: result for name, result in results.items() if isinstance(result, Fit)}
        tests = self._test_nested(fits, models, drawn.stock) if self.settings.selection else []
        chosen = _chosen_by_aicc(fits) if self.settings.selection else {}
        records = [
            self._outcome(fits[name], drawn, chosen.get(name)) if isinstance(own, Fit) else own
            for name, own in results.items()
        ]
        return Record(fits=records, tests=tests)

    def _fit(self, model: NamedModel, stock: Stock) -> Fit | FitRecord:
        """Returns the fit, or the record of why there is none."""
        neighbour = self.scenario.neighbour_for(model)
        estimates_only = not self.settings.intervals
        seconds = self.settings.time_limit
        try:
            with time_limit(seconds):
                if neighbour:
                    result = attempt_refit(model, stock, neighbour, estimates_only)
                else:
                    result = attempt(model, stock, estimates_only=estimates_only)
        except TimeoutError:
            return _no_fit(model.name, f"No result in {seconds:g} s.", "timed out")
        except (ArithmeticError, ValueError) as error:
            # One odd data set must not end a night's work.
            return _no_fit(model.name, f"The arithmetic failed: {error!r}")
        return result if isinstance(result, Fit) else _no_fit(model.name, result.reason)

    def _test_nested(
        self, fits: dict[str, Fit], models: dict[str, NamedModel], stock: Stock
    ) -> list[TestRecord]:
        """Tests the nested pairs, after replacing in `fits` those that a restart improves."""
        pairs = nested_pairs(fits)
        # If time runs out, the first fits stand.
        with suppress(TimeoutError), time_limit(self.settings.time_limit):
            restart_worse(fits, pairs, models, stock, not self.settings.intervals)
        tests = likelihood_ratios(fits, pairs)
        return [(test.reduced, test.full, test.p_value, test.boundary_p_value) for test in tests]

    def _outcome(self, fit: Fit, drawn: Simulated, chosen: bool | None) -> FitRecord:
        parameters = drawn.parameters if fit.population else ()
        names = self.settings.quantities or [*DEFAULT_SERIES, *parameters]
        rows = rows_of(fit.tables.get("parameters", {}))
        intervals = {row["parameter"]: (row["low"], row["high"]) for row in rows}
        values = {name: _against_truth(name, fit, drawn, intervals) for name in names}
        return FitRecord(
            estimator=fit.name,
            status=CONVERGED if fit.converged else "not converged",
            note=trouble(fit),
            negative_log_likelihood=fit.negative_log_likelihood,
            aicc=fit.aicc,
            chosen=chosen,
            values={name: found for name, found in values.items() if found},
        )


def _no_fit(estimator: str, note: str, status: str = "failed") -> FitRecord:
    return FitRecord(estimator=estimator, status=status, note=note)


def _chosen_by_aicc(fits: dict[str, Fit]) -> dict[str, bool]:
    """Tells, of each fit that can be compared with another, whether it is the best of them."""
    groups = [aicc for aicc in map(aiccs, comparable_groups(fits.values())) if len(aicc) > 1]
    return {name: name == min(aicc, key=aicc.__getitem__) for aicc in groups for name in aicc}


def _has_overflowed(drawn: Simulated) -> bool:
    has_no_fish = drawn.population is not None and not np.isfinite(drawn.population.numbers).any()
    return has_no_fish or bool(np.isinf(drawn.stock.catch).any())


def _against_truth(
    name: str, fit: Fit, drawn: Simulated, intervals: dict[str, tuple[float, float]]
) -> AgainstTruth | None:
    """Sets one quantity against its truth. Returns None where the fit or the truth lacks it."""
    if name in drawn.parameters and name in fit.estimates:
        return [drawn.parameters[name], fit.estimates[name], *intervals.get(name, (None, None))]
    if name in drawn.truth and name in fit.series:
        return _in_last_year(drawn.truth[name], fit.series[name], fit.stock.last_catch_year)
    estimated = fit.population
    true = drawn.population
    if not (estimated and true):
        return None
    count = len(fit.stock.catch_years)
    if name in ("all_numbers", "all_f"):
        table = attrgetter("numbers" if name == "all_numbers" else "fishing_mortality")
        log_errors = np.log(table(estimated)[:count] / table(true)[:count])
        return [None, _root_mean_square(log_errors), None, None]
    if (age := name.removeprefix("numbers.")).isdecimal() and int(age) in fit.stock.ages:
        cell = (count - 1, int(age) - fit.stock.ages[0])
        estimate = estimated.numbers[cell]
        factor = np.exp(Z_95 * estimated.log_se_at_age()[0][cell])
        return [true.numbers[cell], estimate, estimate / factor, estimate * factor]
    return None


def _in_last_year(truth: Series, series: Series, last_catch_year: int) -> AgainstTruth | None:
    year = min(last_catch_year, series.years[-1])
    low, high = (float(end[year - series.years.start]) for end in series.interval())
    true, estimate = truth.at(year), series.at(year)
    return [true, estimate, low, high] if np.isfinite(true + estimate) else None


def _root_mean_square(errors: Array) -> float:
    return float(np.sqrt(np.mean(errors[np.isfinite(errors)] ** 2)))
