"""The selection that a forecast fishes with: each fleet's recent F at age."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from caa_cli.analysis.assessment.forecast_settings import ForecastSettings
from caa_cli.arrays import Array, ByAge
from caa_cli.errors import CaaError, spans
from caa_cli.formats.document import At
from caa_cli.models.fitting.population import Population
from caa_cli.models.fitting.year_estimate import YearEstimate
from caa_cli.stock.fleet_sums import RECENT_YEARS
from caa_cli.stock.fleets import CatchFleet
from caa_cli.stock.spans import chosen_years
from caa_cli.stock.stock import Stock


def selection_years_of(stock: Stock, settings: ForecastSettings, at: At) -> list[int]:
    """Returns the chosen years or the recent ones, without those in which nothing was fished."""
    chosen = settings.selection_years
    where = at(("forecast", "selection_years"))
    span = chosen_years(chosen, stock.catch_years, stock.catch_years, where)
    years = [year for year in span if year not in stock.closed_years]
    if not years:
        remedy = "Choose years with fishing."
        raise CaaError(f"{where} is {chosen}, when the fishery was closed. {remedy}")
    return years if chosen else years[-RECENT_YEARS:]


def is_in_selection(fleet: CatchFleet, years: Sequence[int]) -> bool:
    """Tells whether a fleet was open in the last of these years. If not, it stays closed."""
    return years[-1] not in fleet.closed_years


def mean_f_by_fleet(stock: Stock, by_year: Mapping[int, YearEstimate]) -> list[ByAge]:
    """Returns each fleet's mean F at age, over those of these years in which it was open."""
    means = []
    for number, fleet in enumerate(stock.fleets):
        f = np.array([own.f_by_fleet[number] for own in by_year.values()])
        is_open = ~np.isin(list(by_year), fleet.closed_years)
        means.append(mean_while_open(f, is_open[:, None, None]))
    return means


def mean_while_open(f_by_year: Array, is_open: Array) -> ByAge:
    """Returns a fleet's mean F over its open years, or 0 if it was closed in the last."""
    mean = (f_by_year * is_open).sum(axis=0) / np.maximum(is_open.sum(axis=0), 1)
    return mean * is_open[-1]


def latest_f(estimated: Population, fleet: int) -> Array:
    """Returns a fleet's mean F at age over its own last years of fishing, as one row."""
    stock = estimated.stock
    fished = np.flatnonzero(stock.is_open(stock.catch_years, stock.fleets[fleet]))
    recent = estimated.estimate.f_by_fleet[fleet][fished[-RECENT_YEARS:]]
    return np.asarray(recent.mean(axis=0, keepdims=True))


def closed_fleet_notices(stock: Stock, years: Sequence[int]) -> Iterator[str]:
    last_fished = stock.last_fished_year
    for fleet in stock.fleets:
        if not is_in_selection(fleet, years):
            yield (
                f'The fleet "{fleet.name}" was closed in {years[-1]}, and stays closed in the '
                "forecast. To open it, give it an f or a catch under a scenario's fleets."
            )
        elif last_fished in fleet.closed_years:
            yield (
                f'The fleet "{fleet.name}" was closed in {last_fished}, but fishes again in the '
                f"forecast, since the selection is that of {spans(years)}."
            )
