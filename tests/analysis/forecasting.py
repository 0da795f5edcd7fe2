"""Ways to run a forecast and read its tables."""

from caa_cli.analysis.advice.advising import forecast
from caa_cli.analysis.assessment.agreed_points import ReferencePoints
from caa_cli.analysis.assessment.forecast_settings import ForecastSettings
from caa_cli.arrays import rows_of


def forecast_of(fitted, points=None, draws=0, **settings):
    settings = ForecastSettings.model_validate({"draws": draws, **settings})
    return forecast(fitted, settings, ReferencePoints.model_validate(points or {}), str)


def projected(fitted, points=None, draws=0, **settings):
    return forecast_of(fitted, points, draws, **settings).tables


def rows(tables, name="scenarios"):
    return {(row["scenario"], row["year"]): row for row in rows_of(tables[name])}


def under(fitted, scenario, **settings):
    found = rows(projected(fitted, scenarios={"s": scenario}, **settings))
    return [row for (name, _), row in found.items() if name == "s"]


def assumed(tables):
    return {row["assumption"]: row for row in rows_of(tables["assumptions"])}
