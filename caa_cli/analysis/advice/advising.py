"""A forecast with all that the stock file adds to it: derived points, and last year's results."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from caa_cli.analysis.advice.changes.advice_change import with_advice_change
from caa_cli.analysis.advice.changes.data_changes import data_changes
from caa_cli.analysis.advice.changes.previous import PreviousResults, read_previous
from caa_cli.analysis.advice.changes.previous_checks import remarks_on_previous
from caa_cli.analysis.advice.forecast import Forecast
from caa_cli.analysis.advice.of_effort import forecast_by_effort
from caa_cli.analysis.advice.of_population import forecast_population
from caa_cli.analysis.advice.scenarios import Planner
from caa_cli.analysis.assessment.agreed_points import ReferencePoints
from caa_cli.analysis.assessment.forecast_settings import ForecastSettings
from caa_cli.analysis.assessment.magnitudes import scale_warnings
from caa_cli.analysis.assessment.stock_file import Assessment
from caa_cli.analysis.projection.basis import biology_years_of
from caa_cli.analysis.projection.future_selection import selection_years_of
from caa_cli.analysis.projection.summed_closures import closure_warnings
from caa_cli.analysis.reference_points.resampling import closures_in_equilibrium
from caa_cli.errors import CaaError, listed
from caa_cli.formats.document import At
from caa_cli.models.fitting.fit import Fit

if TYPE_CHECKING:
    from caa_cli.analysis.reference_points.stochastic import DerivedPoints


@dataclass(frozen=True)
class Advice:
    forecast: Forecast
    points: ReferencePoints  # those that it used
    derived: "DerivedPoints | None"
    previous: PreviousResults | None


def advise(
    assessment: Assessment,
    fit: Fit,
    settings: ForecastSettings | None = None,
    previous_folder: Path | None = None,
    derived: "DerivedPoints | None" = None,
) -> Advice:
    """The points are derived only if the forecast is to use some, and `derived` lacks them."""
    at = assessment.document.at
    equilibrium = assessment.settings.equilibrium
    wanted = equilibrium.use_in_forecast if equilibrium else []
    points = assessment.settings.reference_points
    if equilibrium and wanted:
        from caa_cli.analysis.reference_points.stochastic import derive_points

        derived = derived or derive_points(fit, equilibrium, at)
        if lacking := [name for name in wanted if name not in derived.values]:
            raise CaaError(
                f"{at(('equilibrium', 'use_in_forecast'))} names {listed(lacking)}, "
                "which cannot be derived. caa reference-points says why."
            )
        points = points.model_copy(update={name: derived.values[name] for name in wanted})
    folder = assessment.previous_folder(previous_folder)
    previous = read_previous(folder, fit.name) if folder else None
    settings = settings or assessment.settings.forecast
    result = forecast(fit, settings, points, at, wanted)
    warnings = [*scale_warnings(assessment, fit), *_closures(assessment, fit, settings)]
    if equilibrium and derived:
        warnings += closures_in_equilibrium(assessment, fit, equilibrium)
    result = replace(result, warnings=tuple(warnings))
    if previous:
        result = _against(previous, result, assessment, fit, settings)
    return Advice(result, points, derived, previous)


def _against(
    previous: PreviousResults,
    result: Forecast,
    assessment: Assessment,
    fit: Fit,
    settings: ForecastSettings,
) -> Forecast:
    """The forecast, with what changed since the previous results, and any doubts about those."""
    result = with_advice_change(result, fit, settings, previous)
    remarks = remarks_on_previous(previous, fit, settings, assessment.document.at)
    changes = data_changes(previous, assessment.stock, assessment.inputs)
    return replace(
        result,
        tables={**result.tables, "data_changes": changes},
        notices=(*result.notices, *remarks.notices),
        warnings=(*result.warnings, *remarks.warnings),
    )


def _closures(assessment: Assessment, fit: Fit, settings: ForecastSettings) -> Iterator[str]:
    at = assessment.document.at
    years = set(biology_years_of(fit.stock, settings, at))
    if fit.population:
        place = at(("forecast", "selection_years"))
        years |= set(selection_years_of(fit.stock, settings.selection_years, place))
    return closure_warnings(assessment.stock, fit, years, "forecast")


def forecast(
    fit: Fit,
    settings: ForecastSettings,
    points: ReferencePoints,
    at: At,
    derived: Collection[str] = (),
) -> Forecast:
    """Projects whatever the fit has estimated. `derived` names the points that are not agreed."""
    fleets = [fleet.name for fleet in fit.stock.fleets if fit.stock.has_named_fleets]
    planner = Planner(settings, points, at, fleets, derived)
    with np.errstate(all="ignore"):  # a table that is not given is NaN throughout
        if fit.population:
            return forecast_population(fit, fit.population, planner)
        assert fit.catch_model
        return forecast_by_effort(fit, fit.catch_model, planner)
