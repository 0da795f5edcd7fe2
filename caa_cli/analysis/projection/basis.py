"""What all scenarios share: the stock in the interim year, its biology and selection, and the
errors.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from operator import itemgetter

import numpy as np

from caa_cli import limits, records
from caa_cli.analysis.assessment.forecast_settings import ForecastSettings
from caa_cli.analysis.projection.cohort_growth import with_cohort_growth
from caa_cli.analysis.projection.future_recruits import (
    AssumedRecruitment,
    FutureRecruits,
    years_to_replace,
)
from caa_cli.analysis.projection.future_selection import mean_f_by_fleet, selection_years_of
from caa_cli.analysis.projection.unmodelled_discards import UnmodelledDiscards
from caa_cli.arrays import Array, ByAge
from caa_cli.errors import CaaError, named, spans
from caa_cli.formats.document import At
from caa_cli.models.fitting.draws import Draws, Source
from caa_cli.models.fitting.population import Population
from caa_cli.models.fitting.year_estimate import YearEstimate
from caa_cli.models.parts.biology import BiologyFields
from caa_cli.stock.spans import chosen_years
from caa_cli.stock.stock import Stock
from caa_cli.stock.survival import log_survivors
from caa_cli.stock.year import Biology, Year, total

ADVICE_YEARS = 3


class EstimatesError(CaaError):
    """A forecast that the fit's estimates rule out, whatever its settings."""


_STANDARD_ROWS = 16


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
    walking_f: Mapping[int, tuple[ByAge, ...]]  # by year, where F keeps its random walk; else empty
    discards: UnmodelledDiscards

    @property
    def stock(self) -> Stock:
        return self.estimated.stock

    @property
    def last(self) -> YearEstimate:
        return self.past[self.stock.last_catch_year]

    @cached_property
    def status_quo(self) -> Array:
        return np.asarray(self.stock.fbar(self.past_year(self.stock.last_catch_year)))

    @property
    def aims_at_median(self) -> bool:
        """Whether one factor scales the F of all draws, which then keeps its spread."""
        return bool(self.walking_f)

    def aimed_at(self, by_draw: Array) -> Array:
        """What a target is to equal."""
        return np.asarray(np.median(by_draw)) if self.aims_at_median else by_draw

    def f_pattern(self, year: int) -> tuple[ByAge, ...]:
        return self.walking_f.get(year, self.selection)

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
        count
        * len(years)
        * len(stock.ages)
        * (len(settings.scenarios) + _STANDARD_ROWS + 100 * bool(settings.f_ladder))
        > limits.FORECAST_CELLS
    ):
        raise CaaError(
            f"{at(('forecast',))} asks for too many draws, years and scenarios together. "
            "Use fewer draws."
        )
    biology_years = biology_years_of(stock, settings, at)
    selection_years = selection_years_of(
        stock, settings.selection_years, at(("forecast", "selection_years"))
    )
    set_aside = years_to_replace(
        estimated, settings.replace_recruits, at(("forecast", "replace_recruits"))
    )
    assumed = AssumedRecruitment.of(
        estimated, settings.recruitment, set_aside, at(("forecast", "recruitment"))
    )
    if settings.discard_survival and not stock.has("landed_fraction"):
        raise CaaError(
            f"{at(('forecast', 'discard_survival'))} needs catch.landed_fraction. "
            "For discards that the model lacks, use discard_rate."
        )

    draws = Draws(count, settings.seed, settings.balanced)
    needed = {
        *selection_years,
        *parent_years(stock),
        *assumed.replaced,
        *range(interim, estimated.years.stop),
    }
    past, later_biology = _drawn_estimates(estimated, sorted(needed), draws)
    with_weights = (
        with_cohort_growth(stock, years) if settings.weights == "cohort-growth" else stock
    )
    tables = with_weights.biology(years, biology_years)
    selection = _selection(stock, {year: past[year] for year in selection_years}, at)
    return Basis(
        estimated=estimated,
        years=years,
        draws=count,
        biology_years=biology_years,
        selection_years=selection_years,
        past=past,
        biology={
            year: _biology_in(year, records.mapped(itemgetter(row), tables), past, later_biology)
            for row, year in enumerate(years)
        },
        selection=selection,
        walking_f=_walking_f(estimated, settings, past, selection, years, draws, at)
        if settings.f_random_walk
        else {},
        discards=UnmodelledDiscards(settings.discard_rate, settings.discard_survival),
        recruits=FutureRecruits.of(estimated, assumed, past, years, draws),
        survival_errors={year: _survival_errors(estimated, year, draws) for year in years},
    )


def plain_fbar(f_by_fleet: Sequence[ByAge], stock: Stock) -> Array:
    """The mean without any weighting, which scales a pattern of F whatever the numbers."""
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


def _selection(stock: Stock, chosen: Mapping[int, YearEstimate], at: At) -> tuple[ByAge, ...]:
    mean_f = mean_f_by_fleet(stock, chosen)
    fbar = plain_fbar(mean_f, stock)
    if not (fbar > 1e-9).all():
        raise EstimatesError(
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
) -> tuple[dict[int, YearEstimate], dict[int, BiologyFields]]:
    """With any processes of biology in the years after the model's.

    F and M are estimated as they are, but drawn on the log scale, as the numbers are.
    """
    rows, covariance = estimated.joint(years, with_later_biology=True)
    is_rate = np.zeros(rows.shape, dtype=bool)
    marks = estimated.estimate.like(is_rate)
    for rate in records.flatten((marks.f_by_fleet, marks.m_factor))[0]:
        rate[...] = True
    slope_of_log = np.ones(len(covariance))
    slope_of_log[: rows.size] = np.where(is_rate, 1 / np.where(rows > 0, rows, np.inf), 1.0).ravel()
    all_errors = draws.correlated(covariance * np.outer(slope_of_log, slope_of_log)).clip(-30, 30)
    errors = all_errors[:, : rows.size].reshape(-1, *rows.shape)
    drawn = np.where(is_rate, rows * np.exp(errors), rows + errors)
    past = {year: estimated.estimate.like(drawn[:, number]) for number, year in enumerate(years)}
    if (later := estimated.later_biology) is None:
        return past, {}
    drawn = later.row() + all_errors[:, rows.size :].reshape(-1, *later.row().shape)
    return past, {
        estimated.years.stop + number: later.like(drawn[:, number])
        for number in range(drawn.shape[1])
    }


def _biology_in(
    year: int, tables: Biology, past: Mapping[int, YearEstimate], later: Mapping[int, BiologyFields]
) -> Biology:
    """After the last year of a process, its last values hold."""
    estimate = past[min(year, max(past))]
    processes = later.get(min(year, max(later, default=0)), estimate.biology_fields)
    biology = replace(estimate, biology_fields=processes).year(tables).biology
    if not (processes and processes.log_catch_weights):
        return biology
    # The weights of landings and discards are no process, so they move with the catch's.
    return replace(biology, by_fleet=tuple(fleet.balanced() for fleet in biology.by_fleet))


def _walking_f(
    estimated: Population,
    settings: ForecastSettings,
    past: Mapping[int, YearEstimate],
    selection: tuple[ByAge, ...],
    years: range,
    draws: Draws,
    at: At,
) -> dict[int, tuple[ByAge, ...]]:
    """Each draw's own F, before any target scales it."""
    stock = estimated.stock
    steps = estimated.noise.f_step_covariance
    if steps is None or stock.last_catch_year in stock.closed_years:
        raise CaaError(
            f"{at(('forecast', 'f_random_walk'))} needs a model in which F is a random walk, "
            "and fishing in the last year. Take it out."
        )
    f = past[stock.last_catch_year].f_by_fleet
    if settings.selection_years:  # a chosen selection takes no steps
        return dict.fromkeys(years, tuple(plain_fbar(f, stock)[:, None] * own for own in selection))
    by_year = {}
    for year in years:
        if year in past:
            f = past[year].f_by_fleet
        else:
            by_fleet = np.split(draws.correlated(steps, Source.F_STEPS, year), len(f), axis=1)
            f = tuple(own * np.exp(step) for own, step in zip(f, by_fleet, strict=True))
        by_year[year] = f
    return by_year
