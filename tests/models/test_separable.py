from itertools import product

import numpy as np
import pytest
from pytest import approx

from benchmarks.made_up import named_model_of
from caa_cli.models.fitting.estimator import PopulationEstimator
from caa_cli.models.fitting.model_type import Identity
from caa_cli.models.separable.model import build
from caa_cli.stock.cohort_analysis import f_from_numbers, f_from_survivors, numbers_before_catch
from tests.helpers import drawn, edited, error_of, fit, merged

SHARP = {
    "years": "2000-2015",
    "ages": "1-5",
    "fbar_ages": "3-5",
    "plus_group": False,
    "weight": 1,
    "maturity": [0, 0.5, 1, 1, 1],
    "process_sd": 0,
    "fishery": {"sd": 0.01, "catchability": {"sd": 0.35}},
    "surveys": {"autumn": None, "spring": {"sd": 0.02, "years": "2000-2015", "age_correlation": 0}},
}
BY_CATCH = {"stock_update": "catch"}
UPDATES = [
    {},
    {"catch_from": "end"},
    BY_CATCH,
    BY_CATCH | {"catch_from": "end"},
    BY_CATCH | {"catch_equation": "pope"},
]
STARS = [
    {},
    {"process_error": True},
    {"process_error": True, "f_deviations": True},
    {"method": "penalized"},
    {"method": "unconstrained"},
]


def separable(stock, **settings):
    return fit(stock, "separable", **settings)


def without_ties(stock, settings):
    named_model = named_model_of({"type": "separable", **settings})
    model = build(stock, named_model.settings, uses_ties=False)
    return PopulationEstimator(Identity("untied", "separable"), model).fit()


@pytest.mark.parametrize(
    "settings", [update | star for update, star in product(UPDATES, STARS)], ids=str
)
def test_every_variant_recovers_a_known_truth(settings):
    truth = drawn(SHARP)
    result = separable(truth.stock, **settings)
    assert result.converged
    assert result.population.numbers == approx(truth.population.numbers, rel=0.06)
    assert result.series["fbar"].estimate == approx(truth.truth["fbar"].estimate, rel=0.06)
    assert (result.aicc is None) == ("method" in settings)


@pytest.mark.parametrize("settings", [{}, BY_CATCH, BY_CATCH | {"process_error": True}], ids=str)
def test_a_plus_group_a_missing_year_and_a_leading_survey(settings):
    changes = {"plus_group": True, "surveys": {"spring": {"years": "2000-2016"}}}
    truth = drawn(merged(SHARP, changes))
    result = separable(truth.stock.with_catch(edited(truth.stock.catch, 6, np.nan)), **settings)
    assert result.converged
    assert result.population.numbers[:-1] == approx(truth.population.numbers[:-1], rel=0.08)


@pytest.mark.parametrize("settings", [{}, BY_CATCH], ids=str)
def test_a_tied_plus_group_gives_the_fit_of_one_that_runs_forwards(settings):
    stock = drawn(merged(SHARP, {"plus_group": True, "fishery": {"sd": 0.2}})).stock
    tied = separable(stock, **settings)
    exact = without_ties(stock, settings)
    assert len(tied.working) == len(exact.working) + len(stock.years) - 1
    assert tied.negative_log_likelihood == approx(exact.negative_log_likelihood, abs=1e-3)
    assert tied.population.numbers == approx(exact.population.numbers, rel=1e-4)
    assert tied.series["ssb"].interval()[0] == approx(exact.series["ssb"].interval()[0], rel=2e-3)


@pytest.mark.parametrize("settings", [{}, BY_CATCH], ids=str)
def test_tied_cohorts_give_the_fit_of_the_recursion(settings):
    years = {"years": "2008-2019"}
    stock = drawn({**years, "surveys": {"spring": years, "autumn": years}}).stock
    settings = settings | {"f_deviations": True}
    exact = without_ties(stock, settings)
    tied = separable(stock, **settings)
    assert tied.negative_log_likelihood == approx(exact.negative_log_likelihood, abs=1e-3)
    assert tied.population.numbers == approx(exact.population.numbers, rel=1e-3)


def test_n_minus_c_equals_n_minus_z_when_the_catch_has_no_error():
    f, m = np.random.default_rng(1).uniform(0.01, 2, (2, 50))
    catch, next_n = 1000 * f / (f + m) * (1 - np.exp(-f - m)), 1000 * np.exp(-f - m)
    assert numbers_before_catch(catch, next_n, f, m) == approx(1000, rel=1e-12)
    assert f_from_survivors(catch, next_n, m, exact=True) == approx(f, rel=1e-10)
    assert f_from_numbers(catch, 1000, m, exact=True, highest=5) == approx(f, rel=1e-10)


@pytest.mark.parametrize(
    "settings", [{}, BY_CATCH, BY_CATCH | {"catch_from": "end"}, {"recruitment": "ricker"}], ids=str
)
def test_a_starred_model_approaches_the_base_one(settings):
    noisy = {"fishery": {"sd": 0.15}, "surveys": {"spring": {"sd": 0.3}}}
    stock = drawn(merged(SHARP, noisy)).stock
    base = separable(stock, **settings)
    starred = [
        separable(stock, process_error=True, fixed={"process_sd": sd}, **settings)
        for sd in (0.03, 0.001)
    ]
    gaps = [abs(other.negative_log_likelihood - base.negative_log_likelihood) for other in starred]
    assert gaps[1] < min(gaps[0], 0.005)
    assert starred[1].population.numbers == approx(base.population.numbers, rel=1e-3)


def test_variances_and_the_ricker_curve_are_recovered():
    changes = {
        "years": "1900-2015",
        "process_sd": 0.1,
        "surveys": {"spring": {"years": "1900-2015", "sd": 0.1}},
        "recruitment": {"r_max": 2e5, "b_max": 1e5, "sd": 0.2},
        "fishery": {"sd": 0.05, "f_deviation_sd": 0.15},
    }
    stock = drawn(merged(SHARP, changes)).stock
    found = separable(stock, recruitment="ricker", process_error=True, f_deviations=True).estimates
    truth = {
        "recruitment.r_max": 2e5,
        "recruitment.b_max": 1e5,
        "recruitment.sd": 0.2,
        "process_sd": 0.1,
        "f_deviation_sd": 0.15,
        "effort.sd": 0.35,
        "effort.correlation": 0.7,
        "selection.age_50": 2.5,
        "selection.slope": 1.5,
    }
    assert {name: found[name] for name in truth} == approx(truth, rel=0.2)


@pytest.mark.parametrize("on", ["f", "z"])
def test_m_is_recovered(on):
    start = {"natural_mortality": 0.15}
    result = separable(drawn(SHARP).stock, natural_mortality="estimate", ar1_on=on, start=start)
    assert result.estimates["natural_mortality"] == approx(0.25, abs=0.02)
    assert result.checks[-1].passed


def test_a_poorly_determined_m_draws_a_warning():
    steady = {"sd": 0.2, "catchability": {"sd": 0.1}}
    stock = drawn(merged(SHARP, {"fishery": steady, "surveys": {"spring": {"sd": 0.3}}})).stock
    result = separable(stock, natural_mortality="estimate")
    assert "M is poorly determined" in result.checks[-1].message


def test_a_variance_at_zero_is_a_result():
    stock = drawn(merged(SHARP, {"fishery": {"sd": 0.1, "selectivity": {"sd": 0}}}), seed=3).stock
    result = separable(stock)
    assert result.converged
    assert "age at 50% selection is zero" in result.checks[2].message
    assert "a result, not a failure" in result.checks[2].message


def test_the_first_years_can_share_a_selection():
    age_50 = separable(drawn(SHARP).stock, shared_selection_years=5).tables["selection"]["age_50"]
    assert len(set(age_50)) == 16 - 4


def test_stars_need_the_integrated_likelihood():
    model = named_model_of({"type": "separable", "method": "penalized", "process_error": True})
    assert "needs method: integrated" in error_of(model.estimator, drawn(SHARP).stock)
