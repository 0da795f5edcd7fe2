"""The starting numbers, divided by 1 + Mohn's rho."""

from pathlib import Path

import numpy as np
import pytest

import caa_cli
from tests.generated import LAST, YEARS, by_year, generated
from tests.helpers import run
from tests.keys.trial import POPULATION_TYPES

PEELS = {"peels": 2}


def drifting(**features):
    """A stock whose survey catches ever more, and so has a retrospective pattern."""
    made = generated(**features)
    index = np.array(list(made.file["surveys"]["spring"]["index"].values()))
    index *= np.exp(0.15 * np.maximum(np.arange(len(index)) - 8, 0))[:, None]
    made.file["surveys"]["spring"]["index"] = by_year(index, range(YEARS[0], LAST + 2))
    made.file["diagnostics"] |= PEELS
    return made


def starting_numbers(made, draws=0, **keys):
    forecast = caa_cli.forecast(made.loaded(forecast=keys), draws=draws)
    return forecast.numbers_at_age.iloc[0].to_numpy(float)


def rho_of(made, quantity):
    mohn = caa_cli.diagnose(made.loaded(), only="retrospective").mohn
    return mohn["rho"][quantity]


@pytest.mark.parametrize("model", POPULATION_TYPES)
def test_the_estimates_are_divided_by_the_rho_of_ssb_and_assumed_recruits_are_not(model):
    made = drifting(model=model, spellings=("none", "fraction"))
    rho = rho_of(made, "ssb")
    assert abs(rho) > 0.01
    ratio = starting_numbers(made, 21) / starting_numbers(made, 21, rho_adjust="ssb")
    assert ratio == pytest.approx([1, *[1 + rho] * 4])


def test_by_age_each_has_the_rho_of_its_own_numbers():
    made = drifting(leading_survey=True)
    full = caa_cli.fit(made.loaded()).numbers
    differences = []
    for peel in (1, 2):
        earlier = made.loaded(
            years=f"{YEARS[0]}-{LAST + 1 - peel}",
            catch={"numbers": by_year(made.fleets["trawl"].numbers[:-peel])},
        )
        last = caa_cli.fit(earlier).numbers.iloc[-1]
        differences.append(last / full.loc[last.name] - 1)
    ratio = starting_numbers(made) / starting_numbers(made, rho_adjust="by-age")
    assert ratio == pytest.approx(1 + np.mean(differences, axis=0), abs=2e-3)
    assert np.ptp(ratio) > 0.02


def test_replaced_recruits_are_not_adjusted():
    made = drifting()
    keys = {"replace_recruits": LAST}
    ratio = starting_numbers(made, **keys) / starting_numbers(made, rho_adjust="ssb", **keys)
    assert ratio[1:3] == pytest.approx([1, 1 + rho_of(made, "ssb")])


def test_a_rule_that_reads_the_last_catch_year_reads_its_adjusted_ssb():
    made = drifting()
    ssb = caa_cli.fit(made.loaded()).summary["ssb"].iloc[-1] / (1 + rho_of(made, "ssb"))
    keys = {"rho_adjust": "ssb", "interim": "none", "rule_ssb": "interim"}
    stock = made.loaded(forecast=keys, reference_points={"fmsy": 0.3, "btrigger": 3 * ssb})
    assert caa_cli.forecast(stock).advice["fbar"].iloc[0] == pytest.approx(0.1)


def test_the_status_is_shown_both_ways():
    made = drifting()
    last = caa_cli.fit(made.loaded()).summary.iloc[-1]
    adjusted = {name: last[name] / (1 + rho_of(made, name)) for name in ("ssb", "fbar")}
    stock = made.loaded(forecast={"rho_adjust": "ssb"})
    table = caa_cli.forecast(stock)["rho_adjustment"]
    assert dict(zip(table["quantity"], table["adjusted"][:2], strict=False)) == pytest.approx(
        adjusted
    )

    blim = (last["ssb"] + adjusted["ssb"]) / 2
    path = made.written(forecast={"rho_adjust": "ssb"}, reference_points={"blim": blim})
    shown = run("run", path, "--out", "out", "--jobs", 1).stdout
    page = Path("out/report.html").read_text(encoding="utf-8")
    for text in (shown, page):
        assert "above Blim" in text
        assert "below Blim" in text
    assert "Adjusted for Mohn" in page


def test_other_peels_outdate_an_adjusted_forecast():
    made = drifting()
    run("forecast", made.written(forecast={"rho_adjust": "ssb"}), "--out", "out")
    path = made.written(forecast={"rho_adjust": "ssb"}, diagnostics={"peels": 3})
    assert "base/forecast" in run("fit", path, "--out", "out").stderr


def test_a_stock_without_ssb_is_told():
    path = drifting().written(forecast={"rho_adjust": "ssb"}, biology={"maturity": None})
    assert "needs Mohn's rho, but there is no SSB" in run("forecast", path, status=2).stderr


def test_the_status_is_of_the_year_in_which_the_peels_measure_rho():
    made = drifting(model="vpa")
    assert caa_cli.fit(made.loaded()).summary["ssb"].dropna().index[-1] == LAST + 1
    forecast = caa_cli.forecast(made.loaded(forecast={"rho_adjust": "ssb"}), draws=0)
    assert forecast.rho_adjustment.reset_index()["year"].iloc[0] == LAST
