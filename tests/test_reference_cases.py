"""Real stocks with reference results.

They are not part of the project, so these tests skip without them.
"""

import shutil
import subprocess
import sys
from itertools import product
from pathlib import Path

import numpy as np
import pytest

from caa_cli.analysis.assessment import load_assessment
from tests.helpers import ROOT, fit, read_json, run
from tests.models.test_separable import STARS, UPDATES

SHARED = ROOT.parent / "shared"
SETS = ("cases", "faults", "sam-runs", "noaa-runs", "reference-points")
# SAM stopped at a worse optimum. These have SAM's negative log-likelihood, and a test of their own.
LOCAL_OPTIMA = {"absolute-index-blue-whiting": 379.6488, "mixture-us-herring": 924.8668}
CASES = sorted(path.parent for name in SETS for path in SHARED.glob(f"{name}/*/expected"))
REAL_STOCKS = [case for case in CASES if case.parent.name == "cases"]
pytestmark = pytest.mark.skipif(not CASES, reason="the reference cases in ../shared are absent")


def load(name):
    return load_assessment(SHARED / "cases" / name).stock


@pytest.mark.parametrize(
    "case", [case for case in CASES if case.name not in LOCAL_OPTIMA], ids=lambda path: path.name
)
def test_the_reference_results(case):
    caa = shutil.which("caa", path=Path(sys.executable).parent)
    done = subprocess.run(
        [
            sys.executable,
            SHARED / "check_cases",
            "--caa",
            caa,
            "--cases",
            case.parent,
            f"{case.name}/*",
        ],
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.mark.parametrize("name", LOCAL_OPTIMA)
def test_sams_optimum_is_one_of_caas_but_not_the_best(name):
    run("import", SHARED / "sam-runs" / name / "data", "--out", "stock.yaml")
    assessment = load_assessment(Path("stock.yaml"))
    estimator = assessment.model().estimator(assessment.stock)
    best = estimator.fit()
    assert best.converged
    assert best.negative_log_likelihood < LOCAL_OPTIMA[name] - 0.5
    optima = (
        estimator.fit_from_random_start(best, np.random.default_rng(seed)).negative_log_likelihood
        for seed in range(60)
    )
    assert any(abs(optimum - LOCAL_OPTIMA[name]) < 1e-3 for optimum in optima)


@pytest.mark.parametrize("name", ["north-sea-cod", "north-sea-whiting"])
def test_a_vpa_converges_with_two_surveys_and_a_plus_group(name):
    assert fit(load(name), "vpa").converged


@pytest.mark.parametrize(
    "case",
    [case for case in REAL_STOCKS if case.name.startswith("import-")],
    ids=lambda path: path.name,
)
def test_an_imported_stock_fits(case):
    (command,) = read_json(case / "expected/import.json")["before"]
    run(
        *(
            case / word if word.startswith("data") else word.replace("{out}", ".")
            for word in command
        )
    )
    run("fit", "stock.yaml")


@pytest.mark.parametrize("with_surveys", [False, True], ids=["catch only", "two surveys"])
@pytest.mark.parametrize(
    "settings", [update | star for update, star in product(UPDATES, STARS)], ids=str
)
def test_every_separable_variant_fits_icelandic_haddock(settings, with_surveys):
    folder = SHARED / "cases/iceland-haddock"
    surveys = (
        "surveys: {smb: {index: data/survey_smb.csv, timing: 0.2}, smh: {index: "
        "data/survey_smh.csv, timing: 0.8}}"
    )
    text = (folder / "stock.yaml").read_text(encoding="utf-8") + surveys * with_surveys
    Path("stock.yaml").write_text(
        text.replace("data/", f"{folder.as_posix()}/data/"), encoding="utf-8"
    )
    assert fit(load_assessment(Path("stock.yaml")).stock, "separable", **settings).converged


@pytest.mark.parametrize(
    "name,status,message",
    [
        ("catch-total-ignored", 0, "catch.total is not used"),
        ("catch-weights-slip", 0, "name it catch.weight"),
        ("comma-in-target-list", 2, "A comma separates"),
        ("msy-without-density-dependence", 0, "is a straight line"),
        ("plus-group-changes", 0, "no fish above age 5"),
        ("reference-points-order", 0, "above btrigger"),
        ("same-survey-twice", 0, "are identical"),
        ("two-surveys-merged", 2, "old gear, new gear"),
        ("warnings-only-in-check", 0, "looks like grams"),
        ("year-class-as-year", 0, "82 150"),
    ],
)
def test_a_fault_whose_right_result_is_a_message(name, status, message):
    command = "fit" if name == "year-class-as-year" else "forecast"
    assert message in run(command, SHARED / "faults" / name, status=status).output
