"""Real stocks with reference results. They are not part of the project, so these tests skip without them."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from caa_cli.analysis.assessment import load_assessment
from tests.helpers import ROOT, fit, read_json, run

SHARED = ROOT.parent / "shared"
CASES = sorted(path.parent for path in SHARED.glob("cases/*/expected"))
pytestmark = pytest.mark.skipif(not CASES, reason="the reference cases in ../shared are absent")


def load(name):
    return load_assessment(SHARED / "cases" / name).stock


@pytest.mark.parametrize("case", CASES, ids=lambda path: path.name)
def test_the_reference_results(case):
    caa = shutil.which("caa", path=Path(sys.executable).parent)
    done = subprocess.run(
        [sys.executable, SHARED / "check_cases", "--caa", caa, f"{case.name}/*"],
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.mark.parametrize("name", ["north-sea-cod", "north-sea-whiting"])
def test_a_vpa_converges_with_two_surveys_and_a_plus_group(name):
    assert fit(load(name), "vpa").converged


@pytest.mark.parametrize(
    "case", [case for case in CASES if case.name.startswith("import-")], ids=lambda path: path.name
)
def test_an_imported_stock_fits(case):
    (command,) = read_json(case / "expected/import.json")["before"]
    run(*(case / word if word.startswith("data") else word.replace("{out}", ".") for word in command))
    run("fit", "stock.yaml")
