"""caa export --to excel"""

import io
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from caa_cli.report.exports.excel import Sheet, workbook_bytes
from tests.generated import LAST, MODELS, generated
from tests.helpers import read_csv, run
from tests.report.reading import QUICK

FORMULA = '=HYPERLINK("http://127.0.0.1:9")'


def exported(made, **changes):
    path = made.written(**QUICK, **changes)
    run("export", path, "--to", "excel", "--out", "out", "--jobs", 1)
    return openpyxl.load_workbook("out/base/export/tables.xlsx")


def columns(sheet):
    headings, *rows = sheet.iter_rows(min_row=4, values_only=True)
    return dict(zip(headings, map(list, zip(*rows, strict=True)), strict=True))


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.sweep
def test_it_has_a_sheet_for_each_table_of_the_results(model):
    made = generated(model=model, spellings=("fraction", "none"))
    book = exported(made)
    assert columns(book["Contents"])["Sheet"] == book.sheetnames[1:]
    run("run", "stock.yaml", "--out", "files", "--jobs", 1)
    files = [own for own in Path("files").rglob("*.csv") if own.parent.name != "figures"]
    sheets = set(book.sheetnames) - {"Contents", "Doubts"}
    assert len(sheets) == sum(bool(read_csv(file)) for file in files)
    for sheet in book:
        assert not any("_" in heading or "fbar" in heading for heading in columns(sheet))


def test_numbers_are_numbers_in_full_under_their_units():
    book = exported(generated(), units={"numbers": "millions", "weight": "kg"})
    summary = columns(book["Summary"])
    expected = [float(row["ssb_low"]) for row in read_csv("out/base/summary.csv")]
    assert summary["SSB, low (thousand tonnes)"] == pytest.approx(expected, rel=1e-14)
    assert summary["Year"][-1] == LAST
    assert book["Numbers"]["A1"].value == "Numbers at age on 1 January (millions)"
    assert "Age 5+" in columns(book["Numbers"])
    assert book["Data, stock weight"]["A1"].value.endswith("(kg)")
    assumptions = columns(book["Assumptions"])
    units = dict(zip(assumptions["Assumption"], assumptions["Unit"], strict=True))
    assert units["Blim"] == units[f"Catch ({LAST + 1})"] == "thousand tonnes"
    assert units[f"Recruits, age 1 ({LAST + 1})"] == "millions"


def test_replaced_recruits_are_the_assumed_ones_without_an_interval():
    book = exported(generated(), forecast={"replace_recruits": LAST, "recruitment": 12345})
    summary = {heading: cells[-1] for heading, cells in columns(book["Summary"]).items()}
    assert summary["Recruits, age 1 (thousands)"] == pytest.approx(12345)
    assert summary["Recruits, age 1, low (thousands)"] is None
    assert summary["Note"].startswith("The recruits are assumed")
    assert columns(book["Numbers"])["Age 1"][-1] == pytest.approx(12345)


def test_users_text_is_never_a_formula():
    made = generated()
    surveys = {"spring": None, FORMULA: made.file["surveys"]["spring"]}
    scenarios = {"{=1+1}": {"f": 0.1}}
    book = exported(made, name=FORMULA, surveys=surveys, forecast={"scenarios": scenarios})
    assert book["Contents"]["A1"].value == FORMULA
    assert FORMULA in columns(book["Residuals"])["Fleet"]
    assert "{=1+1}" in columns(book["Catch scenarios"])["Basis"]
    with zipfile.ZipFile("out/base/export/tables.xlsx") as file:
        parts = b"".join(map(file.read, file.namelist()))
    assert b"<f>" not in parts
    assert b"<f " not in parts
    assert b"External" not in parts


def test_sheets_get_names_that_excel_allows():
    names = ["History", "a/b: [c]?", "x" * 40, "X" * 41, "'quoted'", "contents"]
    sheets = [Sheet(name, name, "", ["Value"], [[np.nan, 1.5]]) for name in names]
    book = openpyxl.load_workbook(io.BytesIO(workbook_bytes("", "", sheets)))
    expected = ["History 2", "a b c", "x" * 31, "X" * 27 + " 2", "quoted", "contents 2"]
    assert book.sheetnames[1:] == expected
    assert columns(book["quoted"]) == {"Value": [None, 1.5]}
