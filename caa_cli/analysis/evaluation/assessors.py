"""What the managers are told of the stocks: by the real assessment, or by the short cut."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Protocol

import numpy as np

from caa_cli import records
from caa_cli.analysis.assessment.evaluation_settings import ErrorSeries
from caa_cli.analysis.evaluation.chance import Purpose
from caa_cli.analysis.evaluation.trial import Trial
from caa_cli.analysis.evaluation.true_stocks import TrueStocks
from caa_cli.analysis.projection.basis import Basis
from caa_cli.analysis.projection.future_year import FishedYear
from caa_cli.analysis.projection.replicated_basis import Assessed, ReplicatedBasis, repeated
from caa_cli.arrays import Array
from caa_cli.models.fitting.population import Population, ProcessNoise
from caa_cli.models.fitting.year_estimate import YearEstimate
from caa_cli.stock.continuing import continued


@dataclass(frozen=True, eq=False)
class Assessments:
    """One year's, of a batch of replicates."""

    forecasts: Sequence[tuple[Array, Basis]]  # some rows, and what their forecast starts from
    failures: Mapping[int, str] = field(default_factory=dict)  # why each other row has none


class Assessor(Protocol):
    def assessed(self, now: FishedYear, last: FishedYear) -> Assessments:
        """Assesses the stocks in a year after the first. It is asked once for each, in order."""


def real_assessment(trial: Trial, count: int) -> Assessments:
    """Returns the first year's, which all replicates share."""
    population = trial.fit.population
    assert population
    stock = population.stock
    is_open = np.tile(stock.is_open(stock.catch_years), (count, 1))
    later = population.later_biology and repeated(population.later_biology, count)
    assessed = Assessed(repeated(population.estimate, count), is_open, later)
    basis = ReplicatedBasis(population, trial.forecast_in(trial.years.start), trial.at)
    return Assessments([(np.arange(count), basis.of(assessed))])


class ShortCut:
    """Gives the forecast the true numbers times an error, with the true past F and recruits."""

    def __init__(
        self,
        trial: Trial,
        stocks: TrueStocks,
        error: ErrorSeries,
        forecasts: dict[int, ReplicatedBasis],
    ) -> None:
        """`forecasts` keeps, by year, what the runs of other rules on these stocks can use too."""
        self._trial = trial
        self._truth = stocks.truth
        self._forecasts = forecasts
        stock = stocks.truth.fit.stock
        self._years = years = range(stock.years.start, trial.years.stop)
        factors = stocks.chance.factors(Purpose.ASSESSMENT, len(trial.years) - 1, error)
        self._log_errors = dict(zip(trial.years[1:], np.log(factors), strict=True))
        self._is_open = np.tile(stock.is_open(years), (len(stocks), 1))

        # The later years repeat the last catch year until they are known.
        rows = np.minimum(np.arange(len(years)), len(stock.catch_years) - 1)
        past = replace(stocks.past.estimates, curve=None, biology_fields=None)[:, rows]
        assert trial.fit.population
        shape = (len(stocks), len(years))
        curve = records.mapped(lambda own: np.broadcast_to(own, shape), trial.fit.population.curve)
        self._known = replace(past, curve=curve)

    def assessed(self, now: FishedYear, last: FishedYear) -> Assessments:
        this_year = self._years.index(now.year)
        last_year = this_year - 1
        # Each call fills in its two years, and takes last year's error out again.
        known = self._known
        known.log_n[:, last_year] = last.state.log_n
        known.log_n[:, this_year] = now.state.log_n + self._log_errors[now.year][:, None]
        for all_years, f in zip(known.f_by_fleet, last.state.f_by_fleet, strict=True):
            all_years[:, last_year] = all_years[:, this_year] = f
        self._is_open[:, last_year] = last.fbar > 0
        assessed = Assessed(known[:, : this_year + 1], self._is_open[:, :this_year])
        if now.year not in self._forecasts:
            self._forecasts[now.year] = self._forecast_in(now.year, assessed.estimates[0])
        return Assessments([(np.arange(len(now.fbar)), self._forecasts[now.year].of(assessed))])

    def _forecast_in(self, year: int, estimate: YearEstimate) -> ReplicatedBasis:
        unobserved = replace(self._truth.population.stock, surveys=(), larvae=(), tags=None)
        stock = continued(unobserved, year, self._truth.biology_years)
        cells = len(stock.fleets) * len(stock.ages)
        noise = ProcessNoise(f_step_covariance=np.zeros((cells, cells)))
        typical = Population(stock, range(stock.years.start, year + 1), estimate, noise=noise)
        return ReplicatedBasis(typical, self._trial.forecast_in(year), self._trial.at)
