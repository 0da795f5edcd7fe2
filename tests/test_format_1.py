"""What users stored with the first release must open whole in every later one."""

import json
import shutil
from pathlib import Path

import pytest

from caa_cli.analysis.advice.scenarios import LATER_ROWS
from tests.helpers import ROOT, read_csv, run

FOLDER = ROOT / "tests" / "format_1"


def test_a_format_1_stock_file_gives_its_stored_results_in_its_old_folder():
    """But for the forecast, whose 100 draws have since been balanced."""
    shutil.copytree(FOLDER / "results", "out")
    for command in ("compare", "forecast"):
        run(command, FOLDER, "--out", "out")
    found = json.loads(run("diff", FOLDER / "results", "out", "--json", status=1).stdout)
    assert found["mismatches"] == []
    assert any("docs/upgrading.md" in cause for cause in found["causes"])
    assert all("/forecast/" in row["file"] for row in found["changes"] if row["beyond_tolerance"])
    old, new = (
        read_csv(Path(folder, "state-space/forecast/advice.csv"))
        for folder in (FOLDER / "results", "out")
    )
    assert [
        float(row["catch"]) for row in new if row["scenario"] not in LATER_ROWS
    ] == pytest.approx([float(row["catch"]) for row in old], rel=0.06)


def test_a_format_1_study_file_runs():
    run("study", FOLDER / "study.yaml", "--jobs", 1, "--out", "out")
    rows = read_csv("out/simulation/summary.csv")
    assert [(row["survey"], row["estimator"], row["converged"]) for row in rows[::3]] == [
        ("good", "independent", "2"),
        ("good", "ar1", "2"),
        ("poor", "independent", "2"),
    ]
