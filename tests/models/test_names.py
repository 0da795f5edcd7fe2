"""No name that a user chooses changes a number."""

import pytest
from pytest import approx

from benchmarks.made_up import named_model_of
from tests.helpers import fit, with_survey

NAMES = [
    "recruitment",
    "effort",
    "selection",
    "catchability",
    "lead",
    "plus group",
    "sd",
    "weights",
    "m",
    "f_step_sd",
]


def settings_for(kind, name):
    lognormal = {"correlation": "ar1", "catchability_groups": {"1+": "sd"}}
    own = {"sd": 0.4} if kind == "sca" else lognormal
    base = named_model_of({"type": kind, "surveys": {name: own}})
    return base.changed("m", {"surveys": {name: {}}})


@pytest.mark.parametrize("kind", ["state-space", "vpa", "sca", "separable"])
def test_a_survey_may_have_any_name(stock, kind):
    expected = settings_for(kind, "spring").fit(stock, estimates_only=True)
    for name in NAMES:
        found = settings_for(kind, name).fit(with_survey(stock, name=name), estimates_only=True)
        assert found.parameter_count == expected.parameter_count, name
        assert len(found.estimates) == len(expected.estimates), name
        assert abs(found.negative_log_likelihood - expected.negative_log_likelihood) <= 1e-6, name


def test_where_two_parameters_would_share_a_name_the_surveys_is_qualified(stock):
    fixed = {"recruitment.sd": 0.7, "surveys.recruitment.sd": 0.2}
    found = fit(with_survey(stock, name="recruitment"), "separable", fixed=fixed)
    expected = fit(stock, "separable", fixed={"recruitment.sd": 0.7, "spring.sd": 0.2})
    assert found.negative_log_likelihood == approx(expected.negative_log_likelihood)
