"""Forecasts from whatever a fit has estimated."""

from collections.abc import Collection

import numpy as np

from caa_cli.analysis.forecast.basis import At
from caa_cli.analysis.forecast.catch_effects import forecast_effects
from caa_cli.analysis.forecast.population import forecast_population
from caa_cli.analysis.forecast.result import Forecast
from caa_cli.analysis.forecast.scenarios import Planner
from caa_cli.analysis.forecast.settings import ForecastSettings, ReferencePoints
from caa_cli.models.fitting.fit import Fit


def forecast(
    fit: Fit,
    settings: ForecastSettings,
    points: ReferencePoints,
    at: At,
    derived: Collection[str] = (),
) -> Forecast:
    """`derived` names the points that are not agreed ones."""
    fleets = [fleet.name for fleet in fit.stock.fleets if fit.stock.has_named_fleets]
    planner = Planner(settings, points, at, fleets, derived)
    with np.errstate(all="ignore"):  # a table that is not given is NaN throughout
        if fit.population:
            return forecast_population(fit, fit.population, planner, at)
        assert fit.effects
        return forecast_effects(fit, fit.effects, planner, at)
