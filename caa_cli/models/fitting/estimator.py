"""Fits a population model: from which starts, and with which fallback."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import numpy as np

from caa_cli.arrays import Array, Random, Table
from caa_cli.engine.joint import NoModeError
from caa_cli.engine.known_optimum import KnownOptimum
from caa_cli.engine.position import Position
from caa_cli.engine.solution import (
    Solution,
    descend,
    descend_from_afar,
    involved_in,
    solve,
    solve_roughly,
)
from caa_cli.models.fitting.fit import Fit, MissedCurvature
from caa_cli.models.fitting.likelihood import ModelLikelihood
from caa_cli.models.fitting.model_type import Identity, Simulated
from caa_cli.models.fitting.population_model import PopulationModel
from caa_cli.models.fitting.results import fit_at
from caa_cli.models.fitting.simulation import simulated
from caa_cli.models.parameters.declarations import SettingError

JITTER_SD = 0.5
RESTARTS = 2
_FELL_BACK = "fell back"  # among a fit's working values, marks one of the model's fallback
_NO_START = (
    "cannot be evaluated from any starting values: the data say too little about some year or age. "
    "Look for long gaps with caa check, and for extreme values under fixed or start."
)


class PopulationEstimator:
    def __init__(self, identity: Identity, model: PopulationModel) -> None:
        self._identity = identity
        self._model = model
        self._variables = model.unknowns.variables

    @property
    def notices(self) -> tuple[str, ...]:
        return self._model.unknowns.notices

    def fit(
        self,
        start: Mapping[str, float] | None = None,
        estimates_only: bool = False,
        missed: MissedCurvature | None = None,
    ) -> Fit:
        """Fits the model or, where that has no optimum, its fallback, which refits then keep."""
        start = start or self._most_promising_start()
        if self._model.fallback is None:
            return self._best_of_starts(start, estimates_only, missed)
        if _FELL_BACK not in start:
            with suppress(ArithmeticError):
                if (fit := self._fit_from(start, estimates_only, missed)).converged:
                    return fit
        return _marked_as_fallback(self._fallback.fit(start, estimates_only, missed))

    def refit(self, neighbour: Fit, estimates_only: bool = True) -> Fit:
        return self.fit(neighbour.working, estimates_only, neighbour.missed_curvature)

    def fit_as_variant_of(self, other: Fit) -> Fit:
        """Fits the estimates, from another model's. Raises ArithmeticError if they are no start."""
        fitted = self._as_fitted(other)
        start = fitted._model.unknowns.starts_like(other.parameterisation)
        fit = fitted._fit_from({**other.working, **start}, estimates_only=True)
        return fit if fitted is self else _marked_as_fallback(fit)

    def fit_from_random_start(self, fit: Fit, rng: Random) -> Fit:
        fitted = self._as_fitted(fit)
        known = fitted._as_known_optimum(fit) if fit.converged else None
        start = fitted._likelihood.values_at(fitted._random_start(rng))
        point, steps = descend_from_afar(fitted._likelihood.joint, start, known)
        if known and np.array_equal(point.theta, known.theta):
            return replace(fit, facts={**fit.facts, "steps": steps})
        other = fitted._fit_from(fitted._variables.by_name(point.values), estimates_only=True)
        return replace(other, facts={**other.facts, "steps": steps + other.facts["steps"]})

    def simulate(self, working: Mapping[str, float], rng: Random, new_process: bool) -> Simulated:
        return simulated(self._model, working, rng, new_process)

    def working_values(self, natural: Mapping[str, float]) -> dict[str, float]:
        unknowns = self._model.unknowns
        parameters = self._variables.parameters
        scales = {name: parameters[unknowns.index_of(name)].scale for name in natural}
        return {name: scale.nearest_working(natural[name]) for name, scale in scales.items()}

    def one_step_residuals(self, fit: Fit) -> Table | None:
        return self._as_fitted(fit)._likelihood.one_step_residuals(fit.working)

    def likelihood(self, like: Fit) -> ModelLikelihood:
        """Returns the model's likelihood, or its fallback's if that other fit fell back."""
        return self._as_fitted(like)._likelihood

    def sole_likelihood(self, neighbour: Fit | None) -> ModelLikelihood | None:
        """Returns the likelihood, if a fit would simply descend it from this start."""
        tries_other_starts = neighbour is None and self._model.other_starts
        return None if tries_other_starts or self._model.fallback else self._likelihood

    @cached_property
    def _likelihood(self) -> ModelLikelihood:
        return ModelLikelihood(self._model)

    @cached_property
    def _fallback(self) -> "PopulationEstimator":
        assert self._model.fallback
        return PopulationEstimator(self._identity, self._model.fallback())

    def _as_fitted(self, fit: Fit) -> "PopulationEstimator":
        return self._fallback if _FELL_BACK in fit.working and self._model.fallback else self

    def _as_known_optimum(self, fit: Fit) -> KnownOptimum:
        values = self._variables.vector(fit.working)
        value = fit.negative_log_likelihood - self._model.constant(values)
        return KnownOptimum(values[self._likelihood.layout.parameters], value)

    def _fit_from(
        self,
        start: Mapping[str, float],
        estimates_only: bool,
        missed: MissedCurvature | None = None,
    ) -> Fit:
        values = self._likelihood.values_at(start)
        if self._model.prone_to_plateaus:
            values = self._off_plateau(solve_roughly(self._likelihood.joint, values))
        missed_curvature = missed.among(self._likelihood.parameter_names) if missed else 0.0
        solution = solve(self._likelihood.joint, values, not estimates_only, missed_curvature)
        if self._model.fallback and solution.point.has_runaway_state:
            raise NoModeError
        return fit_at(solution, self._identity, self._model, self._likelihood, estimates_only)

    def _off_plateau(self, solution: Solution[Position]) -> Array:
        """Resets parameters that are stuck on a flat likelihood, if the fit then gets better."""
        is_flat = involved_in(solution.flat)
        undetermined = self._likelihood.layout.parameters[is_flat].tolist()
        stranded = sorted(self._model.prone_to_plateaus.intersection(undetermined))
        if stranded:
            values = solution.point.values.copy()
            values[stranded] = np.array(self._variables.start)[stranded]
            with suppress(ArithmeticError):
                start = self._likelihood.values_at(self._variables.by_name(values))
                point = solve_roughly(self._likelihood.joint, start).point
                if point.value < solution.point.value - 0.01:
                    return point.values
        return solution.point.values

    def _most_promising_start(self) -> Mapping[str, float]:
        """Tries each of the model's other starts on top of the best so far. Returns the best."""
        if not self._model.other_starts:
            return {}
        best: Mapping[str, float] = {}
        lowest = np.inf
        for changes in ({}, *self._model.other_starts):
            with suppress(ArithmeticError):
                point = descend(
                    self._likelihood.joint, self._likelihood.values_at({**best, **changes})
                )
                if point.value < lowest - 1e-3:
                    best = self._variables.by_name(point.values)
                    lowest = point.value
        return best

    def _best_of_starts(
        self, start: Mapping[str, float], estimates_only: bool, missed: MissedCurvature | None
    ) -> Fit:
        """Returns the fit of the first start that converges, or else the one that came nearest."""
        best: Fit | None = None
        for attempt in self._starts(start):
            try:
                fit = self._fit_from(attempt, estimates_only, missed if attempt is start else None)
            except NoModeError:
                continue
            lowest = best.negative_log_likelihood if best else np.inf
            worse_by = fit.negative_log_likelihood - lowest
            if fit.converged and worse_by < 1:
                return fit
            if worse_by < -1e-3:
                best = fit
            elif worse_by < 1e-3 and fit.checks[0].passed:
                break  # two starts agree, so the fault lies in the data
        if best is None:
            raise SettingError.at((), _NO_START)
        return best

    def _starts(self, given: Mapping[str, float]) -> Iterator[Mapping[str, float]]:
        if given:
            yield given
        yield {}
        for seed in range(RESTARTS):
            yield self._random_start(np.random.default_rng(seed))

    def _random_start(self, rng: Random) -> dict[str, float]:
        start = {}
        for index, parameter in self._variables.parameters.items():
            jitter = JITTER_SD * parameter.scale.moderate_change * rng.standard_normal()
            start[parameter.name] = self._variables.start[index] + jitter
        return start


def _marked_as_fallback(fit: Fit) -> Fit:
    return replace(fit, working={**fit.working, _FELL_BACK: 1.0})
