"""The result of fitting any model type."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from caa_cli.arrays import Array, Table
from caa_cli.models.fitting.catch_model import CatchModel
from caa_cli.models.fitting.population import Population
from caa_cli.models.fitting.series import Series
from caa_cli.models.parameters.alternatives import Alternative
from caa_cli.models.parameters.nesting import Parameterisation
from caa_cli.stock.stock import Stock


@dataclass(frozen=True)
class Check:
    name: str
    passed: bool
    message: str
    stops_convergence: bool = False

    @property
    def verdict(self) -> str:
        if self.passed:
            return "ok"
        return "FAIL" if self.stops_convergence else "note"


@dataclass(frozen=True)
class Likelihood:
    """What a likelihood is of. Only equal kinds, of equal observations, can be compared."""

    kind: str
    observed: Mapping[str, str]  # a checksum by fleet
    flat_states: int = 0
    why_no_aicc: str | None = None


@dataclass(frozen=True, eq=False)
class MissedCurvature:
    """What the information matrix lacks of the Hessian at an optimum, and so near it too."""

    parameters: tuple[str, ...]
    matrix: Array

    def among(self, parameters: Sequence[str]) -> Array:
        """Returns the matrix for these parameters, with zeros for any that it does not know."""
        place_of = {name: place for place, name in enumerate(self.parameters)}
        places = [place_of.get(name, -1) for name in parameters]
        return np.pad(self.matrix, (0, 1))[np.ix_(places, places)]


@dataclass(frozen=True, eq=False)
class Fit:
    name: str
    type: str
    stock: Stock
    negative_log_likelihood: float
    parameter_count: int
    observations: int
    likelihood: Likelihood
    checks: tuple[Check, ...]
    series: Mapping[str, Series]
    parameterisation: Parameterisation
    estimates: Mapping[str, float]  # the parameters, on their natural scales
    # Every variable on its working scale, for refits.
    working: Mapping[str, float] = field(default_factory=dict)
    missed_curvature: MissedCurvature | None = None  # for refits too
    # `parameters`, `residuals`, and the type's own.
    tables: Mapping[str, Table] = field(default_factory=dict)
    facts: Mapping[str, Any] = field(default_factory=dict)  # more for fit.json
    notices: tuple[str, ...] = ()
    last_year_parameters: tuple[str, ...] = ()  # in a peel, these names would stand for other fish
    flat_directions: int = 0  # in which the data do not determine the parameters
    alternatives: tuple[Alternative, ...] = ()  # the settings that a search may vary
    population: Population | None = None
    catch_model: CatchModel | None = None  # in place of a population

    @property
    def converged(self) -> bool:
        return not any(check.stops_convergence for check in self.checks)

    @property
    def is_determined(self) -> bool:
        """Tells whether it converged, and the data determine each of its parameters."""
        return self.converged and not self.flat_directions

    @property
    def last_seen_recruits(self) -> int:
        """Returns the last year whose recruits an observation has seen."""
        assert self.population
        year = self.series["recruitment"].last_year
        while year in self.population.unseen_recruits:
            year -= 1
        return year

    @property
    def aicc(self) -> float | None:
        k = self.parameter_count
        n = self.observations
        if self.why_no_aicc:
            return None
        return 2 * self.negative_log_likelihood + 2 * k * n / (n - k - 1)

    @property
    def why_no_aicc(self) -> str | None:
        if self.observations <= self.parameter_count + 1:
            return "It has as many parameters as observations. Share more parameters."
        return self.likelihood.why_no_aicc

    @property
    def failures(self) -> str:
        return " ".join(check.message for check in self.checks if check.stops_convergence)
