"""What whole commands write stays as it was accepted."""

import csv
from dataclasses import replace
from pathlib import Path

import pytest

from tests.generated import LAST, MODELS, YEARS, generated, random_features
from tests.helpers import run

STUDIES = Path(__file__).parents[2] / "stocks"
ADVICE = {
    "reference_points": {"fmsy": 0.25, "btrigger": 60000, "blim": 20000},
    "forecast": {"last_tac": 15000, "draws": 50},
    "diagnostics": {"peels": 2, "jitter_starts": 2},
}
QUIET = ("--out", "out", "--jobs", 1)


def written_tables():
    def columns(path):
        headings, *rows = csv.reader(path.read_text(encoding="utf-8").splitlines())
        return {heading: [row[place] for row in rows] for place, heading in enumerate(headings)}

    tables = sorted(Path("out").rglob("*.csv"))
    return {path.relative_to("out").as_posix(): columns(path) for path in tables}


@pytest.mark.parametrize("kind", MODELS)
def test_the_diagnostics_and_a_self_test(kind, as_accepted):
    path = generated(model=kind, spellings=("fraction",), leading_survey=True).written(**ADVICE)
    run("check", path, "--out", "out")
    run("diagnose", path, *QUIET)
    run("simulate", path, "--replicates", 3, "--new-process", *QUIET)
    as_accepted(written_tables())


@pytest.mark.parametrize("seed", range(8))
def test_a_years_update_of_a_stock_with_many_features(seed, as_accepted):
    made = generated(replace(random_features(seed), process=""))
    last_year = made.written("last.yaml", years=f"{YEARS[0]}-{LAST - 1}", **ADVICE)
    run("check", last_year, "--out", "last")
    run("forecast", last_year, "--out", "last")
    run("forecast", made.written(**ADVICE), "--previous", "last", "--out", "out")
    run("diagnose", "stock.yaml", "--only", "residuals", "--only", "retrospective", *QUIET)
    as_accepted(written_tables())


@pytest.mark.parametrize("study", sorted(path.stem for path in STUDIES.glob("*.yaml")))
def test_the_data_that_a_published_study_draws(study, as_accepted):
    run("study", STUDIES / f"{study}.yaml", "--write-stock", "out")
    as_accepted(written_tables())


@pytest.mark.parametrize("table", ["stock_weight", "catch_weight", "natural_mortality", "maturity"])
def test_biology_as_a_process(table, as_accepted):
    """Its smoothing is fixed, since a generated table does not determine it."""
    smoothing = {"year_smoothing": 2, "cohort_smoothing": 3, "plus_group_smoothing": 1.5}
    fixed = {f"{table}.{name}": value for name, value in (smoothing | {"process_sd": 0.1}).items()}
    process = {"plus_group_smoothing": True, "mean_groups": [1, 2, 3, "4-5"], "years_ahead": 2}
    model = {"biology": {table: process}, "fixed": fixed}
    path = generated(leading_survey=True).written(models={"base": model}, **ADVICE)
    run("forecast", path, "--out", "out")
    run("simulate", path, "--new-process", "--write-stock", "out/drawn")
    as_accepted(written_tables())
