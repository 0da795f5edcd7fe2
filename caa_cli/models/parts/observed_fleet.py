"""What fitting asks of a fleet's observations, whatever their likelihood."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from typing import Any, Protocol, TypeAlias, runtime_checkable

import numpy as np

from caa_cli.arrays import Array, Random, Row, Table
from caa_cli.engine.kernel import Density
from caa_cli.models.parts.trajectory import Trajectory
from caa_cli.stock.stock import Stock
from caa_cli.stock.year import Year

# What a fleet's own predictor returned, as arrays or as outputs. Each kind of fleet has its record.
Prediction: TypeAlias = Any


class Predictor(Protocol):
    """A fleet's part of the model's equation: a record of its own variables and data."""

    def predict(self, trajectory: Trajectory) -> Prediction: ...


@dataclass(frozen=True)
class Observable:
    """What one density holds: the kind of observation, and the age of each of its cells."""

    kind: str
    ages: Sequence[int | None]
    is_predicted_ahead: bool = True  # if not, one-step residuals take it as known


class ObservedFleet(Protocol):
    """A catch fleet or a survey. Its arrays run over the model's years."""

    @property
    def name(self) -> str: ...

    @property
    def ages(self) -> range | None: ...

    @property
    def used(self) -> Array:
        """Tells by year and age which cells say something of the fish at that age."""

    @property
    def predictor(self) -> Predictor: ...

    @property
    def observations(self) -> int: ...

    def fingerprint(self) -> bytes:
        """Returns the observations that enter the likelihood."""

    def densities(self, predicted: Prediction) -> list[tuple[Observable, Density]]:
        """Returns the observations' densities, given the outputs of the model's term."""

    def residuals(self, predicted: Prediction, values: Array) -> Table: ...

    def own_rows(self, predicted: Prediction, values: Array) -> dict[str, list[Row]]:
        """Returns its rows of further result tables, by the tables' names."""

    def redrawn(self, stock: Stock, predicted: Prediction, values: Array, rng: Random) -> Stock:
        """Returns the stock with new observations from this fleet."""


@dataclass(frozen=True, eq=False)
class Predictable:
    """How a fleet's numbers at age, or its one value a year, follow from any population."""

    name: str
    ages: range | None
    mean: Predictor  # of the logs
    log_sd: Callable[[Trajectory, Array], Array]  # of an observation, given all variables too


@runtime_checkable
class PredictableFleet(Protocol):
    """A fleet that a hindcast predicts."""

    def predictable(self) -> Predictable | None: ...


class Sampler(Protocol):
    """Observes a year of many stocks, each with its own parameters, as a fleet last did."""

    def drawn(self, year: Year, rngs: Sequence[Random], error_factor: float) -> Array:
        """Returns a row of observations for each stock. The factor multiplies the errors' sds."""

    def stored(self, stock: Stock, drawn: Array) -> Stock:
        """Returns the stock with such rows, one for each of its years. NaN changes nothing."""


@runtime_checkable
class ContinuingFleet(Protocol):
    """A fleet that goes on observing when a harvest rule is tested."""

    def sampler(self, values: Array, row: int) -> Sampler | None:
        """Takes each stock's variables, and the row of the year whose errors and weights hold.

        Returns None if the fleet observes nothing in that year.
        """


@dataclass(frozen=True, eq=False)
class Residuals:
    """A fleet's observations beside their fitted values, each by year and cell."""

    observed: Array
    fitted: Array
    residual: Array
    standardised: Array

    def table(self, fleet: str, observable: Observable, years: range, used: Array) -> Table:
        rows, cells = np.nonzero(used)
        labels: Table = {
            "fleet": [fleet] * len(rows),
            "kind": [observable.kind] * len(rows),
            "year": (rows + years.start).tolist(),
            "age": [observable.ages[cell] for cell in cells.tolist()],
        }
        numbers = {part.name: getattr(self, part.name)[used].tolist() for part in fields(self)}
        return labels | numbers


@dataclass(frozen=True)
class NoPrediction:
    """The predictor of a fleet that has a term of its own."""

    def predict(self, trajectory: Trajectory) -> None:
        return None
