"""What fitting asks of a fleet's observations, whatever their likelihood."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any, Protocol, TypeVar

import numpy as np

from caa_cli.arrays import Array, Random, Table
from caa_cli.engine.kernel import Density
from caa_cli.models.parts.trajectory import Trajectory
from caa_cli.stock.stock import Stock

Prediction = TypeVar("Prediction", contravariant=True)


class Predictor(Protocol):
    """A fleet's part of the model's equation: a record of its own variables and data."""

    def predict(self, trajectory: Trajectory) -> Any: ...


@dataclass(frozen=True)
class Observable:
    """What one density holds: the kind of observation, and the age of each of its cells."""

    kind: str
    ages: Sequence[int | None]
    is_predicted_ahead: bool = True  # if not, one-step residuals take it as known


class ObservedFleet(Protocol[Prediction]):
    """A catch fleet or a survey. Its arrays run over the model's years."""

    @property
    def name(self) -> str: ...

    @property
    def ages(self) -> range | None: ...

    @property
    def used(self) -> Array:
        """By year and age, the cells that tell of the fish at that age."""

    @property
    def predictor(self) -> Predictor: ...

    @property
    def observations(self) -> int: ...

    def fingerprint(self) -> bytes:
        """The observations that enter the likelihood."""

    def densities(self, predicted: Prediction) -> list[tuple[Observable, Density]]:
        """`predicted` holds the outputs of the model's term."""

    def residuals(self, predicted: Prediction, values: Array) -> Table: ...

    def own_rows(self, predicted: Prediction, values: Array) -> dict[str, list[dict[str, Any]]]:
        """Its rows of further result tables, by the tables' names."""

    def redrawn(self, stock: Stock, predicted: Prediction, values: Array, rng: Random) -> Stock:
        """The stock with new observations from this fleet."""


@dataclass(frozen=True, eq=False)
class Residuals:
    """Each by year and cell."""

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
        return labels | {
            column.name: getattr(self, column.name)[used].tolist() for column in fields(self)
        }


@dataclass(frozen=True)
class NoPrediction:
    """The predictor of a fleet that has a term of its own."""

    def predict(self, trajectory: Trajectory) -> None:
        return None
