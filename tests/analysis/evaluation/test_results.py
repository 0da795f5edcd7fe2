"""The statistics, the search, the calibrations, and what is shown."""

from pathlib import Path

import numpy as np
import pytest

import caa_cli
from caa_cli.analysis.evaluation import calibration, statistics
from caa_cli.analysis.evaluation.search import GridCell, Search
from tests.analysis.evaluation.evaluating import (
    FIRST,
    POINTS,
    by_replicate,
    evaluated,
    loaded,
    written,
)
from tests.helpers import read_csv, read_json, run

GRID = {
    "f": {"lowest": 0.3, "highest": 1.2, "step": 0.3},
    "trigger": {"lowest": 30000, "highest": 60000, "step": 30000},
}


def test_the_summary_is_that_of_the_replicates():
    found = evaluated(
        rules={"hard": {"f": 0.45}}, years=13, replicates=300, truths={"base": {"blim": 20000}}
    )
    assert found["summary"]["period"] == ["short", "medium", "long"]
    row = found.summary.loc["base", "hard", "medium"]
    ssb, catch = (by_replicate(found, name, "hard") for name in ("ssb", "catch"))
    is_under = ssb[:, 6:11] < 20000
    assert 0 < row["risk1"] < row["risk3"] < row["risk2"] < 1
    assert row["risk1"] == pytest.approx(is_under.mean())
    assert row["risk2"] == pytest.approx(is_under.any(axis=1).mean())
    assert row["risk3"] == pytest.approx(is_under.mean(axis=0).max())
    assert row["catch"] == row["landings"] == pytest.approx(np.median(catch[:, 6:11]))
    assert row["catch_change"] == pytest.approx(np.median(abs(catch[:, 6:11] / catch[:, 5:10] - 1)))
    assert row["risk2_mc_se"] == pytest.approx(
        np.sqrt(row["risk2"] * (1 - row["risk2"]) / 300), rel=0.15
    )
    assert found["years"]["risk"] == pytest.approx((ssb < 20000).mean(axis=0))


@pytest.mark.parametrize("replicates,years", [(1, 1), (2, 3), (7, 4), (400, 5)])
def test_resampled_medians_are_those_of_the_resamples(replicates, years):
    rng = np.random.default_rng(replicates)
    table = rng.normal(size=(replicates, 1)) + 0.1 * rng.normal(size=(replicates, years))
    table[:, 1:][rng.random((replicates, years - 1)) < 0.2] = np.nan
    counts = statistics._resamples(replicates)
    plain = [np.nanmedian(np.repeat(table, own.astype(int), axis=0)) for own in counts]
    assert statistics._resampled_medians(table, counts) == pytest.approx(plain)


def test_a_risk_near_the_limit_is_said_to_be():
    keys = {"rules": {"hard": {"f": 0.4}}, "replicates": 100, "periods": {"all": "1-6"}}
    (risk,) = evaluated(**keys)["summary"]["risk3"]
    on_the_limit = evaluated(risk_limit=risk, **keys)
    assert on_the_limit["summary"]["precautionary"] == [True]
    assert "within two Monte Carlo errors" in " ".join(on_the_limit.warnings)


def test_the_search_takes_the_largest_precautionary_catch():
    keys = {"replicates": 50, "truths": {"base": {"blim": 33000}}}
    found = evaluated(search=GRID, rules={"plan": {"f": 0.1}}, **keys)
    grid = found.search
    assert len(grid) == 8
    assert grid.loc[grid["catch"].idxmax(), "risk3"] > 0.05
    best = grid.loc[grid[grid["risk3"] <= 0.05]["catch"].idxmax()]
    assert found["best"] == {name: best[name] for name in ("f", "trigger", "catch", "risk3")}
    as_a_rule = evaluated(rules={"best": {"f": best["f"], "trigger": best["trigger"]}}, **keys)
    assert as_a_rule["summary"] == found["summary"]


def test_full_feedback_climbs_from_the_short_cuts_best_cell():
    # This short cut sees far too many fish, and so starts too low.
    grid = {"f": {"lowest": 0.1, "highest": 0.9, "step": 0.1}}
    keys = {"years": 3, "replicates": 3, "assessment_error": {"bias": 1.2, "sd": 0}}
    found = evaluated(method="full", search=grid, rules={"plan": {"f": 0.1}}, **keys)
    short_cut, full = (found.search[found.search["method"] == own] for own in ("short-cut", "full"))
    start = short_cut[short_cut["precautionary"]]["f"].max()
    best = full.loc[full[full["precautionary"]]["catch"].idxmax(), "f"]
    assert found["best"]["f"] == best > start + 0.15
    assert set(full["f"].round(1)) == set(
        np.arange(start - 0.1, min(best + 0.11, 0.91), 0.1).round(1)
    ) - {0}


def test_ties_are_judged_by_the_paired_difference():
    shared = np.random.default_rng(1).normal(0, 50, 200)
    own = np.random.default_rng(2).normal(0, 1, 200)

    def cell(catch, errors, is_precautionary=True):
        values = {"catch": catch, "risk3": 0}
        return statistics.Performance(values, {"catch": catch + errors}, is_precautionary)

    cells = [
        cell(100, shared),
        cell(99, shared + own),
        cell(95, shared + own),
        cell(101, shared, False),
    ]
    fs = [0.1, 0.2, 0.3, 0.4]
    search = Search(
        "base", fs, [0], {"full": {GridCell(f, 0): each for f, each in zip(fs, cells, strict=True)}}
    )
    assert (search.best, search.ties(), list(search.edges())) == (
        (0.1, 0),
        [(0.2, 0)],
        ["lowest F"],
    )


def test_a_search_without_a_precautionary_rule_says_so():
    path = written(
        method="f-error", search=GRID, rules={"plan": {"f": 0.1}}, truths={"base": {"blim": 1e6}}
    )
    assert (
        "found no precautionary rule"
        in run("evaluate", path, "--search", "--report", "--out", "out").output
    )
    assert read_json("out/base/evaluation/best.json")["f"] is None


def test_the_short_cut_is_calibrated_on_full_feedback_of_the_first_rule(monkeypatch):
    monkeypatch.setattr(calibration, "CALIBRATING_REPLICATES", 4)
    rules = {"first": {"f": 0.5}, "second": {"f": 0.1}}
    full = evaluated(method="full", replicates=4, years=4, rules={"first": rules["first"]})
    errors = np.log(
        by_replicate(full, "estimated_ssb", "first") / by_replicate(full, "ssb", "first")
    )[:, 1:-1]
    phi = np.corrcoef(errors[:, :-1].ravel(), errors[:, 1:].ravel())[0, 1]
    expected = [errors.mean(), errors.std(ddof=1) * np.sqrt(1 - phi**2), phi]
    assessment = loaded(method="short-cut", years=4, rules=rules, assessment_error="full")
    for found in (full, caa_cli.evaluate(assessment, rules="second")):
        assert found.assessment_error.to_numpy()[0] == pytest.approx(expected)


def test_the_report_has_every_figure_and_a_rules_name_stays_text():
    name = "<b>=1+1"
    path = written(
        method="short-cut",
        search=GRID,
        rules={name: {"f": 0.3}},
        truths={"base": {}, "poor": {"recruitment_factor": 0.5}},
    )
    shown = run("evaluate", path, "--report", "--export-replicates", "--jobs", 1, "--out", "out")
    assert shown.stdout.startswith(f'Precautionary in {FIRST + 6}, on the truth "base"')
    folder = Path("out/base/evaluation")
    assert name not in (folder / "report.html").read_text(encoding="utf-8")
    figures = {path.stem for path in folder.glob("figures/*.png")}
    assert figures == {"risk", "tradeoff", "future_1", "future_2", "estimation"}
    assert len(read_csv(folder / "replicates.csv")) == 2 * 8 * 7

    run("evaluate", path, "--search", "--report", "--jobs", 1, "--out", "out")
    assert len(read_csv(folder / "figures/grid.csv")) == 8 + 1
    assert not (folder / "replicates.csv").exists()


def test_a_changed_rule_removes_the_old_evaluation_and_no_other_result():
    run("evaluate", written(method="f-error"), "--out", "out")
    run("forecast", written(method="f-error"), "--out", "out")
    run("fit", written(method="f-error", rules={"own": {"f": POINTS["fmsy"]}}), "--out", "out")
    assert Path("out/base/forecast").exists()
    assert not Path("out/base/evaluation").exists()


def test_a_key_that_overrides_an_inherited_one_with_its_default_is_a_change():
    def with_heir(**keys):
        truths = {"base": {"uncertainty": False}, "heir": {"extends": "base", **keys}}
        return written(method="f-error", truths=truths)

    first_recruits = []
    for keys in ({}, {"uncertainty": True}):
        run("fit", with_heir(**keys), "--out", "out")
        assert not Path("out/base/evaluation").exists()
        run("evaluate", "stock.yaml", "--truth", "heir", "--out", "out")
        first = read_csv("out/base/evaluation/years.csv")[0]
        first_recruits.append({first["recruitment_low"], first["recruitment_high"]})
    assert [len(own) for own in first_recruits] == [1, 2]


@pytest.mark.parametrize(
    "keys,message",
    [
        ({"replicates": 59, "rules": {"closed": {"f": 0}}}, "can pass by luck. It takes 60"),
        ({"truths": {"base": {"blim": 25}}}, "truths.base.blim is 25, but this stock's SSB"),
        ({"rules": {"own": {"f": 0.3, "trigger": 45}}}, "own.trigger is 45, but"),
        ({"truths": {"base": {"recruitment_factor": {2060: 0.5}}}}, "names 2060, but"),
        ({"file": {"forecast": {"interim": {"catch": 9000}}}}, "and not forecast.interim"),
        ({"file": {"forecast": {"advice_basis": "fmsy"}}}, 'not the advice basis "fmsy"'),
        ({"file": {"forecast": {"rho_adjust": "ssb"}}}, "rho_adjust is not simulated"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_user_is_told(keys, message):
    found = evaluated(**keys)
    assert message in " ".join(found.notices + found.warnings)


def test_a_vpa_that_cannot_be_fitted_after_a_closure_is_foreseen():
    model = {"type": "vpa", "partial_recruitment": {1: 0.2}}
    keys = {"file": {"models": {"base": model}}, "method": "full", "years": 2, "replicates": 1}
    rules = {
        "open": {"f": 0.3, "trigger": 45000},
        "closing": {"extends": "open", "lowest_at": "blim"},
    }
    (warning,) = (own for own in evaluated(rules=rules, **keys).warnings if "closed year" in own)
    assert warning.startswith('"closing" can close the fishery')
