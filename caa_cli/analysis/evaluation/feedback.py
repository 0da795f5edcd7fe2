"""Full feedback: each replicate's assessment is refitted to its own data, every year."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from caa_cli.analysis.evaluation.assessors import Assessments
from caa_cli.analysis.evaluation.forecast_groups import forecasts_of
from caa_cli.analysis.evaluation.observer import Observer
from caa_cli.analysis.evaluation.trial import Trial
from caa_cli.analysis.evaluation.true_stocks import TrueStocks
from caa_cli.analysis.projection.future_year import FishedYear
from caa_cli.analysis.refitting.attempts import Failure, attempt, attempt_refit, trouble
from caa_cli.arrays import Array
from caa_cli.engine.deadline import time_limit
from caa_cli.engine.replicated.lanes import UnreplicableError
from caa_cli.engine.replicated.marginal import ReplicatedLikelihood
from caa_cli.engine.replicated.term_rows import Substitutes, rows_by_term
from caa_cli.errors import CaaError
from caa_cli.models.fitting.fit import Fit
from caa_cli.models.fitting.likelihood import ModelLikelihood
from caa_cli.models.fitting.population import Population
from caa_cli.models.fitting.population_model import Working
from caa_cli.models.fitting.replicated_fits import carried_on, missed_in, optima_of
from caa_cli.models.fitting.results import shows_no_fishing
from caa_cli.stock.continuing import Closures

# What a refit's last step may promise and still not be evaluated. A TAC is then within 0.2% of a
# cold fit's: `benchmarks/evaluation.py` measures that.
TRUSTED_GAIN = 1e-3


@dataclass(frozen=True, eq=False)
class _Alike:
    """Replicates whose data are one model's, but for the substitutes."""

    rows: Array
    likelihood: ModelLikelihood
    substitutes: Substitutes = ()


class FullFeedback:
    def __init__(self, trial: Trial, stocks: TrueStocks) -> None:
        self._trial = trial
        self.observer = Observer(trial, stocks)
        self._latest: list[Working] = [trial.fit.working] * len(stocks)  # where each refit starts

    def assessed(self, now: FishedYear, last: FishedYear) -> Assessments:
        self.observer.observe(now, last)
        populations: dict[int, Population] = {}
        if self._trial.can_refit_together:
            seconds = self._trial.settings.time_limit * len(self._latest)
            # Whatever goes wrong here, a refit of its own will find the replicate and the reason.
            with suppress(UnreplicableError, CaaError, TimeoutError), time_limit(seconds):
                populations = self._refitted_together()
        failures = {}
        for row in sorted(set(range(len(self._latest))) - set(populations)):
            fit = self._refitted_alone(row)
            if isinstance(fit, Fit) and fit.converged and fit.population:
                self._latest[row] = fit.working
                populations[row] = fit.population
            else:
                failures[row] = trouble(fit)
        found = forecasts_of(populations, self._trial, now.year)
        return Assessments(found.forecasts, {**failures, **found.failures})

    def _refitted_together(self) -> dict[int, Population]:
        """Returns the populations of those that reach a regular optimum."""
        groups = list(self._alike())
        rows = np.concatenate([group.rows for group in groups]).tolist()
        models = [group.likelihood.model for group in groups for _ in group.rows]
        terms = [
            rows_by_term(own.likelihood.densities, len(own.rows), own.substitutes) for own in groups
        ]
        starts = carried_on(models[0], [self._latest[row] for row in rows])
        first = groups[0].likelihood
        real = self._trial.fit
        together = ReplicatedLikelihood(terms, first.layout)
        optima = optima_of(together, starts, missed_in(real, first), TRUSTED_GAIN)
        populations = {}
        for position, optimum in optima.items():
            row, model, values = rows[position], models[position], optimum.point.values
            population = model.population(values)
            is_as_determined = optimum.flat.shape[1] <= real.flat_directions
            if is_as_determined and not shows_no_fishing(population):
                estimates = model.unknowns.variables.by_name(values)
                self._latest[row] = {**self._latest[row], **estimates}
                populations[row] = population
        return populations

    def _alike(self) -> Iterator[_Alike]:
        by_closures: dict[Closures, list[int]] = {}
        for row in range(len(self._latest)):
            by_closures.setdefault(self.observer.closures(row), []).append(row)
        for rows in map(np.array, by_closures.values()):
            likelihood = self._likelihood_of(rows[0])
            substitutes = self.observer.substitutes(likelihood.model, rows)
            if substitutes is None:
                yield from (_Alike(np.array([row]), self._likelihood_of(row)) for row in rows)
            else:
                yield _Alike(rows, likelihood, substitutes)

    def _likelihood_of(self, row: int) -> ModelLikelihood:
        return self._trial.model.likelihood(self.observer.stock_of(row), self._trial.fit)

    def _refitted_alone(self, row: int) -> Fit | Failure:
        """Refits from the replicate's last estimates and, if that fails, from none."""
        model = self._trial.model
        stock = self.observer.stock_of(row)
        neighbour = replace(self._trial.fit, working=self._latest[row])
        seconds = self._trial.settings.time_limit
        for is_cold in (False, True):
            try:
                with time_limit(seconds):
                    if is_cold:
                        fit = attempt(model, stock, estimates_only=True)
                    else:
                        fit = attempt_refit(model, stock, neighbour)
            except TimeoutError:
                fit = Failure(model.name, (f"No result in {seconds:g} s.",))
            except (ArithmeticError, ValueError) as error:
                fit = Failure(model.name, (f"The arithmetic failed: {error!r}",))
            if not trouble(fit):
                break
        return fit
