from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats

from benchmarks.made_up import named_model_of, varied_stock
from caa_cli.analysis.assessment.stock_file import load_assessment
from caa_cli.models.parts.correlation import AgeCovariance
from tests.helpers import (
    drawn,
    edited,
    error_of,
    fit,
    stock_file,
    with_catch_weights,
    with_survey,
    with_tables,
)


@pytest.fixture(scope="module")
def base(stock):
    return fit(stock)


def same_stock(one, other, scale=1.0):
    for name, factor in (("ssb", scale), ("recruitment", scale), ("fbar", 1.0)):
        scaled = one.series[name].estimate * factor
        assert scaled == approx(other.series[name].estimate, rel=1e-4, nan_ok=True)
        assert one.series[name].log_se == approx(other.series[name].log_se, rel=1e-2)
    assert one.negative_log_likelihood == approx(other.negative_log_likelihood, abs=1e-6)


def shifted(ages, by):
    return range(ages.start + by, ages.stop + by)


@pytest.mark.parametrize("by", [-1, 2])
def test_ages_can_be_relabelled(stock, base, by):
    surveys = tuple(replace(s, ages=shifted(s.ages, by)) for s in stock.surveys)
    ages = shifted(stock.ages, by)
    relabelled = replace(stock, ages=ages, fbar_ages=shifted(stock.fbar_ages, by), surveys=surveys)
    same_stock(base, fit(relabelled))


def test_surveys_can_be_reordered(stock, base):
    same_stock(base, fit(replace(stock, surveys=stock.surveys[::-1])))


def test_units_only_set_the_scale(stock, base):
    same_stock(base, fit(stock.with_catch(1000 * stock.catch)), scale=1000)
    same_stock(base, fit(with_survey(stock, index=1000 * stock.surveys[0].index)))


def test_the_likelihood_is_the_papers_written_out_densely():
    """Equations 1 to 6 by plain loops, with a numerical Laplace approximation."""
    frame = {"years": "2000-2004", "ages": "1-3", "fbar_ages": "2-3"}
    surveys = {"autumn": None, "spring": {"ages": "1-3", "years": "2000-2004"}}
    stock = drawn({**frame, "weight": 1, "maturity": 1, "surveys": surveys}).stock
    fixed = {
        "f_step_sd": 0.2,
        "f_step_correlation": 0.6,
        "process_sd.1": 0.5,
        "process_sd.2-3": 0.15,
        "catch.sd": 0.2,
    }
    fixed |= {"spring.sd": 0.3, "spring.correlation": 0.4, "spring.catchability": 0.01}
    every_survey = {"correlation": "ar1", "catchability_groups": "all"}
    result = fit(stock, every_survey=every_survey, fixed=fixed)
    steps = stats.multivariate_normal(cov=0.04 * np.array([[1, 0.6], [0.6, 1]]))
    lags = np.abs(np.subtract.outer(range(3), range(3)))
    survey = stats.multivariate_normal(cov=0.09 * 0.4**lags)

    def joint(states):
        log_n, log_f = states[:15].reshape(5, 3), states[15:].reshape(5, 2)
        f = np.exp(log_f)[:, [0, 1, 1]]
        n, z = np.exp(log_n), f + 0.25
        alive = n * np.exp(-z)
        expected = np.log(np.column_stack([n[:, 0], alive[:, 0], alive[:, 1] + alive[:, 2]]))
        total = stats.norm.logpdf(log_n[1:], expected[:-1], [0.5, 0.15, 0.15]).sum()
        total += steps.logpdf(np.diff(log_f, axis=0)).sum()
        total += stats.norm.logpdf(np.log(stock.catch), np.log(f / z * (n - alive)), 0.2).sum()
        total += survey.logpdf(np.log(stock.surveys[0].index / (0.01 * n * np.exp(-0.2 * z)))).sum()
        return -total

    def second_difference(a, b):
        return joint(mode + a + b) - joint(mode + a - b) - joint(mode - a + b) + joint(mode - a - b)

    start = np.r_[np.log(3 * stock.catch).ravel(), np.full(10, -1.0)]
    mode = optimize.minimize(joint, start, jac="3-point").x
    unit = 1e-3 * np.eye(25)
    hessian = [[second_difference(a, b) for a in unit] for b in unit]
    laplace = joint(mode) + 0.5 * np.linalg.slogdet(np.array(hessian) / 4e-6 / (2 * np.pi))[1]
    assert result.negative_log_likelihood == approx(laplace, abs=1e-3)
    assert np.log(result.population.numbers).ravel() == approx(mode[:15], abs=1e-4)


@pytest.mark.parametrize(
    "settings,added",
    [
        ({"recruitment": "constant"}, 1),
        ({"recruitment": "ricker"}, 2),
        ({"recruitment": "beverton-holt"}, 2),
        ({"process_sd_groups": [1, "2-3", "4+"]}, 1),
        ({"fishing_mortality": {"ages": "2-6"}}, 0),
        ({"fishing_mortality": {"age_groups": "each"}}, 0),
        ({"fishing_mortality": {"sd_groups": [1, "2+"]}}, 1),
        ({"fishing_mortality": {"correlation": "compound-symmetry"}}, 0),
        ({"fishing_mortality": {"correlation": "independent"}}, -1),
        ({"catch": {"scaled_years": [2005, "2008-2009"]}}, 3),
        ({"catch": {"sd_groups": "each"}}, 5),
        ({"catch": {"correlation": "unstructured"}}, 15),
        ({"every_survey": {"correlation": "compound-symmetry"}}, 2),
        ({"every_survey": {"correlation": "ar1"}}, 2),
        ({"every_survey": {"correlation": "irregular-ar1"}}, 9),
        (
            {
                "every_survey": {
                    "correlation": "irregular-ar1",
                    "distance_groups": {"1": "young", "2+": "old"},
                }
            },
            2,
        ),
        ({"every_survey": {"sd_groups": {"1+": "both"}}}, -1),
        ({"every_survey": {"catchability_groups": "each"}}, 2),
        ({"surveys": {"spring": {"power_groups": ["1-2"]}}}, 1),
        ({"leave_out": ["autumn"]}, -6),
        ({"fixed": {"catch.sd": 0.3}}, -1),
    ],
    ids=str,
)
def test_every_setting_changes_the_fit(stock, base, settings, added):
    result = fit(stock, **settings)
    assert result.converged
    assert result.parameter_count - base.parameter_count == added
    assert abs(result.negative_log_likelihood - base.negative_log_likelihood) > 1e-3


@pytest.mark.parametrize(
    "table,value,changed",
    [
        ("natural_mortality", 0.4, {"recruitment", "ssb", "biomass", "fbar", "catch"}),
        ("stock_weight", 1.0, {"ssb", "biomass"}),
        ("maturity", 0.5, {"ssb"}),
        ("f_before_spawning", 0.5, {"ssb"}),
        ("m_before_spawning", 0.5, {"ssb"}),
        ("catch_weight", 1.0, {"catch"}),
    ],
)
def test_every_table_changes_just_what_it_should(stock, base, table, value, changed):
    series = fit(with_tables(stock, **{table: value})).series
    for name, own in series.items():
        is_same = np.allclose(own.estimate, base.series[name].estimate, 1e-6, equal_nan=True)
        assert is_same == (name not in changed), name
    assert changed <= set(series)


@pytest.mark.parametrize("changes", [{"timing": 0.9}, {"plus_group": True}], ids=str)
def test_a_surveys_description_changes_the_fit(stock, base, changes):
    result = fit(with_survey(stock, **changes))
    assert abs(result.negative_log_likelihood - base.negative_log_likelihood) > 0.01


def test_a_weight_divides_the_variance_and_zero_leaves_out(stock, base):
    survey = stock.surveys[0]
    heavier = fit(with_survey(stock, weights=4 * survey.weights))
    assert heavier.estimates["spring.sd"] == approx(2 * base.estimates["spring.sd"], rel=1e-4)
    heavier = fit(with_catch_weights(stock, 4 * stock.fishery.observation_weights))
    assert heavier.estimates["catch.sd"] == approx(2 * base.estimates["catch.sd"], rel=1e-4)
    zero = fit(with_survey(stock, index=edited(survey.index, (8, 2), 0.0)))
    same_stock(zero, fit(with_survey(stock, weights=edited(survey.weights, (8, 2), 0.0))))
    assert zero.observations == base.observations - 1
    assert "1 zero, which a lognormal likelihood leaves out (age 3: year 2008)" in zero.notices[0]


@pytest.mark.parametrize("measures", ["ssb", "total-biomass", "fishable-biomass"])
def test_a_biomass_index_is_proportional_to_what_it_measures(measures):
    truth = drawn()
    stock = with_tables(truth.stock, m_before_spawning=0.4)
    n = truth.population.numbers
    f = truth.population.fishing_mortality
    weight, z = stock.table("stock_weight"), f + 0.25
    seen = {
        "ssb": np.exp(-0.1) * stock.table("maturity"),
        "total-biomass": np.exp(-0.8 * z),
        "fishable-biomass": f / f.sum(axis=1, keepdims=True) * np.exp(-z / 2),
    }
    biomass = (n * weight * seen[measures]).sum(axis=1, keepdims=True)
    index = 0.003 * biomass * np.random.default_rng(1).lognormal(0, 0.05, (21, 1))
    changes = {"ages": None, "measures": measures, "plus_group": False}
    result = fit(with_survey(stock, 1, index=index, weights=np.ones(index.shape), **changes))
    assert result.estimates["autumn.catchability"] == approx(0.003, rel=0.08)


def test_known_parameters_are_recovered(stock):
    long = drawn({"years": "1900-2019", "surveys": {"spring": {"years": "1900-2019"}}}).stock
    settings = {"recruitment": "constant", "surveys": {"spring": {"correlation": "ar1"}}}
    named_model = named_model_of({"type": "state-space", **settings})
    truth = {
        "catch.sd": 0.2,
        "spring.correlation": 0.6,
        "spring.sd": 0.3,
        "process_sd.2-6": 0.12,
        "f_step_sd": 0.08,
    }
    model = named_model.estimator(long)
    working = {**named_model.fit(long).working, **model.working_values(truth)}
    data = model.simulate(working, np.random.default_rng(3), True).stock
    estimates = named_model.fit(data).estimates
    assert {name: estimates[name] for name in truth} == approx(truth, rel=0.2)


def test_unfished_ages_have_no_f(stock):
    data = stock.with_catch(edited(stock.catch, (slice(20), 0), 0.0))
    assert "includes age 1, with no catch in any year" in error_of(fit, data)
    result = fit(data, fishing_mortality={"ages": "2+"})
    assert result.converged
    assert not result.population.fishing_mortality[:, 0].any()


@pytest.mark.parametrize("plus_group", [True, False])
def test_a_first_year_age_that_nothing_observes_does_not_stop_the_fit(stock, plus_group):
    catch = edited(stock.catch, (0, slice(4, 6)), np.nan)
    assert fit(replace(stock, plus_group=plus_group).with_catch(catch)).converged


def test_a_refit_keeps_the_weak_prior_that_the_full_fit_needed(stock, base):
    catch = edited(edited(stock.catch, (0, slice(4, 6)), np.nan), (1, 5), stock.catch[1, 5] / 1e4)
    sparse, named_model = stock.with_catch(catch), named_model_of({"type": "state-space"})
    full = named_model.fit(sparse)
    assert full.converged
    assert full.likelihood.flat_states == base.likelihood.flat_states - 2
    refit = named_model.fit(sparse.without("spring"), full.working, True)
    assert refit.likelihood.flat_states == full.likelihood.flat_states


def test_an_unseen_cohort_that_fits_best_without_fish_leaves_no_arbitrary_likelihood():
    stock, named_model = varied_stock(9), named_model_of({"type": "state-space"})
    full = named_model.fit(stock)
    assert "age 12 in 1960, so they get a weak prior" in " ".join(full.notices)
    again = named_model.fit(stock, {"log_n.1960.12": -25.0}, estimates_only=True)
    assert again.negative_log_likelihood == approx(full.negative_log_likelihood, abs=0.001)


def test_one_observation_for_a_catchability_is_named(stock):
    index = edited(stock.surveys[1].index, (slice(19), 0), np.nan)
    checks = fit(with_survey(stock, 1, index=index)).checks
    (warning,) = (check.message for check in checks if check.name == "data")
    assert 'catchability of "autumn" at age 1 cannot be estimated from one observation' in warning


def test_unknown_and_impossible_fixed_values_are_refused(stock):
    assert 'Did you mean "catch.sd"' in error_of(fit, stock, fixed={"catch.sdd": 0.3})
    assert "must lie between" in error_of(fit, stock, start={"f_step_correlation": 2})


def correlation(structure, rho):
    return AgeCovariance(structure, np.ones(4), np.array(rho)).covariance()


def test_irregular_ar1_is_a_half_to_the_distance():
    distances = np.array([0, 2, 2.5, 2.6])
    expected = 0.5 ** np.abs(distances[:, None] - distances)
    assert correlation("irregular-ar1", 0.5 ** np.diff(distances)) == approx(expected)


@pytest.mark.parametrize("seed", range(5))
def test_unstructured_parameters_are_partial_correlations(seed):
    rho = np.random.default_rng(seed).uniform(-0.9, 0.9, 6)
    matrix = correlation("unstructured", rho)
    for (i, j), value in zip([(0, 1), (1, 2), (2, 3), (0, 2), (1, 3), (0, 3)], rho, strict=True):
        precision = np.linalg.inv(matrix[i : j + 1, i : j + 1])
        partial = -precision[0, -1] / np.sqrt(precision[0, 0] * precision[-1, -1])
        assert partial == approx(value, abs=1e-3)
    assert matrix.diagonal() == approx(1)


def test_a_biomass_index_sums_only_its_ages():
    truth = drawn()
    n, z = truth.population.numbers, truth.population.fishing_mortality + 0.25
    at_age = n * np.exp(-0.8 * z) * truth.stock.table("stock_weight")
    biomass = at_age[:, 3:5].sum(axis=1, keepdims=True)
    index = 0.003 * biomass * np.random.default_rng(1).lognormal(0, 0.05, (21, 1))
    changes = {
        "ages": None,
        "measures": "total-biomass",
        "plus_group": False,
        "summed_ages": range(4, 6),
    }
    stock = with_survey(truth.stock, 1, index=index, weights=np.ones(index.shape), **changes)
    result = fit(load_assessment(stock_file(stock=stock)).stock)
    assert result.estimates["autumn.catchability"] == approx(0.003, rel=0.1)


def test_a_prior_on_a_fixed_parameter_adds_nothing(stock):
    fixed = {"catch.sd": 0.2}
    with_prior = fit(stock, fixed=fixed, priors={"catch.sd": {"median": 0.05, "sd": 0.1}})
    without = fit(stock, fixed=fixed)
    assert with_prior.negative_log_likelihood == approx(without.negative_log_likelihood)
