"""What all scenarios share: the stock in the interim year, its biology and selection, and the
errors.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from operator import itemgetter

import numpy as np

from caa_cli import limits, records
from caa_cli.analysis.forecast.draws import Draws, Source
from caa_cli.analysis.forecast.recruits import AssumedRecruitment, FutureRecruits
from caa_cli.analysis.forecast.settings import ForecastSettings
from caa_cli.arrays import Array, ByAge
from caa_cli.errors import CaaError, named, spans
from caa_cli.formats.document import Key
from caa_cli.models.fitting.population import Population
from caa_cli.models.fitting.year_estimate import YearEstimate
from caa_cli.stock.population import log_survivors
from caa_cli.stock.spans import Span, chosen_years
from caa_cli.stock.stock import RECENT_YEARS, Stock
from caa_cli.stock.year import Biology, Year, total

At = Callable[[Key], str]  # the start of a message about a key of the stock file
ADVICE_YEARS = 3
_STANDARD_ROWS = 12


@dataclass(frozen=True, eq=False)
class Basis:
    """Arrays have one row a draw; without draws, one row of estimates.

    The first year is the interim year.
    """

    estimated: Population
    years: range
    draws: int
    biology_years: range
    selection_years: Sequence[int]
    past: Mapping[int, YearEstimate]  # the estimated years that are needed, as drawn
    biology: Mapping[int, Biology]  # by year
    selection: tuple[ByAge, ...]  # by fleet; together they have an fbar of 1
    recruits: FutureRecruits
    survival_errors: Mapping[int, ByAge]  # of the log numbers on 1 January of each year

    @property
    def stock(self) -> Stock:
        return self.estimated.stock

    @property
    def last(self) -> YearEstimate:
        return self.past[self.stock.last_catch_year]

    @cached_property
    def status_quo(self) -> Array:
        return fbar_of(self.last.f_by_fleet, self.stock)

    def past_year(self, year: int) -> Year:
        tables = records.mapped(itemgetter(year - self.stock.years.start), self.estimated.tables)
        return self.past[year].year(tables)

    def log_survivors_of(self, year: Year, into: int) -> ByAge:
        return log_survivors(year.log_n, year.z, self.stock.plus_group) + self.survival_errors[into]


def basis_of(estimated: Population, settings: ForecastSettings, count: int, at: At) -> Basis:
    """`count` is the number of draws."""
    stock = estimated.stock
    interim = stock.last_catch_year + 1
    # One more year than is shown, for the SSB that follows the last.
    years = range(interim, interim + max(settings.years, ADVICE_YEARS) + 1)
    if (
        count * len(years) * len(stock.ages) * (len(settings.scenarios) + _STANDARD_ROWS)
        > limits.FORECAST_CELLS
    ):
        raise CaaError(
            f"{at(('forecast',))} asks for too many draws, years and scenarios together. "
            "Use fewer draws."
        )
    biology_years = biology_years_of(stock, settings, at)
    selection_years = _selection_years(
        stock, settings.selection_years, at(("forecast", "selection_years"))
    )
    assumed = AssumedRecruitment.of(
        estimated, settings.recruitment, at(("forecast", "recruitment"))
    )

    draws = Draws(count, settings.seed, settings.balanced)
    needed = {
        *selection_years,
        *parent_years(stock),
        *assumed.replaced,
        *range(interim, estimated.years.stop),
    }
    past = _drawn_estimates(estimated, sorted(needed), draws)
    tables = stock.biology(years, biology_years)
    last = past[stock.last_catch_year]
    return Basis(
        estimated=estimated,
        years=years,
        draws=count,
        biology_years=biology_years,
        selection_years=selection_years,
        past=past,
        biology={
            year: last.biology_from(records.mapped(itemgetter(row), tables))
            for row, year in enumerate(years)
        },
        selection=_selection(stock, {year: past[year] for year in selection_years}, at),
        recruits=FutureRecruits.of(estimated, assumed, past, years, draws),
        survival_errors={year: _survival_errors(estimated, year, draws) for year in years},
    )


def fbar_of(f_by_fleet: Sequence[ByAge], stock: Stock) -> Array:
    return np.asarray(total(f_by_fleet)[..., stock.fbar_columns].mean(axis=-1))


def parent_years(stock: Stock) -> range:
    """The catch years whose SSB may yet give recruits, and the last in any case."""
    return stock.catch_years[-max(stock.ages[0], 1) :]


def biology_years_of(stock: Stock, settings: ForecastSettings, at: At) -> range:
    return chosen_years(
        settings.biology_years,
        stock.recent_years,
        stock.catch_years,
        at(("forecast", "biology_years")),
    )


def _selection_years(stock: Stock, chosen: Span | None, at: str) -> list[int]:
    """A closed year has no selection."""
    span = chosen_years(chosen, stock.catch_years, stock.catch_years, at)
    years = [year for year in span if year not in stock.closed_years]
    if not years:
        raise CaaError(f"{at} is {chosen}, when the fishery was closed. Choose years with fishing.")
    return years if chosen else years[-RECENT_YEARS:]


def _selection(stock: Stock, chosen: Mapping[int, YearEstimate], at: At) -> tuple[ByAge, ...]:
    mean_f = list(np.mean([estimate.f_by_fleet for estimate in chosen.values()], axis=0))
    fbar = fbar_of(mean_f, stock)
    if not (fbar > 1e-9).all():
        raise CaaError(
            f"{at(('forecast', 'selection_years'))}: "
            f"nothing was fished at {named('age', stock.fbar_ages)} in "
            f"{spans(chosen)}, so there is no selection. Choose other years, or other fbar_ages."
        )
    return tuple(f / fbar[:, None] for f in mean_f)


def _survival_errors(estimated: Population, year: int, draws: Draws) -> ByAge:
    normals = [draws.normals(Source.SURVIVAL, year, age) for age in estimated.stock.ages[1:]]
    return estimated.noise.survival_sd * np.column_stack(normals)


def _drawn_estimates(
    estimated: Population, years: list[int], draws: Draws
) -> dict[int, YearEstimate]:
    """F and M are estimated as they are, but drawn on the log scale, as the numbers are."""
    rows, covariance = estimated.joint(years)
    is_rate = np.zeros(rows.shape, dtype=bool)
    marks = estimated.estimate.like(is_rate)
    for rate in records.flatten((marks.f_by_fleet, marks.m_factor))[0]:
        rate[...] = True
    slope_of_log = np.where(is_rate, 1 / np.where(rows > 0, rows, np.inf), 1.0).ravel()
    errors = draws.correlated(covariance * np.outer(slope_of_log, slope_of_log))
    errors = errors.reshape(-1, *rows.shape).clip(-30, 30)
    drawn = np.where(is_rate, rows * np.exp(errors), rows + errors)
    return {year: estimated.estimate.like(drawn[:, number]) for number, year in enumerate(years)}
