"""What working groups script, each against the plain-loop projection."""

import re
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import brentq

from caa_cli.analysis.advice.advised_row import advised_row
from caa_cli.analysis.advice.changes.causes import AdvisedCatch, FishWeights, split_change
from caa_cli.analysis.projection.cohort_growth import with_cohort_growth
from caa_cli.arrays import rows_of
from caa_cli.stock.year import FleetBiology
from tests.analysis.forecasting import projected, rows, under
from tests.analysis.plain_projection import PlainForecast, varied_stock
from tests.helpers import drawn, error_of, fit, read_csv, run, stock_file, with_tables

RECRUITS = {"recruitment": 9e4}


@pytest.fixture(scope="module")
def fitted():
    return fit(varied_stock())


@pytest.fixture(scope="module")
def plain(fitted):
    return PlainForecast(fitted, 9e4)


def advice_year(plain, f):
    return plain.path([plain.status_quo, f])[1]


def f_for_catch(plain, catch):
    return brentq(lambda f: advice_year(plain, f)["catch"] - catch, 0, 5)


def test_a_change_in_tac(fitted, plain):
    row = under(fitted, {"tac_change": -15}, last_tac=3e4, **RECRUITS)[1]
    assert row["fbar"] == pytest.approx(f_for_catch(plain, 25500))


def test_a_ladder_of_f(fitted, plain):
    ladder = {"lowest": 0.1, "highest": 0.3, "step": 0.1}
    advice = rows_of(projected(fitted, f_ladder=ladder, **RECRUITS)["advice"])
    expected = [advice_year(plain, f)["catch"] for f in (0.1, 0.2, 0.3)]
    assert [row["catch"] for row in advice[-3:]] == pytest.approx(expected)


def test_a_plan_lowers_f_below_its_trigger_and_caps_the_change_above_it(fitted, plain):
    def row(trigger):
        plan = {"f": 0.3, "trigger": trigger, "tac_change": 10}
        return under(fitted, {"plan": plan}, last_tac=1000, **RECRUITS)[1]

    low = row(1e6)
    assert low["fbar"] == pytest.approx(0.3 * advice_year(plain, low["fbar"])["ssb"] / 1e6)
    assert row(1e3)["fbar"] == pytest.approx(f_for_catch(plain, 1100))


def test_a_plans_cap_counts_from_its_own_catch_in_later_years(fitted):
    plan = {"f": 0.3, "trigger": 1e3, "tac_change": 10}
    path = under(fitted, {"plan": plan}, last_tac=1000, years=4, **RECRUITS)
    assert [row["catch"] for row in path[1:]] == pytest.approx([1100, 1210, 1331])


def test_a_plan_takes_reference_points_by_name(fitted, plain):
    plan = {"plan": {"f": "fpa", "trigger": "Bpa"}}
    points = {"fmsy": 0.2, "fpa": 0.3, "btrigger": 5e5, "bpa": 1e6}
    tables = projected(fitted, points=points, scenarios={"named": plan}, **RECRUITS)
    f = rows(tables)["named", 2021]["fbar"]
    assert f == pytest.approx(0.3 * advice_year(plain, f)["ssb"] / 1e6)
    without = error_of(projected, fitted, points={"fpa": 0.3}, scenarios={"named": plan})
    assert "names bpa, which is not given" in without


def test_an_interim_f_is_capped_by_the_tac(fitted, plain):
    uncapped = plain.path([plain.status_quo])[0]["catch"]
    for tac, expected in ((0.5 * uncapped, 0.5 * uncapped), (2 * uncapped, uncapped)):
        interim = {"f": "status-quo", "catch_at_most": "last_tac"}
        assert under(fitted, {"f": 0.2}, interim=interim, last_tac=tac, **RECRUITS)[0][
            "catch"
        ] == pytest.approx(expected)


def test_the_interim_f_a_stable_ssb_and_the_split_of_f(fitted, plain):
    tables = projected(fitted, interim={"f": 0.37}, **RECRUITS)
    found = rows(tables)
    assert found["f-interim", 2021]["catch"] == pytest.approx(plain.path([0.37, 0.37])[1]["catch"])
    f = found["ssb-stable", 2021]["fbar"]
    _, first, second = plain.path([0.37, f, f])
    assert second["ssb"] == pytest.approx(first["ssb"])
    (row,) = (row for row in rows_of(tables["advice"]) if row["scenario"] == "f-interim")
    f_at_age = {age: 0.37 * plain.selection(age) for age in (2, 3, 4)}
    landed = np.mean([f * plain.table("landed_fraction", 2021, age) for age, f in f_at_age.items()])
    assert (row["fbar_landings"], row["fbar_discards"]) == pytest.approx((landed, 0.37 - landed))


def test_an_f_for_a_given_risk(fitted, plain):
    blim = plain.path([plain.status_quo, 0.4, 0.4])[2]["ssb"]
    tables = projected(fitted, {"blim": blim}, 400, scenarios={"s": {"risk": 0.1}}, **RECRUITS)
    assert rows(tables)["s", 2022]["probability_below_blim"] == pytest.approx(0.1, abs=0.005)
    assert 0 < rows(tables)["s", 2021]["fbar"] < 0.4


def test_replaced_recruits(fitted, plain):
    numbers = [9e4, *plain.interim_numbers()[1:]]
    row = under(fitted, {"f": 0.2}, replace_recruits=2020, **RECRUITS)[0]
    assert row["catch"] == pytest.approx(plain.year(numbers, plain.status_quo, 2020)["catch"])


def test_recruits_from_before_the_data_cannot_be_replaced():
    short = {"years": "2017-2019", "surveys": {"spring": {"years": "2017-2020"}, "autumn": None}}
    fitted = fit(drawn(short).stock, "vpa")
    refusal = error_of(projected, fitted, replace_recruits=2016, **RECRUITS)
    assert "must lie within 2017-2020" in refusal


def test_a_discard_rate_outside_the_model(stock):
    fitted = fit(stock, "vpa")
    plain, raised = (under(fitted, {"f": 0.3}, discard_rate=rate)[1] for rate in (0, 0.2))
    expected = (plain["catch"], plain["catch"] / 0.8)
    assert (raised["landings"], raised["catch"]) == pytest.approx(expected)
    assert under(fitted, {"catch": 1e4}, discard_rate=0.2)[1]["landings"] == pytest.approx(8e3)


def test_discards_that_survive_count_in_the_catch_and_not_in_f(stock):
    fitted = fit(with_tables(stock, landed_fraction=0.8), "vpa")
    dead, with_survivors = (
        under(fitted, {"f": 0.3}, discard_survival=share)[1] for share in (0, 0.4)
    )
    all_discards = dead["discards"] / 0.6
    assert with_survivors["discards"] == pytest.approx(all_discards)
    assert with_survivors["catch"] == pytest.approx(dead["landings"] + all_discards)
    assert with_survivors["landings"] == pytest.approx(dead["landings"])


def test_cohort_growth_continues_each_cohorts_own_line(stock):
    def weight(year, age):
        return 0.1 + age * (1 + 0.02 * (year - age - 2000))

    known = with_tables(
        stock, stock_weight=weight(np.array(stock.years)[:, None], np.array(stock.ages))
    )
    weights = with_cohort_growth(known, range(2020, 2023)).tables["stock_weight"]
    grown = weights.over(range(2021, 2022))
    assert grown[0, 3:5] == pytest.approx([weight(2021, 4), weight(2021, 5)])


def test_with_a_random_walk_f_keeps_its_spread_and_the_target_holds_for_the_median(fitted):
    row = under(fitted, {"catch": 2e4}, draws=401, f_random_walk=True)[1]
    assert row["catch"] == pytest.approx(2e4, rel=1e-4)
    assert row["catch_low"] < 1.8e4
    assert under(fitted, {"f": 0.3}, draws=401, f_random_walk=True)[1]["fbar_high"] > 0.36


def test_the_year_classes_shares_of_the_advised_catch(fitted, plain):
    tables = projected(fitted, {"fmsy": 0.3, "btrigger": 1}, **RECRUITS)
    caught = [
        number * plain.table("catch_weight", 2021, age)
        for age, number in enumerate(advice_year(plain, 0.3)["caught"])
    ]
    of_catch = [row for row in rows_of(tables["year_classes"]) if row["quantity"] == "catch"]
    by_class = {row["year_class"]: row for row in of_catch}
    expected = np.array(caught[:4]) / sum(caught)
    assert [by_class[2020 - age]["share"] for age in range(4)] == pytest.approx(expected)
    assert [by_class[year]["assumed"] for year in (2019, 2020)] == [False, True]


def test_a_change_with_one_cause_is_put_down_to_it():
    def weights(catch_weight):
        unknown = np.full(2, np.nan)
        fleet = FleetBiology(catch_weight, unknown, unknown, unknown, unknown)
        return FishWeights((fleet,), unknown)

    old = AdvisedCatch(
        numbers=np.array([9.0, 4]),
        weights=weights(np.array([1.0, 2])),
        selection=(np.array([0.5, 1]),),
        fbar=np.array(0.3),
        natural_mortality=np.full(2, 0.2),
        discard_rate=np.array(0.0),
        discard_survival=np.array(0.0),
    )
    effects = split_change(old, replace(old, weights=weights(np.array([1.5, 3]))), None)
    by_hand = 9 * 0.15 / 0.35 * -np.expm1(-0.35) + 4 * 2 * 0.3 / 0.5 * -np.expm1(-0.5)
    expected = {"numbers": 0, "weights": 0.5 * by_hand, "selection": 0, "target F": 0}
    assert effects == pytest.approx(expected)


def test_the_causes_sum_to_the_change_in_advice():
    path = stock_file(more="reference_points: {fmsy: 0.3, btrigger: 1}\n")
    text = path.read_text(encoding="utf-8")
    last_year = path.with_name("last.yaml")
    last_year.write_text(
        re.sub(r"(?m)^years:.*\n", "", text) + "years: 2000-2018\n", encoding="utf-8"
    )
    run("forecast", last_year, "--out", "old")
    run("forecast", path, "--out", "new", "--previous", "old")
    before, after = (
        float(read_csv(f"{name}/base/forecast/advice.csv")[0]["catch"]) for name in ("old", "new")
    )
    first, *causes, last = (
        float(row["catch"]) for row in read_csv("new/base/forecast/advice_change.csv")
    )
    assert (first, sum(causes), last) == pytest.approx((before, after - before, after))


def test_an_advised_catch_of_zero_is_still_the_advice():
    rows = [
        {"scenario": "msy-approach", "basis": "MSY approach", "catch": 0.0},
        {"scenario": "status-quo", "basis": "F as it is", "catch": 900.0},
    ]
    assert advised_row(rows) is rows[0]
