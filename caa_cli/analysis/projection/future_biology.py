"""The biology of years that the tables do not cover: which years' mean, and the weights."""

from collections.abc import Iterator
from operator import itemgetter

from caa_cli import records
from caa_cli.analysis.assessment.forecast_settings import ForecastSettings
from caa_cli.analysis.projection.cohort_growth import with_cohort_growth
from caa_cli.errors import listed, named, spans
from caa_cli.formats.document import At
from caa_cli.stock.fleets import YEARLY_TABLES
from caa_cli.stock.spans import OPEN, chosen_years
from caa_cli.stock.stock import Stock, last_year_in
from caa_cli.stock.year import Biology


def with_future_weights(stock: Stock, years: range, settings: ForecastSettings) -> Stock:
    return with_cohort_growth(stock, years) if settings.weights == "cohort-growth" else stock


def future_tables(
    stock: Stock, years: range, settings: ForecastSettings, biology_years: range
) -> dict[int, Biology]:
    """Returns the tables of each of these years."""
    tables = with_future_weights(stock, years, settings).biology(years, biology_years)
    return {year: records.mapped(itemgetter(row), tables) for row, year in enumerate(years)}


def biology_years_of(stock: Stock, settings: ForecastSettings, at: At) -> range:
    """Returns the years of the mean. They may go on after the catch, as far as any table does."""
    span = settings.biology_years
    last = max([stock.last_catch_year, *_last_years(stock).values()])
    # A range that is left open ends with the catch, though a table may hold a forecast's rows.
    if span and span.last == OPEN and span.first in stock.catch_years:
        last = stock.last_catch_year
    covered = range(stock.years.start, last + 1)
    return chosen_years(span, stock.recent_years, covered, at(("forecast", "biology_years")))


def short_table_notices(stock: Stock, years: range, at: At) -> Iterator[str]:
    """Names the tables that end before the years of the mean do."""
    names_by_end: dict[int, list[str]] = {}
    for name, last in _last_years(stock).items():
        if stock.last_catch_year <= last < years[-1]:
            names_by_end.setdefault(last, []).append(name)
    for last, names in names_by_end.items():
        used = range(min(years.start, last), last + 1)
        yield (
            f"{at(('forecast', 'biology_years'))} is {spans(years)}. For {listed(names)}, "
            f"with no rows after {last}, the mean is of {named('year', used)}."
        )


def _last_years(stock: Stock) -> dict[str, int]:
    """Returns the last year of each table by year and age. A fleet's has the fleet's name too."""
    tables = dict(stock.biology_tables)
    for fleet in stock.fleets:
        of_fleet = f' of "{fleet.name}"' if stock.has_named_fleets else ""
        tables |= {
            name + of_fleet: grid
            for name, grid in fleet.tables.items()
            if name not in YEARLY_TABLES
        }
    return {
        name: last_year_in(grid.values, grid.years) for name, grid in tables.items() if grid.years
    }
