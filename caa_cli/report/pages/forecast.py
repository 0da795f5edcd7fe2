"""The report of a forecast."""

from dataclasses import replace

import numpy as np

from caa_cli.analysis.advice.forecast import Forecast
from caa_cli.analysis.assessment.stock_file import Assessment
from caa_cli.analysis.verdict.weighing import weigh
from caa_cli.report.charts.forecast import forecast_charts
from caa_cli.report.pages.advice_sheet import advice_sheet, long_history, subtitle_of
from caa_cli.report.pages.layout import Block, Report, Section, bullets
from caa_cli.report.views.catch_options import ladder_views, yearly_forecast_views
from caa_cli.report.views.forecast import further_forecast_views


@np.errstate(all="ignore")  # a fit that did not converge may hold anything
def report(forecast: Forecast, assessment: Assessment) -> Report:
    fit = forecast.fit
    sheet = advice_sheet(assessment, fit, forecast, weigh(fit, forecast), forecast.assumed_recruits)
    detail = [*bullets(forecast.notices, "Notes"), *outlook(forecast)]
    detail += [*yearly_forecast_views(forecast), *long_history(assessment, forecast)]
    return Report(subtitle_of(fit, forecast), [*sheet, Section("The forecast", detail)], len(sheet))


def outlook_first(forecast: Forecast, assessment: Assessment) -> Report:
    """Orders the report for Python, where its first figure is the standard one."""
    usual = report(forecast, assessment)
    return replace(usual, sections=[usual.sections[-1], *usual.sections[:-1]])


def outlook(forecast: Forecast, with_data: bool = True) -> list[Block]:
    views = [*ladder_views(forecast), *further_forecast_views(forecast, with_data)]
    return [*forecast_charts(forecast), *views]
