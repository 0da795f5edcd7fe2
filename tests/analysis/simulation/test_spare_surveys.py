from dataclasses import replace

import numpy as np
import pytest

from caa_cli.analysis.simulation.spare_surveys import SpareSurvey
from tests.helpers import fit


def test_a_spare_surveys_errors_are_wider_where_its_weights_are_low(stock):
    population = fit(stock.without("autumn"), "vpa").population
    autumn = stock.surveys[1]

    def errors(weight):
        survey = replace(autumn, weights=np.full(autumn.index.shape, weight))
        exact, noisy = (
            SpareSurvey(survey, np.zeros(6), sd).drawn(stock, population, np.random.default_rng(1))
            for sd in (0.0, 0.3)
        )
        return np.log(noisy.index / exact.index)

    assert np.nanstd(errors(1.0)) == pytest.approx(0.3, rel=0.2)
    assert errors(0.25) == pytest.approx(2 * errors(1.0), nan_ok=True)


def test_after_the_last_catch_a_spare_survey_sees_the_survivors(stock):
    population = fit(stock.without("spring").over(stock.catch_years), "sca").population
    spring = replace(stock.surveys[0], timing=0.0)
    drawn = SpareSurvey(spring, np.zeros(5), 0.0).drawn(stock, population, np.random.default_rng(1))
    survivors = population.numbers[19] * np.exp(-population.fishing_mortality[19] - 0.25)
    assert drawn.index[20, 1:] == pytest.approx(survivors[:4])
