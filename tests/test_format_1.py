"""What users stored with the first release must open whole in every later one."""

import shutil

from tests.helpers import ROOT, read_csv, run

FOLDER = ROOT / "tests" / "format_1"


def test_a_format_1_stock_file_gives_its_stored_results_in_its_old_folder():
    shutil.copytree(FOLDER / "results", "out")
    for command in ("compare", "forecast"):
        run(command, FOLDER, "--out", "out")
    run("diff", FOLDER / "results", "out")


def test_a_format_1_study_file_runs():
    run("study", FOLDER / "study.yaml", "--jobs", 1, "--out", "out")
    rows = read_csv("out/simulation/summary.csv")
    assert [(row["survey"], row["estimator"], row["converged"]) for row in rows[::3]] == [
        ("good", "independent", "2"),
        ("good", "ar1", "2"),
        ("poor", "independent", "2"),
    ]
