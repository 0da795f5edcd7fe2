"""Full feedback: its observations, its refits and their failures."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import caa_cli
from benchmarks.cold_tacs import tacs_warm_and_cold
from caa_cli.analysis.evaluation import feedback
from caa_cli.analysis.evaluation.observer import Observer
from caa_cli.stock.year import CATCH_PARTS
from tests.analysis.evaluation.evaluating import (
    FIRST,
    NO_NOISE,
    by_replicate,
    evaluated,
    loaded,
    true_stocks,
    written,
)
from tests.generated import LAST, YEARS, generated, random_features
from tests.helpers import read_csv, run


def test_tacs_are_within_a_fifth_of_a_percent_of_a_cold_fits():
    warm, cold = tacs_warm_and_cold(loaded(years=6), 20).T
    assert len(warm) == 100
    assert np.isclose(warm, cold, rtol=0.002, atol=1).mean() >= 0.99


def test_replicates_with_closed_years_of_their_own_are_refitted_as_alone():
    truths = {"base": {"recruitment_factor": {FIRST + 1: 0.05, FIRST + 4: 1}}}
    points = {"reference_points": {"blim": 36000}}
    warm, cold = tacs_warm_and_cold(loaded(file=points, years=9, truths=truths), 4).T
    assert 0 < (warm == 0).mean() < 1
    assert warm == pytest.approx(cold, rel=0.002, abs=10)


@pytest.mark.parametrize("kind", ["state-space", "vpa"])
def test_an_assessment_that_sums_the_truths_fleets_has_each_replicates_own_weights(kind):
    stock = generated(spellings=("none", "none"), model=kind, sum_fleets=kind != "vpa")
    file = {"models": {"apart": {"type": "state-space"}}}
    truths = {"base": {"model": "apart", "uncertainty": False}}
    warm, cold = tacs_warm_and_cold(loaded(stock, file, truths=truths, years=4), 3).T
    assert warm == pytest.approx(cold, rel=0.002)


def test_replicates_whose_fleets_close_in_other_years_get_their_own_forecasts():
    stock = generated(spellings=("none", "none"), closure="middle")
    truths = {"base": {"uncertainty": False, "selection_years": f"{LAST - 1}-{LAST}"}}
    warm, cold = tacs_warm_and_cold(loaded(stock, truths=truths, years=4), 4).T
    assert warm == pytest.approx(cold, rel=0.002)


def test_the_forecasts_years_move_on_but_recruitment_keeps_its_start():
    forecast = {
        "recruitment": {"geometric_mean": "2010-2019"},
        "biology_years": "2017-2020",
        "selection_years": "2019-2021",
        "replace_recruits": 2021,
    }
    trial, _ = true_stocks(loaded(file={"forecast": forecast}), 1)
    later = trial.forecast_in(FIRST + 4)
    assert str(later.recruitment.geometric_mean) == "2010-2023"
    assert str(later.biology_years) == "2021-2024"
    assert str(later.selection_years) == "2023-2025"
    assert list(map(str, later.replace_recruits)) == ["2025"]


@pytest.mark.parametrize("seed", range(24))
@pytest.mark.sweep
def test_any_stocks_tacs_are_those_of_its_forecast(seed):
    features = random_features(seed)
    if features.process == "catch_weight":  # tables of plain noise do not determine those
        features = replace(features, process="")
    warm, cold = tacs_warm_and_cold(loaded(generated(features), years=3), 2).T
    is_fitted = np.isfinite(cold)
    assert is_fitted.any()
    assert warm[is_fitted] == pytest.approx(cold[is_fitted], rel=0.002, abs=1)


def observed_for(assessment, replicates, years=3):
    """An observer that has seen so many years at an F of 0.3, and those years."""
    trial, stocks = true_stocks(assessment, replicates)
    observer = Observer(trial, stocks)
    fished = [stocks.first().fished(0.3)]
    for _ in range(years):
        fished.append(stocks.after(fished[-1]).fished(0.3))
        observer.observe(fished[-1], fished[-2])
    return observer, fished


@pytest.mark.parametrize("seed", range(24))
@pytest.mark.sweep
@np.errstate(all="ignore")
def test_without_errors_the_reported_catch_is_the_true_one_and_real_data_stay(seed):
    stock = generated(random_features(seed))
    assessment = loaded(stock, truths={"base": NO_NOISE})
    observer, fished = observed_for(assessment, 1)
    real, later = assessment.stock, observer.stock_of(0)
    true_catch = [sum(year.state.catch_by_fleet)[0] for year in fished[:-1]]
    assert later.catch[len(YEARS) :][:3] == pytest.approx(np.array(true_catch))
    assert later.catch[: len(YEARS)] == pytest.approx(real.catch[: len(YEARS)])
    for part in CATCH_PARTS:
        then, now = (own.reported.part(part).total_weight for own in (real, later))
        assert now[: len(YEARS)] == pytest.approx(then, nan_ok=True)
    assert later.surveys[0].index[: len(real.years)][: len(YEARS)] == pytest.approx(
        real.surveys[0].index[: len(YEARS)]
    )
    assert later.years[-1] == LAST + 3 + stock.features.leading_survey


@np.errstate(all="ignore")
def test_an_age_that_the_truth_does_not_fish_has_a_catch_of_exactly_0():
    catch = {**generated().file["catch"]["numbers"]}
    catch[LAST - 2] = [0, *catch[LAST - 2][1:]]
    file = {"catch": {"numbers": catch}, "models": {"exact": {"type": "vpa"}}}
    truth = {"model": "exact", "selection_years": f"{LAST - 2}-{LAST}"}
    observer, fished = observed_for(loaded(file=file, truths={"base": truth}), 6)
    is_unfished = np.array([year.state.f_by_fleet[0][:, 0] == 0 for year in fished[:3]]).T
    assert 0 < is_unfished.mean() < 1
    youngest = np.array([observer.stock_of(row).catch[len(YEARS) :][:3, 0] for row in range(6)])
    assert np.array_equal(youngest == 0, is_unfished)


@np.errstate(all="ignore")
def test_a_fleet_is_closed_in_just_the_years_in_which_it_does_not_fish():
    stock = generated(spellings=("none", "none"), closure="middle")
    truth = NO_NOISE | {"selection_years": f"{LAST - 1}-{LAST}"}
    observer, fished = observed_for(loaded(stock, truths={"base": truth}), 4)
    closures = set()
    for row in range(4):
        idle = [year.year for year in fished[:3] if not year.state.f_by_fleet[1][row].any()]
        later = observer.stock_of(row)
        trawl, nets = later.fleets
        assert nets.closed_years == (LAST - 1, *idle)
        assert not (trawl.closed_years or later.closed_years)
        assert not nets.numbers[np.isin(later.years, idle)].any()
        closures.add(nets.closed_years)
    assert len(closures) > 1


@np.errstate(all="ignore")
def test_observations_have_the_fitted_catchability_sd_and_correlation_and_the_last_weight():
    weights = {year: [4.0 if year == FIRST else 1.0] * 5 for year in range(YEARS[0], FIRST + 1)}
    fixed = {"spring.sd": 0.4, "spring.correlation": 0.6, f"catch.multiplier.{LAST}": 2}
    model = {
        "catch": {"scaled_years": f"{LAST}+"},
        "every_survey": {"correlation": "ar1"},
        "fixed": fixed,
    }
    file = {"surveys": {"spring": {"weights": weights}}, "models": {"base": model}}
    assessment = loaded(
        file=file, truths={"base": {"uncertainty": False, "observation_error": 1.5}}
    )
    observer, (first, second) = observed_for(assessment, 400, years=1)
    stocks = [observer.stock_of(row) for row in range(400)]
    index = np.array([own.surveys[0].index[-1] for own in stocks])
    errors = np.log(index / second.state.n) + 0.3 * second.state.z
    estimates = caa_cli.fit(assessment).parameters["estimate"]
    assert errors[:, 0].mean() == pytest.approx(
        np.log(estimates["spring.catchability.1"]), abs=0.05
    )
    assert errors.std(axis=0) == pytest.approx(1.5 * 0.4 / 2, rel=0.12)
    assert np.corrcoef(errors.T)[0, 1:3] == pytest.approx([0.6, 0.36], abs=0.12)
    catches = np.array([own.catch[len(YEARS)] for own in stocks])
    assert np.log(catches / first.state.catch_by_fleet[0]).mean() == pytest.approx(0, abs=0.03)


def test_an_ended_survey_stays_ended_and_one_that_the_truth_lacks_goes_on():
    index = np.array(list(generated().file["surveys"]["spring"]["index"].values()))
    surveys = {
        "old": {
            "index": dict(zip(YEARS[:-1], (2 * index**0.9).tolist(), strict=False)),
            "timing": 0.5,
        },
        "spare": {"index": dict(zip(YEARS, (3 * index**1.1).tolist(), strict=True)), "timing": 0.6},
    }
    models = {"other": {"type": "vpa", "leave_out": ["spare"]}}
    assessment = loaded(
        file={"surveys": surveys, "models": models},
        truths={"base": {"model": "other"}},
        years=2,
        replicates=2,
    )
    with np.errstate(all="ignore"):
        later = observed_for(assessment, 1, years=2)[0].stock_of(0)
    years_seen = {own.name: np.isfinite(own.index).all(axis=1).sum() for own in later.surveys}
    assert years_seen == {"spring": len(YEARS) + 3, "old": len(YEARS) - 1, "spare": len(YEARS) + 2}
    assert 'no new data from the survey "old"' in " ".join(caa_cli.evaluate(assessment).notices)


def test_the_written_stock_is_the_first_replicates_last_assessment():
    forecast = {
        "interim": "none",
        "recruitment": {"resample": "2018-2020"},
        "selection_years": LAST,
    }
    path = written({"forecast": forecast}, years=3, replicates=1)
    run("evaluate", path, "--write-stock", "last")
    run("evaluate", path, "--out", "out")
    run("forecast", "last/stock.yaml", "--out", "cold")
    cold = read_csv("cold/base/forecast/advice.csv")[0]
    assert cold["scenario"] == "msy-approach"
    tac = read_csv("out/base/evaluation/years.csv")[-1]["tac"]
    assert float(tac) == pytest.approx(float(cold["catch"]), rel=0.002)


def test_where_every_refit_fails_the_last_tac_stands():
    shown = run("evaluate", written(years=3, replicates=2), "--time-limit", 1e-9, "--out", "out")
    folder = Path("out/base/evaluation")
    failures = read_csv(folder / "failures.csv")
    assert [(row["replicate"], int(row["year"])) for row in failures] == [
        (replicate, year) for replicate in "12" for year in (FIRST + 1, FIRST + 2)
    ]
    assert "No result in" in failures[0]["reason"]
    assert len({row["tac"] for row in read_csv(folder / "years.csv")[1:]}) == 1
    assert "4 assessments failed" in shown.output


def test_a_refit_that_fails_is_repeated_cold(monkeypatch):
    usual = evaluated(method="full", years=3, replicates=2)

    def failing(*_):
        raise ArithmeticError

    monkeypatch.setattr(feedback, "optima_of", lambda *_: {})
    monkeypatch.setattr(feedback, "attempt_refit", failing)
    cold = evaluated(method="full", years=3, replicates=2)
    assert not cold["failures"]["year"]
    assert by_replicate(cold, "tac") == pytest.approx(by_replicate(usual, "tac"), rel=0.002)


def test_an_index_of_fishable_biomass_has_no_value_in_a_closed_year():
    stock = generated()
    numbers = np.array(list(stock.file["surveys"]["spring"]["index"].values()))
    index = dict(zip(YEARS, numbers.sum(axis=1).tolist(), strict=True))
    file = {"surveys": {"lpue": {"index": index, "measures": "fishable-biomass"}}}
    found = evaluated(stock, file, method="full", rules={"shut": {"f": 0}}, years=4, replicates=2)
    assert (by_replicate(found, "catch", "shut")[:, 1:] == 0).all()
    assert not found["failures"]["year"]


def test_a_large_bias_of_the_assessment_is_warned_of_unless_it_was_asked_for():
    def warnings(truth, **keys):
        found = evaluated(truths={"base": NO_NOISE | truth}, replicates=1, years=8, **keys)
        return " ".join(found.warnings), found["assessment_error"]["bias"][0]

    text, bias = warnings({"natural_mortality_factor": 3}, method="full")
    assert f'off the true one by {np.expm1(bias):+.0%} for "msy"' in text
    assert "off the true one" not in warnings({}, method="full")[0]
    assert "off the true one" not in warnings({}, assessment_error={"bias": 0.5})[0]
