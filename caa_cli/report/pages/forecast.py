"""The report of a forecast."""

from dataclasses import replace

import numpy as np

from caa_cli.analysis.advice.forecast import Forecast
from caa_cli.analysis.assessment.stock_file import Assessment
from caa_cli.report.charts.forecast import forecast_charts
from caa_cli.report.pages.advice_sheet import advice_sheet
from caa_cli.report.pages.layout import Block, Report, Section, bullets
from caa_cli.report.views.forecast import further_forecast_views, yearly_forecast_views


@np.errstate(all="ignore")  # a fit that did not converge may hold anything
def report(forecast: Forecast, assessment: Assessment) -> Report:
    sheet = [*advice_sheet(forecast.fit, forecast.points, forecast), *bullets(forecast.notices)]
    detail = [*outlook(forecast), *yearly_forecast_views(forecast)]
    sections = [Section("Advice", sheet), Section("The forecast", detail)]
    return Report(f"Forecast from the model {forecast.fit.name}", sections)


def outlook_first(forecast: Forecast, assessment: Assessment) -> Report:
    """Orders the report for Python, where its first figure is the standard one."""
    usual = report(forecast, assessment)
    return replace(usual, sections=usual.sections[::-1])


def outlook(forecast: Forecast, with_data: bool = True) -> list[Block]:
    return [*forecast_charts(forecast), *further_forecast_views(forecast, with_data)]
