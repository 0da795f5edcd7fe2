from functools import cache

import pytest

from tests.generated import generated, random_features

STOCKS = 18


@cache
def _case(seed):
    made = generated(random_features(seed))
    assessment = made.loaded()
    fit = assessment.model().fit(assessment.stock)
    assert fit.converged, made.features
    return made, fit


@pytest.fixture(params=range(STOCKS), ids="stock-{}".format)
def case(request):
    """A generated stock, and its fit."""
    return _case(request.param)
