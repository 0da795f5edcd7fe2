"""The quick ways to a figure or a table give what the libraries' own do."""

import io
import random
import sys
from pathlib import Path

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from PIL import Image
from scipy import ndimage

from caa_cli.analysis.refitting.workers import Workers
from caa_cli.report import blocks
from caa_cli.report.charts import drawing
from caa_cli.report.charts.png_file import png_file
from caa_cli.report.charts.shapes import Bubbles, Chart, Line, Matrix, Panel
from caa_cli.report.draughtsman import Draughtsman
from caa_cli.report.terminal_table import table_lines
from caa_cli.report.views.view import View
from caa_cli.report.wrapped_table import wrapped_lines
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


def pixels_of(png):
    return np.asarray(Image.open(io.BytesIO(png)))


def test_a_png_file_holds_its_pixels():
    pixels = np.random.default_rng(1).integers(0, 256, (7, 13, 4), dtype=np.uint8)
    png = png_file(pixels, 125)
    assert np.array_equal(pixels_of(png), pixels)
    assert Image.open(io.BytesIO(png)).info["dpi"] == pytest.approx((125, 125), abs=0.02)


@pytest.mark.parametrize("chart", CHARTS, ids=PANELS)
def test_quick_ticks_stand_where_matplotlibs_do(chart):
    with drawing._styled():
        canvas = FigureCanvasAgg(drawing.figure_of(chart))
        canvas.draw()
    theirs, ours = (
        image[..., :3].min(axis=2).astype(int)
        for image in (np.asarray(canvas.buffer_rgba()), pixels_of(drawing.png(chart)))
    )
    # Hinting moves a letter by a pixel or two. The second pair of levels takes in the grid.
    for ink, trace in ((100, 200), (235, 250)):
        for one, other in ((ours, theirs), (theirs, ours)):
            is_near = ndimage.binary_dilation(other < trace, np.ones((7, 7)))
            assert not ((one < ink) & ~is_near).any()


def test_the_draughtsman_draws_what_this_process_would():
    with Draughtsman() as draughtsman:
        draughtsman.order(CHARTS[:2])
        assert draughtsman.image_of(CHARTS[1]) == drawing.png(CHARTS[1])
        assert draughtsman.image_of(CHARTS[2]) is None
    assert draughtsman._child.poll() is not None


@pytest.mark.parametrize("trouble", ["none", "killed", "no interpreter"])
def test_every_figure_is_drawn_whatever_befalls_the_draughtsman(trouble, monkeypatch):
    monkeypatch.setattr(blocks, "IMPORT_IN_FIGURES", 0)
    if trouble == "no interpreter":
        monkeypatch.setattr(sys, "executable", str(Path("absent").resolve()))
    with Draughtsman() as draughtsman:
        if trouble == "killed":
            draughtsman._child.kill()
        images = blocks.images_of(CHARTS, Workers(1), draughtsman)
    assert list(images.items()) == [(chart.name, drawing.png(chart)) for chart in CHARTS]


def test_a_run_writes_the_same_files_with_and_without_the_draughtsman(monkeypatch):
    monkeypatch.setattr("os.cpu_count", lambda: 2)
    ordered = set()
    order = Draughtsman.order

    def recorded(self, charts):
        order(self, charts)
        ordered.update(self._orders)

    monkeypatch.setattr(Draughtsman, "order", recorded)
    path = stock_file({"base": {"type": "vpa"}}, "diagnostics: {peels: 1, jitter_starts: 1}")
    run("run", path, "--out", "alone", "--jobs", 1)
    run("run", path, "--out", "helped")
    assert files_in("helped") == files_in("alone")
    assert len(ordered) == len(list(Path("helped/figures").glob("*.png"))), "one was drawn twice"


@pytest.mark.parametrize("seed", range(20))
def test_a_plain_table_is_laid_out_as_rich_does(seed):
    rng = random.Random(seed)
    cells = ["", "7", "1 234 (5 to 6)", "[bold]x", "two words", "<0.001"]
    headings = [rng.choice(cells) for _ in range(4)]
    rows = [[rng.choice(cells) for _ in headings] for _ in range(rng.randrange(4))]
    view = View("Title", headings, rows, text_columns=rng.sample(range(4), 2))
    assert table_lines(view, None, 160) == wrapped_lines(view, rows, 160)
