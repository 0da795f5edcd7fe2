"""What can be known to stop a forecast before any model is fitted."""

from caa_cli.analysis.advice.scenarios import ForecastRequest
from caa_cli.analysis.assessment.stock_file import Assessment
from caa_cli.analysis.projection.forecast_years import ForecastYears
from caa_cli.analysis.projection.future_biology import biology_years_of
from caa_cli.analysis.projection.future_selection import selection_years_of
from caa_cli.errors import Problems


def forecast_problems(assessment: Assessment) -> list[str]:
    stock = assessment.stock
    at = assessment.document.at
    settings = assessment.settings
    forecast = settings.forecast
    problems = Problems()
    with problems.gather():
        biology_years_of(stock, forecast, at)
    if forecast.selection_years:
        with problems.gather():
            selection_years_of(stock, forecast, at)
    # Which scenarios there are can depend on points that only a fit gives.
    if not (settings.equilibrium and settings.equilibrium.use_in_forecast):
        years = ForecastYears.after(stock.last_catch_year, forecast)
        with problems.gather():
            ForecastRequest(forecast, settings.reference_points, at, years, stock.fleet_names)
    return problems.found
