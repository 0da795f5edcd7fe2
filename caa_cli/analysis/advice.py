"""A forecast with all that the stock file adds to it: derived points, and last year's results."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from caa_cli.analysis.assessment import Assessment
from caa_cli.analysis.data_changes import data_changes
from caa_cli.analysis.forecast.advice_change import with_advice_change
from caa_cli.analysis.forecast.result import Forecast
from caa_cli.analysis.forecast.run import forecast
from caa_cli.analysis.forecast.settings import ForecastSettings, ReferencePoints
from caa_cli.analysis.previous import PreviousResults, read_previous
from caa_cli.analysis.previous_checks import remarks_on_previous
from caa_cli.analysis.scales import scale_warnings
from caa_cli.analysis.summed_closures import closures_in_equilibrium, closures_in_forecast
from caa_cli.errors import CaaError, listed
from caa_cli.models.fitting.fit import Fit

if TYPE_CHECKING:
    from caa_cli.analysis.reference_points.derive import DerivedPoints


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
        from caa_cli.analysis.reference_points.derive import derive_points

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
    warnings = [*scale_warnings(assessment, fit), *closures_in_forecast(assessment, fit, settings)]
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
