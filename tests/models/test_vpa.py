from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from benchmarks.made_up import varied_stock
from caa_cli.arrays import rows_of
from caa_cli.models.vpa.model import MODEL_TYPE
from caa_cli.models.vpa.settings import VpaSettings
from tests.helpers import drawn, edited, error_of, fit, merged, with_survey

EXACT = {"process_sd": 0, "fishery": {"sd": 0, "selectivity": {"at_age": [0.2, 0.6, 1, 1, 1, 1]}}}
NOISE_FREE = merged(EXACT, {"surveys": {"spring": {"sd": 0, "timing": 0}, "autumn": {"sd": 0}}})
DOMED = {"fishery": {"selectivity": {"at_age": [0.2, 0.6, 1, 1, 0.7, 0.7]}}}


def vpa(stock, **settings):
    return fit(stock, "vpa", **settings)


@pytest.fixture(scope="module")
def noisy():
    return drawn(EXACT).stock


@pytest.mark.parametrize(
    "changes,settings",
    [
        ({}, {}),
        ({}, {"plus_group_method": "forward"}),
        ({"plus_group": False}, {}),
        ({}, {"survivors": "1-4", "oldest_age_f": {"ages": "3-4", "weights": [1, 3]}}),
        (DOMED, {"oldest_age_f": {"ratio": "constant"}}),
        (DOMED, {"oldest_age_f": {"ratio": 0.7}}),
        (
            {"surveys": {"spring": {"ages": "3-5"}, "autumn": {"ages": "2-6"}}},
            {"partial_recruitment": {1: 0.2}},
        ),
    ],
    ids=str,
)
def test_noise_free_data_give_back_the_true_population(changes, settings):
    truth = drawn(merged(NOISE_FREE, changes))
    result = vpa(truth.stock, catch_equation="exact", **settings)
    assert result.converged
    found, true = result.population, truth.population
    assert found.numbers[:20] == approx(true.numbers[:20], rel=1e-5)
    assert found.numbers[20, 1:] == approx(true.numbers[20, 1:], rel=1e-5)
    assert found.fishing_mortality == approx(true.fishing_mortality[:20], rel=1e-5)


def test_popes_equations_hold(noisy):
    population, catch = vpa(noisy).population, noisy.catch[:20]
    n, f = population.numbers, population.fishing_mortality
    assert n[:-1, :4] == approx(catch[:, :4] * np.exp(0.125) + n[1:, 1:5] * np.exp(0.25))
    assert n[:-1, 4:] == approx(catch[:, 4:] * np.exp(0.125) / (1 - np.exp(-f[:, 4:])))
    assert f[:-1, 4] == approx(f[:-1, 3])


def test_a_leading_survey_gives_the_next_recruits_without_entering_the_likelihood(noisy):
    result = vpa(noisy)
    index = noisy.surveys[0].index
    doubled = vpa(with_survey(noisy, index=edited(index, (20, 0), 2 * index[20, 0])))
    assert doubled.negative_log_likelihood == approx(result.negative_log_likelihood)
    recruits = result.series["recruitment"].at(2020)
    assert doubled.series["recruitment"].at(2020) == approx(2 * recruits)
    assert result.series["recruitment"].log_se[-1] > result.estimates["spring.sd"]
    assert np.isnan(vpa(noisy.without("spring")).population.numbers[-1, 0])


def test_year_effects_are_equation_8_and_residuals_are_standardised(noisy):
    result = vpa(noisy, surveys={"spring": {"correlation": "compound-symmetry"}})
    phi, sigma2 = result.facts["phi"]["spring"], result.facts["sigma_squared"]["spring"]
    residuals = rows_of(result.tables["residuals"])
    rows = [row for row in residuals if (row["fleet"], row["year"]) == ("spring", 2010)]
    errors = np.array([row["residual"] for row in rows])
    effects = rows_of(result.tables["year_effects"])
    effect = next(row["effect"] for row in effects if row["year"] == 2010)
    assert effect == approx(errors.sum() / (5 + sigma2 / phi))
    mean = errors.mean()
    standardised = (errors - mean) / np.sqrt(sigma2) + mean / np.sqrt(sigma2 + 5 * phi)
    assert [row["standardised"] for row in rows] == approx(standardised)


def test_yearly_ratios_are_tied_where_no_survey_informs_them(noisy):
    result = vpa(noisy, oldest_age_f={"ratio": "by-year"})
    rows = rows_of(result.tables["oldest_age_ratios"])
    assert [row["year"] for row in rows if row["tied"]] == [2000, 2001]
    assert rows[0]["ratio"] == approx(np.mean([row["ratio"] for row in rows[2:]]))
    assert any("years 2000-2001" in notice for notice in result.notices)
    parameters = rows_of(result.tables["parameters"])
    plain = next(row for row in parameters if row["parameter"] == "oldest_age_f.ratio.2010")
    margin = np.log(rows[10]["bonferroni_high"] / plain["estimate"])
    widening = margin / np.log(plain["high"] / plain["estimate"])
    assert widening == approx(2.9738 / 2, abs=1e-3)  # the normal quantile of 1 - 0.025 / 17


def test_years_left_out_of_the_groups_take_the_mean(noisy):
    result = vpa(noisy, oldest_age_f={"ratio": ["2000-2007", "2008-2014"]})
    ratios = result.tables["oldest_age_ratios"]["ratio"]
    assert ratios[-1] == approx((ratios[0] + ratios[8]) / 2)


def test_confounding_with_the_oldest_catchability_is_explained(noisy):
    def explained(groups):
        every_survey = {"catchability_groups": groups}
        result = vpa(noisy, oldest_age_f={"ratio": "constant"}, every_survey=every_survey)
        return any("confounded with the catchability" in check.message for check in result.checks)

    assert explained("each")
    assert not explained([1, 2, 3, "4+"])


@pytest.mark.parametrize("cell", [(7, 4), (7, 3), (7, 5), (19, 4), (7, slice(3, 6))], ids=str)
def test_harmful_zeros_are_replaced_with_a_notice(noisy, cell):
    result = vpa(noisy.with_catch(edited(noisy.catch, cell, 0.0)))
    assert result.converged
    assert (result.population.numbers > 0).all()
    assert any("Half the smallest catch" in notice for notice in result.notices)


def test_a_zero_at_a_young_age_is_an_f_of_zero(noisy):
    result = vpa(noisy.with_catch(edited(noisy.catch, (7, 0), 0.0)), catch_equation="exact")
    assert (result.population.fishing_mortality[7, 0], result.notices) == (0, ())


def test_what_a_vpa_cannot_do_is_said(noisy):
    with_gap = noisy.with_catch(edited(noisy.catch, 7, np.nan))
    assert "state-space, sca, separable" in error_of(vpa, with_gap)
    assert "needs a survey" in error_of(vpa, noisy.without("spring", "autumn"))
    old_only = drawn(merged(EXACT, {"surveys": {"spring": None, "autumn": {"ages": "3-6"}}})).stock
    assert "partial_recruitment: {1: 0.5, 2: 0.5}" in error_of(vpa, old_only)


def test_an_infinite_stock_is_not_taken_for_an_optimum_where_rounding_gives_it_curvature():
    fitted = fit(varied_stock(197), "vpa", oldest_age_f={"method": "heincke"})
    assert fitted.population.fishing_mortality.max() < 1e-4
    assert [check.name for check in fitted.checks if check.stops_convergence] == ["scale"]
    assert np.isnan(fitted.series["ssb"].interval()).all()  # they would rest on that rounding


def test_a_lightly_fished_stock_converges_where_a_survey_gives_its_size(stock):
    catch = replace(stock.fishery, numbers=stock.catch * 1e-5)
    fixed = {"spring.catchability": 0.01}
    every_survey = {"catchability_groups": "all"}
    fitted = fit(replace(stock, fleets=(catch,)), "vpa", every_survey=every_survey, fixed=fixed)
    assert fitted.population.fishing_mortality.max() < 1e-3
    assert fitted.converged, fitted.failures


def test_leading_surveys_count_by_the_precision_of_their_youngest_age(noisy):
    spring = noisy.surveys[0]
    other = replace(spring, name="other", index=spring.index * _noise(spring.index.shape))
    stock = replace(noisy, surveys=(spring, other))
    result = vpa(stock, every_survey={"sd_groups": [1, "2-5"]})
    m_before = 0.25 * spring.timing
    f_before = result.population.fishing_mortality[-1, 0] * spring.timing
    logs, precisions = [], []
    for each in stock.surveys:
        logs.append(np.log(each.index[20, 0] / result.estimates[f"{each.name}.catchability.1"]))
        precisions.append(result.estimates[f"{each.name}.sd.1"] ** -2)
    expected = np.exp(np.average(logs, weights=precisions) + m_before + f_before)
    assert result.series["recruitment"].at(2020) == approx(expected)


def _noise(shape):
    return np.random.default_rng(1).lognormal(0, [0.6, 0.1, 0.1, 0.1, 0.1], shape)


def test_partial_recruitment_is_asked_for_at_the_ages_that_are_no_survivors(stock):
    refusal = error_of(fit, stock, "vpa", survivors="3-5", partial_recruitment={1: 0.2})
    assert "the ages that are no survivors: 1-2." in refusal


def test_the_oldest_age_set_takes_no_age_whose_f_is_itself_derived(stock):
    settings = VpaSettings.model_validate({"type": "vpa", "partial_recruitment": {1: 0.2}})
    rules = MODEL_TYPE.ready_made_sets(stock, settings)["oldest-age-f"]
    assert {rule["oldest_age_f"]["ages"] for rule in rules.values()} == {"2", "2-4", "4"}
