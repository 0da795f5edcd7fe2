"""A fitted model as the truth from which data sets are drawn."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from caa_cli.analysis.simulation.spare_surveys import SpareSurvey, with_spare_surveys
from caa_cli.errors import CaaError, nearest
from caa_cli.models.fitting.fit import Fit
from caa_cli.models.fitting.model_type import Simulated
from caa_cli.models.fitting.named_model import NamedModel
from caa_cli.models.fitting.settings import FleetModelSettings
from caa_cli.stock.stock import Stock


@dataclass(frozen=True)
class FittedTruth:
    model: NamedModel
    stock: Stock
    overrides: Mapping[str, float]
    new_process: bool
    spare_surveys: Sequence[SpareSurvey]  # those that the model leaves out
    fit: Fit  # without its tables, and with the overrides among its working values

    @classmethod
    def of(
        cls, model: NamedModel, stock: Stock, overrides: Mapping[str, float], new_process: bool
    ) -> Self:
        fit = model.fit(stock)
        if not fit.converged:
            raise CaaError(
                f"{model.at()} did not converge, so it is no truth to simulate from. {fit.failures}"
            )
        for name in overrides:
            if name not in fit.estimates:
                remedy = nearest(name, fit.estimates)
                raise CaaError(f'"{name}" is no parameter of {model.name}. {remedy}')
        spare = []
        if fit.population:
            if overrides:  # fixing them also checks that each value is possible
                model = model.changed(model.name, {"fixed": dict(overrides)})
            left_out = [each for each in stock.surveys if each.name in model.settings.leave_out]
            spare = [SpareSurvey.against(survey, stock, fit.population) for survey in left_out]
        working = {**fit.working, **model.estimator(stock).working_values(overrides)}
        bare_fit = replace(fit, working=working, tables={}, population=None)
        return cls(model, stock, overrides, new_process, spare, bare_fit)

    def check_fleets_of(self, estimators: Sequence[NamedModel]) -> None:
        """Refuses settings by fleet where the truth draws only the sum of the fleets."""
        if len(self.fit.stock.fleets) == len(self.stock.fleets):
            return
        for estimator in estimators:
            settings = estimator.settings
            names_fleets = isinstance(settings, FleetModelSettings) and settings.by_catch_fleet()
            if names_fleets and not settings.sum_fleets:
                raise CaaError(
                    f"{estimator.at(('fleets',))} has settings by fleet, but the model "
                    f'"{self.model.name}" simulates the fleets as one. '
                    "Simulate from a model that keeps them apart."
                )

    def neighbour_for(self, estimator: NamedModel) -> Fit | None:
        """Returns the fit from which a refit starts, if the model and population are the same."""
        is_same_model = (estimator.name, estimator.settings.type) == (self.fit.name, self.fit.type)
        return self.fit if is_same_model and not self.new_process else None

    def fingerprint(self) -> object:
        return [self.model.resolved(), self.stock.checksum, self.overrides, self.new_process]

    def draw(self, seed: int, replicate: int) -> Simulated:
        rng = np.random.default_rng([seed, replicate])
        drawn = self.model.estimator(self.stock).simulate(self.fit.working, rng, self.new_process)
        truth = drawn.population
        spare = [survey.drawn(self.stock, truth, rng) for survey in self.spare_surveys if truth]
        stock = with_spare_surveys(drawn.stock, self.stock, spare)
        return replace(drawn, stock=stock, parameters={**self.fit.estimates, **self.overrides})
