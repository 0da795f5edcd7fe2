"""What every model type offers."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np

from caa_cli.arrays import Table
from caa_cli.models.fitting.fit import Fit
from caa_cli.models.fitting.population import Population, Series
from caa_cli.models.fitting.settings import ModelSettings
from caa_cli.stock.stock import Stock


@dataclass(frozen=True)
class Simulated:
    stock: Stock
    truth: Mapping[str, Series]
    population: Population | None = None
    parameters: Mapping[str, float] = field(default_factory=dict)


class Model:
    """A model type applied to one stock. Raises SettingError where the settings do not suit the data."""

    Settings: ClassVar[type[ModelSettings]]
    catch_keys: ClassVar[tuple[str, ...]] = ("weights",)  # which of effort, total and weights it uses

    def __init__(self, name: str, stock: Stock, settings: Any) -> None:
        self.name, self.stock, self.settings = name, stock, settings

    def fit(self, start: Mapping[str, float] | None = None, brief: bool = False) -> Fit:
        """`start` is another fit's `working`. A `brief` fit is quicker, and has no intervals or tables."""
        raise NotImplementedError

    def simulate(self, working: Mapping[str, float], rng: np.random.Generator, new_process: bool) -> Simulated:
        raise NotImplementedError

    def working_values(self, natural: Mapping[str, float]) -> dict[str, float]:
        """Named parameters on their working scales."""
        raise NotImplementedError

    def fit_from(self, start: Mapping[str, float], brief: bool) -> Fit:
        """From this start and no other. Raises ArithmeticError if the likelihood cannot be evaluated there."""
        return self.fit(start, brief)

    def as_fitted(self, fit: Fit) -> "Model":
        """The model of which `fit` is the optimum, where fitting had to fall back on a variant."""
        return self

    def random_start(self, rng: np.random.Generator) -> dict[str, float]:
        return {}

    def one_step_residuals(self, fit: Fit) -> Table | None:
        """None for a model without random effects."""
        return None

    @classmethod
    def ready_made(cls, name: str, stock: Stock, settings: Any) -> dict[str, dict[str, Any]] | None:
        """The named set of models, as changes to `settings`; None if this type has no such set."""
        return None
