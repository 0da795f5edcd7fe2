"""Draws the surveys that the true model leaves out, so that other models can be fitted to them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from caa_cli.arrays import Array, Random, mean_of_present, over
from caa_cli.models.fitting.population import Population
from caa_cli.models.parts.lognormal_fleets import IndexPredictor
from caa_cli.models.parts.lognormal_sampler import LognormalSampler
from caa_cli.models.parts.sampling import Sampling
from caa_cli.stock.drawn_tables import with_drawn_index
from caa_cli.stock.fleets import Survey
from caa_cli.stock.stock import Stock
from caa_cli.stock.survival import log_survivors


@dataclass(frozen=True, eq=False)
class SpareSurvey:
    """A survey with the catchability and sd that its data show against the fitted population."""

    survey: Survey
    log_catchability: Array  # by age
    sd: float

    @classmethod
    def against(cls, survey: Survey, stock: Stock, fitted: Population) -> "SpareSurvey":
        is_used = (survey.index > 0) & (survey.weights > 0)
        log_index = np.log(np.where(is_used, survey.index, np.nan))
        log_ratios = log_index - _log_abundance(survey, stock, fitted)
        log_catchability = mean_of_present(log_ratios)
        errors = (log_ratios - log_catchability) * np.sqrt(survey.weights)
        freedom = np.isfinite(errors).sum() - np.isfinite(log_catchability).sum()
        return cls(survey, log_catchability, float(np.sqrt(np.nansum(errors**2) / max(freedom, 1))))

    def drawn(self, stock: Stock, truth: Population, rng: Random) -> Survey:
        survey = self.survey
        sd = self.sd / np.sqrt(np.where(survey.weights > 0, survey.weights, 1.0))
        expected = self.log_catchability + _log_abundance(survey, stock, truth)
        log_index = expected + sd * rng.standard_normal(sd.shape)
        return with_drawn_index(survey, np.exp(log_index), stock)

    def sampler(self, stock: Stock, weights: Array) -> LognormalSampler:
        """Returns what draws further years, whose observations have these weights."""
        survey = self.survey
        mean = IndexPredictor(Sampling.of(survey, stock), self.log_catchability, None)
        roots = np.diag(self.sd / np.sqrt(np.where(weights > 0, weights, 1.0)))
        return LognormalSampler(survey.name, survey.ages, mean, roots)


def with_spare_surveys(drawn: Stock, whole: Stock, spare: Sequence[Survey]) -> Stock:
    """Returns the drawn data over the `whole` stock's years, with all of its surveys."""
    by_name = {survey.name: survey for survey in (*whole.surveys, *drawn.surveys, *spare)}
    return replace(drawn, surveys=tuple(by_name.values())).over(whole.years)


def _log_abundance(survey: Survey, stock: Stock, population: Population) -> Array:
    """Returns the log of what the survey sees, in each of the stock's years.

    The year after the population's last has its survivors, and any later ones have NaN.
    """
    count = len(population.years)
    years = range(population.years.start, population.years.stop + 1)
    with_last_twice = population.estimate[np.r_[:count, count - 1]]
    year = with_last_twice.year(stock.biology(years))
    survivors = log_survivors(year.log_n[-2], year.z[-2], stock.plus_group)
    log_n = np.vstack([np.log(population.numbers), np.r_[np.nan, survivors]])
    return over(Sampling.of(survey, stock).log_abundance(replace(year, log_n=log_n)), stock.years)
