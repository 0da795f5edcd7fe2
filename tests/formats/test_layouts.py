"""Headings and layouts of tables as people write them."""

import itertools
from pathlib import Path

import numpy as np
import pytest

from caa_cli.errors import Remarks
from caa_cli.formats import delimited
from caa_cli.formats.header import SheetRow
from caa_cli.formats.table_files import TableFile
from tests.helpers import error_of


def read(text, **options):
    Path("t.txt").write_text(text, encoding="utf-8", newline="")
    return TableFile(Path("t.txt")).table(**options)


@pytest.mark.parametrize(
    "heading",
    [
        "3+",
        "+gp",
        "plusgroup",
        "PG",
        ">=3",
        "≥3",
        ">2",
        "3_plus",
        "3 and older",
        "3-10",
        "X3.",
        "Age 3+",
        "+",
    ],
)
def test_a_plus_group_under_any_heading(heading):
    wide = f"year,1,2,{heading}\n2001,5,6,8\n"
    down = f"age,2001\n1,5\n2,6\n{heading},8\n"
    long = f"year,age,n\n2001,1,5\n2001,2,6\n2001,{heading},8\n"
    for grid in map(read, (wide, down, long)):
        assert (grid.ages, grid.values.tolist()) == (range(1, 4), [[5, 6, 8]])
        assert grid.plus_group is True


@pytest.mark.parametrize("heading", ["1+", "2+", "2-3", "Total", "alles"])
def test_a_total_is_no_age(heading):
    grid = read(f"year,2,3,{heading}\n2001,5,6,11\n2002,1,2,3\n")
    assert (grid.ages, grid.plus_group, len(grid.remarks.notices)) == (range(2, 4), False, 1)


def test_an_unknown_column_beside_the_ages_is_refused_or_warned_of():
    text = "year,1,2,rest\n2001,5,6,8\n"
    assert 'ignore: ["rest"]' in error_of(read, text)
    assert read(text, ignore=["rest"]).remarks == Remarks()
    assert 'Did you mean "rest"' in error_of(read, text, ignore=["rst"])
    assert '"young" is no age' in read("year,young,1,2\n2001,5,6,8\n").remarks.warnings[0]


def test_rows_of_several_series_are_not_merged_in_silence():
    rows = "A,2001,1,5\nA,2002,1,6\nB,2003,1,7\nB,2004,1,8\n"
    assert "name one of its fleets (A, B)" in error_of(read, "survey,year,age,n\n" + rows)
    assert "name one of its fleets (A, B)" in error_of(read, "fleet,year,1,2\n" + rows)
    by_gear = read("gear,year,age,n\n" + rows, column="n")
    assert "divides them into A, B" in by_gear.remarks.warnings[0]


@pytest.mark.parametrize(
    "text",
    [
        "yearclass,1,2\n1999,NA,6\n2000,5,8\n2001,7,NA\n",
        "cohort,age,n\n1999,2,6\n2000,1,5\n2000,2,8\n2001,1,7\n",
    ],
)
def test_year_classes_are_moved_to_their_years(text):
    grid = read(text)
    assert (grid.years, grid.values.tolist()) == (range(2001, 2003), [[5, 6], [7, 8]])
    assert "does not say at which age" in error_of(read, "year class,index\n2001,5\n")


@pytest.mark.parametrize(
    "text",
    ["1,2,3+\n0,0.5,1\n", "age,1,2,3\nmaturity,0,0.5,1\n", "Ogive\n1\t2\t3\n0\t.5\t1\nA note\n"],
)
def test_one_row_by_age(text):
    grid = read(text)
    assert (grid.years, grid.ages, grid.values.tolist()) == (None, range(1, 4), [[0, 0.5, 1]])


def test_flrs_yearly_value():
    grid = read(
        "age,year,unit,season,area,iter,data\nall,2001,unique,all,unique,1,5\n"
        "all,2002,unique,all,unique,1,6\n"
    )
    assert (grid.years, grid.ages, grid.values.tolist()) == (range(2001, 2003), None, [[5], [6]])


@pytest.mark.parametrize("first", [1, 2001])
def test_a_table_with_gaps_is_no_lowestoft_file(first):
    def numbered(*rows):
        return "".join(f"{year},{row}\n" for year, row in enumerate(rows, first))

    yearly = "year,ssb\n" + numbered(9, 8, 7, "NA", 5)
    by_age = "year,1,2,3\n" + numbered("4,,", "1,0,1", "5,,", "1,2,3")
    assert read(yearly).years == range(first, first + 5)
    assert read(by_age).ages == range(1, 4)


HEAD = "Catch\n1 2\n2001 2003\n1 3\n1\n"


@pytest.mark.parametrize(
    "body,first_row",
    [
        ("10\t\t30\t40\n11\t21\t31\t63\n\t22\t32\t54\n", [10, np.nan, 30]),
        ("10\t20\t\n11\t21\t31\n12\t22\t\n", [10, 20, np.nan]),
        ("\t20\t30\n\t21\t31\n\t22\t32\n", [np.nan, 20, 30]),
        ("10\t\t20\t\t30\n11\t\t21\t\t31\n12\t\t22\t\t32\n", [10, 20, 30]),
        ("10\t\t20\t30\n1100\t21\t31\n12\t\t22\t\t32\n", [10, 20, 30]),
        *(
            (f"1{space}000{tab}2{space}500{tab}3{space}001\n" * 3, [1000, 2500, 3001])
            for space in " \u00a0\u202f"
            for tab in "\t;"
        ),
        ("1\u00a0000 2\u00a0500 30\n" * 3, [1000, 2500, 30]),
        ("100\u00a0200\u00a0300\n" * 3, [100, 200, 300]),
        ("1 2 3\n" * 5, [1, 2, 3]),
    ],
)
def test_lowestoft_rows_pasted_from_a_spreadsheet(body, first_row):
    grid = read(HEAD + body)
    np.testing.assert_array_equal(grid.values[0], first_row)
    assert grid.remarks.warnings == []


@pytest.mark.parametrize("body", ["1 2 3 9\n4 5 6 1\n7 8 9 2\n", "1 2 3 6\n4 6 10\n7 8 9 24\n"])
def test_lowestoft_values_beyond_the_ages_draw_a_warning(body):
    assert "beyond a header's ages" in read(HEAD + body).remarks.warnings[0]


@pytest.mark.parametrize(
    "start,row,message",
    [
        ("year,age,n\n", "2001,1,5.123456789012345678901234567890123456789\n", "also on line 2"),
        ("year,1,2\n", "2001,1,2\n", "limit of 500000 lines"),
        ("year,1,2\n2001,", "1,", "longer than the limit"),
        (HEAD, "1.00000000000000000000000 2.00000000000000000000000 3\n", "Lowestoft file's limit"),
    ],
)
def test_a_huge_wrong_table_is_refused_without_being_read(start, row, message, monkeypatch):
    made = itertools.count()
    monkeypatch.setattr(
        delimited, "SheetRow", lambda *parts: SheetRow(*parts) if next(made) < 100 else 1 / 0
    )
    assert message in error_of(read, start + row * (18_000_000 // len(row)))
