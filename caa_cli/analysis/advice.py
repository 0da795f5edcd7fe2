"""A forecast with all that the stock file adds to it: derived points, and last year's results."""

from pathlib import Path
from typing import TYPE_CHECKING

from caa_cli.analysis.assessment import Assessment
from caa_cli.analysis.forecast.advice_change import with_advice_change
from caa_cli.analysis.forecast.result import Forecast
from caa_cli.analysis.forecast.run import forecast
from caa_cli.analysis.forecast.settings import ForecastSettings, ReferencePoints
from caa_cli.analysis.previous import PreviousResults, read_previous
from caa_cli.errors import CaaError, listed
from caa_cli.models.fitting.fit import Fit
from caa_cli.records import value_record

if TYPE_CHECKING:
    from caa_cli.analysis.reference_points.derive import DerivedPoints


@value_record
class Advice:
    forecast: Forecast
    points: ReferencePoints  # those that it used
    derived: "DerivedPoints | None"
    previous: PreviousResults | None


def previous_results(
    assessment: Assessment, model: str, folder: Path | None = None
) -> PreviousResults | None:
    """`folder` overrides the stock file's."""
    written = assessment.settings.previous_results
    if folder is None and written:
        folder = assessment.document.path.parent / written.replace("\\", "/")
    return read_previous(folder, model) if folder else None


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
        points = points.changed(**{name: derived.values[name] for name in wanted})
    previous = previous_results(assessment, fit.name, previous_folder)
    result = forecast(fit, settings or assessment.settings.forecast, points, at, wanted)
    return Advice(
        with_advice_change(result, fit, previous) if previous else result, points, derived, previous
    )
