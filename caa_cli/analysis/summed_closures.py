"""A model of the fleets' sum cannot take a closed fleet out of its means, and says so."""

from collections.abc import Collection, Iterator

from caa_cli.analysis.assessment import Assessment
from caa_cli.analysis.forecast.basis import biology_years_of
from caa_cli.analysis.forecast.selection import selection_years_of
from caa_cli.analysis.forecast.settings import ForecastSettings
from caa_cli.analysis.reference_points.settings import EquilibriumSettings
from caa_cli.analysis.reference_points.years import resampled_years
from caa_cli.errors import spans
from caa_cli.models.fitting.fit import Fit
from caa_cli.stock.stock import Stock


def closures_in_forecast(assessment: Assessment, fit: Fit, settings: ForecastSettings) -> list[str]:
    at = assessment.document.at
    years = set(biology_years_of(fit.stock, settings, at))
    if fit.population:
        place = at(("forecast", "selection_years"))
        years |= set(selection_years_of(fit.stock, settings.selection_years, place))
    return list(_warnings(assessment.stock, fit, years, "forecast"))


def closures_in_equilibrium(
    assessment: Assessment, fit: Fit, settings: EquilibriumSettings
) -> list[str]:
    at = assessment.document.at
    years = {
        *resampled_years("biology_years", fit.stock, settings, at),
        *resampled_years("selection_years", fit.stock, settings, at),
    }
    return list(_warnings(assessment.stock, fit, years, "equilibrium"))


def _warnings(whole: Stock, fit: Fit, years: Collection[int], section: str) -> Iterator[str]:
    if len(fit.stock.fleets) == len(whole.fleets):
        return
    last = whole.last_catch_year
    for fleet in whole.fleets:
        is_closed = last in fleet.closed_years and last not in whole.closed_years
        if is_closed and (fished := set(years) - set(fleet.closed_years)):
            yield (
                f'The fleet "{fleet.name}" was closed in {last}, but this model fits the fleets as '
                f"one, so its selection, weights and discards of {spans(fished)} are still in the "
                f"{section}. To leave it out, set {section}.selection_years and biology_years to "
                "years in which it was closed."
            )
