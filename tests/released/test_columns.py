"""A program that reads a release's result files keeps working: none goes, and no column does."""

import pytest

from caa_cli.report.charts.chart_data import chart_table
from tests.generated import LAST, generated
from tests.helpers import read_csv, run
from tests.released.columns import FOLDER, FORMAT_1, RUNS, written_by
from tests.report.reading import Read

RELEASES = ("1.0.0", "1.1.0")


@pytest.mark.parametrize("name", RUNS)
def test_every_released_file_is_written_with_its_columns(name):
    written = written_by(run, RUNS[name])
    released = [
        row
        for release in RELEASES
        for row in read_csv(FOLDER / f"{release}.csv")
        if row["run"] == name
    ]
    assert released
    lost = {}
    for row in released:
        if row["file"] not in written:
            lost[row["file"]] = "the whole file"
        elif names := set(row["names"].split()) - set(written[row["file"]]):
            lost[row["file"]] = names
    assert lost == {}


@pytest.mark.parametrize("model", ["multiplicative", "vpa"])
def test_a_summary_starts_with_the_columns_of_the_first_release_in_their_order(model):
    run("fit", FORMAT_1, "--model", model, "--out", "out")
    rows = read_csv(FOLDER / "1.0.0.csv")
    first = next(row["names"].split() for row in rows if row["file"] == f"{model}/summary.csv")
    assert list(read_csv(f"out/{model}/summary.csv")[0])[: len(first)] == first


def test_figures_files_keep_the_names_of_their_panels_and_series():
    read = Read(generated(), units={"numbers": "millions"})

    def names(figure, column):
        return set(chart_table(read.chart(figure))[column])

    assert {"msy-approach", "status-quo", "f-zero"} <= names("forecast", "series")
    assert "F at 40% SPR" in names("per_recruit", "series")
    assert "F at age over fbar" in names("selectivity", "panel")
    assert f"SSB (millions \u00d7 kg) in {LAST}" in names("profile", "panel")
