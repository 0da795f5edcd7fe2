"""What people type or paste reads as they meant it, or the message names the cause."""

import zipfile
from pathlib import Path

import pytest

from caa_cli.formats.document import parse_document
from caa_cli.formats.table_files import TableFile
from tests.formats.test_delimited import excel
from tests.generated import generated
from tests.helpers import error_of

SPACE = "\u00a0"


def table(text):
    Path("t.csv").write_text(text, encoding="utf-8")
    return TableFile(Path("t.csv")).table()


@pytest.mark.parametrize(
    "text",
    [
        f"a:{SPACE}1\nb:\n  c: {{d: 2, e: [3, 4]}}",
        f"a{SPACE}: 1{SPACE}\nb:{SPACE}\n{SPACE}{SPACE}c: {{d:{SPACE}2,{SPACE}e: [3,{SPACE}4]}}",
    ],
)
def test_a_no_break_space_beside_a_key_is_a_space(text):
    found = parse_document(text.encode(), Path("s.yaml")).data
    assert found == {"a": 1, "b": {"c": {"d": 2, "e": [3, 4]}}}


def test_a_no_break_space_within_a_value_stays():
    value = f"CIEM{SPACE}:{SPACE}morue, zone{SPACE}4"
    assert parse_document(f"source: {value}".encode(), Path("s.yaml")).data == {"source": value}


@pytest.mark.parametrize(
    "text,values",
    [
        ("year,1,2\n,thousands,thousands\n2001,5,6\n2002,7,8\n", [[5, 6], [7, 8]]),
        ("year,1,2\n(yr),(000s),(000s)\n2001,5,6\n2002,7,8\n", [[5, 6], [7, 8]]),
        ("year,effort\n,hours\n2001,5\n2002,7\n", [[5], [7]]),
        ("year,age,n\n,years,millions\n2001,1,5\n2002,1,7\n", [[5], [7]]),
    ],
)
def test_a_row_of_units_is_left_out_with_a_notice(text, values):
    grid = table(text)
    assert grid.values.tolist() == values
    assert grid.remarks.notices == ["t.csv:2: this row is taken for units, and is left out."]


def test_a_column_of_remarks_is_left_out_with_a_notice():
    grid = table("year,remarks,effort\n2001,new net,5\n2002,,7\n2003,storm,9\n")
    assert grid.values.tolist() == [[5], [7], [9]]
    assert 'the column "remarks" holds no numbers' in grid.remarks.notices[0]


@pytest.mark.parametrize("cells", [("5", "7x", "9"), ("5 t", "7 t", "9 t"), ("", "", "")], ids=str)
def test_a_column_of_faulty_values_is_not_taken_for_remarks(cells):
    rows = (f"{year},{cell},0.{year}\n" for year, cell in enumerate(cells, 2001))
    assert "name the column of values" in error_of(table, "year,biomass,cv\n" + "".join(rows))


def test_a_quoted_number_is_a_table_of_that_number():
    stock = generated().loaded(biology={"natural_mortality": "0.2"}).stock
    assert (stock.table("natural_mortality") == 0.2).all()


def test_a_quoted_target_is_refused_for_its_quotes():
    scenarios = {"scenarios": {"s": {"f": "0.2"}}}
    assert "take the quotes off" in error_of(generated().loaded, forecast=scenarios)


@pytest.mark.parametrize("cell", ['<c t="n" r="XFD900000">', "<c s='0' r='XFD900000'>"])
def test_the_limit_of_cells_holds_however_a_cell_is_written(cell):
    far_row = f'<row r="900000">{cell}<v>1</v></c></row></sheetData>'.encode()
    excel("sound.xlsx")
    with zipfile.ZipFile("sound.xlsx") as book, zipfile.ZipFile("t.xlsx", "w") as copy:
        for name in book.namelist():
            copy.writestr(name, book.read(name).replace(b"</sheetData>", far_row))
    assert "too large" in error_of(TableFile(Path("t.xlsx")).table)
