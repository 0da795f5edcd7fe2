"""The forecast against a plain-loop one, on a stock in which every table
differs by year and age.
"""

from dataclasses import replace

import numpy as np
import pytest

from caa_cli.arrays import rows_of
from tests.analysis.forecasting import assumed, forecast_of, projected, rows, under
from tests.analysis.plain_projection import LEVELS, PlainForecast, varied_stock
from tests.helpers import drawn, edited, fit

RECRUITS = 8e4
QUANTITIES = ("fbar", "catch", "landings", "discards", "ssb", "recruitment")
NO_LEAD = {"surveys": {"spring": {"years": "2002-2019"}}}
POINTS = {"fmsy": 0.3, "btrigger": 2e5, "bpa": 1e5, "blim": 5e4}


@pytest.fixture(scope="module")
def fitted():
    return fit(varied_stock())


def assert_same(found, expected):
    for row, plain in zip(found, expected, strict=True):
        assert [row[name] for name in QUANTITIES] == pytest.approx(
            [plain[name] for name in QUANTITIES], rel=1e-9
        )


@pytest.mark.parametrize(
    "changes", [{}, NO_LEAD, NO_LEAD | {"plus_group": False}], ids=["lead", "no lead", "no plus"]
)
@pytest.mark.parametrize("kind", ["state-space", "vpa", "sca", "separable"])
def test_every_type_is_projected_as_the_plain_loops_do(kind, changes):
    result = fit(varied_stock(changes), kind)
    plain = PlainForecast(result, RECRUITS)
    expected = plain.path([plain.status_quo, 0.2, 0.45, 0.3, 0.3])
    tables = projected(
        result, recruitment=RECRUITS, years=5, scenarios={"s": {"f": [0.2, 0.45, 0.3]}}
    )
    assert_same([rows(tables)["s", year] for year in range(2020, 2025)], expected)
    for year, wanted in enumerate(expected, 2020):
        for table, name in (("catch_at_age", "caught"), ("numbers_at_age", "numbers")):
            assert [rows(tables, table)["s", year][age] for age in "123456"] == pytest.approx(
                wanted[name]
            )


def test_an_estimated_m_and_chosen_years_are_used():
    stock = varied_stock(NO_LEAD)
    result = fit(
        stock, "separable", natural_mortality="estimate", fixed={"natural_mortality": 0.45}
    )
    plain = PlainForecast(
        result, RECRUITS, (2010, 2011), (2005, 2006), 0.45 / stock.table("natural_mortality").mean()
    )
    settings = {
        "recruitment": RECRUITS,
        "biology_years": "2010-2011",
        "selection_years": "2005-2006",
        "years": 4,
    }
    found = under(result, {"f_multiplier": 0.5}, interim={"f": 0.25}, **settings)
    assert_same(found, plain.path([0.25, *[0.5 * plain.status_quo] * 3]))
    tables = projected(result, **settings)
    for row in rows_of(tables["biology"]):
        assert row["selection"] == pytest.approx(plain.selection(row["age"] - 1))
        for name in LEVELS:
            assert row[name] == pytest.approx(plain.table(name, row["year"], row["age"] - 1))
    for row in rows_of(tables["per_recruit"])[::25]:
        expected = plain.per_recruit(row["fbar"])
        assert (row["yield_per_recruit"], row["ssb_per_recruit"]) == pytest.approx(expected)
        expected = 100 * row["ssb_per_recruit"] / plain.per_recruit(0)[1]
        assert row["spr_percent"] == pytest.approx(expected)


@pytest.mark.parametrize(
    "kind,target,year", [("catch", 4e4, 1), ("landings", 2e4, 1), ("ssb", 9e4, 2)]
)
def test_a_target_is_met_in_the_plain_loops(fitted, kind, target, year):
    found = under(fitted, {kind: target}, recruitment=RECRUITS)
    expected = PlainForecast(fitted, RECRUITS).path([row["fbar"] for row in found])
    assert_same(found, expected)
    assert expected[year][kind] == pytest.approx(target, rel=1e-8)


def test_the_year_after_an_ssb_target_has_the_same_f_and_says_so(fitted):
    result = forecast_of(fitted, scenarios={"s": {"ssb": [9e4, 1e5]}})
    found = rows(result.tables)
    assert found["s", 2022]["fbar"] == found["s", 2021]["fbar"]
    assert "year before" in found["s", 2022]["note"]
    assert any("passes over its target for year 2022" in notice for notice in result.notices)


def test_the_msy_approach_is_applied_in_every_year(fitted):
    found = rows(projected(fitted, POINTS, recruitment=RECRUITS, years=4))
    path = PlainForecast(fitted, RECRUITS).path(
        [found["msy-approach", year]["fbar"] for year in range(2020, 2024)]
    )
    for year in path[1:]:
        assert year["ssb"] < 2e5
        assert year["fbar"] == pytest.approx(0.3 * year["ssb"] / 2e5, rel=1e-8)


def test_the_advice_row_is_the_plain_loops(fitted):
    plain = PlainForecast(fitted, RECRUITS)
    _, advised, after = plain.path([plain.status_quo, 0.3, 0.3])
    tables = projected(fitted, POINTS, recruitment=RECRUITS, last_tac=3e4, last_advice=2e4)
    expected = {name: advised[name] for name in ("catch", "landings", "discards", "fbar")} | {
        "ssb": after["ssb"],
        "ssb_year": 2022,
        "ssb_change_percent": 100 * (after["ssb"] / advised["ssb"] - 1),
        "tac_change_percent": 100 * (advised["catch"] / 3e4 - 1),
        "advice_change_percent": 100 * (advised["catch"] / 2e4 - 1),
    }
    row = rows(tables, "advice")["fmsy", 2021]
    assert {name: row[name] for name in expected} == pytest.approx(expected)
    assert assumed(tables)["SSB (2021)"]["value"] == pytest.approx(
        plain.path([plain.status_quo] * 2)[1]["ssb"]
    )
    assert assumed(tables)["Discards (2020)"]["value"] == pytest.approx(
        plain.path([plain.status_quo])[0]["discards"]
    )


@pytest.mark.parametrize("draws", [0, 40])
@pytest.mark.parametrize("kind", ["state-space", "multiplicative"])
def test_no_result_depends_on_how_many_years_follow(kind, draws):
    own = {"year_classes": {"2018": None}} if kind == "multiplicative" else {}
    result = fit(varied_stock(), kind, **own)
    scenarios = {"quota": {"catch": 3e4}, "rebuild": {"ssb": 9e4}}
    longest = projected(result, POINTS, draws, years=6, scenarios=scenarios)
    for years in (1, 3, 4):
        shorter = projected(result, POINTS, draws, years=years, scenarios=scenarios)
        assert shorter["advice"] == longest["advice"]
        for name in ("scenarios", "catch_at_age"):
            assert rows(shorter, name).items() <= rows(longest, name).items()


@pytest.mark.parametrize("kind", ["state-space", "separable", "sca"])
def test_recruits_that_nothing_has_seen_follow_the_setting(kind):
    """Age 1 is neither caught nor surveyed, so the recruits of 2020 are unseen, and with no lead
    those of 2019.
    """
    settings = {"fishing_mortality": {"ages": "2+"}} if kind == "state-space" else {}
    for last, unseen in ((2020, 2020), (2019, 2019)):
        surveys = {"spring": {"ages": "2-5", "years": f"2002-{last}"}, "autumn": {"ages": "2-6"}}
        stock = varied_stock({"surveys": surveys})
        result = fit(
            stock.with_catch(edited(stock.catch, (slice(None), 0), np.nan)), kind, **settings
        )
        tables = projected(result, recruitment=12345)
        numbers = rows(tables, "numbers_at_age")["status-quo", 2020]
        z = result.population.fishing_mortality[19, 0] + stock.table("natural_mortality")[19, 0]
        assert numbers["1"] == pytest.approx(12345)
        expected = 12345 * np.exp(-z) if unseen == 2019 else result.population.numbers[20, 1]
        assert numbers["2"] == pytest.approx(expected)
        assert assumed(tables)[f"Recruits, age 1 ({unseen})"]["source"].startswith("As specified")


def test_an_unseen_cohort_keeps_its_uncertainty_as_it_ages():
    stock = drawn({"surveys": {"spring": None, "autumn": {"ages": "3-6"}}}).stock
    result = fit(stock.with_catch(edited(stock.catch, (slice(None), slice(2)), 0.0)), "sca")
    past = np.log(result.population.numbers[:18, 0])
    assert result.population.log_se_at_age()[0][19, 1] == pytest.approx(past.std(), rel=0.1)
    found = forecast_of(result, draws=500)
    drawn_rows = [
        row for row in found.long_tables["draws_at_age"]() if row[1] == 2020 and row[3] == 3
    ]
    expected = past[10:].std(ddof=1)
    assert np.log([row[4] for row in drawn_rows]).std() == pytest.approx(expected, rel=0.03)
    assert "2010-2017" in assumed(found.tables)["Recruits, age 1 (2021)"]["source"]


def test_a_weight_of_zero_is_no_weight():
    stock = varied_stock()
    weights = stock.tables["catch_weight"].values
    zeroed = edited(edited(weights, ([17, 19, 21], 5), 0.0), (slice(16, None), 4), 0.0)
    tables = {
        name: replace(stock.tables[name], values=zeroed)
        for name in ("catch_weight", "stock_weight")
    }
    result = fit(stock.with_tables(tables))
    biology = {(row["year"], row["age"]): row for row in rows_of(projected(result)["biology"])}
    for name in tables:
        expected = weights[[20, 18, 18], 5]
        assert [biology[year, 6][name] for year in (2020, 2021, 2022)] == pytest.approx(expected)
        assert biology[2022, 5][name] == pytest.approx(weights[15, 4])


def test_the_landed_fraction_of_no_catch_is_not_averaged():
    stock = varied_stock()
    stock = stock.with_catch(edited(stock.catch, (18, 5), 0.0))
    expected = stock.tables["landed_fraction"].values[[17, 19], 5].mean()
    assert stock.table("landed_fraction", range(2030, 2031))[0, 5] == pytest.approx(expected)


def test_a_vpas_leading_recruits_are_the_index_at_the_start_of_the_year():
    stock = varied_stock()
    result = fit(stock, "vpa")
    z = result.population.fishing_mortality[19, 0] + stock.table("natural_mortality")[19, 0]
    expected = (
        stock.surveys[0].index[20, 0] / result.estimates["spring.catchability.1"] * np.exp(0.2 * z)
    )
    assert under(result, {"f": 0.2})[0]["recruitment"] == pytest.approx(expected)
