"""Shepherd and Nicholson's (1991) Tables 2 and 3, and ordinary regression."""

import numpy as np
import pytest
from pytest import approx

import caa_cli
from caa_cli.arrays import rows_of
from tests.helpers import STOCKS, edited, error_of, fit, read_csv, run, stock_file


def printed(row):
    return [float(number) for number in row.split()]


TABLE_2 = {
    "constant": 10.22,
    "year": printed("0 0.38 0.41 0.05 0.13 0.03 0"),
    "age": printed("0 1.25 -0.02 -1.32 -2.19 -3.10 -3.89 -4.85 -5.43 -6.56 -7.84 -8.03 -9.53"),
    "year_class": printed(
        "0 1.91 1.01 0.33 -0.5 -0.04 0.24 0.58 -0.69 -0.41 "
        "-0.62 -0.21 -1.07 0.25 -0.14 -0.01 0.62 -0.43 0.8"
    ),
    1983: printed("30291.6 213561.7 17532 13493.6 3039.5 1075 720 72.2 96.7 20 6.2 3.5 2.6"),
    1984: printed("30291.6 105721.5 59970.4 4754.5 5666.7 1224.1 489.7 274.1 40 30.7 4.8 4.9 0"),
}
TABLE_3 = {
    "constant": 11.42,
    "year": printed("0 0.48 0.61 0.35 0.53 0.53 0.6"),
    "age": printed("0 1.15 -0.22 -1.62 -2.59 -3.60 -4.49 -5.55 -6.23 -7.46 -8.84 -9.13 -10.73"),
    "year_class": printed(
        "0 1.81 0.81 0.03 -0.9 -0.54 -0.36 -0.12 -1.49 -1.31 "
        "-1.62 -1.31 -2.27 -1.05 -1.54 -1.51 -0.98 -2.13 -1"
    ),
    1983: printed("74506.7 193238.6 15863.5 12209.4 2750.2 972.6 651.4 65.3 87.4 18 5.5 3.1 2.2"),
    # The paper has -0.2 for the last.
    1984: printed("74506.7 235288.6 49099.5 3892.5 4639.4 1002 400.7 224.2 32.6 24.9 3.8 3.9 0"),
}
FITTED_1976 = printed(
    "9358.5 77809.3 14512.4 4857.6 1541.6 2196.2 711.1 204.2 71.6 53.1 28.7 59.3 1"
)


@pytest.fixture(scope="module")
def cod():
    return caa_cli.load(STOCKS / "north-sea-cod-1976-1985")


def by_age(row):
    return [row[str(age)] for age in range(1, 14)]


@pytest.mark.parametrize("model,table", [("table-2", TABLE_2), ("table-3", TABLE_3)])
def test_the_papers_tables(cod, model, table):
    result = caa_cli.fit(cod, model)
    assert result["fit"]["cv"] == approx(0.205, abs=0.0005)
    assert result["fit"]["constant"] == approx(table["constant"], abs=0.005)
    effects = table["year"] + table["age"] + table["year_class"]
    assert result["effects"]["effect"] == approx(effects, abs=0.0051)
    first_year = rows_of(result["fitted_catch"])[0]
    assert by_age(first_year) == approx(FITTED_1976, abs=0.06, rel=1e-5)
    for row in rows_of(caa_cli.forecast(cod, model, draws=0)["catch_at_age"])[:2]:
        assert by_age(row) == approx(table[row["year"]], abs=0.06, rel=1e-5)


def test_the_catch_curve_gives_the_papers_total_mortality(cod):
    assert caa_cli.fit(cod, "table-2")["fit"]["total_mortality"] == approx(1.0, abs=0.06)


def test_least_squares_with_gaps_is_weighted_regression(stock):
    stock = stock.with_catch(edited(edited(stock.catch, 7, np.nan), (3, 1), 0.0))
    result = fit(stock, "multiplicative", weight_threshold=9000)
    year, age = np.nonzero(stock.catch[:, :5] > 0)
    catch = stock.catch[year, age]
    dummies = [year == y for y in range(1, 19) if y != 7]
    dummies += [age == a for a in range(1, 5)]
    dummies += [year - age == k for k in range(-3, 20) if (year - age == k).any()]
    root = np.sqrt(np.minimum(catch, 9000))
    design = np.column_stack([np.ones(len(year)), *dummies]) * root[:, None]
    effects, (squares,), *_ = np.linalg.lstsq(design, np.log(catch) * root)
    variance = squares / (len(catch) - len(effects))
    se = np.sqrt(variance * np.linalg.inv(design.T @ design).diagonal())
    found = [row for row in rows_of(result.tables["effects"]) if row["se"] > 0]
    assert [row["effect"] for row in found] == approx(effects[1:])
    assert [row["se"] for row in found] == approx(se[1:])


def test_the_year_trend_leaves_the_fit_of_a_survey_alone(stock):
    flat = fit(stock, "multiplicative", fleet="spring", year_trend=0).tables
    rising = fit(stock, "multiplicative", fleet="spring", year_trend=0.1).tables
    assert rising["residuals"]["fitted"] == approx(flat["residuals"]["fitted"])
    assert rising["effects"]["effect"][18] == approx(1.8)


def test_catch_ratios_need_a_whole_table(stock):
    gappy = stock.with_catch(edited(stock.catch, (3, 1), np.nan))
    error = error_of(fit, gappy, "multiplicative", method="catch-ratios")
    assert "zeros or gaps in year 2003" in error


def test_its_forecast_in_weight_and_what_it_cannot_serve():
    targets = "half: {f_multiplier: 0.5}, quota: {catch: 30000}, grow: {ssb: 1e5}"
    scenarios = "forecast: {scenarios: {" + targets + "}}"
    path = stock_file({"m": {"type": "multiplicative", "year_classes": {"2018": -30}}}, scenarios)
    assert "knows neither F nor SSB" in run("forecast", path, "--draws", 0, "--out", "out").stderr
    table = read_csv("out/m/forecast/scenarios.csv")
    rows = {row["scenario"]: row for row in table if row["year"] == "2021"}
    assert float(rows["half"]["catch"]) == approx(float(rows["status-quo"]["catch"]) / 2)
    assert float(rows["quota"]["catch"]) == approx(30000)
    assert rows["grow"]["attainable"] == "false"
    at_age = read_csv("out/m/forecast/catch_at_age.csv")[1]
    assert float(at_age["3"]) < 1e-6  # the replaced year class
    weights = zip("12345", [0.2, 0.6, 1.2, 2, 3], strict=True)
    in_weight = sum(float(at_age[age]) * weight for age, weight in weights)
    assert in_weight == approx(float(rows["status-quo"]["catch"]))
