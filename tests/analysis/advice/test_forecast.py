from pathlib import Path

import numpy as np
import pytest
from scipy import optimize

from caa_cli.arrays import rows_of
from caa_cli.report.rounding import ices
from tests.analysis.forecasting import projected, rows, under
from tests.helpers import drawn, error_of, fit, read_csv, run, stock_file, with_tables

WEIGHT, MATURITY = np.array([0.2, 0.6, 1.2, 2, 3, 4]), np.array([0, 0.3, 0.8, 1, 1, 1])
SPAWNING = {"f_before_spawning": 0.5, "m_before_spawning": 0.5}


@pytest.fixture(scope="module")
def fitted(stock):
    return fit(with_tables(stock, landed_fraction=[0.1, 0.5, 1, 1, 1, 1]))


def selection_of(fitted):
    f = fitted.population.fishing_mortality[17:20].mean(axis=0)
    return f / f[2:5].mean()


def test_the_projection_by_hand(fitted):
    n, found = fitted.population.numbers[20], under(fitted, {"f": [0.2, 0.3]}, recruitment=5e4)
    for row, fbar in zip(found, (fitted.series["fbar"].at(2019), 0.2, 0.3), strict=True):
        f = fbar * selection_of(fitted)
        alive = n * np.exp(-f - 0.25)
        catch = f / (f + 0.25) * (n - alive) * WEIGHT
        expected = (fbar, n @ (WEIGHT * MATURITY), catch.sum())
        assert (row["fbar"], row["ssb"], row["catch"]) == pytest.approx(expected)
        expected = (catch @ [0.1, 0.5, 1, 1, 1, 1], catch @ [0.9, 0.5, 0, 0, 0, 0])
        assert (row["landings"], row["discards"]) == pytest.approx(expected)
        n = np.r_[5e4, alive[:4], alive[4:].sum()]


@pytest.mark.parametrize("draws", [0, 200])
@pytest.mark.parametrize("spawning", [{}, SPAWNING], ids=["january", "mid-year"])
@pytest.mark.parametrize(
    "kind,target,first", [("catch", 4e4, 1), ("landings", 3e4, 1), ("ssb", 1.6e5, 2)]
)
def test_targets_are_met_in_every_year(stock, kind, target, first, spawning, draws):
    result = fit(with_tables(stock, landed_fraction=0.8, **spawning))
    found = under(result, {kind: target}, years=5, draws=draws)
    # An SSB that follows fishing in its own year takes two years' F to meet.
    met = found[first :: 2 if kind == "ssb" and spawning else 1]
    assert [row[kind] for row in met] == pytest.approx([target] * len(met), rel=1e-8)
    assert all(row["attainable"] for row in found)


def test_close_targets_give_different_f(fitted):
    low, high = (under(fitted, {"catch": catch})[1]["fbar"] for catch in (4e4, 4.04e4))
    assert 1.009 < high / low < 1.02


def test_the_interim_year_and_multipliers(fitted):
    assert under(fitted, {"f": 0.1}, interim={"catch": 3e4})[0]["catch"] == pytest.approx(3e4)
    found = under(fitted, {"f_multiplier": 0.5}, interim={"f": 0.3})
    expected = [0.3, 0.5 * fitted.series["fbar"].at(2019)]
    assert [row["fbar"] for row in found[:2]] == pytest.approx(expected)


def test_extremes_mark_their_own_rows_only(fitted):
    scenarios = {
        "closed": {"f": 0},
        "none": {"catch": 0},
        "greedy": {"catch": 3e6},
        "dream": {"ssb": 1e8},
    }
    found = rows(projected(fitted, scenarios=scenarios, draws=100))
    for row in (found["closed", 2021], found["none", 2021]):
        assert (row["catch"], row["catch_high"], row["fbar"]) == (0, 0, 0)
    for row in (found["greedy", 2021], found["dream", 2021]):
        assert (row["attainable"], row["share_unattainable"]) == (False, 1)
    for row in found.values():
        assert np.isfinite([row["catch"], row["ssb"], row["fbar"]]).all()
    assert found["status-quo", 2021] == rows(projected(fitted, draws=100))["status-quo", 2021]


def test_the_draws_carry_the_fits_uncertainty_and_are_seeded(fitted):
    first = under(fitted, {"f": 0.3}, draws=4000)[0]
    for name, year in (("ssb", -1), ("fbar", -2)):
        log_sd = np.log(first[f"{name}_high"] / first[f"{name}_low"]) / 3.92
        assert log_sd == pytest.approx(fitted.series[name].log_se[year], rel=0.06)
    assert under(fitted, {"f": 0.3}, draws=4000)[0] == first
    assert under(fitted, {"f": 0.3}, draws=4000, seed=2)[0] != first
    with_blim = rows(projected(fitted, {"blim": first["ssb_low"]}, draws=4000))
    risk = with_blim["status-quo", 2020]["probability_below_blim"]
    assert risk == pytest.approx(0.025, abs=0.001)


def test_each_kind_of_recruitment(stock, fitted):
    past = fitted.series["recruitment"].estimate
    mean = under(fitted, {"f": 0.3}, recruitment={"geometric_mean": "2005-2009"})
    expected = [past[20], np.exp(np.log(past[5:10]).mean())]
    assert [row["recruitment"] for row in mean[:2]] == pytest.approx(expected)
    resampled = under(fitted, {"f": 0.3}, recruitment={"resample": "2005-2009"}, draws=500)[1]
    assert [resampled[f"recruitment{end}"] for end in ("_low", "", "_high")] == pytest.approx(
        np.sort(past[5:10])[::2]
    )
    assert under(fitted, {"f": 0.3}, recruitment="model")[2]["recruitment"] == pytest.approx(
        past[20]
    )
    assert "has no recruitment process" in error_of(
        under, fit(stock, "vpa"), {"f": 0.3}, recruitment="model"
    )
    assert "must lie within 2000-2020" in error_of(
        under, fitted, {"f": 0.3}, recruitment={"resample": "1990-2009"}
    )


@pytest.mark.parametrize("youngest", [0, 1, 3])
def test_a_curve_takes_the_ssb_of_the_right_year(youngest):
    ages = {
        "ages": f"{youngest}-{youngest + 5}",
        "fbar_ages": f"{youngest + 2}+",
        "weight": [0, 0.6, 1.2, 2, 3, 4],
    }
    changes = {
        "fishery": {"selectivity": {"age_50": youngest + 1.5}},
        "surveys": {"spring": {"ages": ages["ages"]}},
    }
    result = fit(with_tables(drawn(ages | changes).stock, **SPAWNING), recruitment="ricker")
    interim = {"f": result.population.fishing_mortality[20, 2:].mean()}
    found = under(result, {"f": 0.2}, recruitment="model", years=6, interim=interim)
    # The fit and the forecast have one definition of SSB.
    assert found[0]["ssb"] == pytest.approx(result.series["ssb"].at(2020), rel=0.01)
    ssb = {year: result.series["ssb"].at(year) for year in range(2015, 2020)} | {
        row["year"]: row["ssb"] for row in found
    }
    a, b = result.estimates["recruitment.a"], result.estimates["recruitment.b"]
    for row in found[1:]:
        parents = ssb[row["year"] - youngest]
        assert row["recruitment"] == pytest.approx(a * parents * np.exp(-b * parents))


@pytest.mark.parametrize("kind", ["vpa", "sca", "separable"])
def test_without_a_leading_survey_the_interim_year_holds_the_survivors(stock, kind):
    result = fit(stock.without("spring"), kind)
    alive = result.population.numbers[19] * np.exp(-result.population.fishing_mortality[19] - 0.25)
    found = rows(projected(result, recruitment=7e4), "numbers_at_age")["status-quo", 2020]
    assert [found[age] for age in "123456"] == pytest.approx([7e4, *alive[:4], alive[4:].sum()])
    assert under(result, {"f": 0.2}, draws=50)[2]["ssb_high"] > under(result, {"f": 0.2})[2]["ssb"]


def test_the_msy_approach_in_each_zone(fitted):
    ssb = under(fitted, {"f": 0})

    def advice(**points):
        return rows_of(projected(fitted, {"fmsy": 0.3, **points})["advice"])[0]

    assert advice(btrigger=ssb[1]["ssb"] / 2, blim=1)["fbar"] == pytest.approx(0.3)
    assert advice(btrigger=ssb[1]["ssb"] * 1.5, blim=1)["fbar"] == pytest.approx(0.2)
    assert advice(btrigger=1, blim=0.95 * ssb[2]["ssb"])["ssb"] == pytest.approx(
        0.95 * ssb[2]["ssb"]
    )
    assert advice(btrigger=1, blim=1.05 * ssb[2]["ssb"])["catch"] == 0


def test_the_standard_rows_and_their_changes(fitted):
    points = {
        "fmsy": 0.3,
        "fmsy_lower": 0.2,
        "fmsy_upper": 0.4,
        "fpa": 0.5,
        "flim": 0.7,
        "btrigger": 1e5,
        "bpa": 1e5,
        "blim": 7e4,
    }
    tables = projected(fitted, points, last_tac=5e4, last_advice=4e4)
    advice = {row["scenario"]: row for row in rows_of(tables["advice"])}
    expected = (
        "msy-approach fmsy fmsy-lower fmsy-upper f-zero fpa flim ssb-blim ssb-bpa ssb-btrigger "
        "status-quo tac-rollover fmsy-lower-rule fmsy-upper-rule f-interim ssb-stable"
    )
    assert list(advice) == expected.split()
    rolled = advice["tac-rollover"]
    assert (rolled["tac_change_percent"], rolled["advice_change_percent"]) == pytest.approx(
        (0, 25), abs=1e-6
    )
    assert advice["ssb-blim"]["ssb_change_percent"] == pytest.approx(
        100 * (7e4 / rows(tables)["fmsy", 2021]["ssb"] - 1)
    )


@pytest.mark.parametrize(
    "value,text",
    [
        (0.35776, "0.36"),
        (0.12665, "0.127"),
        (0.202, "0.20"),
        (0.125, "0.125"),
        (0.245, "0.24"),
        (0.545, "0.55"),
        (0.0999, "0.100"),
        (-23.4, "-23"),
        (1234, "1230"),
        (0.0, "0"),
    ],
)
def test_ices_rounding(value, text):
    assert ices(value) == text


def per_recruit(fitted, fbar):
    """Over 400 true ages, in place of a plus group."""
    age = np.minimum(np.arange(400), 5)
    f = fbar * selection_of(fitted)[age]
    n = np.exp(-np.r_[0, np.cumsum(f + 0.25)[:-1]])
    return (n * f / (f + 0.25) * (1 - np.exp(-f - 0.25))) @ WEIGHT[age], n @ (WEIGHT * MATURITY)[
        age
    ]


def test_reference_points_meet_their_definitions(stock):
    result = fit(stock, recruitment="beverton-holt", fixed={"recruitment.b": 2e-5})
    tables = projected(result, scenarios={"spr": {"f": "F45%"}}, draws=300)
    found = {row["name"]: row for row in rows_of(tables["reference_points"])}

    def slope(fbar):
        return (per_recruit(result, fbar + 1e-6)[0] - per_recruit(result, fbar - 1e-6)[0]) / 2e-6

    def equilibrium_yield(fbar):
        yield_, ssb = per_recruit(result, fbar)
        return yield_ * (result.estimates["recruitment.a"] * ssb - 1) / (2e-5 * ssb)

    assert slope(found["f0.1"]["estimate"]) == pytest.approx(0.1 * slope(0), rel=1e-5)
    assert slope(found["fmax"]["estimate"]) == pytest.approx(0, abs=1e-7)
    expected = 0.45 * per_recruit(result, 0)[1]
    assert per_recruit(result, found["f45%"]["estimate"])[1] == pytest.approx(expected)
    best = optimize.minimize_scalar(lambda f: -equilibrium_yield(f), bounds=(0, 2))
    assert (
        found["equilibrium-fmsy"]["estimate"],
        found["equilibrium-msy"]["estimate"],
    ) == pytest.approx((best.x, -best.fun), rel=1e-4)
    assert all(row["low"] < row["estimate"] < row["high"] for row in found.values())
    assert rows(tables)["spr", 2021]["fbar"] == pytest.approx(found["f45%"]["estimate"])


@pytest.mark.parametrize("roughly", [0.15, 0.2, 0.25, 0.3])
def test_a_hockey_sticks_msy_is_the_yield_just_before_the_collapse(stock, fitted, roughly):
    plateau = float(np.median(fitted.series["recruitment"].estimate))
    bend = float(plateau * per_recruit(fitted, roughly)[1])
    fixed = {"recruitment.breakpoint": bend, "recruitment.plateau": plateau}
    result = fit(stock, recruitment="hockey-stick", fixed=fixed)
    tables = projected(result, draws=200)
    found = {row["name"]: row for row in rows_of(tables["reference_points"])}
    edge = optimize.brentq(lambda f: plateau * per_recruit(result, f)[1] - bend, 0, 5)
    assert edge < found["fmax"]["estimate"]

    assert found["equilibrium-fmsy"]["estimate"] == pytest.approx(edge)
    assert found["equilibrium-bmsy"]["estimate"] == pytest.approx(bend)
    msy = found["equilibrium-msy"]
    assert msy["estimate"] == pytest.approx(plateau * per_recruit(result, edge)[0])
    assert 0 < msy["low"] < msy["estimate"] < msy["high"]


def test_a_point_that_does_not_exist_is_said_not_to(stock):
    tables = projected(fit(with_tables(stock, catch_weight=1.0)), scenarios={"top": {"f": "fmax"}})
    notes = {row["name"]: row["note"] for row in rows_of(tables["reference_points"])}
    assert notes["fmax"].startswith("Does not exist")
    assert notes["equilibrium-fmsy"].startswith("Does not exist")
    assert not rows(tables)["top", 2021]["attainable"]


def test_the_exported_draws_reproduce_ssb_and_catch(stock):
    path = stock_file(
        stock=with_tables(stock, **SPAWNING),
        more="forecast: {scenarios: {'a|*b*': {catch: 30000}}}",
    )
    run("forecast", path, "--draws", 51, "--export-draws", "--out", "out")

    def column(name, key):
        found = [row for row in read_csv(f"out/base/forecast/{name}.csv") if row["year"] == "2022"]
        found = [row for row in found if row.get("scenario", "status-quo") == "status-quo"]
        return np.array([float(row[key]) for row in found])

    n, f, m = (
        column("draws_at_age", key).reshape(51, 6)
        for key in ("numbers", "fishing_mortality", "natural_mortality")
    )
    mature_weight = column("biology", "maturity") * column("biology", "stock_weight")
    ssb = (n * np.exp(-0.5 * (f + m))) @ mature_weight
    catch = (n * f / (f + m) * (1 - np.exp(-f - m))) @ column("biology", "catch_weight")
    for name, values in (("ssb", ssb), ("catch", catch)):
        assert column("draws", name) == pytest.approx(values)
        assert column("scenarios", name) == pytest.approx(np.median(values))
    assert r"| a\|\*b\* | 30 000 |" in Path("out/base/forecast/forecast.md").read_text()
