"""The forecast's random draws, and what it says of its assumptions."""

import numpy as np
import pytest
from scipy import stats

from caa_cli.arrays import rows_of
from caa_cli.models.fitting.draws import Draws, Source, resampled
from tests.analysis.forecasting import assumed, forecast_of, projected, rows
from tests.analysis.plain_projection import varied_stock
from tests.helpers import fit, without_tables

POINTS = {"fmsy": 0.3, "btrigger": 2e5, "blim": 7e4}


@pytest.fixture(scope="module")
def fitted():
    return fit(varied_stock())


def advised(fitted, **settings):
    return np.array(projected(fitted, POINTS, **settings)["advice"]["catch"])


def test_the_advice_hardly_moves_with_the_seed_and_is_near_that_of_many_draws(fitted):
    first, *others = (advised(fitted, draws=1000, seed=seed) for seed in range(4))
    for other in others:
        assert other == pytest.approx(first, rel=0.003)
    assert first[:2] == pytest.approx(advised(fitted, draws=40_000, balanced=False)[:2], rel=0.012)


def test_independent_draws_show_the_monte_carlo_error(fitted):
    catches = [advised(fitted, draws=100, seed=seed, balanced=False)[0] for seed in range(6)]
    assert np.ptp(catches) > 0.01 * np.mean(catches)


@pytest.mark.parametrize("count", [1, 2, 7, 1000])
def test_balanced_draws_have_one_value_in_each_stratum(count):
    draws = Draws(count, 3, balanced=True)
    normals = draws.normals(Source.RECRUITS, 2020)
    assert np.sort((stats.norm.cdf(normals) * count).astype(int)).tolist() == list(range(count))
    assert normals.sum() == pytest.approx(0, abs=1e-9)


def test_draws_have_the_covariance_and_streams_are_unrelated():
    draws = Draws(4000, 1, balanced=True)
    covariance = np.array([[4, 0, 1.2], [0, 0, 0], [1.2, 0, 1]])
    assert np.cov(draws.correlated(covariance).T) == pytest.approx(covariance, abs=0.1)
    streams = [
        (Source.RECRUITS, 1),
        (Source.RECRUITS, 2),
        (Source.SURVIVAL, 1),
        (Source.ESTIMATES, 1),
    ]
    assert np.corrcoef([draws.normals(*stream) for stream in streams]) == pytest.approx(
        np.eye(4), abs=0.06
    )


def test_survival_has_its_process_error_in_each_year_and_age(fitted):
    exported = list(forecast_of(fitted, draws=2000).long_tables["draws_at_age"]())[1:]
    columns = np.array([row[4:7] for row in exported if row[0] == "status-quo"]).T
    n, f, m = columns.reshape(3, 3, 2000, 6)  # each by year, draw and age
    survivors = n * np.exp(-f - m)
    errors = np.log(n[1:, :, 1:5] / survivors[:-1, :, :4])
    covariance = np.cov(errors.transpose(0, 2, 1).reshape(8, 2000))
    variance = fitted.estimates["process_sd.2-6"] ** 2
    assert covariance / variance == pytest.approx(np.eye(8), abs=0.1)


@pytest.mark.parametrize("count", [1, 2, 3, 4])
def test_few_resampled_draws_are_not_biased(count):
    assert resampled(np.arange(11.0), np.arange(count)).mean() == pytest.approx(5, abs=0.01)


def test_assumptions_are_shown_as_they_were_set(fitted):
    recruits = fitted.series["recruitment"]
    settings = {"recruitment": {"geometric_mean": "2005-2014"}, "years": 4, "draws": 100}
    tables = projected(fitted, **settings)
    values = {name: row["value"] for name, row in assumed(tables).items()}
    for year in (2021, 2022, 2023):
        expected = stats.gmean(recruits.estimate[5:15])
        assert values[f"Recruits, age 1 ({year})"] == pytest.approx(expected, rel=1e-12)
    assert (
        len({rows(tables)["status-quo", year]["recruitment"] for year in (2021, 2022, 2023)}) == 1
    )
    assert values["Recruits, age 1 (2020)"] == pytest.approx(recruits.at(2020), rel=1e-12)
    assert values["F, ages 3-5 (2020)"] == pytest.approx(fitted.series["fbar"].at(2019), rel=1e-12)
    assert (
        assumed(projected(fitted, interim={"catch": 3e4}, **settings))["Catch (2020)"]["value"]
        == 3e4
    )
    spread = rows(projected(fitted, **settings | {"draws": 2000}))["status-quo", 2021]
    log_sd = np.log(recruits.estimate[5:15]).std(ddof=1)
    assert np.log(spread["recruitment_high"] / spread["recruitment_low"]) == pytest.approx(
        3.92 * log_sd, rel=0.01
    )


def test_a_scenarios_name_changes_no_other_number(fitted):
    renamed = forecast_of(fitted, scenarios={"status-quo": {"f": 2}})
    assert renamed.tables["assumptions"] == projected(fitted)["assumptions"]
    assert "replaces the standard row" in renamed.notices[0]


def test_a_curve_without_a_bend_has_no_msy(stock):
    for b, exists in ((1e-9, False), (1e-5, True)):
        points = projected(fit(stock, recruitment="ricker", fixed={"recruitment.b": b}))[
            "reference_points"
        ]
        assert [row["estimate"] is not None for row in rows_of(points)[-3:]] == [exists] * 3


def test_what_a_forecast_cannot_know_is_said(stock):
    scaled = fit(stock, catch={"scaled_years": 2018})
    assert "true removals" in forecast_of(scaled, interim={"catch": 3e4}).notices[0]
    assert not forecast_of(scaled).notices

    assert "has no SSB" in forecast_of(fit(without_tables(stock, "stock_weight"))).notices[0]
    assert "no effect" in forecast_of(fit(stock, "multiplicative"), recruitment=5).notices[0]
