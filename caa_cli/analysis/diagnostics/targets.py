"""One step of a hindcast: the observations that a peel lacks, beside what it predicts of them."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from caa_cli.analysis.assessment.forecast_settings import ForecastSettings
from caa_cli.analysis.projection.outlooks import as_forecast, as_of_earlier, by_its_processes
from caa_cli.analysis.refitting.attempts import Failure
from caa_cli.arrays import Array, TableRow, over
from caa_cli.errors import CaaError
from caa_cli.models.fitting.fit import Fit
from caa_cli.models.fitting.joint_estimate import JointEstimate
from caa_cli.models.fitting.likelihood import ModelLikelihood
from caa_cli.models.fitting.named_model import NamedModel
from caa_cli.models.fitting.predictions import Outlook, PredictedTable, predicted_tables, value_at
from caa_cli.models.fitting.series import interval_of
from caa_cli.stock.peeling import peeled
from caa_cli.stock.stock import Stock

_NONE_EXPECTED = -100.0  # a log that only a fleet without any F can give


@dataclass(frozen=True)
class PredictedYear:
    targets: list[TableRow]
    unpredicted: int  # further targets, such as those of a survey that the peel has never seen
    score: float  # NaN where the model gives them no joint density


def predicted_year(
    model: NamedModel, stock: Stock, number: int, peel: Fit, forecast: ForecastSettings
) -> PredictedYear | Failure:
    """Predicts, from peel `number` of the whole `stock`, what the peel before it has more."""
    later = peeled(stock, number - 1) if number > 1 else stock
    if later.fleet_names != peel.stock.fleet_names:
        return Failure(model.name, ("A catch fleet begins in the year that it would predict.",))
    forecast = as_of_earlier(forecast, stock.last_catch_year - peel.stock.last_catch_year)
    try:
        likelihood = model.likelihood(later, peel)
        years = range(peel.stock.last_catch_year + 1, likelihood.model.years.stop)
        if not years:
            return Failure(model.name, ("The year that it would predict has no data.",))
        outlook = _outlook(model, peel, likelihood, years, forecast)
    except CaaError as error:
        return Failure(model.name, error.problems)
    except ArithmeticError:
        return Failure(model.name, ("Its fit cannot be carried on to the next year.",))
    tables = predicted_tables(likelihood.model, outlook)
    targets = [row for table in tables for row in _targets(table, later, peel.stock)]
    predicted = [{"peel": number, **row} for row in targets if "predicted" in row]
    return PredictedYear(
        predicted, len(targets) - len(predicted), _score(likelihood, peel, outlook)
    )


def _outlook(
    model: NamedModel,
    peel: Fit,
    of_later: ModelLikelihood,
    years: range,
    forecast: ForecastSettings,
) -> Outlook:
    later = of_later.model
    if not later.runs_on:
        estimated = JointEstimate(model.likelihood(peel.stock, peel), peel.working)
        return as_forecast(estimated, years, forecast, model.document.at)
    without_targets = model.likelihood(_with_targets_missing(peel, later.stock), peel)
    return by_its_processes(JointEstimate(without_targets, peel.working), years)


def _with_targets_missing(peel: Fit, later: Stock) -> Stock:
    """Returns the peel's data over the later years, with their biology unless that is observed."""
    assert peel.population
    stock = peel.stock.over(later.years)
    if peel.population.estimate.biology_fields:
        return stock
    pairs = zip(stock.fleets, later.fleets, strict=True)
    fleets = tuple(replace(fleet, tables=whole.tables) for fleet, whole in pairs)
    return replace(stock, fleets=fleets, biology_tables=later.biology_tables)


def _score(of_later: ModelLikelihood, peel: Fit, outlook: Outlook) -> float:
    if of_later.model.predicts_a_density:
        with suppress(ArithmeticError):
            return value_at(of_later, outlook.working) - peel.negative_log_likelihood
    return np.nan


def _targets(table: PredictedTable, later: Stock, earlier: Stock) -> Iterator[TableRow]:
    """Yields each new observation of a fleet, with its prediction if there is one."""
    observed, known = (over(_observed(own, table), table.years) for own in (later, earlier))
    is_new = np.isfinite(observed) & np.isnan(known)
    for row, column in np.argwhere(is_new).tolist():
        target: TableRow = {
            "fleet": table.fleet,
            "year": table.years[row],
            "age": table.ages[column] if table.ages else None,
            "observed": float(observed[row, column]),
        }
        log_median, log_sd = table.log_median[row, column], table.log_sd[row, column]
        before = known[np.isfinite(known[:, column]), column]
        if log_median > _NONE_EXPECTED and np.isfinite(log_sd) and len(before):
            low, high = interval_of(np.exp(log_median), log_sd)
            target["predicted"] = float(np.exp(log_median))
            target |= {"predicted_low": float(low), "predicted_high": float(high)}
            target["naive"] = float(before[-1])
        yield target


def _observed(stock: Stock, table: PredictedTable) -> Array:
    """Returns a fleet's table, with NaN for all that has no log or no weight."""
    for survey in stock.surveys:
        if survey.name == table.fleet:
            return np.where((survey.index > 0) & (survey.weights > 0), survey.index, np.nan)
    catches = {own.name: own.numbers * (own.observation_weights > 0) for own in stock.fleets}
    catches |= {own.name: own.numbers for own in stock.summed_catches}
    if table.fleet not in catches or table.ages is None:
        return np.full(table.log_median.shape, np.nan)
    numbers = catches[table.fleet][:, stock.columns_of(table.ages)]
    return np.where(numbers > 0, numbers, np.nan)
