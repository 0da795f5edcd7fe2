"""Carries a fit on past its data: by the model's own processes, or as the forecast would."""

from dataclasses import replace

import numpy as np

from caa_cli import records
from caa_cli.analysis.assessment.forecast_settings import ForecastSettings, Recruitment
from caa_cli.analysis.projection.basis import Basis, basis_of
from caa_cli.analysis.projection.future_year import NewYear
from caa_cli.arrays import Array, mean_of_present, symmetric_root
from caa_cli.formats.document import At
from caa_cli.models.fitting.joint_estimate import JointEstimate
from caa_cli.models.fitting.population import Population
from caa_cli.models.fitting.predictions import Outlook
from caa_cli.models.fitting.year_estimate import YearEstimate
from caa_cli.stock.spans import Span

DRAWS = 500
YEARS_OF_F_STEPS = 10


def by_its_processes(estimated: JointEstimate, years: range) -> Outlook:
    """Returns the outlook of a fit whose last `years` have no data, or only some."""
    population = estimated.population
    estimate = population.estimate[years.start - population.years.start :]
    errors = symmetric_root(estimated.covariance(years))
    of_rows, of_parameters = np.split(errors, [estimate.row().size], axis=1)
    by_name = dict(zip(estimated.parameter_names, of_parameters.T, strict=True))
    by_year = of_rows.reshape(len(errors), len(years), -1)
    return Outlook(years, estimate, estimated.working, by_year, by_name)


def as_forecast(
    estimated: JointEstimate, years: range, settings: ForecastSettings, at: At
) -> Outlook:
    """Returns the outlook at the status quo's F, for the `years` after the last catch."""
    population = estimated.population
    settings = _for_earlier_data(settings, population, len(years))
    estimate = _at_status_quo(basis_of(population, settings, 0, at), years)[0]
    drawn = basis_of(population, settings, DRAWS, at)
    of_draws = _linearised(_at_status_quo(drawn, years), estimate).row()
    of_draws = (of_draws - of_draws.mean(axis=0)) / np.sqrt(DRAWS)
    with_draws, alone = _parameter_errors(estimated, drawn)
    of_f = _changes_in_f(population, estimate)
    estimate_errors = np.concatenate([of_draws, np.zeros((len(alone), *of_draws.shape[1:])), of_f])
    of_parameters = np.concatenate([with_draws, alone, np.zeros((len(of_f), len(alone)))])
    by_name = dict(zip(estimated.parameter_names, of_parameters.T, strict=True))
    return Outlook(years, estimate, estimated.working, estimate_errors, by_name)


def as_of_earlier(settings: ForecastSettings, years: int) -> ForecastSettings:
    """Moves the replaced recruits back by some years: it is the newest that are in doubt."""
    replaced = tuple(span.moved(-years) for span in settings.replace_recruits)
    return settings.model_copy(update={"replace_recruits": replaced})


def _for_earlier_data(
    settings: ForecastSettings, population: Population, years: int
) -> ForecastSettings:
    """Keeps what the forecast assumes of the stock, with its years cut to those of the data."""
    last_year = population.stock.last_catch_year

    def cut(span: Span | None) -> Span | None:
        if span is None or span.first > last_year:
            return None
        return Span(span.first, min(span.last, last_year))

    rule: Recruitment | None = settings.recruitment
    if rule and rule.model and not population.curve:
        rule = None
    elif rule and (span := rule.geometric_mean or rule.resample):
        key = "resample" if rule.resample else "geometric_mean"
        rule = rule.model_copy(update={key: cut(span)}) if cut(span) else None
    kept = {
        "years": years,
        "recruitment": rule,
        "replace_recruits": settings.replace_recruits,
        "biology_years": cut(settings.biology_years),
        "selection_years": cut(settings.selection_years),
    }
    return ForecastSettings.model_validate({}).model_copy(update=kept)


def _at_status_quo(basis: Basis, years: range) -> YearEstimate:
    """Returns the projected stock by draw and year."""
    start = NewYear.first(basis)
    by_year = []
    for _ in years:
        fished = start.fished(basis.status_quo)
        state = fished.state
        own = YearEstimate(state.log_n, state.f_by_fleet, basis.last.m_factor, curve=None)
        by_year.append(own.row())
        start = fished.following()
    return own.like(np.stack(by_year, axis=1))


def _linearised(draws: YearEstimate, estimate: YearEstimate) -> YearEstimate:
    """Puts each F where a straight line in its log would, as the predictions' errors assume.

    The long tail of an uncertain F would otherwise pass for an error that N does not cancel.
    """
    by_fleet = []
    for drawn, expected in zip(draws.f_by_fleet, estimate.f_by_fleet, strict=True):
        is_fished = (drawn > 0) & (expected > 0)
        ratio = np.divide(drawn, expected, out=np.ones(drawn.shape), where=is_fished)
        by_fleet.append(expected * (1 + np.log(ratio)))
    return replace(draws, f_by_fleet=tuple(by_fleet))


def _parameter_errors(estimated: JointEstimate, drawn: Basis) -> tuple[Array, Array]:
    """Returns the parameters' errors that go with each draw's numbers, and those that remain.

    A stock that is too large has too low a catchability, and in an index the two errors cancel.
    The forecast draws only the numbers. So the parameters are regressed on those: each draw gets
    the parameters' mean given its numbers, and their covariance given the numbers remains.
    """
    population = estimated.population
    years = range(population.stock.last_catch_year, population.years.stop)
    estimate = population.estimate[years.start - population.years.start :]
    cells = np.arange(estimate.row().size).reshape(len(years), -1)
    numbers = estimate.like(cells).log_n.ravel()
    covariance = estimated.covariance(years)
    between = covariance[numbers, cells.size :]
    regression = np.linalg.pinv(covariance[np.ix_(numbers, numbers)], 1e-9, True) @ between
    log_n = np.hstack([drawn.past[year].log_n for year in years])
    with_draws = (log_n - estimate.log_n.ravel()) @ regression / np.sqrt(DRAWS)
    remaining = covariance[cells.size :, cells.size :] - between.T @ regression
    return with_draws, symmetric_root(remaining)


def _changes_in_f(population: Population, estimate: YearEstimate) -> Array:
    """Returns an error for each fleet's F at each age: it moves as much as in recent years."""
    catch_years = len(population.stock.catch_years)
    recent = slice(max(catch_years - YEARS_OF_F_STEPS - 1, 0), catch_years)
    years_ahead = np.arange(1, len(estimate.log_n) + 1)[:, None]
    by_fleet = []
    for past, expected in zip(population.estimate.f_by_fleet, estimate.f_by_fleet, strict=True):
        log_f = np.log(np.where(past[recent] > 1e-9, past[recent], np.nan))
        variance = mean_of_present(np.diff(log_f, axis=0) ** 2)
        by_fleet.append(expected * np.sqrt(np.nan_to_num(variance) * years_ahead))
    errors = replace(records.mapped(np.zeros_like, estimate), f_by_fleet=tuple(by_fleet)).row()
    return np.asarray(errors * np.eye(errors.shape[1])[:, None, :])
