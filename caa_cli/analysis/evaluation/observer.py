"""The catches and the surveys that are observed of the true stocks."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from caa_cli.analysis.evaluation.chance import Purpose
from caa_cli.analysis.evaluation.trial import Trial
from caa_cli.analysis.evaluation.true_stocks import TrueStocks
from caa_cli.analysis.projection.future_year import FishedYear
from caa_cli.analysis.simulation.spare_surveys import SpareSurvey
from caa_cli.arrays import Array, over
from caa_cli.engine.replicated.term_rows import Substitutes
from caa_cli.formats.grid import Grid
from caa_cli.models.fitting.population_model import PopulationModel
from caa_cli.models.fitting.predictions import known_values
from caa_cli.models.parts.lognormal_fleet import FleetWithTable, LognormalFleet
from caa_cli.models.parts.lognormal_fleets import CatchPredictor
from caa_cli.models.parts.lognormal_sampler import LognormalSampler
from caa_cli.models.parts.observed_fleet import ContinuingFleet, ObservedFleet, Sampler
from caa_cli.stock.continuing import (
    Closures,
    continued,
    goes_on,
    leads_the_catch,
    with_closures,
    with_only_its_past,
)
from caa_cli.stock.known_past import with_known_past
from caa_cli.stock.stock import Stock
from caa_cli.stock.survival import TINY

# Less than this is an F of 0, which the equations keep finite. A refit would take it for data.
_NONE = TINY**0.5


@dataclass(frozen=True, eq=False)
class _Source:
    """A catch or a survey that goes on."""

    sampler: Sampler
    stream: tuple[Purpose, int]
    leads: bool
    drawn: dict[int, Array]  # by year, and then by replicate

    def table(self, years: range, rows: Array) -> Array:
        """Returns these replicates' new observations by year, with NaN in the real years."""
        cells = next(iter(self.drawn.values())).shape[1]
        table = np.full((len(rows), len(years), cells), np.nan)
        for year, drawn in self.drawn.items():
            table[:, years.index(year)] = drawn[rows]
        return table


class Observer:
    def __init__(self, trial: Trial, stocks: TrueStocks) -> None:
        self._stocks = stocks
        truth = stocks.truth
        self._real = trial.stock if truth.fit.stock.has_named_fleets else trial.stock.as_one_fleet()
        self._real_past = with_only_its_past(self._real)
        self._sources = dict(self._continuing())
        self._stand_ins = self._real
        self._true_f: dict[int, Array] = {}  # summed over the ages; by year, fleet and replicate

    def observe(self, now: FishedYear, last: FishedYear) -> None:
        """Adds the last year's catch and surveys, and this year's of those that lead the catch."""
        truth = self._stocks.truth
        for source in self._sources.values():
            year = now if source.leads else last
            rngs = self._stocks.chance.generators(*source.stream, year.year)
            factor = truth.settings.observation_error
            drawn = source.sampler.drawn(year.state, rngs, factor)
            source.drawn[year.year] = np.where(drawn < _NONE, 0.0, drawn)
        self._true_f[last.year] = np.sum(last.state.f_by_fleet, axis=-1)
        self._stand_ins = continued(self._real, now.year, truth.biology_years)

    def closures(self, row: int) -> Closures:
        """A fleet alone is closed where the picked year of selection had it so."""
        is_idle = {year: f[:, row] == 0 for year, f in self._true_f.items()}
        of_all = tuple(year for year, own in is_idle.items() if own.all())
        by_fleet = tuple(
            tuple(year for year, own in is_idle.items() if own[number] and year not in of_all)
            for number in range(len(self._real.fleets))
        )
        return Closures(of_all, by_fleet)

    def stock_of(self, row: int) -> Stock:
        """Returns one replicate's data."""
        stock = self._stand_ins
        for source in self._sources.values():
            stock = source.sampler.stored(stock, source.table(stock.years, np.array([row]))[0])
        stock = with_known_past(self._with_effort(stock, row), self._real_past)
        return with_closures(stock, self.closures(row))

    def substitutes(self, model: PopulationModel, rows: Array) -> Substitutes | None:
        """Returns these replicates' tables, for the model of any one with the same closures.

        That saves building a model for each. It is None unless tables are fitted as they are drawn.
        """
        has_summed_the_fleets = model.stock.fleet_names != self._real.fleet_names
        if has_summed_the_fleets:
            return None
        first_new = len(self._real.catch_years)
        substitutes = []
        for fleet in model.fleets:
            if isinstance(fleet, FleetWithTable) and fleet.used[first_new:].any():
                if (logs := self._logs_as_drawn(fleet, rows)) is None:
                    return None
                substitutes.append((fleet.data.logs, logs))
        return substitutes

    def _logs_as_drawn(self, fleet: FleetWithTable, rows: Array) -> Array | None:
        source = self._sources.get(fleet.name)
        if not (source and isinstance(source.sampler, LognormalSampler)):
            return None
        if not isinstance(fleet, LognormalFleet) or source.sampler.ages != fleet.ages:
            return None
        years = fleet.data.years
        drawn = source.table(self._stand_ins.years, rows)[:, : len(years)]
        is_new = np.isin(years, list(source.drawn))[:, None] & fleet.used
        has_gaps_of_its_own = not (drawn[:, is_new] > 0).all()
        return None if has_gaps_of_its_own else np.where(is_new, np.log(drawn), fleet.data.logs)

    def _with_effort(self, stock: Stock, row: int) -> Stock:
        """Lets any effort follow the true F, from the last year that has both."""
        fleets = list(stock.fleets)
        for number, fleet in enumerate(stock.fleets):
            effort = fleet.yearly("effort", self._real.catch_years)
            if (effort > 0).any():
                last = np.flatnonzero(effort > 0)[-1]
                last_f = self._stocks.past.estimates.f_by_fleet[number][row, last].sum()
                effort_per_f = effort[last] / last_f
                new = [effort_per_f * f[number, row] for f in self._true_f.values()]
                values = over(np.concatenate([effort, new]), stock.years)[:, None]
                fleets[number] = fleet.with_tables({"effort": Grid(values, stock.years, None)})
        return replace(stock, fleets=tuple(fleets))

    def _continuing(self) -> Iterator[tuple[str, _Source]]:
        real = self._real
        samplers = self._samplers()
        for number, survey in enumerate(real.surveys):
            if goes_on(survey, real) and (sampler := samplers.pop(survey.name, None)):
                stream = (Purpose.SURVEYS, number)
                yield survey.name, _Source(sampler, stream, leads_the_catch(survey, real), {})
        for number, (name, sampler) in enumerate(samplers.items()):
            yield name, _Source(sampler, (Purpose.CATCHES, number), False, {})

    def _samplers(self) -> dict[str, Sampler]:
        """Returns how each catch and survey is observed, in a new year with data on both sides."""
        real = self._real
        truth = self._stocks.truth
        past = self._stocks.past
        year = self._stocks.years[1]
        later = continued(real, year + 1, truth.biology_years)
        model = truth.model.likelihood(later, truth.fit).model
        by_name = past.model.unknowns.variables.by_name
        values = np.array([known_values(model, by_name(own)) for own in past.values])
        samplers: dict[str, Sampler] = {}
        if model.takes_catch_as_exact:
            count = len(real.ages)
            is_zero = later.catch[later.years.index(year)] == 0
            exact = CatchPredictor(range(count))
            name = real.fishery.name
            no_errors = np.zeros((count, count))
            samplers[name] = LognormalSampler(name, real.ages, exact, no_errors, stays_zero=is_zero)
        for fleet in map(_without_multiplier, model.fleets):
            row = model.years.index(year)
            if isinstance(fleet, ContinuingFleet) and (sampler := fleet.sampler(values, row)):
                samplers[fleet.name] = sampler
        for survey, continuing in zip(real.surveys, later.surveys, strict=True):
            if survey.name not in samplers and goes_on(survey, real):
                spare = SpareSurvey.against(survey, real, truth.population)
                samplers[survey.name] = spare.sampler(
                    real, continuing.weights[later.years.index(year)]
                )
        return samplers


def _without_multiplier(fleet: ObservedFleet) -> ObservedFleet:
    if isinstance(fleet, LognormalFleet) and isinstance(fleet.mean, CatchPredictor):
        return replace(fleet, mean=replace(fleet.mean, log_multiplier=0.0))
    return fleet
