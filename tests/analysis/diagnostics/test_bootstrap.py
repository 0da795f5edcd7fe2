"""caa diagnose --bootstrap. benchmarks/bootstrap.py measures how often it rejects."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.made_up import named_model_of
from caa_cli.analysis.diagnostics import bootstrap
from caa_cli.analysis.diagnostics.bootstrap import chance_of
from caa_cli.analysis.refitting.attempts import Failure, attempt_refit
from caa_cli.arrays import rows_of
from caa_cli.models.fitting.joint_estimate import JointEstimate
from caa_cli.models.fitting.simulation import simulated
from caa_cli.stock.known_past import with_known_past
from caa_cli.stock.peeling import peeled
from tests.analysis.diagnostics.test_diagnostics import finding
from tests.generated import generated, random_features
from tests.helpers import drawn, files_in, read_csv, run, stock_file

WITH_PROCESSES = [
    {"type": "state-space"},
    {"type": "separable"},
    {"type": "separable", "process_error": True},
]


def test_the_p_value_is_two_sided_and_counts_the_real_data():
    by_chance = [*np.linspace(-0.49, 0.49, 99), np.nan]
    assert chance_of(0.6, by_chance)["p_value"] == pytest.approx(0.02)
    assert chance_of(-0.455, by_chance)["p_value"] == pytest.approx(0.1)
    centre = chance_of(0.0, by_chance)
    assert (centre["p_value"], centre["replicates"]) == (1.0, 99)
    assert centre["null_high"] == pytest.approx(0.4655)
    assert chance_of(np.nan, by_chance)["p_value"] is None


def test_the_draws_have_the_fits_own_uncertainty(stock):
    model = named_model_of({"type": "state-space"})
    fitted = model.fit(stock)
    estimated = JointEstimate(model.likelihood(stock, fitted), fitted.working)
    rng = np.random.default_rng(1)
    draws = [estimated.drawn(rng) for _ in range(1500)]
    logs = [
        [own[f"log_n.{year}.{age}"] for age in stock.ages] for own in draws for year in stock.years
    ]
    sds = np.reshape(logs, (len(draws), len(stock.years), -1)).std(axis=0)
    np.testing.assert_allclose(sds, fitted.population.log_se_at_age()[0], rtol=0.12)


@pytest.mark.parametrize("settings", WITH_PROCESSES, ids=str)
def test_only_the_peeled_years_are_drawn_anew(stock, settings):
    model = named_model_of(settings)
    fitted = model.fit(stock)
    peel = model.refit(peeled(stock, 4), fitted)
    whole = model.likelihood(stock, fitted).model
    rng = np.random.default_rng(1)
    new = simulated(whole, fitted.working, rng, new_process=True, kept=peel.working.keys())
    is_new = ~np.isclose(new.population.numbers, fitted.population.numbers, rtol=1e-3)
    assert not is_new[:17].any()
    assert is_new[17:, 0].all()
    # The first new year is still near the old, as it follows from the same fish.
    np.testing.assert_allclose(
        new.population.numbers[17, 1:], fitted.population.numbers[17, 1:], rtol=0.5
    )

    data = with_known_past(new.stock, peel.stock)
    assert peeled(data, 4).checksum == peel.stock.checksum
    assert not (data.catch[16:20] == stock.catch[16:20]).any()
    assert not (data.surveys[0].index[17:] == stock.surveys[0].index[17:]).any()


def test_a_sudden_mortality_is_more_than_chance_and_a_sound_stock_is_not():
    def ssb(stock):
        found = finding("retrospective", stock, {"type": "vpa"}, peels=3, bootstrap=40)
        return rows_of(found.tables["mohn"])[1]

    stock = drawn({"process_sd": 0, "fishery": {"sd": 0.01}}).stock
    sound = ssb(stock)
    assert sound["null_low"] < sound["rho"] < sound["null_high"]
    dying = np.exp(-0.5 * np.maximum(np.array(stock.years) - 2016, 0))[:, None]
    surveys = tuple(replace(own, index=own.index * dying) for own in stock.surveys)
    struck = ssb(replace(stock, surveys=surveys))
    assert struck["rho"] > struck["null_high"]
    assert struck["p_value"] == pytest.approx(2 / 41)
    few = finding(
        "retrospective", replace(stock, surveys=surveys), {"type": "vpa"}, peels=3, bootstrap=5
    )
    assert "Mohn's rho is" in few.warnings[0]
    assert "by chance" not in few.warnings[0]


def test_a_data_set_that_loses_a_peel_is_not_counted(stock, monkeypatch):
    lost = []

    def losing_one_peel(model, data, neighbour):
        if len(data.years) < len(stock.years) and not lost:
            lost.append(data)
            return Failure(model.name, ("It failed.",))
        return attempt_refit(model, data, neighbour)

    monkeypatch.setattr(bootstrap, "attempt_refit", losing_one_peel)
    found = finding("retrospective", stock, {"type": "vpa"}, peels=2, bootstrap=4)
    assert found.tables["mohn"]["replicates"] == [3, 3, 3]


def test_the_result_follows_the_seed_and_not_the_jobs():
    path = stock_file()
    for folder, options in {"a": ("--jobs", 1), "b": ("--jobs", 2), "c": ("--seed", 2)}.items():
        only = ("--only", "retrospective", "--peels", 2, "--bootstrap", 7)
        shown = run("diagnose", path, *only, *options, "--out", folder).stdout
    assert "So few cannot give a p under 0.05" in shown
    one, same, other = (files_in(folder)["base/diagnostics/mohn.csv"] for folder in "abc")
    assert one == same != other
    assert read_csv("a/base/diagnostics/mohn.csv")[1]["replicates"] == "7"
    assert (
        "Add --only retrospective"
        in run("diagnose", path, "--only", "jitter", "--bootstrap", 5, status=2).output
    )


@pytest.mark.parametrize("seed", range(12, 18))
def test_it_runs_on_a_stock_with_many_features(seed):
    assessment = generated(replace(random_features(seed), process="")).loaded()
    model = assessment.model().standalone()
    found = finding("retrospective", assessment.stock, model, peels=2, bootstrap=4)
    for row in rows_of(found.tables["mohn"]):
        assert row["replicates"] >= 3
        assert -0.7 < row["null_low"] < row["null_high"] < 2
