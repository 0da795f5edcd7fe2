"""What is guessed, unused or unlikely in a stock file is refused or warned of."""

from pathlib import Path

import pytest

from tests.helpers import edited, error_of, load, run, stock_file, with_tables

ROWS = "".join(
    f"{2001 + n},{100 + 17 * n % 23},{70 + 11 * n % 19},{40 + 7 * n % 13},{20 + n}\n"
    for n in range(10)
)
CATCH = "year,1,2,3,4\n" + ROWS
BASE = "biology: {natural_mortality: 0.2}\nmodels: {m: {type: separable}}\n"


def loaded(more="", catch="", table=CATCH, **files):
    return load(f"{BASE}catch: {{numbers: c.csv, {catch}}}\n{more}", c_csv=table, **files)


def with_rows(change, rows):
    lines = [line.split(",") for line in CATCH.splitlines()]
    for row in rows:
        lines[row + 1] = change(lines[row + 1])
    return "".join(",".join(line) + "\n" for line in lines)


ENDS_EARLY = with_rows(lambda row: [*row[:3], str(int(row[3]) + 100), "NA"], range(5))


def test_a_sound_stock_draws_no_warning():
    points = "reference_points: {blim: 1, bpa: 1}"
    forecast = "forecast: {scenarios: {s: {f: [0, 1]}}}"
    assert loaded(f"ages: 1-4+\n{points}\n{forecast}").warnings == ()


@pytest.mark.parametrize(
    "arguments,message",
    [
        ({"catch": "weights: [1, 2, 3, 4]"}, "name it catch.weight"),
        ({"catch": "weight: [1, 2, 3, 4], weights: [1, 2, 3, 4]"}, "name it catch.weight"),
        ({"catch": "weight: [1, 0, 3, 4]"}, "catch_weight is 0 at age 2"),
        (
            {"catch": "total: {2011: 300}"},
            'not used by the model "m" in year 2011, for which there is no catch at age',
        ),
        ({"catch": "total: {2010: 900}"}, "differs from the sum"),
        ({"catch": "effort: {2010: 3}"}, "catch.effort is used by none"),
        ({"catch": "discards_weight: 1"}, "no effect without catch.landed_fraction"),
        ({"catch": "weight: {1990: 1}"}, "has gaps in years 2001-2010"),
        ({"table": with_rows(lambda row: [row[0], *"0000"], [3])}, "catch.closed_years: [2004]"),
        ({"table": ENDS_EARLY}, "no fish above age 3 in years 2001-2005"),
        ({"table": ENDS_EARLY.replace("NA", "0")}, "set ages to 1-3+"),
        (
            {"table": with_rows(lambda row: [*row[:4], str(sum(map(int, row[1:4])))], range(10))},
            "is the sum of its",
        ),
        (
            {"table": CATCH.replace("3,4", "3,4+", 1), "more": "plus_group: false"},
            "fitted as one true age",
        ),
        (
            {"more": "surveys: {s: {index: {file: c.csv, scale: 2}, timing: 0, ages: 2-3}}"},
            "differ only by a factor",
        ),
        (
            {"more": "surveys: {s: {index: {2001: 5}, measures: ssb, timing: 0.5}}"},
            "timing has no effect",
        ),
        (
            {"more": "reference_points: {blim: 9, btrigger: 4}"},
            "blim is 9, which is above btrigger",
        ),
        ({"more": "reference_points: {fmsy: 0.5, fmsy_upper: 0.4}"}, "above fmsy_upper"),
        ({"more": "reference_points: {fpa: 33}"}, "an F is a rate"),
        ({"more": "forecast: {scenarios: {s: {catch: [42,500]}}}"}, "a comma between digits"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_each_doubt_draws_its_warning(arguments, message):
    assert message in " ".join(loaded(**arguments).warnings)


@pytest.mark.parametrize(
    "arguments,message",
    [
        ({"more": "forecast: {scenarios: {s: {f: [0,25]}}}"}, "write 0.25 with a decimal point"),
        ({"catch": "closed_years: 2004"}, "includes year 2004, in which the catch is above 0"),
        ({"catch": "closed_years: 1990"}, "reaches beyond the catch"),
        ({"more": "ages: 1-4+\nplus_group: false"}, "but plus_group is false"),
        ({"more": "encoding: klingon"}, "which is no encoding"),
        ({"more": "surveys: {'catch ': {index: c.csv, timing: 0}}"}, 'called "catch"'),
    ],
)
def test_each_contradiction_is_refused(arguments, message):
    assert message in error_of(loaded, **arguments)


def test_a_plus_group_that_was_younger_is_kept_when_the_ages_are_folded():
    found = loaded("ages: 1-3+", table=ENDS_EARLY)
    assert found.stock.catch[[0, 9], 2].tolist() == [140, 51 + 29]
    assert found.warnings == ()


def test_a_closed_year_needs_no_row():
    stock = loaded(catch="closed_years: 2011").stock
    assert (stock.last_catch_year, stock.catch[-1].tolist()) == (2011, [0, 0, 0, 0])


def test_a_mapping_by_age():
    stock = loaded(catch="weight: {1: 5, 2: 6, 3: 7, 4+: 8}").stock
    assert stock.table("catch_weight")[3].tolist() == [5, 6, 7, 8]


@pytest.mark.parametrize(
    "heading,keys,expected",
    [
        ("2+", "", True),
        ("2", "ages: 1-2+", True),
        ("2+", "plus_group: false", False),
        ("2", "", False),
    ],
)
def test_a_surveys_plus_group_may_be_written_as_one(heading, keys, expected):
    found = loaded(
        f"surveys: {{s: {{index: s.csv, timing: 0, {keys}}}}}",
        s_csv=f"year,1,{heading}\n2001,3,4\n",
    )
    assert found.stock.surveys[0].plus_group == expected


TUNING = "T\n101\n{}\n2001 2002\n1 1 {}\n1 2\n1 4 6\n1 5 3\n"


def test_a_period_over_new_year_needs_its_timing():
    tuning = TUNING.format("A", "0.9 0.1")
    assert "runs from 0.9 to 0.1" in error_of(loaded, "surveys: s.dat", s_dat=tuning)
    timed = loaded("surveys: {A: {index: s.dat, timing: 1}}", s_dat=tuning)
    assert timed.stock.surveys[0].timing == 1


def test_a_code_page_can_be_stated():
    tuning = TUNING.format("Bałtyk", "0 1").encode("cp1250")
    assert "read as Windows-1252" in loaded("surveys: s.dat", s_dat=tuning).warnings[0]
    text = f"encoding: cp1250\nname: Śledź\n{BASE}catch: {{numbers: c.csv}}\nsurveys: s.dat"
    found = load(text.encode("cp1250"))
    assert (found.stock.name, found.stock.surveys[0].name) == ("Śledź", "Bałtyk")
    assert found.warnings == ()
    of_one_file = loaded("surveys: {s: {index: {file: s.dat, fleet: Bałtyk, encoding: cp1250}}}")
    assert of_one_file.stock.surveys


@pytest.mark.parametrize(
    "command", ["check", "fit", "compare", "forecast", "diagnose", "run", "simulate"]
)
def test_every_command_and_report_repeats_the_warnings(stock, command):
    in_grams = with_tables(stock, stock_weight=1000 * stock.table("stock_weight"))
    path = stock_file({"m": {"type": "multiplicative"}}, stock=in_grams)
    options = {"check": [], "run": [], "simulate": ["--replicates", 1]}.get(command, ["--report"])
    assert run(command, path, "--out", "out", *options).output.count("looks like grams") == 1
    for page in (*Path("out").rglob("*.html"), *Path("out").rglob("*.md")):
        assert "looks like grams" in page.read_text(encoding="utf-8")


def test_long_lists_of_zeros_are_left_to_check(stock):
    path = stock_file(stock=stock.with_catch(edited(stock.catch, (slice(0, 10, 2), 0), 0.0)))
    notice = "5 zeros, which a lognormal likelihood leaves out (caa check lists them)"
    assert notice in run("fit", path).stderr
    assert "age 1: years 2000, 2002, 2004, 2006, 2008" in run("check", path).stdout


def test_a_plus_group_that_the_ages_leave_out_draws_no_warning():
    text = "ages: 1-3\nplus_group: false\ncatch: {numbers: c.csv}"
    warnings = load(text, c_csv=CATCH.replace("3,4", "3,4+", 1)).warnings
    assert not any("one true age" in warning for warning in warnings)
