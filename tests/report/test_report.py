import json
import os
import re
import shutil
import subprocess
import zipfile
from dataclasses import replace
from pathlib import Path

import pytest

from tests.generated import generated
from tests.helpers import files_in, run, stock_file, with_survey
from tests.report.reading import POINTS

BROWSER = next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome", "msedge"))),
    None,
)
HOSTILE = r"<img src=http://127.0.0.1:9/x>$\frac{$"
QUICK = (
    "reference_points: {fmsy: 0.3, btrigger: 1e5, blim: 7e4}\n"
    "diagnostics: {peels: 1, jitter_starts: 1, "
    "profile_values: [1, 1.2]}"
)
SHARED = {
    "summary",
    "coverage",
    "catch_at_age",
    "cohort_consistency",
    "residuals",
    "residual_correlations",
    "forecast",
}
POPULATION = {
    "kobe",
    "stock_recruit",
    "per_recruit",
    "selectivity",
    "retrospective",
    "hindcast",
    "leave_one_out",
    "profile",
    "models",
    "status",
}
# Counts the figures that the browser could decode, and the pixels beyond the window's right edge.
PROBE = (
    "<script>onload = () => { const page = document.documentElement; "
    "document.title = 'decoded ' + [...document.images].filter(i => i.naturalWidth).length + "
    "', overflow ' + (page.scrollWidth - page.clientWidth) }</script>"
)
# Lists the tables that are wider than their place, and the numbers that take more than one line.
TABLE_PROBE = """<script>onload = () => {
  const lines = cell => {
    const range = document.createRange();
    range.selectNodeContents(cell);
    return new Set([...range.getClientRects()].map(box => box.top)).size;
  };
  const all = selector => [...document.querySelectorAll(selector)];
  const wide = all(".scroll").filter(own => own.scrollWidth > own.clientWidth + 1);
  const wrapped = all("td:not(.text)").filter(cell => lines(cell) > 1);
  const names = [...wide, ...wrapped].map(own => own.textContent.trim().slice(0, 40));
  document.title = `${all("table").length} tables, faults: ${names.join("|")}`;
}</script>"""


def report(stock, model):
    hostile = replace(with_survey(stock, name=HOSTILE), name=HOSTILE)
    path = stock_file({"base": model, "again": {"extends": "base"}}, QUICK, hostile)
    run("run", path, "--out", "out", "--jobs", 1)
    return Path("out/report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "model,own",
    [
        (
            {"type": "state-space", "every_survey": {"correlation": "ar1"}},
            POPULATION | {"correlations"},
        ),
        (
            {
                "type": "vpa",
                "every_survey": {"correlation": "compound-symmetry"},
                "oldest_age_f": {"ratio": "by-year"},
            },
            POPULATION | {"year_effects", "oldest_age_ratios"},
        ),
        ({"type": "sca"}, POPULATION | {"catchability", "fit_totals"}),
        ({"type": "separable", "process_error": True}, POPULATION | {"selection"}),
        ({"type": "multiplicative"}, {"effects"}),
    ],
    ids=["state-space", "vpa", "sca", "separable", "multiplicative"],
)
@pytest.mark.sweep
def test_the_report_has_each_types_figures_and_escapes_the_users_text(stock, model, own):
    html = report(stock, model)
    figures = set(re.findall(r'<figure id="(\w+)"', html))
    assert SHARED | own <= figures
    assert figures == {path.stem for path in Path("out/figures").glob("*.png")}
    assert html.index("Catch scenarios for") < html.index('<figure id="residuals"')
    assert figures == {path.stem for path in Path("out/figures").glob("*.csv")}
    assert html.count("<figcaption") == len(figures)
    assert set(re.findall(r'href="#([^"]+)"', html)) <= set(re.findall(r' id="([^"]+)"', html))
    assert "<img src=http" not in html
    assert "&lt;img src=http" in html


@pytest.mark.parametrize(
    "command,folder",
    [
        ("fit", "base"),
        ("compare", "compare"),
        ("forecast", "base/forecast"),
        ("diagnose", "base/diagnostics"),
    ],
)
def test_a_command_writes_its_own_part(command, folder):
    run(command, stock_file({"base": {"type": "vpa"}}, QUICK), "--report", "--out", "out")
    assert b"<figure" in files_in("out")[f"{folder}/report.html"]


def in_a_browser(html, width):
    # Without its policy, which would hide any request by blocking it, and a probe too.
    page = Path("page.html").resolve()
    page.write_text(re.sub(r"<meta http-equiv[^>]*>", "", html), encoding="utf-8")
    flags = (
        "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
        f"--disable-component-update --disable-sync --window-size={width},900"
    )
    flags += " --no-sandbox" * (hasattr(os, "geteuid") and os.geteuid() == 0)
    own = [
        f"--user-data-dir={page.parent / 'profile'}",
        f"--log-net-log={page.parent / 'net.json'}",
        "--host-resolver-rules=MAP * ~NOTFOUND",
    ]
    command = [BROWSER, *flags.split(), *own, "--dump-dom", page.as_uri()]
    return subprocess.run(command, capture_output=True, timeout=120, check=True).stdout.decode()


@pytest.mark.skipif(not BROWSER, reason="no Chromium, Chrome or Edge is on the PATH")
def test_a_browser_shows_every_figure_with_no_outside_request(stock):
    html = report(stock, {"type": "vpa"})
    shown = in_a_browser(html + PROBE, width=500)
    assert f"<title>decoded {html.count('<figure')}, overflow 0</title>" in shown
    events = json.loads(Path("net.json").read_text(encoding="utf-8"))["events"]
    # The browser's own requests have no initiator; a page's have the file's origin.
    initiators = {event.get("params", {}).get("initiator", "not an origin") for event in events}
    assert initiators <= {"not an origin"}


@pytest.mark.skipif(not BROWSER, reason="no Chromium, Chrome or Edge is on the PATH")
def test_no_table_overflows_a_wide_window_or_a_printed_page_and_no_number_wraps():
    made = generated(spellings=("fraction", "none"), leading_survey=True)
    path = made.written(
        reference_points=POINTS,
        models={"a_model_with_quite_a_long_name": {"extends": "base"}},
        forecast={"last_tac": 15000, "last_advice": 14000, "draws": 21},
        units={"numbers": "millions"},
    )
    run("run", path, "--out", "out", "--jobs", 1)
    html = Path("out/report.html").read_text(encoding="utf-8")
    on_a4 = html.replace("@media print {", "body { width: 178mm } @media all {")
    for page in (html, on_a4):
        title = re.search("<title>(.*)</title>", in_a_browser(page + TABLE_PROBE, 1200), re.DOTALL)
        assert title[1] == f"{html.count('<table')} tables, faults: "


def test_no_page_or_export_names_the_folder_of_the_stock_file():
    Path("assessors-own").mkdir()
    path = generated().written("assessors-own/stock.yaml", forecast={"last_tac": 1.5}).resolve()
    assert "assessors-own" in run("run", path, "--out", "out", "--jobs", 1).output
    run("export", path, "--to", "word", "--to", "excel", "--out", "out", "--jobs", 1)
    texts = [Path("out/report.html").read_bytes()]
    for name, part in (("advice.docx", "word/document"), ("tables.xlsx", "xl/sharedStrings")):
        with zipfile.ZipFile(f"out/base/export/{name}") as archive:
            texts.append(archive.read(f"{part}.xml"))
    for text in texts:
        assert b"stock.yaml:" in text
        assert b"assessors-own" not in text
