"""A model of a population, as a value: all that its type has to say about one stock."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TypeAlias

import numpy as np

from caa_cli.arrays import Array, Table
from caa_cli.engine.terms import Term, resolve
from caa_cli.engine.variables import Ref
from caa_cli.models.fitting.checklist import Checklist
from caa_cli.models.fitting.fit import Check
from caa_cli.models.fitting.population import Population
from caa_cli.models.fitting.year_estimate import YearEstimate
from caa_cli.models.parameters.unknowns import Unknowns
from caa_cli.models.parts.biology import BiologyFields
from caa_cli.models.parts.coverage import UnseenCohorts
from caa_cli.models.parts.observed_fleet import ObservedFleet, Prediction, Predictor
from caa_cli.models.parts.processes import Process
from caa_cli.models.parts.trajectory import Dynamics
from caa_cli.stock.stock import Stock


@dataclass(frozen=True, eq=False)
class Optimum:
    """What a type may need for results of its own."""

    values: Array  # of every variable, on its working scale
    predictions: tuple[Prediction, ...]  # for each fleet
    population: Population
    checklist: Checklist
    residuals: Table


@dataclass(frozen=True)
class OwnResults:
    tables: Mapping[str, Table] = field(default_factory=dict)
    facts: Mapping[str, object] = field(default_factory=dict)  # for fit.json
    checks: tuple[Check, ...] = ()


def _as_it_is(population: Population, values: Array) -> Population:
    return population


def _zero(values: Array) -> float:
    return 0.0


def _no_results(optimum: Optimum) -> OwnResults:
    return OwnResults()


Working: TypeAlias = Mapping[str, float]  # variables by name, on their working scales


@dataclass(frozen=True, eq=False)
class PopulationModel:
    stock: Stock
    years: range
    unknowns: Unknowns
    dynamics: Dynamics
    fleets: tuple[ObservedFleet, ...]
    likelihood_of: str  # in words. Only models for which they are equal are ranked together
    processes: tuple[Process, ...] = ()
    year_by_year: bool = False  # each year of the trajectory follows from that year's inputs alone
    structure: Hashable = ()  # whatever must be equal in two nested models
    flat_states: Ref = field(default_factory=lambda: Ref.of([]))  # those without a prior
    why_no_aicc: str | None = None
    constant: Callable[[Array], float] = _zero  # added to the negative log-likelihood's optimum
    constraints: int = 0  # each takes one from the count of parameters
    # Sets, in place, the states that only follow from the other variables.
    settle: Callable[[Array], object] = _zero
    later_biology: BiologyFields | None = None  # its states in the years after the model's
    other_starts: tuple[Working, ...] = ()  # for a likelihood that has several optima
    # Parameters that a long step can land where no gradient leads back, by their indices.
    prone_to_plateaus: frozenset[int] = frozenset()
    # Parameters for which, as for any dispersion, a bound is a result like any other.
    ordinary_at_bound: frozenset[int] = frozenset()
    has_one_step_residuals: bool = True  # given that it has states
    runs_on: bool = False  # its processes carry F and the recruits on through years without data
    takes_catch_as_exact: bool = False  # and so has no fleet for it
    scale_remedy: str = "Check that M is not too high, or add years or a survey"
    # Adds what the type knows beyond the trajectory, such as its process noise.
    completed: Callable[[Population, Array], Population] = _as_it_is
    own_results: Callable[[Optimum], OwnResults] = _no_results
    # The headings of any of its fleets' own tables that may have no rows.
    headings: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    # A sturdier variant, for where this one has no optimum.
    fallback: Callable[[], "PopulationModel"] | None = None
    # Where the model cannot generate data itself: one that can, and its working values.
    generator: Callable[[Working, bool], tuple["PopulationModel", Working]] | None = None

    @cached_property
    def term(self) -> Term["Predictions"]:
        predictors = tuple(fleet.predictor for fleet in self.fleets)
        return Term(_predictions, self.dynamics, predictors, row_by_row=self.year_by_year)

    @property
    def predicts_a_density(self) -> bool:
        """Tells whether the data so far give the next year's observations a joint density."""
        return self.runs_on and self.has_one_step_residuals

    def population(self, values: Array) -> Population:
        estimate = YearEstimate.of(resolve(self.dynamics, values).trajectory())
        unseen = UnseenCohorts.among(self.fleets, self.stock, self.years).recruits
        unseen_years = tuple(np.array(self.years)[unseen].tolist())
        later = resolve(self.later_biology, values)
        population = Population(
            self.stock,
            self.years,
            estimate,
            unseen_recruits=unseen_years,
            catch_is_exact=self.takes_catch_as_exact,
            later_biology=later,
        )
        return self.completed(population, values)


@dataclass(frozen=True, eq=False)
class Predictions:
    process_errors: object
    by_fleet: tuple[Prediction, ...]


def _predictions(dynamics: Dynamics, predictors: tuple[Predictor, ...]) -> Predictions:
    trajectory = dynamics.trajectory()
    by_fleet = tuple(predictor.predict(trajectory) for predictor in predictors)
    return Predictions(trajectory.errors, by_fleet)
