from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from caa_cli.arrays import rows_of
from caa_cli.formats.grid import Grid
from tests.helpers import drawn, edited, error_of, fit, merged, with_survey, without_tables

SELECTIVITY = [0.1, 0.5, 1, 1, 0.9, 0.8]
SHARP = {
    "process_sd": 0,
    "fishery": {
        "effort": (4 + 2 * np.sin(np.arange(20) / 3)).tolist(),
        "catchability": {"level": 0.12, "sd": 0, "correlation": 0},
        "selectivity": {"at_age": SELECTIVITY, "sd": 0},
        "sd": 0.005,
        "sample_size": 50_000,
    },
    "surveys": {
        "autumn": None,
        "spring": {"sd": 0.005, "sample_size": 50_000, "years": "2000-2019"},
    },
}
ERRORS = {"sd": 0.005, "sample_size": 50_000}
CONSTANT = {"model": "constant"}


def sca(stock, catch=None, **settings):
    return fit(stock, "sca", catch=ERRORS | (catch or {}), every_survey=ERRORS, **settings)


def sharp(**fishery):
    return drawn(merged(SHARP, {"fishery": fishery}))


def recovers(result, truth, rel=0.03):
    assert result.converged
    for name in ("biomass", "fbar"):
        assert result.series[name].estimate == approx(truth.truth[name].estimate, rel=rel)


def with_yearly(stock, name, values):
    return stock.with_tables({name: Grid(values[:, None], stock.catch_years, None)})


@pytest.mark.parametrize(
    "process,settings,expected",
    [
        ({}, {"model": "constant"}, {"catchability": 0.12 * 0.8}),
        ({"sd": 0.2}, {"model": "white-noise"}, {}),
        ({"sd": 0.15, "correlation": 1}, {}, {}),
        ({"sd": 0.2}, {"model": "free"}, {}),
        ({"sd": 0.2}, {"model": "white-noise", "sd": "estimate"}, {"catchability.sd": 0.2}),
        (
            {"sd": 0.15, "correlation": 1},
            {"model": "random-walk", "sd": "estimate"},
            {"catchability.sd": 0.15},
        ),
        ({"sd": 0.15, "correlation": 0.7}, {"model": "ar1"}, {"catchability.sd": 0.15}),
        ({"level": 60, "beta": 0.5}, {"model": "density-dependent"}, {"catchability.beta": 0.5}),
        (
            {"level": 60, "beta": 0.5, "sd": 0.02},
            {"model": "density-dependent", "sd": "estimate"},
            {"catchability.beta": 0.5},
        ),
    ],
    ids=str,
)
def test_each_catchability_model_recovers_its_truth(process, settings, expected):
    truth = sharp(catchability=process)
    result = sca(truth.stock, catchability=settings)
    recovers(result, truth)
    assert {name: result.estimates[name] for name in expected} == approx(expected, rel=0.3)
    table = result.tables["catchability"]
    f = np.multiply(table["catchability"], table["effort"])
    assert f == approx(truth.population.fishing_mortality[:, -1], rel=0.04)
    has_a_default_sd = settings.get("model", "random-walk") in ("random-walk", "white-noise")
    assert (result.aicc is None) == (has_a_default_sd and "sd" not in settings)


AGES = np.arange(1, 7)
RISING = 1 / (1 + np.exp(-1.5 * (AGES - 2.5)))


@pytest.mark.parametrize(
    "at_age,settings",
    [
        (RISING, {"selectivity": "logistic"}),
        (RISING / (1 + np.exp(AGES - 5.5)), {"selectivity": "double-logistic"}),
        (np.array([0.1, 0.5, 1, 1, 1, 1]), {"selectivity_groups": [1, 2, "3+"]}),
        (np.array([0, 0.5, 1, 1, 1, 1]), {}),
        (np.array([0.1, 0.5, 1, 1, 1, 0]), {}),
    ],
    ids=["logistic", "double-logistic", "groups", "youngest never caught", "oldest never caught"],
)
def test_each_selectivity_is_recovered(at_age, settings):
    truth = sharp(selectivity={"at_age": at_age.tolist()})
    result = sca(truth.stock, settings, catchability=CONSTANT)
    found = np.array(result.tables["selectivity"]["selectivity"][:6])
    assert result.converged
    assert found / found.max() == approx(at_age / at_age.max(), abs=0.02)
    assert result.series["fbar"].estimate == approx(truth.truth["fbar"].estimate, rel=0.03)


@pytest.mark.parametrize(("oldest", "is_hidden"), [(0.03, True), (0.5, False)])
def test_spawners_that_no_fleet_selects_are_pointed_out(oldest, is_hidden):
    selectivity = {"at_age": [0.1, 0.5, 1, 1, 0.5, oldest]}
    stock = sharp(selectivity=selectivity, catchability={"level": 0.05}).stock
    result = sca(stock.without("spring"), catchability=CONSTANT)
    assert result.converged
    assert any("SSB in 2019 is at age 6" in check.message for check in result.checks) == is_hidden


def test_spawners_in_a_surveys_plus_group_are_not_hidden():
    selectivity = {"at_age": [0.1, 0.5, 1, 1, 0.5, 0.03]}
    stock = sharp(selectivity=selectivity, catchability={"level": 0.05}).stock
    (survey,) = stock.surveys
    index = np.column_stack([survey.index[:, :4], survey.index[:, 4:].sum(axis=1)])
    folded = replace(
        survey, index=index, weights=survey.weights[:, :5], ages=survey.ages[:5], plus_group=True
    )
    result = sca(replace(stock, surveys=(folded,)), catchability=CONSTANT)
    assert result.converged
    assert "selectivity" not in [check.name for check in result.checks]


def test_a_cohort_that_is_never_caught_is_a_result():
    stock = sharp().stock.without("spring")
    result = fit(stock.with_catch(edited(stock.catch, (0, 5), 0.0)), "sca", catchability=CONSTANT)
    assert result.converged
    assert result.population.numbers[0, 5] < 1e-3 * result.population.numbers[1, 5]


def test_effort_alone_is_enough():
    truth = sharp()
    recovers(sca(truth.stock.without("spring"), catchability=CONSTANT), truth)


def test_years_without_effort_or_compositions():
    truth = sharp()
    effort = truth.stock.yearly("effort")
    stock = with_yearly(truth.stock, "effort", edited(effort, [4, 12], np.nan))
    stock = with_yearly(stock, "total", stock.catch.sum(axis=1))
    stock = stock.with_catch(edited(edited(stock.catch, 8, np.nan), (15, 2), np.nan))
    sizes = {"2000-2009": 50_000, "2010": 0, "2011+": 50_000}
    result = sca(stock, {"sample_size": sizes}, catchability=CONSTANT)
    recovers(result, truth)
    assert result.estimates["effort.2004"] == approx(effort[4], rel=0.03)
    assert result.observations == 20 + 18 * 5 - 1 + 20 * 5


def test_recruits_that_nothing_has_seen_take_the_mean():
    stock = sharp(selectivity={"at_age": [0, 0.5, 1, 1, 1, 1]}).stock.without("spring")
    result = sca(stock, catchability=CONSTANT)
    recruits = result.series["recruitment"]
    assert result.converged
    assert recruits.estimate[-1] == approx(stats.gmean(recruits.estimate[:-1]))
    assert recruits.log_se[-1] > 0.3


def test_the_likelihood_is_table_3s_with_its_constants():
    stock = sharp(sd=0.1, sample_size=100).stock.without("spring")
    result = fit(stock, "sca", catchability={"model": "white-noise", "sd": 0.3})
    n, f = result.population.numbers, result.population.fishing_mortality
    catch, total = n * f / (f + 0.25) * (1 - np.exp(-f - 0.25)), stock.catch.sum(axis=1)
    expected = stats.norm.logpdf(np.log(total), np.log(catch.sum(axis=1)), 0.1).sum()
    counts = np.round(100 * stock.catch / total[:, None])
    expected += stats.multinomial.logpmf(counts, 100, catch / catch.sum(axis=1)[:, None]).sum()
    log_q = np.log(result.tables["catchability"]["catchability"])
    expected += stats.norm.logpdf(log_q, np.log(result.estimates["catchability"]), 0.3).sum()
    assert result.negative_log_likelihood == approx(-expected)


def test_the_residuals_imply_the_true_sample_size():
    result = sca(sharp(sample_size=400).stock, {"sample_size": 50}, catchability=CONSTANT)
    rows = rows_of(result.tables["sample_sizes"])
    sizes = [row["effective_sample_size"] for row in rows if row["fleet"] == "catch"]
    assert stats.hmean(sizes) == approx(400, rel=0.35)


def test_what_sca_needs_is_said():
    stock = sharp().stock
    no_effort = without_tables(stock, "effort")
    assert "needs catch.effort" in error_of(sca, no_effort, catchability={"model": "random-walk"})
    assert "needs a survey" in error_of(sca, no_effort.without("spring"))
    assert "has 2 values, but needs 20" in error_of(sca, stock, {"sample_size": [10, 20]})
    free_with_sd = {"model": "free", "sd": 0.2}
    assert "has no effect with model: free" in error_of(sca, stock, catchability=free_with_sd)


def test_an_observation_with_a_weight_of_0_is_a_missing_one():
    stock = sharp().stock
    survey = stock.surveys[0]
    cell = (7, 2)
    wild = edited(survey.index, cell, 1e9)
    unweighted = with_survey(stock, index=wild, weights=edited(survey.weights, cell, 0))
    missing = with_survey(stock, index=edited(survey.index, cell, np.nan))
    assert sca(unweighted).negative_log_likelihood == approx(sca(missing).negative_log_likelihood)


def test_a_list_by_year_that_lacks_only_the_new_year_carries_on(stock):
    sizes = list(range(21, 40))
    short, whole = (sca(stock, {"sample_size": own}) for own in (sizes, [*sizes, 39]))
    assert short.negative_log_likelihood == whole.negative_log_likelihood
    assert "ends with 2018, which is carried on to year 2019. It is 39." in " ".join(short.notices)


@pytest.mark.parametrize("sizes", [{"2000-2016": 25, "2017-2018": 0}, [25] * 17 + [0, 0]])
def test_a_sample_size_of_0_that_carries_on_draws_a_warning(stock, sizes):
    carried = sca(stock, {"sample_size": sizes})
    for said in (carried.notices, carried.checks):
        assert "the composition of year 2019 counts for nothing" in str(said)
    chosen = sca(stock, {"sample_size": {"2000-2016": 25, "2017-2019": 0}})
    assert "counts for nothing" not in str(chosen.checks)
    assert carried.negative_log_likelihood == chosen.negative_log_likelihood


def test_a_cohort_can_be_fixed_far_from_the_rough_guess(stock):
    fitted = fit(stock, "sca", fixed={"first_year.6": 1e-4})
    assert fitted.population.numbers[0, -1] == pytest.approx(1e-4)
