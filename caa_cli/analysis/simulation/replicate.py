"""One data set: drawn, fitted by each estimator, and set against its truth."""

import threading
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from caa_cli.analysis.refitting.attempts import attempt, attempt_refit, trouble
from caa_cli.analysis.refitting.comparable_fits import aiccs, comparable_groups, nested_pairs
from caa_cli.analysis.refitting.likelihood_ratios import likelihood_ratios, restart_worse
from caa_cli.analysis.simulation.design import FittedTruth, StudyScenario
from caa_cli.analysis.simulation.settings import StudyFile
from caa_cli.arrays import Z_95, Array, rows_of
from caa_cli.engine.deadline import time_limit
from caa_cli.errors import CaaError
from caa_cli.models.fitting.fit import Fit
from caa_cli.models.fitting.model_type import Simulated
from caa_cli.models.fitting.named_model import NamedModel
from caa_cli.models.fitting.series import Series
from caa_cli.version import __version__

# {"fits": [{"estimator", "status", ..., "values": {quantity: [truth, estimate, low, high]}}],
# "tests": [...]}
Record: TypeAlias = dict[str, Any]
DEFAULT_SERIES = ("recruitment", "ssb", "biomass", "fbar", "relative_recruitment")
CONVERGED = "converged"
# Derivatives share their buffers, and a cluster's worker may have threads.
_one_at_a_time = threading.Lock()


@dataclass(frozen=True)
class Batch:
    """Some replicates of one scenario, with all that a worker needs: it shares no disk."""

    number: int  # the scenario's
    scenario: StudyScenario
    replicates: Sequence[int]
    settings: StudyFile
    version: str = __version__

    def __call__(self) -> list[tuple[int, int, Record]]:
        if self.version != __version__:
            raise CaaError(
                f"A worker has caa {__version__}, but this is {self.version}. "
                "Install the same on all of them."
            )
        with _one_at_a_time, np.errstate(all="ignore"):
            return [
                (self.number, replicate, self._record(replicate)) for replicate in self.replicates
            ]

    def failed(self, note: str) -> list[tuple[int, int, Record]]:
        return [
            (self.number, replicate, self._failure(replicate, note))
            for replicate in self.replicates
        ]

    def _named_models(self, replicate: int) -> dict[str, NamedModel]:
        return {
            named_model.name: named_model
            for named_model, count in self.scenario.estimators
            if replicate <= count
        }

    def _failure(self, replicate: int, note: str) -> Record:
        return {
            "fits": [
                {"estimator": name, "status": "failed", "note": note}
                for name in self._named_models(replicate)
            ]
        }

    def _record(self, replicate: int) -> Record:
        drawn = self.scenario.truth.draw(self.settings.seed, replicate)
        named_models = self._named_models(replicate)
        if _has_overflowed(drawn):
            return self._failure(replicate, "The drawn population is not finite.")
        results = {
            name: self._fit(named_model, drawn) for name, named_model in named_models.items()
        }
        fits = {name: result for name, result in results.items() if isinstance(result, Fit)}
        chosen, tests = (
            self._select(fits, named_models, drawn) if self.settings.selection else ({}, [])
        )
        rows = [
            {"estimator": name, "chosen": chosen.get(name)}
            | (self._outcome(fits[name], drawn) if isinstance(result, Fit) else result)
            for name, result in results.items()
        ]
        return {"fits": rows, "tests": tests}

    def _fit(self, named_model: NamedModel, drawn: Simulated) -> Fit | dict[str, str]:
        truth = self.scenario.truth
        neighbour = truth.neighbour_for(named_model) if isinstance(truth, FittedTruth) else None
        try:
            with time_limit(self.settings.time_limit):
                if neighbour:
                    result = attempt_refit(
                        named_model, drawn.stock, neighbour, not self.settings.intervals
                    )
                else:
                    result = attempt(
                        named_model, drawn.stock, estimates_only=not self.settings.intervals
                    )
        except TimeoutError:
            return {"status": "timed out", "note": f"No result in {self.settings.time_limit:g} s."}
        except (
            ArithmeticError,
            ValueError,
        ) as error:  # one odd data set must not end a night's work
            return {"status": "failed", "note": f"The arithmetic failed: {error!r}"}
        return result if isinstance(result, Fit) else {"status": "failed", "note": result.reason}

    def _select(
        self, fits: dict[str, Fit], named_models: dict[str, NamedModel], drawn: Simulated
    ) -> tuple[dict[str, bool], list[Any]]:
        pairs = nested_pairs(fits)
        try:
            with time_limit(self.settings.time_limit):
                restart_worse(fits, pairs, named_models, drawn.stock, not self.settings.intervals)
        except TimeoutError:
            pass  # the first fits stand
        ranked = [
            aicc for group in comparable_groups(fits.values()) if len(aicc := aiccs(group)) > 1
        ]
        chosen = {name: name == min(aicc, key=aicc.__getitem__) for aicc in ranked for name in aicc}
        tests = likelihood_ratios(fits, pairs)
        return chosen, [(t.reduced, t.full, t.p_value, t.boundary_p_value) for t in tests]

    def _outcome(self, fit: Fit, drawn: Simulated) -> dict[str, Any]:
        names = self.settings.quantities or [
            *DEFAULT_SERIES,
            *(drawn.parameters if fit.population else ()),
        ]
        intervals = {
            row["parameter"]: (row["low"], row["high"])
            for row in rows_of(fit.tables.get("parameters", {}))
        }
        values = {
            name: found for name in names if (found := _against_truth(name, fit, drawn, intervals))
        }
        return {
            "status": CONVERGED if fit.converged else "not converged",
            "negative_log_likelihood": fit.negative_log_likelihood,
            "aicc": fit.aicc,
            "note": trouble(fit),
            "values": values,
        }


def _has_overflowed(drawn: Simulated) -> bool:
    has_no_fish = drawn.population is not None and not np.isfinite(drawn.population.numbers).any()
    return has_no_fish or bool(np.isinf(drawn.stock.catch).any())


def _against_truth(
    name: str, fit: Fit, drawn: Simulated, intervals: dict[str, tuple[float, float]]
) -> list[float | None] | None:
    """Truth, estimate and interval; None where the fit or the truth lacks the quantity."""
    estimated = fit.population
    true = drawn.population
    if name in drawn.parameters and name in fit.estimates:
        return [drawn.parameters[name], fit.estimates[name], *intervals.get(name, (None, None))]
    if name in drawn.truth and name in fit.series:
        return _last(
            drawn.truth[name],
            fit.series[name],
            min(fit.stock.last_catch_year, fit.series[name].years[-1]),
        )
    if not (estimated and true):
        return None
    count = len(fit.stock.catch_years)
    if name in ("all_numbers", "all_f"):
        mine, truth = (
            (p.numbers if name == "all_numbers" else p.fishing_mortality)[:count]
            for p in (estimated, true)
        )
        return [None, _root_mean_square(np.log(mine / truth)), None, None]
    if (age := name.removeprefix("numbers.")).isdecimal() and int(age) in fit.stock.ages:
        cell = (count - 1, int(age) - fit.stock.ages[0])
        estimate = estimated.numbers[cell]
        interval_factor = np.exp(Z_95 * estimated.log_se_at_age()[0][cell])
        return [
            true.numbers[cell],
            estimate,
            estimate / interval_factor,
            estimate * interval_factor,
        ]
    return None


def _last(truth: Series, series: Series, year: int) -> list[float | None] | None:
    low, high = (float(end[year - series.years.start]) for end in series.interval())
    return (
        [truth.at(year), series.at(year), low, high]
        if np.isfinite(truth.at(year) + series.at(year))
        else None
    )


def _root_mean_square(errors: Array) -> float:
    return float(np.sqrt(np.mean(errors[np.isfinite(errors)] ** 2)))
