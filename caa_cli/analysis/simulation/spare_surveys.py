"""Draws the surveys that the true model leaves out, so that other models can be fitted to them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from caa_cli.arrays import Array
from caa_cli.models.fitting.population import Population, Row
from caa_cli.models.parts.coverage import over
from caa_cli.models.parts.sampling import Sampling, State
from caa_cli.stock.population import SSB_TABLES, log_survivors
from caa_cli.stock.stock import Stock, Survey, mean_of_present


@dataclass(frozen=True, eq=False)
class SpareSurvey:
    """A survey with the catchability and the sd that its data show against the fitted population."""

    survey: Survey
    log_catchability: Array  # by age
    sd: float

    @classmethod
    def against(cls, survey: Survey, stock: Stock, fitted: Population) -> "SpareSurvey":
        is_used = (survey.index > 0) & (survey.weights > 0)
        log_ratios = np.log(np.where(is_used, survey.index, np.nan)) - _log_abundance(survey, stock, fitted)
        log_catchability = mean_of_present(log_ratios)
        errors = (log_ratios - log_catchability) * np.sqrt(survey.weights)
        freedom = np.isfinite(errors).sum() - np.isfinite(log_catchability).sum()
        return cls(survey, log_catchability, float(np.sqrt(np.nansum(errors**2) / max(freedom, 1))))

    def drawn(self, stock: Stock, truth: Population, rng: np.random.Generator) -> Survey:
        survey = self.survey
        sd = self.sd / np.sqrt(np.where(survey.weights > 0, survey.weights, 1.0))
        log_index = self.log_catchability + _log_abundance(survey, stock, truth) + sd * rng.standard_normal(sd.shape)
        return replace(survey, index=np.where(survey.index > 0, np.exp(log_index), survey.index))


def with_spare_surveys(drawn: Stock, whole: Stock, spare: Sequence[Survey]) -> Stock:
    """The drawn data over the `whole` stock's years, with all of its surveys."""
    by_name = {survey.name: survey for survey in (*whole.surveys, *drawn.surveys, *spare)}
    surveys = tuple(
        replace(survey, index=over(survey.index, whole.years), weights=over(survey.weights, whole.years, 1.0))
        for survey in by_name.values()
    )
    return replace(whole, catch=over(drawn.catch, whole.years), tables=drawn.tables, surveys=surveys)


def _log_abundance(survey: Survey, stock: Stock, population: Population) -> Array:
    """Over the stock's years. After the population's last come its survivors, and then NaN."""
    years = range(population.years.start, population.years.stop + 1)
    row = Row(population.rows)
    f = np.concatenate([row.f, row.f[-1:]])
    m = stock.table("natural_mortality", years) * row.m_factor[-1]
    survivors = log_survivors(row.log_n[-1], f[-2] + m[-2], stock.plus_group)
    log_n = np.vstack([np.log(population.numbers), np.r_[np.nan, survivors]])
    tables = {name: stock.table(name, years) for name in (*SSB_TABLES, "catch_weight")}
    return over(Sampling.of(survey, stock).log_abundance(State(log_n, f, m), tables), stock.years)
