"""Figures come out the same from any process, and tables fit the terminal."""

import io
import os
import time

import matplotlib.style
import numpy as np
import psutil
import pytest
from PIL import Image

from caa_cli.analysis.refitting.workers import Workers
from caa_cli.report.charts import drawing
from caa_cli.report.charts.images import Images
from caa_cli.report.charts.shapes import Bubbles, Chart, Line, Matrix, Panel
from caa_cli.report.rounding import ices
from caa_cli.report.terminal_table import table_lines
from caa_cli.report.views.view import View
from tests.helpers import files_in, run, stock_file

YEARS = np.arange(1987, 2021)
RISING = np.geomspace(2e3, 4e6, len(YEARS))
PANELS = {
    "from zero": Panel("SSB", [Line(YEARS, RISING)], "Year", "Tonnes"),
    "logs": Panel("Logs", [Line(RISING, RISING**0.5)], y_scale="log", log_x=True, whole_x=False),
    "negative": Panel("Effects", [Line(YEARS, np.sin(YEARS))], y_scale="free"),
    "names": Panel("Fleets", [Line([1, 2], [0, 1])], y_names=["trawl", "lines"]),
    "bubbles": Panel("Residuals", [Bubbles(YEARS, YEARS % 5, np.cos(YEARS), 1.0)]),
    "matrix": Panel("Correlations", [Matrix(range(2, 5), np.eye(3))]),
}
CHARTS = [Chart(name, "", [panel]) for name, panel in PANELS.items()]


@pytest.mark.parametrize("chart", CHARTS, ids=PANELS)
def test_each_kind_of_panel_is_drawn_with_its_ticks(chart):
    (axes,) = drawing.figure_of(chart).axes
    assert any(label.get_text() for label in axes.get_yticklabels())
    pixels = np.asarray(Image.open(io.BytesIO(drawing.png(chart))))
    assert pixels.shape[1] == drawing.WIDTH * drawing.DPI
    assert (pixels[..., :3] < 100).any()


def test_a_users_settings_of_matplotlib_change_no_image():
    usual = drawing.png(CHARTS[0])
    own = {"dpi": 30, "bbox": "tight", "facecolor": "black", "transparent": True}
    settings = {f"savefig.{key}": value for key, value in own.items()} | {"text.usetex": True}
    with matplotlib.style.context(["dark_background", settings]):
        assert drawing.png(CHARTS[0]) == usual


@pytest.fixture
def two_cores(monkeypatch):
    monkeypatch.setattr("joblib.cpu_count", lambda: 2)


@pytest.mark.parametrize("is_killed", [False, True])
def test_every_figure_is_drawn_whatever_befalls_the_background(two_cores, is_killed):
    with Workers().in_background(1) as background:
        images = Images(Workers(1), background)
        images.order(CHARTS[:2])
        if is_killed:
            background.submit(os._exit, 1).exception()
        drawn = images.of(CHARTS)
    assert list(drawn.items()) == [(chart.name, drawing.png(chart)) for chart in CHARTS]


def test_a_worker_that_ended_for_lack_of_work_is_replaced(two_cores, monkeypatch):
    monkeypatch.setattr("caa_cli.analysis.refitting.workers._IDLE_SECONDS", 0.1)
    with Workers().in_background(1) as background:
        first = psutil.Process(background.submit(os.getpid).result())
        while first.is_running():
            time.sleep(0.05)
        assert background.submit(os.getpid).result() != first.pid


def test_no_worker_is_added_to_those_that_jobs_allows(two_cores):
    with Workers(2).in_background(1) as background:
        assert background is None


@pytest.mark.parametrize("options", [[], ["--jobs", 2]], ids=["background", "pool"])
def test_a_run_writes_the_same_files_with_and_without_workers(two_cores, options):
    path = stock_file({"base": {"type": "vpa"}}, "diagnostics: {peels: 1, jitter_starts: 1}")
    run("run", path, "--out", "alone", "--jobs", 1)
    run("run", path, "--out", "helped", *options)
    assert files_in("helped") == files_in("alone")


def test_a_table_has_its_text_to_the_left_and_its_numbers_to_the_right():
    view = View("Title", ["Fleet", "Catch"], [["[bold]x", "7"], ["a", "1 234 567"]])
    assert table_lines(view, 80) == [
        "  Fleet        Catch",
        "  -------  ---------",
        "  [bold]x          7",
        "  a        1 234 567",
    ]


def test_in_a_narrow_terminal_text_wraps_and_numbers_do_not():
    view = View("Title", ["Note", "Catch"], [["word " * 12, "1 234 (1 000 to 1 500)"]])
    lines = table_lines(view, 52)
    assert max(map(len, lines)) <= 52
    assert "".join(lines).count("word") == 12
    assert lines[2].endswith("1 234 (1 000 to 1 500)")


def test_a_long_table_says_how_many_rows_it_leaves_out():
    view = View("Title", ["Year"], [[str(year)] for year in range(5)])
    assert view.cut_to(5) == view
    assert (len(view.cut_to(3).rows), view.cut_to(3).notes) == (
        3,
        ["... and 2 more rows in the file"],
    )


@pytest.mark.parametrize(
    ("value", "written"),
    [(0.205, "0.20"), (0.215, "0.22"), (0.545, "0.55"), (0.1235, "0.124"), (-32.5, "-32")],
)
def test_a_half_is_rounded_as_rs_signif_rounds_it(value, written):
    assert ices(value) == written
