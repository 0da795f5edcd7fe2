"""What a model type gives the registry, and what analyses can ask of any model."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Protocol

from caa_cli.arrays import Random, Table
from caa_cli.models.fitting.fit import Fit
from caa_cli.models.fitting.population import Population
from caa_cli.models.fitting.series import Series
from caa_cli.models.fitting.settings import ModelSettings
from caa_cli.stock.stock import Stock

# By set and model, the changes to the settings.
ModelSets = Mapping[str, Mapping[str, Mapping[str, object]]]


@dataclass(frozen=True)
class Identity:
    """How the stock file names a model."""

    name: str
    type: str


@dataclass(frozen=True)
class Simulated:
    stock: Stock
    truth: Mapping[str, Series]
    population: Population | None = None
    parameters: Mapping[str, float] = field(default_factory=dict)


class Estimator(Protocol):
    """Fits one model to one stock."""

    @property
    def notices(self) -> tuple[str, ...]:
        """Returns what was done with the settings and the data, before any fit."""

    def fit(self, start: Mapping[str, float] | None = None, estimates_only: bool = False) -> Fit:
        """Fits from `start`, another fit's `working`. It is quicker with `estimates_only`."""

    def refit(self, neighbour: Fit, estimates_only: bool = True) -> Fit:
        """Fits, starting from a fit to nearly the same data."""

    def fit_from_random_start(self, fit: Fit, rng: Random) -> Fit:
        """Fits the estimates only, or returns `fit` once the start proves to lead there.

        Raises ArithmeticError if the start cannot be evaluated.
        """

    def simulate(
        self, working: Mapping[str, float], rng: Random, new_process: bool
    ) -> Simulated: ...

    def working_values(self, natural: Mapping[str, float]) -> dict[str, float]:
        """Returns these parameters on their working scales."""

    def one_step_residuals(self, fit: Fit) -> Table | None:
        """Returns the one-step-ahead residuals, or None for a model that has none."""


def _no_sets(stock: Stock, settings: ModelSettings) -> ModelSets:
    return {}


@dataclass(frozen=True)
class ModelType:
    settings: type[ModelSettings]
    # Makes a PopulationModel of a stock and this type's settings, or raises SettingError.
    build: Callable[[Stock, Any], Any]
    ready_made_sets: Callable[[Stock, Any], ModelSets] = _no_sets
    catch_keys: tuple[str, ...] = ("weights",)  # which of effort, total and weights it uses
    knows_fleets: bool = False  # if not, it gets their sum
    other_data: tuple[str, ...] = ()  # which of tags, larvae and the surveys' variances it uses
    # For a type that builds something other than a PopulationModel.
    estimator: Callable[[Identity, Any], Estimator] | None = None
    title: str = "age-structured model"  # as a report calls it
    paper: str = ""
