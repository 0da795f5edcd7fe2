from pathlib import Path

import numpy as np
import pytest
import yaml

from benchmarks.made_up import named_model_of
from caa_cli.analysis.assessment.stock_file import load_assessment
from caa_cli.analysis.simulation.design import load_study
from caa_cli.analysis.simulation.fitted_truth import FittedTruth
from caa_cli.models.fitting.inheritance import Written
from caa_cli.storage.journal import Journal
from caa_cli.storage.starter import studies
from tests.helpers import SMALL, STOCKS, drawn, files_in, merged, read_csv, run, stock_file

STUDY = {
    "replicates": 6,
    "truth": merged(
        SMALL,
        {"process_sd": 0, "fishery": {"sd": 0, "selectivity": {"at_age": [0.2, 0.6, 1, 1, 1, 1]}}},
    ),
    "grid": {"survey": {"good": None, "poor": {"surveys": {"autumn": {"sd": 0.6}}}}},
    "estimators": {
        "plain": {"type": "vpa"},
        "correlated": {"extends": "plain", "surveys": {"spring": {"correlation": "ar1"}}},
    },
    "quantities": ["ssb", "numbers.3"],
    "selection": True,
}


def study_file(**changes):
    Path("study.yaml").write_text(yaml.safe_dump(STUDY | changes, sort_keys=False))
    return "study.yaml"


def run_here(*arguments, **expected):
    """Runs a command in this process, into the folder out."""
    return run(*arguments, "--out", "out", "--jobs", 1, **expected)


def rows_in(table, **wanted):
    rows = read_csv(f"out/simulation/{table}.csv")
    return [row for row in rows if wanted.items() <= row.items()]


def columns(rows, *names):
    return np.array([[float(row[name]) for row in rows] for name in names])


def summary():
    return {(row["estimator"], row["quantity"]): row for row in rows_in("summary")}


def test_the_operating_model_has_the_errors_that_it_is_given():
    changes = {
        "years": "1-900",
        "surveys": {"autumn": None, "spring": {"years": "1-900", "structure": "compound-symmetry"}},
    }
    truth = drawn(changes)
    n, f = truth.population.numbers, truth.population.fishing_mortality
    errors = np.log(truth.stock.surveys[0].index / (0.01 * n * np.exp(-0.2 * (f + 0.25)))[:, :5])
    assert np.cov(errors.T) == pytest.approx(0.25**2 * (0.5 + 0.5 * np.eye(5)), abs=0.008)
    process_errors = np.log(n[1:, 1:5] / n[:-1, :4] * np.exp(f + 0.25)[:-1, :4])
    assert process_errors.std() == pytest.approx(0.1, rel=0.05)


def test_scenarios_share_their_random_numbers():
    study = load_study(Path(study_file()), {})
    good, poor = (scenario.truth.draw(1, 3).stock for scenario in study.scenarios)
    np.testing.assert_array_equal(good.catch, poor.catch)
    np.testing.assert_array_equal(good.surveys[0].index, poor.surveys[0].index)


def test_the_summary_follows_from_the_replicates():
    published = {
        "source": "A paper",
        "quantity": "ssb",
        "statistic": "rmse",
        "rows_by": ["survey"],
        "columns_by": "estimator",
        "columns": ["plain"],
        "rows": [["poor", 0.5]],
    }
    run_here("study", study_file(published=[published]))
    rows = rows_in("replicates", survey="poor", estimator="plain", quantity="ssb")
    truth, estimate, low, high = columns(rows, "truth", "estimate", "low", "high")
    errors, found = estimate / truth - 1, summary()["plain", "ssb"]
    expected = {
        "median_relative_error": np.median(errors),
        "median_absolute_relative_error": np.median(np.abs(errors)),
        "rmse": np.sqrt(np.mean(errors**2)),
        "coverage": np.mean((low < truth) & (truth < high)),
        "mean_relative_error_mc_se": errors.std(ddof=1) / np.sqrt(6),
        "aicc_chosen": np.mean([row["chosen"] == "true" for row in rows]),
    }
    assert {name: float(found[name]) for name in expected} == pytest.approx(expected)
    (beside,) = read_csv("out/simulation/published.csv")
    assert (float(beside["published"]), beside["result"]) == (0.5, found["rmse"])
    assert read_csv("out/simulation/tests.csv")[0]["full"] == "correlated"


def test_results_depend_on_neither_workers_nor_interruptions(monkeypatch):
    run("study", study_file(), "--out", "whole", "--jobs", 2)
    add, calls = Journal.add, iter(range(1000))

    def interrupted(journal, results):
        if next(calls) == 5:
            raise KeyboardInterrupt
        add(journal, results)

    monkeypatch.setattr(Journal, "add", interrupted)
    run_here("study", "study.yaml", status=130)
    assert "other settings" in run_here("study", "study.yaml", "--seed", 2, status=2).stderr
    assert "Resuming: 5 of 12" in run_here("study", "study.yaml").stderr
    assert files_in("out") == files_in("whole")


def test_fits_that_fail_or_run_too_long_are_counted():
    estimators = {"plain": {"type": "vpa"}, "broken": {"type": "vpa", "survivors": "1-9"}}
    run_here("study", study_file(estimators=estimators, grid={}), "--time-limit", 1e-300)
    found = summary()
    assert (found["plain", ""]["timed_out"], found["broken", ""]["failed"]) == ("6", "6")
    assert len(read_csv("out/simulation/replicates.csv")) == 12
    assert not found["plain", ""].get("aicc_chosen")


@pytest.mark.parametrize(
    "changes,message",
    [
        ({"restrict": {"plane": {}}}, 'Did you mean "plain"'),
        ({"cases": [{"where": {"survey": "fair"}}]}, 'names "fair"'),
        (
            {"grid": {"m": {"odd": {"natural_mortality": [1, 2]}}}},
            "grid.m.odd.natural_mortality has 2 values",
        ),
        ({"quantities": ["sbb"]}, 'Did you mean "ssb"'),
        ({"format": 2}, "knows formats up to 1"),
    ],
)
def test_a_faulty_study_is_refused(changes, message):
    assert message in run("study", study_file(**changes), status=2).stderr


@pytest.mark.parametrize("name", studies())
@pytest.mark.sweep
def test_a_tiny_version_of_each_published_study(name):
    run_here("study", name, "--replicates", 1)
    assert columns(rows_in("summary"), "converged").mean() > 0.9
    if name != "myers-cadigan":
        # One replicate has no sd.
        figures = [row for row in rows_in("published") if not row["statistic"].startswith("sd_")]
        assert np.mean([bool(row["result"]) for row in figures]) > 0.9


EACH_TYPE = [
    *({"type": kind} for kind in ("state-space", "vpa", "sca", "multiplicative")),
    {"type": "separable", "process_error": True, "stock_update": "mortality"},
    {"type": "separable", "process_error": True, "stock_update": "catch"},
]


@pytest.mark.parametrize("options", [[], ["--new-process"]], ids=["same process", "new process"])
@pytest.mark.parametrize("model", EACH_TYPE, ids=lambda model: "-".join(map(str, model.values())))
def test_each_type_passes_its_own_self_test(model, options):
    run_here("simulate", stock_file({"m": model}), "--replicates", 8, *options)
    quantity = "relative_recruitment" if model["type"] == "multiplicative" else "ssb"
    found = summary()["m", quantity]
    assert abs(float(found["median_relative_error"])) < 0.2
    assert float(found["coverage"]) >= 0.6
    truths = {row["truth"] for row in rows_in("replicates", quantity=quantity)}
    has_process = model["type"] not in ("vpa", "multiplicative")
    assert (len(truths) > 1) == (has_process and "--new-process" in options)


def test_an_overridden_parameter_is_the_truth_and_the_true_model_is_chosen():
    ar1 = {"type": "vpa", "every_survey": {"correlation": "ar1"}}
    path = stock_file({"ar1": ar1, "plain": {"type": "vpa"}})
    options = ("--refit", "ar1", "--refit", "plain", "--replicates", 8)
    run_here("simulate", path, "--parameter", "autumn.correlation=0.85", *options)
    row = summary()["ar1", "autumn.correlation"]
    found = [float(row[name]) for name in ("mean_truth", "mean_estimate", "aicc_chosen")]
    assert found == pytest.approx([0.85, 0.85, 1], abs=0.08)
    refused = run("simulate", path, "--parameter", "autumn.correlation=3", status=2)
    assert "must lie between" in refused.stderr


def test_a_data_set_can_be_written_as_a_stock():
    run("simulate", STOCKS / "simulated-whitefish", "--write-stock", "new")
    old = load_assessment(STOCKS / "simulated-whitefish").stock
    new = load_assessment(Path("new")).stock
    assert 0.01 < np.abs(np.log(new.catch.sum(axis=1) / old.catch.sum(axis=1))).mean() < 0.3
    run("fit", "new")


@pytest.mark.parametrize("left_out", ["spring", "autumn"])
def test_a_survey_that_the_truth_leaves_out_is_drawn_for_the_refits(stock, left_out):
    named_model = named_model_of({"type": "state-space", "leave_out": [left_out]})
    data = FittedTruth.of(named_model, stock, {}, new_process=True).draw(1, 1)
    assert data.stock.years == stock.years
    assert [survey.name for survey in data.stock.surveys] == ["spring", "autumn"]

    def log_catchability(stock, population):
        survey = next(survey for survey in stock.surveys if survey.name == left_out)
        z = population.fishing_mortality[:20] + 0.25
        alive = population.numbers[:20] * np.exp(-survey.timing * z)
        ratios = np.log(survey.index[:20, :5] / alive[:, :5])
        return np.nanmean(ratios), np.nanstd(ratios)

    real = log_catchability(stock, named_model.fit(stock).population)
    assert log_catchability(data.stock, data.population) == pytest.approx(real, abs=0.08)


def test_a_level_changes_one_key_of_the_true_selectivity_and_keeps_the_others():
    truth = Written().extended({"fishery": {"selectivity": {"age_50": 5, "sd": 0.2}}}, ())
    changed = truth.extended({"fishery": {"selectivity": {"sd": 0.1}}}, ())
    assert changed.values == {"fishery": {"selectivity": {"age_50": 5, "sd": 0.1}}}


def test_a_replicate_that_starts_from_the_truth_ends_where_one_from_the_defaults_does():
    path = stock_file({"base": {"type": "state-space"}, "twin": {"extends": "base"}})
    run_here("simulate", path, "--refit", "base", "--refit", "twin", "--replicates", 3)
    warm = columns(rows_in("replicates", estimator="base", quantity="ssb"), "estimate", "low")
    cold = columns(rows_in("replicates", estimator="twin", quantity="ssb"), "estimate", "low")
    assert warm.size == 6
    assert warm == pytest.approx(cold, rel=1e-3)
    assert (warm != cold).any()
