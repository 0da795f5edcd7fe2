"""Years without any fishing, in every model type."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from benchmarks.made_up import named_model_of
from caa_cli.analysis.assessment.stock_file import load_assessment
from tests.analysis.forecasting import forecast_of, projected, rows
from tests.helpers import drawn, error_of, fit, run, stock_file

CLOSURES = {"in the middle": (2009, 2010), "at the end": (2018, 2019), "at the start": (2000,)}
MODELS = [
    {"type": "state-space"},
    {"type": "vpa", "catch_equation": "exact"},
    {"type": "vpa", "catch_equation": "exact", "plus_group_method": "forward", "survivors": "1-4"},
    {
        "type": "sca",
        "every_survey": {"sd": 0.03, "sample_size": 5000},
        "catch": {"sd": 0.02, "sample_size": 5000},
    },
    {"type": "separable"},
    {"type": "separable", "stock_update": "catch", "process_error": True},
]


def closed(years):
    fishery = {
        "effort": [float(year not in years) for year in range(2000, 2020)],
        "selectivity": {"age_50": 1.8, "slope": 2.5, "sd": 0},
        "sd": 0.02,
    }
    surveys = {"spring": None, "autumn": {"sd": 0.03, "years": "2000-2019"}}
    truth = drawn({"process_sd": 0, "fishery": fishery, "surveys": surveys})
    catch = np.where(truth.stock.catch < 1e-50, 0.0, truth.stock.catch)
    return replace(truth.stock.with_catch(catch), closed_years=years), truth


@pytest.mark.parametrize("years", CLOSURES.values(), ids=CLOSURES)
@pytest.mark.parametrize("model", MODELS, ids=lambda model: "-".join(map(str, model.values()))[:40])
def test_f_and_catch_are_zero_and_the_stock_is_recovered(model, years):
    stock, truth = closed(years)
    result = named_model_of(model).fit(stock)
    assert result.converged
    assert not any("zero" in notice or " is 0" in notice for notice in result.notices)
    for year in years:
        assert result.series["fbar"].at(year) == result.series["catch"].at(year) == 0
    true_ssb = truth.truth["ssb"].estimate
    assert result.series["ssb"].estimate[3:20] == approx(true_ssb[3:], rel=0.08)


def test_the_forecast_takes_its_selection_from_open_years():
    result = fit(closed((2018, 2019))[0])
    found = forecast_of(result, draws=20, scenarios={"s": {"f": 0.2}})
    f = result.population.fishing_mortality[15:18].mean(axis=0)
    assert projected(result)["biology"]["selection"][:6] == approx(f / f[2:5].mean())
    by_scenario = rows(found.tables)
    assert by_scenario["status-quo", 2021]["catch"] == 0
    assert by_scenario["s", 2021]["catch"] > 0
    assert "closed in 2019" in found.notices[0]
    assert "fishery was closed" in error_of(projected, result, selection_years="2018-2019")


def test_the_multiplicative_model_has_no_year_effect_there():
    result = fit(closed((2018, 2019))[0], "multiplicative", offset=1)
    assert (result.series["relative_f"].at(2019), result.series["catch"].at(2019)) == (0, 0)
    found = rows(projected(result, scenarios={"s": {"catch": 2e4}}))
    assert found["status-quo", 2020]["catch"] == approx(0)
    assert found["s", 2021]["catch"] == approx(2e4)


@pytest.mark.parametrize("kind", ["state-space", "vpa", "sca", "separable", "multiplicative"])
@pytest.mark.sweep
def test_every_command_serves_a_closed_fishery(kind):
    quick = "diagnostics: {peels: 2, jitter_starts: 1, profile_values: [1.1]}"
    path = stock_file({"m": {"type": kind}}, quick, closed((2010, 2019))[0])
    run("run", path, "--jobs", 1)
    run("simulate", path, "--new-process", "--write-stock", "drawn")
    again = load_assessment(Path("drawn")).stock
    assert (again.closed_years, again.catch[10].sum()) == ((2010, 2019), 0)
