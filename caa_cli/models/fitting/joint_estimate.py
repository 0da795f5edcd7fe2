"""A model's parameters and states at their optimum, with how they may be wrong together."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from caa_cli.arrays import Array, Random
from caa_cli.engine.solution import solve
from caa_cli.engine.uncertainty import NormalApproximation, Uncertainty
from caa_cli.models.fitting.likelihood import ModelLikelihood
from caa_cli.models.fitting.population import Population
from caa_cli.models.fitting.population_model import Working


class JointEstimate:
    """The information matrix gives the errors: it is far quicker than the Hessian, and near it."""

    def __init__(self, likelihood: ModelLikelihood, start: Working) -> None:
        """`start` is at the optimum, or nearly. Raises ArithmeticError if it cannot be used."""
        self._likelihood = likelihood
        self._variables = likelihood.model.unknowns.variables
        self._solution = solve(likelihood.joint, likelihood.values_at(start), verify=False)

    @property
    def parameter_names(self) -> tuple[str, ...]:
        return self._likelihood.parameter_names

    @property
    def working(self) -> dict[str, float]:
        """Returns the variables by name, but for parameters on which no observation depends."""
        return self._informed(self._solution.point.values)

    @cached_property
    def population(self) -> Population:
        with np.errstate(all="ignore"):
            population = self._likelihood.model.population(self._solution.point.values)
        return replace(population, uncertainty=self._uncertainty)

    def covariance(self, years: Sequence[int]) -> Array:
        """Returns the covariance of these years' rows of estimates, and then of the parameters."""
        _, of_rows = self.population.joint(years)
        blocks = [year - self.population.years.start for year in years]
        slopes = np.concatenate(self._uncertainty.total_derivative[blocks])
        between = slopes @ self._solution.covariance
        return np.block([[of_rows, between], [between.T, self._solution.covariance]])

    def drawn(self, rng: Random) -> dict[str, float]:
        """Returns one draw of the variables, by name."""
        return self._informed(NormalApproximation(self._solution).drawn(rng))

    @cached_property
    def _uncertainty(self) -> Uncertainty:
        return Uncertainty(self._solution, self._likelihood.reported)

    def _informed(self, values: Array) -> dict[str, float]:
        idle = set(np.array(self.parameter_names)[~self._solution.informed].tolist())
        by_name = self._variables.by_name(values)
        return {name: value for name, value in by_name.items() if name not in idle}
