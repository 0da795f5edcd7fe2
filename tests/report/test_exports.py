from pathlib import Path
from xml.etree import ElementTree

import docx
import pandas as pd
import pytest

from tests.helpers import read_csv, run, stock_file

SETTINGS = """
name: <b>cod & co
units: {numbers: thousands, weight: g}
reference_points: {fmsy: 0.3, btrigger: 1e5, blim: 7e4}
diagnostics: {peels: 2, jitter_starts: 1}
"""
ICES = "ices: {stock_code: cod.27.1, contact: a@example.org, purpose: Advice, model_name: SAM}"


def exported(to, pattern, more=ICES, status=0):
    path = stock_file()
    lines = path.read_text(encoding="utf-8").splitlines()
    kept = [line for line in lines if not line.startswith(("name:", "units:"))]
    path.write_text("\n".join(kept) + SETTINGS + more, encoding="utf-8")
    output = run("export", path, "--to", to, "--out", "out", "--jobs", 1, status=status).output
    if status:
        return output
    run("forecast", path, "--out", "plain")
    (found,) = Path("out").rglob(pattern)
    return found


def test_the_upload_file_has_the_fits_numbers_in_tonnes():
    root = ElementTree.parse(exported("sag", "*.xml")).getroot()
    summary = read_csv("plain/base/summary.csv")[5]
    year = root.findall("Fish_Data")[5]
    assert root.findtext("StockCode") == "cod.27.1"
    assert root.findtext("Blim") == "70"
    assert year.findtext("Year") == "2005"
    assert float(year.findtext("StockSize")) == pytest.approx(float(summary["ssb"]) / 1000)
    expected = float(summary["fbar_high"])
    assert float(year.findtext("High_FishingPressure")) == pytest.approx(expected)


def test_what_ices_requires_is_refused_by_name():
    output = exported("sag", "", "ices: {stock_code: cod.27.1}", status=2)
    assert "ices.contact is missing" in output
    assert "stock_code is missing" not in output


def test_the_flr_table_gives_the_ssb_back():
    table = pd.read_csv(exported("flr", "flr.csv"), dtype={"age": str})
    slots = table[table["year"] == 2005].pivot(index="age", columns="slot", values="data")
    ssb = (slots["stock.n"] * slots["stock.wt"] * slots["mat"]).sum()
    assert ssb == pytest.approx(float(read_csv("plain/base/summary.csv")[5]["ssb"]))


def test_the_word_document_has_the_advice_its_tables_and_the_users_text():
    document = docx.Document(exported("word", "*.docx"))
    text = "\n".join(paragraph.text for paragraph in document.paragraphs)
    in_kg = float(read_csv("plain/base/forecast/advice.csv")[0]["catch"])
    catch = f"{in_kg / 1000:.1f}"
    cells = {
        "".join(cell.text.split())
        for table in document.tables
        for row in table.rows
        for cell in row.cells
    }
    assert "<b>cod & co" in text
    assert catch in cells
    assert len(document.inline_shapes) > 10
