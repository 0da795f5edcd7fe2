"""Real stocks with reference results.

They are not part of the project, so these tests skip without them.
"""

import json
import re
import runpy
import shutil
import subprocess
from contextlib import chdir
from itertools import product
from pathlib import Path
from types import SimpleNamespace
from xml.etree import ElementTree

import numpy as np
import pytest
from click.testing import CliRunner

import caa_cli
from caa_cli.analysis.assessment.magnitudes import scale_warnings
from caa_cli.analysis.assessment.stock_file import load_assessment
from caa_cli.cli.main import caa
from tests.helpers import ROOT, fit, read_json, run
from tests.models.test_separable import STARS, UPDATES

SHARED = ROOT.parent / "shared"
SETS = (
    "cases",
    "faults",
    "faults-2",
    "sam-runs",
    "noaa-runs",
    "reference-points",
    "real-runs",
    "selection",
)
# SAM stopped at a worse optimum. These have SAM's negative log-likelihood, and a test of their own.
LOCAL_OPTIMA = {"absolute-index-blue-whiting": 379.6488, "mixture-us-herring": 924.8668}
QUICK_HARVEST_RULES = (
    "cod-2018/exact-*",
    "cod-2018/published-closed",
    "cod-2018/short-cut-retrospective",
    "cod-eqsim/*",
    "herring-equilibrium/*",
)
CASES = sorted(path.parent for name in SETS for path in SHARED.glob(f"{name}/*/expected"))
REAL_STOCKS = [case for case in CASES if case.parent.name == "cases"]
pytestmark = pytest.mark.skipif(not CASES, reason="the reference cases in ../shared are absent")


def load(name):
    return load_assessment(SHARED / "cases" / name).stock


@pytest.mark.parametrize(
    "case", [case for case in CASES if case.name not in LOCAL_OPTIMA], ids=lambda path: path.name
)
def test_the_reference_results(case):
    check(case.parent, f"{case.name}/*")


@pytest.mark.parametrize("name", QUICK_HARVEST_RULES)
def test_the_quick_cases_of_harvest_rules(name):
    """`make harvest-rules` runs the others too."""
    check(SHARED / "harvest-rules", name)


def check(folder, pattern):
    """Runs the cases' own checker. Its commands run in this process, which saves their start-up."""
    checker = runpy.run_path(str(SHARED / "check_cases"))

    def in_this_process(command, cwd, **_):
        with chdir(cwd):
            done = CliRunner().invoke(caa, command, catch_exceptions=False)
        return subprocess.CompletedProcess(command, done.exit_code, done.stdout, done.stderr)

    checker["run"].__globals__["subprocess"] = SimpleNamespace(
        run=in_this_process, TimeoutExpired=subprocess.TimeoutExpired
    )
    case, _, name = pattern.partition("/")
    paths = sorted(folder.glob(f"{case}/expected/{name}.json"))
    assert paths
    faults = {path.stem: checker["run"]([], folder / case, read_json(path))[0] for path in paths}
    assert not any(faults.values()), faults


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
@pytest.mark.sweep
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


@pytest.mark.parametrize(
    "name,message",
    [
        ("fleet-stopped-fishing", "catch.fleets.nets.closed_years: [2017-2024]"),
        ("landings-and-discards-do-not-sum", "do not sum to the catch"),
        ("later-rows-unchecked", "m.csv:24: Natural mortality is 0 at ages 1-6 in year 2025"),
        ("maturity-year-of-zeros", "maturity is 0 at every age in year 2024"),
        ("points-in-other-units", "reference_points.btrigger is 60"),
        ("previous-is-not-last-year", "the same advice year, 2025"),
        ("row-pasted-twice", "identical in years 2023-2024"),
        ("stale-last-advice", "last_advice is 8200, but the previous results advise 11755"),
    ],
)
def test_a_slip_whose_right_result_is_a_warning(name, message):
    said = json.loads(run("forecast", SHARED / "faults-2" / name, "--json").stdout)
    assert message in " ".join(said["warnings"])


def test_an_asap_file_with_a_surplus_value_is_refused():
    path = SHARED / "faults-2/asap-surplus-value/run.dat"
    assert "-23456" in run("import", path, "--out", "stock.yaml", status=2).output


def changed(folder, old, new):
    """A copy of a case, with one change to its stock file."""
    shutil.copytree(folder, "copy", copy_function=shutil.copyfile)
    path = Path("copy/stock.yaml")
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new), encoding="utf-8")
    return path


def advised(path):
    return json.loads(run("forecast", path, "--json").stdout)["forecast"]["advice"][0]


def test_a_fleet_that_has_stopped_gives_the_right_advice_once_it_is_closed():
    folder = SHARED / "faults-2/fleet-stopped-fishing"
    path = changed(folder, "nets.csv", "nets.csv, closed_years: 2017-2024")
    assert advised(path)["catch"] == pytest.approx(13750, rel=1e-3)


def test_a_fleet_without_a_landed_fraction_lands_everything():
    advice = advised(SHARED / "faults-2/landed-fraction-one-fleet")
    assert (advice["landings"], advice["discards"]) == pytest.approx((13097, 312), rel=2e-3)


def uploaded_catches(path):
    shown = run("export", path, "--to", "sag", "--jobs", 1, "--out", "out")
    (upload,) = Path("out").glob("*/export/sag.xml")
    years = ElementTree.parse(upload).iter("Fish_Data")
    return {int(year.findtext("Year")): year.findtext("Catches") for year in years}, shown.stderr


def test_a_partial_catch_is_left_out_of_the_upload():
    catches, said = uploaded_catches(SHARED / "faults-2/reported-catch-partial")
    assert catches[2010] is None
    assert float(catches[2009]) == pytest.approx(10179, rel=1e-3)
    assert "incomplete in year 2010" in said


def imported_bluefish():
    run("import", SHARED / "noaa-runs/asap-bluefish/data/bluefish_23.dat", "--out", "stock.yaml")
    keys = "ices: {stock_code: blu.21.6, contact: a@example.org, purpose: Advice, model_name: ASAP}"
    with Path("stock.yaml").open("a", encoding="utf-8") as file:
        file.write(
            f"{keys}\nunits: {{numbers: thousands, weight: kg}}\ndiagnostics: {{peels: 1}}\n"
        )
    return Path("stock.yaml")


def test_bluefish_uploads_its_whole_catch_without_one_fleets_composition():
    path = imported_bluefish()
    table = Path("stock-data/fleet_2_composition.csv")
    lines = table.read_text(encoding="utf-8").splitlines(keepends=True)
    table.write_text(
        "".join(line for line in lines if not line.startswith("2015")), encoding="utf-8"
    )
    assert float(uploaded_catches(path)[0][2015]) == pytest.approx(19345, abs=1)


def test_cod_without_a_plus_group_has_its_own_fmsy():
    folder = SHARED / "reference-points/north-sea-cod"
    text = (folder / "reference-points.yaml").read_text(encoding="utf-8")
    text = re.sub(
        r"(?m)^(ages|plus_group):.*\n", "", text.replace("../../", f"{SHARED.as_posix()}/")
    )
    Path("stock.yaml").write_text(f"{text}ages: 1-5\nplus_group: false\n", encoding="utf-8")
    points = caa_cli.reference_points(caa_cli.load("stock.yaml")).points["value"]
    # With an oldest age that accumulates, it would be 0.29.
    assert points["fmsy"] == pytest.approx(0.484, abs=0.01)


@pytest.mark.parametrize(
    "case",
    [case for case in CASES if case.parent.name in ("cases", "sam-runs", "noaa-runs")],
    ids=lambda path: path.name,
)
@pytest.mark.sweep
def test_no_reference_stock_draws_a_warning_of_a_slip(case):
    path = case / "stock.yaml"
    if not path.exists():
        (command,) = read_json(next((case / "expected").glob("*.json")))["before"]
        run(*(case / w if w.startswith("data") else w.replace("{out}", ".") for w in command))
        (path,) = Path().glob("*.yaml")
    assessment = load_assessment(path)
    warnings = " ".join([*assessment.warnings, *scale_warnings(assessment)])
    slips = (
        "identical in|do not sum|at every age|has no catch|this stock's|shared among|beside known"
    )
    assert not re.search(slips, warnings)


def test_cods_verdict_names_the_survey_that_carries_its_ssb():
    case = SHARED / "cases" / "north-sea-cod"
    verdict = json.loads(run("run", case, "--out", "out", "--json").stdout)["verdict"]
    assert verdict["answer"] == "with care"
    assert verdict["doubts"][0]["text"].startswith('Without the survey "IBTS-Q1", SSB is 39% lower')
