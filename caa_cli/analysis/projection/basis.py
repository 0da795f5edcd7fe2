"""What all scenarios share: the estimated stock, its future biology and selection, and errors."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from operator import itemgetter

import numpy as np

from caa_cli import limits, records
from caa_cli.analysis.assessment.forecast_settings import ForecastSettings
from caa_cli.analysis.projection.forecast_years import ForecastYears
from caa_cli.analysis.projection.future_biology import biology_years_of, future_tables
from caa_cli.analysis.projection.future_recruits import AssumedRecruitment, FutureRecruits
from caa_cli.analysis.projection.future_selection import mean_f_by_fleet, selection_years_of
from caa_cli.analysis.projection.retrospective_bias import RetrospectiveBias
from caa_cli.analysis.projection.unmodelled_discards import UnmodelledDiscards
from caa_cli.arrays import Array, ByAge, Value
from caa_cli.errors import CaaError, named, spans
from caa_cli.formats.document import At
from caa_cli.models.fitting.draws import Draws, Source
from caa_cli.models.fitting.population import Population
from caa_cli.models.fitting.year_estimate import YearEstimate
from caa_cli.models.parts.biology import BiologyFields
from caa_cli.stock.stock import Stock
from caa_cli.stock.survival import log_survivors
from caa_cli.stock.year import Biology, Year, total

# About how many rows the advice table has of its own, and how many a ladder of F adds.
_STANDARD_ROWS = 16
_LADDER_ROWS = 100


class EstimatesError(CaaError):
    """A forecast that the fit's estimates rule out, whatever its settings."""


@dataclass(frozen=True, eq=False)
class Basis:
    """All that a projection assumes, whatever is fished.

    Arrays have one row a draw; without draws, one row of estimates.
    """

    estimated: Population
    years: range  # from the year after the last catch on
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
    bias: RetrospectiveBias
    # Each row is a stock of its own, with its own targets, and no draw of one stock.
    rows_are_apart: bool = False
    recruitment_lag: int | None = None  # where it is not the youngest age

    @property
    def stock(self) -> Stock:
        return self.estimated.stock

    @property
    def last(self) -> YearEstimate:
        return self.past[self.stock.last_catch_year]

    @cached_property
    def status_quo(self) -> Array:
        """Returns the fbar of the last catch year, in each draw."""
        return np.asarray(self.stock.fbar(self.past_year(self.stock.last_catch_year)))

    @property
    def aims_at_median(self) -> bool:
        """Tells whether one factor scales the F of all draws, which then keeps its spread."""
        return bool(self.walking_f) and not self.rows_are_apart

    def as_seen(self, by_draw: Value) -> Value:
        """Returns what a manager goes by: the median draw, or each row if they are apart."""
        return by_draw if self.rows_are_apart else float(np.median(by_draw))

    def aimed_at(self, by_draw: Array) -> Array:
        """Returns what a target is to equal: each draw's own value, or their median."""
        return np.asarray(np.median(by_draw)) if self.aims_at_median else by_draw

    def assumes_recruits(self, year: int) -> bool:
        """Tells whether a year's recruits come from the forecast, not from the fit."""
        if year in self.estimated.years:
            return year in self.recruits.assumed.unseen
        return year >= self.estimated.years.stop

    def past_year(self, year: int) -> Year:
        tables = records.mapped(itemgetter(year - self.stock.years.start), self.estimated.tables)
        return self.past[year].year(tables)

    def log_survivors_of(self, year: Year, into: int) -> ByAge:
        return log_survivors(year.log_n, year.z, self.stock.plus_group) + self.survival_errors[into]


def basis_of(
    estimated: Population,
    settings: ForecastSettings,
    count: int,
    at: At,
    bias: RetrospectiveBias | None = None,
) -> Basis:
    """Checks the settings against the fit, and makes `count` draws of all that is uncertain."""
    stock = estimated.stock
    bias = bias or RetrospectiveBias.none(stock.ages)
    fished = ForecastYears.after(stock.last_catch_year, settings).fished
    # One more year than is fished, for the SSB that follows the last.
    years = range(fished.start, fished.stop + 1)
    _check_size(count * len(years) * len(stock.ages), settings, at)
    biology_years = biology_years_of(stock, settings, at)
    selection_years = selection_years_of(stock, settings, at)
    assumed = AssumedRecruitment.of(estimated, settings, at)
    discards = UnmodelledDiscards.of(stock, settings, at)

    draws = Draws(count, settings.seed, settings.balanced)
    after_the_catch = range(years.start, estimated.years.stop)
    needed = {*selection_years, *parent_years(stock), *assumed.replaced, *after_the_catch}
    past, later_biology = _drawn_estimates(estimated, sorted(needed), draws)
    tables = future_tables(stock, years, settings, biology_years)
    biology = {year: biology_in(year, own, past, later_biology) for year, own in tables.items()}
    selection = _selection(stock, {year: past[year] for year in selection_years}, at)
    basis = Basis(
        estimated=estimated,
        years=years,
        draws=count,
        biology_years=biology_years,
        selection_years=selection_years,
        past=past,
        biology=biology,
        selection=selection,
        recruits=FutureRecruits.of(estimated, assumed, past, years, draws, bias),
        survival_errors={year: _survival_errors(estimated, year, draws) for year in years},
        walking_f={},
        discards=discards,
        bias=bias,
    )
    if settings.f_random_walk:
        return replace(basis, walking_f=_walking_f(basis, settings, draws, at))
    return basis


def _check_size(cells_per_scenario: int, settings: ForecastSettings, at: At) -> None:
    scenarios = len(settings.scenarios) + _STANDARD_ROWS + _LADDER_ROWS * bool(settings.f_ladder)
    if cells_per_scenario * scenarios > limits.FORECAST_CELLS:
        raise CaaError(
            f"{at(('forecast',))} asks for too many draws, years and scenarios together. "
            "Use fewer draws."
        )


def plain_fbar(f_by_fleet: Sequence[ByAge], stock: Stock) -> Array:
    """Returns the unweighted fbar, which scales a pattern of F whatever the numbers."""
    return np.asarray(total(f_by_fleet)[..., stock.fbar_columns].mean(axis=-1))


def parent_years(stock: Stock) -> range:
    """Returns the catch years whose SSB may yet give recruits, and the last in any case."""
    return stock.catch_years[-max(stock.ages[0], 1) :]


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
    """Draws these years' estimates jointly with any processes of biology after the model's years.

    F and M are estimated as they are, but drawn on the log scale, as the numbers are.
    """
    rows, covariance = estimated.joint(years, with_later_biology=True)
    is_rate = np.zeros(rows.shape, dtype=bool)
    marks = estimated.estimate.like(is_rate)  # its fields are views of is_rate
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
    by_year = enumerate(drawn.swapaxes(0, 1), estimated.years.stop)
    return past, {year: later.like(values) for year, values in by_year}


def biology_in(
    year: int, tables: Biology, past: Mapping[int, YearEstimate], later: Mapping[int, BiologyFields]
) -> Biology:
    """Returns the tables with any processes in their place, whose last values carry on."""
    estimate = past[min(year, max(past))]
    processes = later.get(min(year, max(later, default=0)), estimate.biology_fields)
    biology = replace(estimate, biology_fields=processes).year(tables).biology
    if not (processes and processes.log_catch_weights):
        return biology
    # The weights of landings and discards are no process, so they move with the catch's.
    return replace(biology, by_fleet=tuple(fleet.balanced() for fleet in biology.by_fleet))


def _walking_f(
    basis: Basis, settings: ForecastSettings, draws: Draws, at: At
) -> dict[int, tuple[ByAge, ...]]:
    """Returns each draw's own F by year and fleet, before any target scales it."""
    stock = basis.stock
    steps = basis.estimated.noise.f_step_covariance
    if steps is None or stock.last_catch_year in stock.closed_years:
        raise CaaError(
            f"{at(('forecast', 'f_random_walk'))} needs a model in which F is a random walk, "
            "and fishing in the last year. Take it out."
        )
    f = basis.last.f_by_fleet
    if settings.selection_years:  # a chosen selection takes no steps
        fbar = plain_fbar(f, stock)[:, None]
        return dict.fromkeys(basis.years, tuple(fbar * own for own in basis.selection))
    by_year = {}
    for year in basis.years:
        if year in basis.past:
            f = basis.past[year].f_by_fleet
        else:
            by_fleet = np.split(draws.correlated(steps, Source.F_STEPS, year), len(f), axis=1)
            f = tuple(own * np.exp(step) for own, step in zip(f, by_fleet, strict=True))
        by_year[year] = f
    return by_year
