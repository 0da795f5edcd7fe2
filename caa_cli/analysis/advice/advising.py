"""A forecast with all that the stock file adds to it: derived points, and last year's results."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from caa_cli.analysis.advice.advised_row import MSY_APPROACH, is_advice
from caa_cli.analysis.advice.changes.advice_change import with_advice_change
from caa_cli.analysis.advice.changes.data_changes import data_changes
from caa_cli.analysis.advice.changes.previous import PreviousResults, read_previous
from caa_cli.analysis.advice.changes.previous_checks import is_in_other_units, remarks_on_previous
from caa_cli.analysis.advice.forecast import Forecast
from caa_cli.analysis.advice.of_effort import forecast_by_effort
from caa_cli.analysis.advice.of_population import catches_under, forecast_population
from caa_cli.analysis.advice.rho_adjustment import RhoAdjustment
from caa_cli.analysis.advice.scenarios import ForecastRequest
from caa_cli.analysis.assessment.agreed_points import ReferencePoints
from caa_cli.analysis.assessment.forecast_settings import ForecastSettings
from caa_cli.analysis.assessment.magnitudes import scale_warnings
from caa_cli.analysis.assessment.stock_file import Assessment, points_in
from caa_cli.analysis.diagnostics.finding import Finding
from caa_cli.analysis.diagnostics.retrospective import retrospective
from caa_cli.analysis.projection.forecast_years import ForecastYears
from caa_cli.analysis.projection.future_biology import biology_years_of, short_table_notices
from caa_cli.analysis.projection.future_selection import selection_years_of
from caa_cli.analysis.projection.retrospective_bias import RetrospectiveBias
from caa_cli.analysis.projection.summed_closures import closure_warnings
from caa_cli.analysis.reference_points.stochastic import DerivedPoints, assessed_points
from caa_cli.analysis.refitting.workers import Workers
from caa_cli.arrays import Array, rows_of
from caa_cli.errors import CaaError, listed
from caa_cli.formats.document import At
from caa_cli.models.fitting.fit import Fit
from caa_cli.models.fitting.named_model import NamedModel


@dataclass(frozen=True, eq=False)
class Groundwork:
    """The other analyses of a fit that its forecast may need."""

    derived: DerivedPoints | None = None
    peels: Finding | None = None


def advise(
    assessment: Assessment,
    fit: Fit,
    workers: Workers,
    settings: ForecastSettings | None = None,
    previous_folder: Path | None = None,
    derived: DerivedPoints | None = None,
    peels: Finding | None = None,
) -> Forecast:
    """Makes the stock file's forecast.

    If it needs derived points or the retrospective, and they are not given, it makes those too.
    """
    settings = settings or assessment.settings.forecast
    folder = assessment.previous_folder(previous_folder)
    previous = read_previous(folder, fit.name) if folder else None
    given = Groundwork(derived, peels)
    done = _groundwork(assessment, assessment.model(fit.name), fit, settings, workers, given)
    points, point_bases = _points(assessment, done.derived)

    result = forecast(fit, settings, points, assessment.document.at, point_bases, done.peels)
    of_advice = scale_warnings(assessment, fit, only_scenario=result.advised.get("scenario", ""))
    warnings = [*scale_warnings(assessment, fit), *_closures(assessment, fit, settings)]
    warnings += done.derived.input_warnings if done.derived else ()
    result = replace(
        result,
        notices=[*result.notices, *_ask_for_units(assessment)],
        input_warnings=list(dict.fromkeys(warnings)),
        serious_warnings=[*result.serious_warnings, *of_advice],
    )
    return _against(previous, result, assessment, settings) if previous else result


@np.errstate(all="ignore")
def advised_catches(
    assessment: Assessment,
    model: NamedModel,
    fit: Fit,
    workers: Workers,
    given: Groundwork | None = None,
) -> Array:
    """Returns the draws of the catch that `advise` would advise, or none if there is no advice."""
    settings = assessment.settings.forecast
    at = assessment.document.at
    has_a_rule = {"fmsy", "btrigger"} <= set(points_in(assessment.settings))
    if not (settings.advice_basis or (has_a_rule and fit.population)):
        return np.zeros(0)
    done = _groundwork(assessment, model, fit, settings, workers, given or Groundwork())
    points, _ = _points(assessment, done.derived)
    if fit.population is None:
        row = forecast(fit, settings, points, at).advised
        return np.array([row["catch"]] if is_advice(row) else [])
    name = settings.advice_basis or MSY_APPROACH
    if not settings.advice_basis and name in settings.scenarios:  # the user's, in the rule's place
        return np.zeros(0)
    request = _request(fit, settings, points, at)
    bias = _adjustment(fit, request, done.peels).bias if needs_peels(fit, settings) else None
    catches = catches_under(name, fit.population, request, bias, settings.draws)
    return catches if np.isfinite(catches).all() else np.zeros(0)


def points_of(assessment: Assessment, fit: Fit) -> ReferencePoints:
    """Returns the reference points that a forecast from this fit has, agreed or derived."""
    equilibrium = assessment.settings.equilibrium
    if not (equilibrium and equilibrium.use_in_forecast):
        return assessment.settings.reference_points
    return _points(assessment, assessed_points(assessment, fit, equilibrium))[0]


def _groundwork(
    assessment: Assessment,
    model: NamedModel,
    fit: Fit,
    settings: ForecastSettings,
    workers: Workers,
    given: Groundwork,
) -> Groundwork:
    """Adds to what is given whatever else the forecast needs."""
    equilibrium = assessment.settings.equilibrium
    derived, peels = given.derived, given.peels
    if equilibrium and equilibrium.use_in_forecast and derived is None:
        derived = assessed_points(assessment, fit, equilibrium)
    if needs_peels(fit, settings) and peels is None:
        peels = retrospective(model, fit, assessment.settings.diagnostics, workers)
    return Groundwork(derived, peels)


def _points(
    assessment: Assessment, derived: DerivedPoints | None
) -> tuple[ReferencePoints, dict[str, str]]:
    """Returns the forecast's reference points, and how each derived one was found."""
    agreed = assessment.settings.reference_points
    equilibrium = assessment.settings.equilibrium
    if not (equilibrium and derived):
        return agreed, {}
    wanted = equilibrium.use_in_forecast
    if lacking := [name for name in wanted if name not in derived.values]:
        raise CaaError(
            f"{assessment.document.at(('equilibrium', 'use_in_forecast'))} names "
            f"{listed(lacking)}, which cannot be derived. caa reference-points says why."
        )
    how = {row["point"]: row["basis"] for row in rows_of(derived.tables.get("points", {}))}
    points = agreed.model_copy(update={name: derived.values[name] for name in wanted})
    return points, {name: f"Derived in this assessment. {how[name]}" for name in wanted}


def needs_peels(fit: Fit, settings: ForecastSettings) -> bool:
    return fit.population is not None and settings.rho_adjust != "none"


def _ask_for_units(assessment: Assessment) -> Iterator[str]:
    """Nothing before the advice needs them."""
    if assessment.stock.has("catch_weight") and not assessment.stock.units.biomass:
        yield (
            f"{assessment.document.path}: the advice has no unit. Add a line with those of your "
            "tables, such as units: {numbers: thousands, weight: kg}"
        )


def _against(
    previous: PreviousResults, result: Forecast, assessment: Assessment, settings: ForecastSettings
) -> Forecast:
    """Adds what changed since the previous results, and any doubts about those."""
    result = with_advice_change(result, settings, previous)
    remarks = remarks_on_previous(previous, result, settings, assessment.document.at)
    is_comparable = not is_in_other_units(previous, assessment.stock)
    changes = data_changes(previous.folder.parent, assessment.stock, assessment.inputs)
    return replace(
        result,
        tables={**result.tables, "data_changes": changes},
        notices=[*result.notices, *remarks.notices],
        input_warnings=[*result.input_warnings, *remarks.warnings],
        previous_series=previous.series if is_comparable else {},
        has_comparable_previous=is_comparable,
    )


def _closures(assessment: Assessment, fit: Fit, settings: ForecastSettings) -> Iterator[str]:
    at = assessment.document.at
    years = set(biology_years_of(fit.stock, settings, at))
    if fit.population:
        years |= set(selection_years_of(fit.stock, settings, at))
    return closure_warnings(assessment.stock, fit, years, "forecast")


def forecast(
    fit: Fit,
    settings: ForecastSettings,
    points: ReferencePoints,
    at: At,
    point_bases: Mapping[str, str] | None = None,
    peels: Finding | None = None,
) -> Forecast:
    """Projects whatever the fit has estimated."""
    stock = fit.stock
    request = _request(fit, settings, points, at, point_bases)
    with np.errstate(all="ignore"):  # a table that is not given is NaN throughout
        result = _of_any_model(fit, request, peels)
    short_tables = short_table_notices(stock, biology_years_of(stock, settings, at), at)
    return replace(result, notices=[*result.notices, *short_tables])


def catch_if(fit: Fit, bias: RetrospectiveBias | None, like: Forecast) -> float:
    """Returns what the advised scenario of a forecast would catch from this fit, without draws.

    It is NaN where the forecast's settings do not suit the fit.
    """
    name = like.advised.get("scenario")
    with suppress(CaaError), np.errstate(all="ignore"):
        request = _request(fit, like.request.settings, like.points, like.request.at)
        if name and fit.population and request.years == like.years:
            return float(catches_under(name, fit.population, request, bias, draws=0)[0])
    return np.nan


def _request(
    fit: Fit,
    settings: ForecastSettings,
    points: ReferencePoints,
    at: At,
    point_bases: Mapping[str, str] | None = None,
) -> ForecastRequest:
    stock = fit.stock
    last_year = fit.catch_model.years[-1] if fit.catch_model else stock.last_catch_year
    years = ForecastYears.after(last_year, settings)
    return ForecastRequest(settings, points, at, years, stock.fleet_names, point_bases)


def _of_any_model(fit: Fit, request: ForecastRequest, peels: Finding | None) -> Forecast:
    if fit.population is None:
        assert fit.catch_model
        return forecast_by_effort(fit, fit.catch_model, request)
    if not needs_peels(fit, request.settings):
        return forecast_population(fit, fit.population, request, None)

    adjustment = _adjustment(fit, request, peels)
    result = forecast_population(fit, fit.population, request, adjustment.bias)
    tables = {**result.tables, "rho_adjustment": adjustment.table}
    notices = [*result.notices, *adjustment.notices]
    return replace(result, tables=tables, notices=notices, peels=peels)


def _adjustment(fit: Fit, request: ForecastRequest, peels: Finding | None) -> RhoAdjustment:
    assert peels
    is_by_age = request.settings.rho_adjust == "by-age"
    return RhoAdjustment.of(fit, peels, is_by_age, request.at(("forecast", "rho_adjust")))
