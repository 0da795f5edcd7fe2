from pathlib import Path

import numpy as np
import pytest

from caa_cli.formats.table_files import TableFile
from tests.helpers import error_of

HEAD = "Catch\n1 2\n2001 2003\n1 3\n"
CLEAN = HEAD + "1\n10 20 30\n11 21.5 31\n12 22 32\n"
VALUES = [[10, 20, 30], [11, 21.5, 31], [12, 22, 32]]
FLEET = "{}\n2001 2002\n1 1 0.25 0.75\n{}\n{}\n"


def read(text, **options):
    Path("t.dat").write_bytes(text.encode())
    return TableFile(Path("t.dat")).table(**options)


def fleets(*parts, count=101):
    Path("t.dat").write_text(f"Tuning\n{count}\n" + "".join(FLEET.format(*part) for part in parts))
    return TableFile(Path("t.dat")).fleets()


@pytest.mark.parametrize(
    "text",
    [
        CLEAN,
        CLEAN.replace(" ", "\t").replace("\n", "\t\t\n"),
        CLEAN.replace(" ", ","),
        CLEAN.replace(" ", ", "),
        CLEAN.replace(" ", ";").replace(".", ","),
        CLEAN.replace(".", ","),
        CLEAN.replace("\n", "\r\n") + "\x1a",
        CLEAN.replace("\n", "\n\n"),
        CLEAN + "\n2016 revised 2014, new data\nChecked in May\n",
        CLEAN.replace("30\n", "30#note\n# a whole line\n").replace("1 3\n", "1 3 # ages\n"),
        CLEAN.replace("2001 2003", "2001 2003 first and last year"),
        CLEAN.replace("Catch", "2003"),
        CLEAN.replace("Catch", ""),
        HEAD + "1\n10 20 30 9\n11 21.5 31 9\n12 22 32 9\n",
        HEAD + "1\n2001 10 20 30\n2002 11 21.5 31\n2003 12 22 32\n",
        HEAD + "2\n10 20 30\n11 21.5 31\n12 22 32\n",
        HEAD + "1\n1.0E+01 2D1 30.\n11 21.5 31\n12 22 32\n",
    ],
)
def test_every_dialect_reads_as_the_clean_file(text):
    grid = read(text)
    assert (grid.years, grid.ages, grid.values.tolist()) == (range(2001, 2004), range(1, 4), VALUES)


@pytest.mark.parametrize(
    "body,years,ages,values",
    [
        ("2\n.1 .2 .3\n", None, range(1, 4), [[0.1, 0.2, 0.3]]),
        ("3\n0.2\n", None, None, [[0.2]]),
        ("3\n0,2\n", None, None, [[0.2]]),
        ("5\n7\n8\n9\n", range(2001, 2004), None, [[7], [8], [9]]),
    ],
)
def test_format_codes(body, years, ages, values):
    grid = read(HEAD + body)
    assert (grid.years, grid.ages, grid.values.tolist()) == (years, ages, values)


def test_na_and_negative_numbers_are_missing():
    assert np.isnan(read(CLEAN.replace("10 20", "NA -1")).values[0]).tolist() == [True, True, False]


def test_further_columns_are_noticed():
    assert "further columns" in read(HEAD + "2\n1 2 3 4\n").remarks.notices[0]


@pytest.mark.parametrize(
    "text,message",
    [
        (
            CLEAN.replace("12 22 32\n", ""),
            "t.dat:7: the header promises 3 rows (years 2001-2003), but there are 2",
        ),
        (
            CLEAN.replace("11 21.5 31", "11 21.5"),
            "t.dat:7: the row for 2002 has 2 values, but the header promises ages 1-3",
        ),
        (
            CLEAN.replace("21.5", "21 5"),
            "t.dat:7: the row for 2002 has 4 values, but the others have 3",
        ),
        (CLEAN.replace("21.5", "2l.5"), 'before "2l.5", which is no number'),
        (
            CLEAN + "13 23 33\n",
            "t.dat:9: the header promises 3 rows (years 2001-2003), but more numbers follow",
        ),
        (HEAD + "4\n1\n", "t.dat:5: format code 4 is unknown"),
        (
            CLEAN.replace("2001 2003", "1 1000000000"),
            "t.dat:3: years 1 to 1000000000 cannot be right",
        ),
        (CLEAN.replace("1 3\n", "1 99999999\n"), "t.dat:4: ages 1 to 99999999 cannot be right"),
        (CLEAN.replace("21.5", "21,500"), '"21,500" could be 21500.0 or 21.5'),
    ],
)
def test_faults_name_the_line_and_the_cause(text, message):
    assert message in error_of(read, text)


def test_tuning_fleets_are_found_whatever_their_count_and_names():
    rows = "1 5 6\n1 7 8"
    names = ("2nd survey", "Trawl", "Trawl", "1987")
    found = fleets(*((name, "1 2", rows) for name in names), count=666)
    assert list(found) == ["2nd survey", "Trawl", "Trawl-2", "1987"]
    assert found["Trawl"].period == (0.25, 0.75)
    assert "occurs again" in found["Trawl-2"].remarks.notices[0]


@pytest.mark.parametrize(
    "row,expected",
    [
        ("10 50 60", [5, 6]),
        ("-1 -1 -1", [np.nan] * 2),
        ("1 -1 4", [np.nan, 4]),
        ("0 3 4", [np.nan] * 2),
    ],
)
def test_an_index_is_catch_over_effort(row, expected):
    index = fleets(("A", "1 2", f"{row}\n1 7 8"))["A"]
    assert index.values[0] == pytest.approx(expected, nan_ok=True)


@pytest.mark.parametrize("ages", ["-1 -1", "99 99"])
def test_biomass_index(ages):
    grid = fleets(("SSB", ages, "1 5\n1 7"))["SSB"]
    assert (grid.ages, grid.values.tolist()) == (None, [[5], [7]])


def test_a_fleet_must_be_named_where_there_are_several():
    fleets(("North", "1 1", "1 5\n1 7"), ("South", "1 1", "1 6\n1 8"))
    file = TableFile(Path("t.dat"))
    assert "name one of its fleets (North, South)" in error_of(file.table)
    assert 'Did you mean "South"' in error_of(file.table, fleet="Sooth")
    assert file.table(fleet="South").values.tolist() == [[6], [8]]


def test_a_short_fleet_does_not_swallow_the_next():
    assert "there are 1" in error_of(fleets, ("A", "1 2", "1 5 6"), ("B", "1 2", "1 5 6\n1 7 8"))
