"""Several catch fleets, against a stock simulated in plain loops."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import caa_cli
from caa_cli.models.parts.biology import known_biology
from caa_cli.models.parts.rough_population import rough_population
from tests import two_fleets
from tests.helpers import error_of
from tests.two_fleets import CATCH_SD, CATCH_WEIGHT, YEARS, M, stock_mapping

TRUE = two_fleets.truth()
TABLES = two_fleets.observed(TRUE)
MODEL = {"fleets": {"bycatch": {"fishing_mortality": {"age_groups": "each"}}}}


def fitted(mapping):
    found = caa_cli.fit(caa_cli.load(mapping))
    assert found["fit"]["converged"]
    return found


def log_error(estimate, true):
    return np.sqrt(np.mean(np.log(np.asarray(estimate) / true) ** 2))


@pytest.fixture(scope="module")
def fit():
    return fitted(stock_mapping(TABLES, **MODEL))


def test_each_fleets_f_and_sd_are_recovered(fit):
    assert log_error(fit.summary["ssb"], TRUE.ssb) < 0.1
    for name, f in TRUE.f.items():
        estimate = fit.fishing_mortality_by_fleet.loc[name].to_numpy()
        assert log_error(estimate[f > 0], f[f > 0]) < 0.2
        assert not estimate[f == 0].any()
        sd = fit.parameters.loc[f"{name}.sd", "estimate"]
        assert sd == approx(CATCH_SD[name], rel=0.25)


def test_the_catch_in_weight_sums_each_fleets_baranov_catch(fit):
    z = M + fit.fishing_mortality.to_numpy()
    dying = fit.numbers.to_numpy() * (1 - np.exp(-z)) / z
    by_fleet = fit.fishing_mortality_by_fleet
    expected = sum(
        (dying * by_fleet.loc[name].to_numpy()) @ weight for name, weight in CATCH_WEIGHT.items()
    )
    assert fit.summary["catch"].to_numpy() == approx(expected)


def test_the_order_of_the_fleets_does_not_matter(fit):
    mapping = stock_mapping(TABLES, **MODEL)
    mapping["catch"]["fleets"] = dict(reversed(mapping["catch"]["fleets"].items()))
    assert fitted(mapping)["summary"]["ssb"] == approx(fit["summary"]["ssb"], rel=1e-4)


def test_a_sum_serves_the_years_before_the_split():
    mapping = stock_mapping(TABLES, **MODEL)
    fleets = mapping["catch"]["fleets"]
    total = fleets["pelagic"]["numbers"].add(fleets["bycatch"]["numbers"], fill_value=0)
    mapping["catch"]["sums"] = {"both": {"numbers": total.loc[:1999], "fleets": list(fleets)}}
    for fleet in fleets.values():
        fleet["numbers"] = fleet["numbers"].loc[2000:]
    found = fitted(mapping)
    assert found["fit"]["observations"] == 15 * 6 + 25 * 9 + 40 * 6
    assert log_error(found.summary["ssb"], TRUE.ssb) < 0.1

    # The sum's variance is that of each fleet, by the square of its share.
    f = {name: found.fishing_mortality_by_fleet.loc[name].loc[:1999] for name in fleets}
    variance = sum(
        (own / sum(f.values()) * found.parameters.loc[f"{name}.sd", "estimate"]) ** 2
        for name, own in f.items()
    )
    residuals = pd.DataFrame(found["residuals"]).query("fleet == 'both'")
    sds = residuals["residual"] / residuals["standardised"]
    assert sds.to_numpy() == approx(np.sqrt(variance.to_numpy().ravel()))


@pytest.mark.parametrize("kind", ["state-space", "vpa", "sca", "separable"])
def test_summed_fleets_are_the_one_fleet_of_their_sum(kind):
    several = stock_mapping(TABLES, type=kind, sum_fleets=True)
    one = stock_mapping(TABLES, type=kind)
    total = TABLES["pelagic"] + np.pad(TABLES["bycatch"], ((0, 0), (0, 3)))
    one["catch"] = {"numbers": pd.DataFrame(total, YEARS, range(1, 7))}
    expected = fitted(one).numbers.to_numpy()
    assert fitted(several).numbers.to_numpy() == approx(expected, rel=1e-4, nan_ok=True)


def test_an_sca_recovers_the_stock_from_two_fleets():
    assert log_error(fitted(stock_mapping(TABLES, type="sca")).summary["ssb"], TRUE.ssb) < 0.25


def test_a_fleet_meets_its_own_target_while_the_others_meet_the_scenarios():
    scenarios = {
        "capped": {"f": 0.3, "fleets": {"bycatch": {"catch": 2000}}},
        "halved": {"fleets": {"bycatch": {"f_multiplier": 0.5}}},
    }
    stock = caa_cli.load(stock_mapping(TABLES, **MODEL) | {"forecast": {"scenarios": scenarios}})
    found = caa_cli.forecast(stock, draws=0)
    by_fleet = found.fleets.reset_index().set_index(["scenario", "year", "fleet"]).sort_index()
    assert by_fleet.loc[("capped", 2026, "bycatch"), "catch"] == approx(2000)
    assert by_fleet.loc[("capped", 2026), "fbar"].sum() == approx(0.3)
    whole_catch = found.scenarios.loc[("capped", 2026), "catch"]
    assert by_fleet.loc[("capped", 2026), "catch"].sum() == approx(whole_catch)
    change = by_fleet.loc[("halved", 2026), "fbar"] / by_fleet.loc[("halved", 2025), "fbar"]
    assert change.to_dict() == approx({"pelagic": 1, "bycatch": 0.5})


def test_a_misspelt_fleet_is_refused_with_the_right_name():
    mapping = stock_mapping(TABLES, fleets={"bycach": {"correlation": "ar1"}})
    assert "bycatch" in error_of(fitted, mapping)


def test_a_fleet_without_any_catch_at_age_still_starts_with_some_f(stock):
    unsampled = replace(stock.fishery, name="unsampled", numbers=stock.catch * np.nan)
    both = replace(stock, fleets=(stock.fishery, unsampled))
    rough = rough_population(both, known_biology(both, both.years))
    assert (rough.f_by_fleet[1] > 0).all()
