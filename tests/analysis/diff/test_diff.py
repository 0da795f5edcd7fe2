"""caa diff sees every result."""

import json
import shutil
from pathlib import Path

import pytest

from caa_cli.analysis.diff.folders import diff
from caa_cli.arrays import rows_of, table_of
from caa_cli.report.encoding import csv_bytes
from tests.analysis.plain_projection import varied_stock
from tests.helpers import read_csv, read_json, run, stock_file

QUICK = (
    "diagnostics: {peels: 1, jitter_starts: 1, profile_values: [1, 1.2]}\n"
    "reference_points: {blim: 1.2e5}"
)
NAME = "no-simulation"


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("results")
    models = {
        NAME: {"type": "vpa"},
        "other": {"type": "vpa", "every_survey": {"correlation": "ar1"}},
    }
    path = stock_file(models, QUICK, varied_stock(), folder / "stock")
    run("forecast", path, "--out", folder / "old")
    for command in (["compare"], ["diagnose"], ["simulate", "--replicates", 2]):
        run(*command, path, "--jobs", 1, "--out", folder / "old")
    run("check", path, "--out", folder / "old")
    return folder / "old"


def changed(results, file, column, change, row=-1):
    """How a copy differs in which one cell is changed."""
    shutil.rmtree("new", ignore_errors=True)
    shutil.copytree(results, "new")
    table = read_csv(results / file)
    table[row][column] = (
        change if isinstance(change, str) else repr(change(float(table[row][column])))
    )
    Path("new", file).write_bytes(csv_bytes(table_of(table)).replace(b"'-", b"-"))
    return diff(results, Path("new"), 0.001)


@pytest.mark.parametrize(
    "file,column,row,within,beyond",
    [
        (f"{NAME}/summary.csv", "ssb", 3, 1.0009, 1.0011),
        (f"{NAME}/summary.csv", "biomass", 0, 0.9991, 0.9989),
        (f"{NAME}/summary.csv", "ssb_high", 3, 1.009, 1.011),
        (f"{NAME}/numbers.csv", "4", 7, 1.0009, 1.0011),
        (f"{NAME}/numbers_low.csv", "4", 7, 1.009, 1.011),
        (f"{NAME}/parameters.csv", "estimate", 0, 1.0009, 1.0011),
        (f"{NAME}/forecast/advice.csv", "landings", -1, 1.0009, 0.58),
        (f"{NAME}/forecast/reference_points.csv", "estimate", 0, 1.0009, 1.25),
        (f"{NAME}/forecast/per_recruit.csv", "ssb_per_recruit", 50, 1.0009, 1.0011),
        ("simulation/replicates.csv", "estimate", 5, 1.0009, 1.0011),
    ],
)
def test_an_amount_has_a_relative_tolerance(results, file, column, row, within, beyond):
    assert not changed(results, file, column, lambda value: value * within, row).differs
    found = changed(results, file, column, lambda value: value * beyond, row)
    moved = [row for row in rows_of(found.tables["changes"]) if row["beyond_tolerance"]]
    assert [(row["file"], row["change"]) for row in moved] == [(file, pytest.approx(beyond - 1))]


@pytest.mark.parametrize(
    "file,column,tolerance",
    [
        ("compare/models.csv", "negative_log_likelihood", 0.01),
        ("compare/models.csv", "aicc", 0.02),
        ("compare/tests.csv", "p_value", 0.001),
        (f"{NAME}/diagnostics/mohn.csv", "rho", 0.001),
        (f"{NAME}/residuals.csv", "residual", 0.001),
        (f"{NAME}/diagnostics/residual_correlations.csv", "2", 0.001),
        (f"{NAME}/forecast/advice.csv", "ssb_change_percent", 0.1),
    ],
)
def test_a_value_that_can_be_zero_has_an_absolute_tolerance(results, file, column, tolerance):
    assert not changed(results, file, column, lambda value: value - 0.9 * tolerance).differs
    assert changed(results, file, column, lambda value: value - 1.1 * tolerance).differs


@pytest.mark.parametrize(
    "file,column,text,message",
    [
        (f"{NAME}/forecast/advice.csv", "attainable", "false", "true became false"),
        (f"{NAME}/forecast/advice.csv", "ssb_year", "2023", "2022 became 2023"),
        (f"{NAME}/forecast/advice.csv", "catch", "", "only one side has catch"),
        (
            f"{NAME}/forecast/advice.csv",
            "scenario",
            "other",
            "only the old results have ssb-stable",
        ),
        (f"{NAME}/numbers.csv", "year", "2030", "only the new results have 2030"),
        (f"{NAME}/parameters.csv", "description", "reworded", None),
        (f"{NAME}/diagnostics/jitter.csv", "ssb", "1.5", None),
        ("data/maturity.csv", "3", "0.123", None),
    ],
)
def test_words_and_counts_must_be_equal_unless_there_is_a_reason(
    results, file, column, text, message
):
    found = changed(results, file, column, text)
    assert found.differs == bool(message)
    assert not message or message in " ".join(found.mismatches)


@pytest.mark.parametrize(
    "key,value,differs", [("converged", False, True), ("parameters", 3, True), ("steps", 99, False)]
)
def test_the_facts_of_a_fit(results, key, value, differs):
    shutil.copytree(results, "new")
    path = Path("new", NAME, "fit.json")
    path.write_text(json.dumps(read_json(path) | {key: value, "novelty": 1}))
    assert diff(results, Path("new"), 0.001).differs == differs


def test_results_may_be_added_but_not_lost(results):
    shutil.copytree(results, "less")
    shutil.rmtree(f"less/{NAME}/diagnostics")
    assert (
        "diagnostics/mohn.csv is only in the old results"
        in run("diff", results, "less", status=1).stdout
    )
    assert "different versions" not in run("diff", "less", results).stdout
