"""SAM's options beyond the paper, each on data that were simulated with it in plain NumPy."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import caa_cli
from tests import two_fleets
from tests.models.test_fleets import MODEL, TABLES, TRUE, fitted, log_error
from tests.two_fleets import CATCH_WEIGHT, MATURITY, STOCK_WEIGHT, YEARS, M, by_year, stock_mapping

EXACT_INDEX = 1e-3 * TRUE.numbers * np.exp(-0.5 * TRUE.z)


def normals(seed, shape=EXACT_INDEX.shape):
    return np.random.default_rng(seed).standard_normal(shape)


def with_index(errors, **survey):
    tables = TABLES | {"acoustic": EXACT_INDEX * np.exp(errors)}
    return stock_mapping(tables, every_survey=survey, **MODEL)


def estimate(fit, part):
    (value,) = fit.parameters.filter(like=part, axis=0)["estimate"]
    return value


def test_an_extra_sd_is_recovered():
    sd = np.where(np.array(YEARS)[:, None] < 2000, 0.6, 0.2)
    fit = fitted(with_index(sd * normals(1), extra_sd=[{"years": "1985-1999"}]))
    assert estimate(fit, "extra_sd") == approx(3, rel=0.25)


def test_known_variances_are_a_fixed_sd():
    given = with_index(0.2 * normals(1))
    given["surveys"]["acoustic"]["variances"] = 0.04
    fixed = with_index(0.2 * normals(1))
    fixed["models"]["base"]["fixed"] = {"acoustic.sd": 0.2}
    expected = fitted(fixed)["fit"]["negative_log_likelihood"]
    assert fitted(given)["fit"]["negative_log_likelihood"] == approx(expected, abs=1e-4)


def test_the_power_of_a_variance_link_is_recovered():
    sd = np.sqrt(np.log1p(1.2 * EXACT_INDEX ** (1.3 - 2)))
    fit = fitted(with_index(sd * normals(2), variance_link_groups="all"))
    assert estimate(fit, "power") == approx(1.3, abs=0.25)


def test_heavy_tails_resist_outliers():
    errors = 0.2 * normals(3)
    errors[::8, 2] += 3
    assert estimate(fitted(with_index(errors)), "acoustic.sd") > 0.4
    assert estimate(fitted(with_index(errors, heavy_tails=0.1)), "acoustic.sd") < 0.26


@pytest.mark.parametrize("kind", ["state-space", "vpa", "separable"])
def test_a_vanishing_share_of_heavy_tails_is_the_normal_model(kind):
    def likelihood(share):
        mapping = stock_mapping(TABLES, type=kind, every_survey={"heavy_tails": share})
        return fitted(mapping)["fit"]["negative_log_likelihood"]

    assert likelihood(1e-9) == approx(likelihood(0), abs=1e-3)


def measured(measures, numbers, f_by_fleet):
    f = sum(f_by_fleet.values())
    z = f + M
    catch = sum(
        (numbers * own / z * (1 - np.exp(-z))) @ CATCH_WEIGHT[name]
        for name, own in f_by_fleet.items()
    )
    return {
        "total-numbers": (numbers * np.exp(-0.3 * z)).sum(axis=1),
        "total-biomass": (numbers * np.exp(-0.3 * z)) @ STOCK_WEIGHT,
        "catch": catch,
        "fbar": f[:, 2:5].mean(axis=1),
    }[measures]


@pytest.mark.parametrize("measures", ["total-numbers", "total-biomass", "catch", "fbar"])
def test_an_aggregate_index_is_proportional_to_what_it_measures(measures):
    mapping = stock_mapping(TABLES, **MODEL)
    index = 7 * measured(measures, TRUE.numbers, TRUE.f) * np.exp(0.15 * normals(4, 40))
    timing = {"timing": 0.3} if "total" in measures else {}
    mapping["surveys"]["other"] = {"index": by_year(index), "measures": measures, **timing}
    fit = fitted(mapping)
    f_by_fleet = {name: fit.fishing_mortality_by_fleet.loc[name].to_numpy() for name in TRUE.f}
    q = estimate(fit, "other.catchability")
    expected = q * measured(measures, fit.numbers.to_numpy(), f_by_fleet)
    assert fit.residuals.xs("other")["fitted"].to_numpy() == approx(expected)
    assert q == approx(7, rel=0.15)


def test_a_break_leaves_its_year_in_the_earlier_period():
    true = two_fleets.truth(2, lambda year, ssb: 1e6 if year <= 2004 else 1e7)
    tables = two_fleets.observed(true)
    fits = {}
    for year in (2003, 2004, 2005):
        mapping = stock_mapping(tables, recruitment="constant", recruitment_breaks=year, **MODEL)
        fits[year] = fitted(mapping)
    assert min(fits, key=lambda year: fits[year]["fit"]["aicc"]) == 2004
    medians = fits[2004].parameters.filter(like="recruitment.median", axis=0)["estimate"]
    assert medians.to_numpy() == approx([1e6, 1e7], rel=0.25)


@pytest.mark.parametrize("curve", ["hockey-stick", "smooth-hockey-stick"])
def test_a_hockey_stick_finds_its_breakpoint(curve):
    true = two_fleets.truth(1, lambda year, ssb: 2.6e6 * min(1, ssb / 3e5))
    fit = fitted(stock_mapping(two_fleets.observed(true), recruitment=curve, **MODEL))
    assert estimate(fit, "breakpoint") == approx(3e5, rel=0.3)


def test_a_separable_f_process_recovers_the_stock():
    fit = fitted(stock_mapping(TABLES, sum_fleets=True, fishing_mortality={"process": "separable"}))
    assert log_error(fit.summary["ssb"], TRUE.ssb) < 0.1


def test_a_weight_process_smooths_noisy_weights():
    true = STOCK_WEIGHT * (1 + 0.25 * np.sin(np.arange(40) / 5))[:, None]
    noisy = true * np.exp(0.15 * normals(5))
    mapping = stock_mapping(TABLES, biology={"stock_weight": "process"}, **MODEL)
    mapping["biology"]["stock_weight"] = by_year(noisy)
    fit = fitted(mapping)
    smoothed = fit.biology.loc["stock_weight", "estimate"].to_numpy().reshape(-1, 6)[:40]
    assert log_error(smoothed, true) < 0.6 * log_error(noisy, true)
    assert fit.summary["ssb"].to_numpy() == approx((fit.numbers.to_numpy() * smoothed) @ MATURITY)


def test_a_forecast_has_the_weights_that_the_process_predicts():
    true = STOCK_WEIGHT * (1 + 0.25 * np.sin(np.arange(40) / 5))[:, None]
    mapping = stock_mapping(TABLES, biology={"stock_weight": "process"}, **MODEL)
    mapping["biology"]["stock_weight"] = by_year(true * np.exp(0.15 * normals(5)))
    predicted = fitted(mapping).biology.loc["stock_weight", "estimate"].droplevel("fleet")
    used = caa_cli.forecast(caa_cli.load(mapping), draws=0).biology["stock_weight"]
    assert used.to_numpy() == approx(predicted[used.index].to_numpy())
    assert used[2027].to_numpy() != approx(used[2025].to_numpy(), rel=1e-3)


@pytest.mark.parametrize("table", ["natural_mortality", "maturity"])
def test_a_process_of_m_or_maturity_recovers_the_table_from_noise(table):
    if table == "maturity":
        true = np.tile([0.05, 0.4, 0.7, 0.85, 0.9, 0.95], (40, 1))
        noisy = np.random.default_rng(7).beta(60 * true, 60 * (1 - true))
    else:
        true = np.tile(M, (40, 1))
        noisy = true * np.exp(0.2 * normals(7))
    mapping = stock_mapping(TABLES, biology={table: "process"}, **MODEL)
    mapping["biology"][table] = by_year(noisy)
    smoothed = fitted(mapping).biology.loc[table, "estimate"].to_numpy().reshape(-1, 6)[:40]
    assert log_error(smoothed, true) < 0.5 * log_error(noisy, true)


def test_the_shares_of_the_larval_components_are_recovered():
    north = 1 / (1 + np.exp(-np.cumsum(0.25 * normals(8, 40))))
    larvae = {}
    for seed, (name, share) in enumerate({"north": north, "south": 1 - north}.items()):
        expected = 0.01 * np.outer(TRUE.ssb * share, [0.3, 0.7])
        larvae[name] = pd.DataFrame(expected * np.exp(0.1 * normals(seed, (40, 2))), YEARS, [0, 1])
    fit = fitted(stock_mapping(TABLES, **MODEL) | {"larvae": larvae})
    shares = fit.components.reset_index().query("component == 'north'")["share"]
    assert shares.to_numpy() == approx(north, abs=0.08)


def test_the_survival_of_tagged_fish_is_recovered():
    rng = np.random.default_rng(6)
    rows = []
    for year in range(2005, 2022):
        for age in (2, 3, 4):
            mean = 0.4 * 5000 * 3e6 / (1000 * TRUE.numbers[year - 1985, age - 1])
            rows += [
                (year, later, year - age, 3e6, 5000, rng.negative_binomial(mean, 0.5), 1)
                for later in (year + 1, year + 2)
            ]
    headings = ["ReleaseY", "RecaptureY", "Yearclass", "Nscan", "R", "r", "Type"]
    pd.DataFrame(rows, columns=headings).to_csv("tags.csv", index=False)
    fit = fitted(stock_mapping(TABLES, **MODEL) | {"tags": str(Path("tags.csv"))})
    assert fit["fit"]["observations"] == 40 * 15 + len(rows)
    assert estimate(fit, "survival") == approx(0.4, rel=0.15)


def test_ties_bounds_and_priors():
    free = fitted(stock_mapping(TABLES, **MODEL))
    tied = fitted(stock_mapping(TABLES, tied={"bycatch.sd": "pelagic.sd"}, **MODEL))
    assert tied["fit"]["parameters"] == free["fit"]["parameters"] - 1
    bounded = fitted(stock_mapping(TABLES, bounds={"acoustic.sd": [0.3, 1]}, **MODEL))
    assert estimate(bounded, "acoustic.sd") == approx(0.3)
    priors = {"acoustic.sd": {"median": 0.3, "sd": 0.001}}
    pulled = fitted(stock_mapping(TABLES, priors=priors, **MODEL))
    assert pulled["summary"]["ssb"] == approx(bounded["summary"]["ssb"], rel=1e-3)
    assert pulled["fit"]["aicc"] is None


def test_a_tie_is_tested_against_the_free_model():
    mapping = stock_mapping(TABLES, **MODEL)
    mapping["models"]["tied"] = {"extends": "base", "tied": {"bycatch.sd": "pelagic.sd"}}
    assert caa_cli.compare(caa_cli.load(mapping)).tests.index.tolist() == [("tied", "base")]
