"""caa diagnose --only hindcast"""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import caa_cli
from benchmarks.made_up import named_model_of
from caa_cli.analysis.diagnostics.hindcast import skill_of
from caa_cli.arrays import rows_of
from caa_cli.stock.peeling import peeled
from tests.analysis.diagnostics.test_diagnostics import finding
from tests.analysis.forecasting import projected
from tests.generated import LAST, YEARS, generated, random_features
from tests.helpers import drawn, edited, read_csv, run, with_survey

TYPES = ("state-space", "vpa", "sca", "separable")


def targets(stock, model, peels=1):
    rows = rows_of(finding("hindcast", stock, model, peels=peels).tables["hindcast"])
    return {(row["fleet"], row["year"], row["age"]): row for row in rows}


@pytest.mark.parametrize("kind", TYPES)
def test_the_targets_are_one_more_year_of_each_fleet_whatever_the_type(stock, kind):
    found = targets(stock, {"type": kind}, peels=2)
    last_years = {"catch": (2019, 6), "spring": (2020, 5), "autumn": (2019, 6)}
    assert {key: row["peel"] for key, row in found.items()} == {
        (fleet, last + 1 - peel, age): peel
        for fleet, (last, oldest) in last_years.items()
        for peel in (1, 2)
        for age in range(1, oldest + 1)
    }
    row = found["spring", 2019, 3]
    assert (row["observed"], row["naive"]) == tuple(stock.surveys[0].index[[19, 18], 2])
    assert all(
        own["predicted_low"] < own["predicted"] < own["predicted_high"] for own in found.values()
    )


@pytest.mark.parametrize("kind", TYPES)
def test_no_prediction_has_seen_its_target(stock, kind):
    other = with_survey(
        stock, index=edited(stock.surveys[0].index, -1, 1.3 * stock.surveys[0].index[-1])
    )
    other = other.with_catch(edited(stock.catch, -2, 0.8 * stock.catch[-2]))
    before, after = (targets(own, {"type": kind}) for own in (stock, other))
    for column in ("predicted", "predicted_high"):
        assert [row[column] for row in after.values()] == pytest.approx(
            [row[column] for row in before.values()], rel=5e-3
        )


def test_a_state_space_prediction_is_the_fitted_value_with_the_targets_missing(stock):
    catch = edited(stock.fishery.observation_weights, -2, 0.0)
    masked = stock.with_only(replace(stock.fishery, observation_weights=catch))
    for number, row in enumerate((-1, -2)):
        masked = with_survey(masked, number, weights=edited(stock.surveys[number].weights, row, 0))
    fitted = named_model_of({"type": "state-space"}).fit(masked)
    n, f = fitted.population.numbers, fitted.population.fishing_mortality
    z = f + 0.25
    found = targets(stock, {})
    catch = [found["catch", 2019, age]["predicted"] for age in stock.ages]
    assert catch == pytest.approx((n * f / z * -np.expm1(-z))[-2], rel=2e-3)
    index = fitted.estimates["spring.catchability.2"] * (n * np.exp(-0.2 * z))[-1, 1]
    assert found["spring", 2020, 2]["predicted"] == pytest.approx(index, rel=2e-3)


def test_a_vpa_predicts_the_forecasts_catch_and_its_index_of_those_fish(stock):
    peel = named_model_of({"type": "vpa"}).fit(peeled(stock, 1))
    tables = projected(peel)
    catch, numbers = (
        [row for row in rows_of(tables[name]) if row["scenario"] == "status-quo"]
        for name in ("catch_at_age", "numbers_at_age")
    )
    found = targets(stock, {"type": "vpa"})
    for age in range(1, 7):
        assert found["catch", 2019, age]["predicted"] == pytest.approx(catch[0][str(age)], rel=2e-3)
    # At age 3 in 2019, Z follows from the cohort's decline.
    z = np.log(numbers[0]["3"] / numbers[1]["4"])
    index = peel.estimates["autumn.catchability.3"] * numbers[0]["3"] * np.exp(-0.8 * z)
    assert found["autumn", 2019, 3]["predicted"] == pytest.approx(index, rel=2e-3)


def test_the_forecasts_recruitment_is_cut_to_each_peels_years():
    def youngest(**forecast):
        stock = generated(model="vpa").loaded(forecast=forecast)
        return caa_cli.diagnose(stock, only="hindcast")["hindcast"]["predicted"][0]

    whole = youngest(recruitment={"geometric_mean": f"{YEARS[0]}-{LAST}"})
    assert whole == pytest.approx(
        youngest(recruitment={"geometric_mean": f"{YEARS[0]}-{LAST - 1}"})
    )
    assert youngest(recruitment=2000) == pytest.approx(2 * youngest(recruitment=1000), rel=1e-6)


def test_the_score_of_a_single_target_is_the_normal_density_of_its_interval(stock):
    """With every parameter fixed, the interval holds nothing that the score does not."""
    spring = stock.surveys[0].index
    only_one = edited(edited(spring, -1, np.nan), (-1, 2), spring[-1, 2])
    stock = with_survey(stock.without("autumn"), index=only_one)
    weights = edited(stock.fishery.observation_weights, -2, 0.0)
    stock = stock.with_only(replace(stock.fishery, observation_weights=weights))
    fixed = dict(named_model_of({"type": "state-space"}).fit(stock).estimates)
    tables = finding("hindcast", stock, {"fixed": fixed}, peels=1).tables
    (row,) = rows_of(tables["hindcast"])
    sd = np.log(row["predicted_high"] / row["predicted"]) / 2
    density = stats.norm.logpdf(np.log(row["observed"]), np.log(row["predicted"]), sd)
    assert tables["hindcast_scores"]["score"] == [pytest.approx(-density, abs=0.03)]


@pytest.mark.parametrize("kind", ["state-space", "vpa"])
def test_the_intervals_hold_most_targets_and_are_no_wider_than_that_needs(kind):
    errors = []
    for seed in range(6):
        for row in targets(drawn(seed=seed).stock, {"type": kind}, peels=3).values():
            sd = np.log(row["predicted_high"] / row["predicted"]) / 2
            errors.append(np.log(row["observed"] / row["predicted"]) / sd)
    assert 0.8 < np.sqrt(np.mean(np.square(errors))) < 1.25


def test_the_skill_by_hand():
    def target(error, naive_error):
        logs = {"predicted": error, "predicted_low": error - 0.3, "predicted_high": error + 0.3}
        return {
            name: 50 * np.exp(own)
            for name, own in (logs | {"observed": 0, "naive": naive_error}).items()
        }

    skill = skill_of([target(0.4, -0.5), target(-0.2, 0.1)])
    expected = {"targets": 2, "rmse": 0.1**0.5, "bias": 0.1, "mase": 1.0, "coverage": 0.5}
    assert skill == pytest.approx(expected)
    assert skill_of([target(0.05, 0.01)])["mase"] == pytest.approx(0.5)


def test_a_survey_that_never_moves_is_better_predicted_as_last_year(stock):
    still = with_survey(stock, 1, index=stock.surveys[1].index * 0 + stock.surveys[1].index[10])
    (warning,) = finding("hindcast", still).warnings
    assert '"autumn" (MASE' in warning
    assert "spring" not in warning


def test_a_zero_is_no_target_and_a_new_age_has_no_prediction(stock):
    index = edited(edited(stock.surveys[1].index, (slice(19), 0), np.nan), (19, 3), 0.0)
    found = finding("hindcast", with_survey(stock, 1, index=index), peels=1)
    rows = rows_of(found.tables["hindcast"])
    assert [row["age"] for row in rows if row["fleet"] == "autumn"] == [2, 3, 5, 6]
    assert "no prediction for 1 observation" in found.summary


def test_a_stock_that_is_too_short_is_told_so(stock):
    found = finding("hindcast", peeled(stock.without("autumn"), 17))
    assert found.tables["hindcast"]["peel"] == []
    assert "There is no hindcast" in found.warnings[0]
    assert "fewer than 3 years of catch" in found.warnings[0]


@pytest.mark.parametrize("seed", range(12))
def test_a_stock_with_many_features_is_predicted_near_its_observations(seed):
    stock = generated(replace(random_features(seed), process="")).loaded()
    skill = caa_cli.diagnose(stock, only="hindcast", peels=2).hindcast_skill
    assert "spring" in skill.index
    assert (skill["rmse"] < 0.6).all()


@pytest.mark.parametrize("kind", ["state-space", "sca", "separable"])
def test_a_year_without_any_data_is_left_out(stock, kind):
    surveys = tuple(
        replace(own, index=edited(own.index, slice(17, None), np.nan)) for own in stock.surveys
    )
    gappy = replace(stock, surveys=surveys).with_catch(edited(stock.catch, 18, np.nan))
    found = finding("hindcast", gappy, {"type": kind}, peels=3)
    catches = [row for row in rows_of(found.tables["hindcast"]) if row["fleet"] == "catch"]
    assert {row["year"] for row in catches} == {2017, 2019}
    assert any("year that it would predict has no data" in own for own in found.warnings)


def test_each_peel_replaces_its_own_newest_recruits():
    def catch_of_age_two(recruitment, **forecast):
        stock = generated(model="vpa").loaded(forecast={"recruitment": recruitment, **forecast})
        rows = rows_of(caa_cli.diagnose(stock, only="hindcast", peels=2)["hindcast"])
        return np.array([r["predicted"] for r in rows if (r["fleet"], r["age"]) == ("catch", 2)])

    assert catch_of_age_two(2000) == pytest.approx(catch_of_age_two(1000), rel=1e-6)
    many, few = (catch_of_age_two(own, replace_recruits=LAST) for own in (2000, 1000))
    assert many / few == pytest.approx([2, 2], rel=1e-6)


@pytest.mark.parametrize("kind", TYPES)
@pytest.mark.parametrize("survey", ["spring", "autumn"])
def test_leaving_a_survey_out_is_as_not_having_it(stock, kind, survey):
    left_out = targets(stock, {"type": kind, "leave_out": [survey]})
    lacking = targets(stock.without(survey), {"type": kind})
    assert len(left_out) > 6
    assert {key: row["predicted"] for key, row in left_out.items()} == pytest.approx(
        {key: row["predicted"] for key, row in lacking.items()}
    )


def test_errors_in_f_and_in_numbers_cancel_in_the_catch():
    """Short peels cannot tell a large plus group from a high F, but know the product of the two."""
    run("init", "demo", "--example", "simulated-whitefish")
    run("diagnose", "demo/stock.yaml", "--only", "hindcast", "--out", "out", "--jobs", 1)
    rows = read_csv("out/random-walk/diagnostics/hindcast.csv")
    oldest = [row for row in rows if (row["fleet"], row["age"]) == ("catch", "8")]
    widths = [float(row["predicted_high"]) / float(row["predicted_low"]) for row in oldest]
    assert len(widths) == 5
    assert max(widths) < 3 * min(widths)
