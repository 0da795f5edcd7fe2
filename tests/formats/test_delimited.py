import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from odf import opendocument, table, text

from caa_cli.formats.table_files import TableFile
from tests.helpers import error_of

CLEAN = "year,1,2,3\n2001,1234.5,20,30\n2002,11,0.25,31\n"
VALUES = [[1234.5, 20, 30], [11, 0.25, 31]]
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")
WITH_EMPTY_ROWS = CLEAN.replace("30\n", "30\n,,,\n\n")


def read(content, **options):
    Path("t.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return TableFile(Path("t.csv")).table(**options)


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        ("Þorskur, veiði\n" + CLEAN.replace("year", "År")).encode("cp1252"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", "   "),
        SEMICOLONS,
        "sep=;\n" + SEMICOLONS,
        SEMICOLONS.replace("1234", "1.234"),
        SEMICOLONS.replace("1234", "1\u00a0234"),
        CLEAN.replace("1234.5", '"1,234.5"'),
        f"Catch at age, 2001 to 2002,,,\n,,,\n{WITH_EMPTY_ROWS}\nSource: the ministry,,,\n",
        CLEAN.replace("year,1,2,3", "Year,Age 1,a2,3+"),
        CLEAN.replace("year,1,2,3", '"","X1","X2","X3."'),
        CLEAN.replace("year,", "", 1),
        CLEAN.replace("year,1,2,3", "year,1.00E+00,2.00E+00,3.00E+00").replace("2001", "2.001E+03"),
        '"","year","1","2","3"\n"1",2001,1234.5,20,30\n"2",2002,11,0.25,31\n',
        "year,3,1,2\n2002,31,11,0.25\n2001,30,1234.5,20\n",
        "age,2001,2002\n1,1234.5,11\n2,20,0.25\n3+,30,31\n",
        "Year/Age,2001,2002\n1,1234.5,11\n2,20,0.25\n3+,30,31\n",
        "age,year,value\n1,2001,1234.5\n1,2002,11\n2,2001,20\n2,2002,0.25\n3,2001,30\n3,2002,31\n",
    ],
)
def test_every_way_of_saving_reads_as_the_clean_file(content):
    grid = read(content)
    assert (grid.years, grid.ages, grid.values.tolist()) == (range(2001, 2003), range(1, 4), VALUES)


def test_missing_cells_and_years():
    values = read("year,1,2\n2001,,NA\n2003,-9,4\n").values
    assert np.isnan(values).tolist() == [[True, True], [True, True], [True, False]]


def test_a_long_table_by_column_and_fleet():
    content = "year,age,survey,n,cv\n2001,1,A,5,0.2\n2001,1,B,6,0.3\n"
    assert read(content, column="n", fleet="B").values.tolist() == [[6]]
    assert "name the column of values (n, cv)" in error_of(read, content, fleet="A")
    one_fleet = content.replace("B", "A")
    assert "year 2001, age 1 is also on line 2" in error_of(read, one_fleet, column="n")


def test_totals_are_left_out_with_a_notice():
    grid = read("year,1,2,Total\n2001,1,2,3\n2002,3,4,7\nTotal,4,6,10\n")
    assert grid.values.tolist() == [[1, 2], [3, 4]]
    assert len(grid.remarks.notices) == 2


@pytest.mark.parametrize(
    "content,message",
    [
        (CLEAN + "2001,1,2,3\n", "t.csv:4: year 2001 is also on line 2"),
        ('year,1,2\n2001,"1,234",5\n', 't.csv:2: "1,234" could be 1234.0 or 1.234'),
        ("year;1;2\n2001;1.234;5\n", 't.csv:2: "1.234" could be 1.234 or 1234.0'),
        ("year;1;2\n2001;1,5;2.5\n", "has a decimal comma"),
        (
            CLEAN.replace("1234.5", "1,234.5"),
            "t.csv:2: the row has a value in column 5, which has no heading",
        ),
        (CLEAN.replace("20,30", "20"), "t.csv:2: the row has fewer cells"),
        (CLEAN.replace("0.25", "<1"), 't.csv:3: "<1" is no number'),
        (CLEAN.replace("2002", "2OO2"), 't.csv:3: "2OO2" is no year'),
        (CLEAN.replace("1,2,3", "1,2,4"), "skips age 3"),
        (CLEAN.replace("1,2,3", "1,2,2"), "age 2 twice"),
        ("2001,1,2\n2002,3,4\n", "no table was found"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(1, 255)), "not a text file"),
    ],
)
def test_faults_name_the_line_and_the_cause(content, message):
    assert message in error_of(read, content)


@pytest.mark.parametrize("decimal,value", [(".", 1234), (",", 1.234)])
def test_the_decimal_mark_can_be_named(decimal, value):
    assert read("year;1;2\n2001;1,234;5\n", decimal=decimal).values[0, 0] == value


ROWS = [["Catch"], [], ["Year", 1, 2, "3+"], [2001, *VALUES[0]], [2002, *VALUES[1]]]


def excel(path):
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    sheet = book.create_sheet("Catch")
    for row in ROWS:
        sheet.append(row)
    book.save(path)


def open_document(path):
    book = opendocument.OpenDocumentSpreadsheet()
    for name, rows in (("Sheet", [["Notes"]]), ("Catch", ROWS)):
        sheet = table.Table(name=name)
        for values in rows:
            row = table.TableRow()
            for value in values or [""]:
                cell = table.TableCell(valuetype="string")
                if not isinstance(value, str):
                    cell = table.TableCell(valuetype="float", value=value)
                cell.addElement(text.P(text=str(value)))
                row.addElement(cell)
            sheet.addElement(row)
        book.spreadsheet.addElement(sheet)
    book.save(path)


@pytest.mark.parametrize("save,name", [(excel, "t.xlsx"), (open_document, "t.ods")])
def test_workbooks_by_sheet(save, name):
    save(name)
    file = TableFile(Path(name))
    assert file.table(sheet="Catch").values.tolist() == VALUES
    assert "name one of its sheets (Sheet, Catch)" in error_of(file.table)
    assert 'Did you mean "Catch"' in error_of(file.table, sheet="catches")


def test_one_sheets_unsaved_formula_does_not_hide_anothers_error():
    book = openpyxl.Workbook()
    for row in (["year", 1, 2], [2000, 5, "#DIV/0!"], [2001, 6, 7]):
        book.active.append(row)
    book.create_sheet("Sums")["A1"] = "=1+1"
    book.save("book.xlsx")
    errors, formulas = TableFile(Path("book.xlsx")).table(sheet="Sheet").remarks.warnings
    assert "#DIV/0!" in errors
    assert "no saved result" in formulas


def test_a_damaged_or_huge_workbook_is_refused():
    assert "damaged" in error_of(read, b"PK\x03\x04 and nothing more")
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save("far.xlsx")
    assert "too large" in error_of(TableFile(Path("far.xlsx")).table)
    with zipfile.ZipFile("bomb.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", bytes(101_000_000))
    assert "too large" in error_of(TableFile(Path("bomb.xlsx")).table)
