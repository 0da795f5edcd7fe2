"""The Word documents, as Word reads them and as LibreOffice lays them out."""

import re
import shutil
import subprocess
from contextlib import chdir
from pathlib import Path

import docx
import pytest
from matplotlib.font_manager import FontProperties, findfont
from PIL import ImageFont

from caa_cli.report.pages.table_widths import CELL_MARGIN, fitted
from caa_cli.report.views.view import View
from tests.generated import generated
from tests.helpers import run
from tests.report.reading import QUICK

HAS_OFFICE = shutil.which("soffice") and shutil.which("pdftotext")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    with chdir(tmp_path_factory.mktemp("word")):
        made = generated(spellings=("fraction", "none"), leading_survey=True)
        forecast = {"last_tac": 15000, "last_advice": 14000, "draws": 21}
        path = made.written(**QUICK, forecast=forecast, units={"numbers": "millions"})
        run("export", path, "--to", "word", "--to", "sheet", "--out", "out", "--jobs", 1)
        return Path("out/base/export").resolve()


def test_it_has_words_own_styles_numbers_and_repeated_headings(folder):
    document = docx.Document(folder / "advice.docx")
    styled = [(own.style.name, own) for own in document.paragraphs]
    headings = [own.text for style, own in styled if style == "Heading 1"]
    assert headings[:3] == ["Advice", "Stock development over time", "Catch scenarios"]
    fields = [own._p.xpath("w:fldSimple/@w:instr") for style, own in styled if style == "Caption"]
    assert fields.count(["SEQ Table \\* ARABIC"]) == len(document.tables)
    assert fields.count(["SEQ Figure \\* ARABIC"]) == len(document.inline_shapes)
    footer = document.sections[0].footer.paragraphs[0]
    assert footer._p.xpath("w:fldSimple/@w:instr") == ["PAGE", "NUMPAGES"]
    for table in document.tables:
        assert table.rows[0]._tr.xpath("w:trPr/w:tblHeader")
        assert sum(column.width.mm for column in table.columns) < 178.5
        if len(table.rows) < 20:
            firsts = [row.cells[0].paragraphs[0] for row in table.rows[:-1]]
            assert all(own.paragraph_format.keep_with_next for own in firsts)


def pages_of(path):
    profile = (Path.cwd() / "profile").as_uri()
    convert = ["soffice", f"-env:UserInstallation={profile}", "--headless", "--convert-to", "pdf"]
    subprocess.run([*convert, path], check=True, capture_output=True, timeout=180)
    read = ["pdftotext", "-enc", "UTF-8", path.with_suffix(".pdf").name, "-"]
    return subprocess.check_output(read).decode().split("\f")[:-1]


@pytest.mark.skipif(not HAS_OFFICE, reason="LibreOffice or pdftotext is not on the PATH")
def test_the_sheet_has_two_to_four_pages_and_no_heading_breaks_within_a_word(folder):
    assert 2 <= len(pages_of(folder / "advice_sheet.docx")) <= 4
    pages = pages_of(folder / "advice.docx")
    assert f"Page 2 of {len(pages)}" in pages[1]
    shown = set(re.findall(r"[A-Za-z]+", " ".join(pages)))
    tables = docx.Document(folder / "advice.docx").tables
    headings = " ".join(cell.text for table in tables for cell in table.rows[0].cells)
    assert set(re.findall(r"[A-Za-z]+", headings)) <= shown
    assert not shown & {"Measure", "Converge", "Observation s"}


def test_a_column_is_as_wide_as_its_longest_word_or_number_in_bold():
    try:
        file = findfont(
            FontProperties(family=["Arial", "Liberation Sans"], weight="bold"),
            fallback_to_default=False,
        )
    except ValueError:
        pytest.skip("neither Arial nor Liberation Sans is installed")
    font = ImageFont.truetype(file, 1000)
    headings = ["Model name", "Measures", "Converged", "Observations", "WWW", "Estimate"]
    row = ["a long text " * 20, "1", "yes", "12", "3", "1 234 567 (1 000 000 to 2 000 000)"]
    widths, points = fitted(View("", headings, [row]))
    for width, text in zip(widths, ["Model", *headings[1:-1], row[-1]], strict=True):
        assert width - 2 * CELL_MARGIN > font.getlength(text) / 1000 * points * 25.4 / 72
    assert sum(widths) == pytest.approx(178)
