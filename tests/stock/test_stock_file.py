from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from caa_cli.analysis.data_checks.plausibility import data_warnings
from caa_cli.formats.document import read_document
from tests.helpers import drawn, edited, error_of, load, with_survey, with_tables

BASE = """\
name: Þorskur
ages: 1-3
catch:
  numbers: {2001: [10, 20, 30], 2002: [11, 21, 31], 2003: [12, 22, 32], 2004: [13, 23, 33]}
biology:
  natural_mortality: 0.2
"""
SURVEY = (
    "surveys:\n  NO: {index: {2003: [1, 2, 3], 2004: [2, 3, 4], 2005: [3, 4, 5]}, timing: 11/12}\n"
)
WIDE = "year,1,2,3,4\n2001,10,20,30,10\n2002,11,21,0,0\n"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_the_stock_file_in_any_encoding(encoding):
    assert load(BASE.replace("\n", "\r\n").encode(encoding)).stock.name == "Þorskur"


def test_yaml_has_no_traps():
    Path("t.yaml").write_text("NO: [1e-3, 2:6, 08, 1-6, no, on, 1_000, 2001-01-01]")
    values = [0.001, "2:6", 8, "1-6", "no", "on", "1_000", "2001-01-01"]
    assert read_document(Path("t.yaml")).data == {"NO": values}
    stock = load(BASE + SURVEY + "fbar_ages: 2:3").stock
    assert (stock.surveys[0].name, stock.surveys[0].timing) == ("NO", 11 / 12)
    assert stock.fbar_ages == range(2, 4)


def test_windows_paths():
    Path("Gögn").mkdir()
    Path("Gögn/Catch.CSV").write_text(WIDE)
    assert load("catch: {numbers: gögn\\catch.csv}").stock.catch[0, 0] == 10
    assert "backslash inside double quotes" in error_of(load, 'catch: {numbers: "data\\new.csv"}')
    assert "backslash inside double quotes" in error_of(load, 'catch: {numbers: "data\\catch.csv"}')


@pytest.mark.parametrize(
    "text,message",
    [
        (BASE + "\tmaturity: 1", "stock.yaml:7: the line has a tab"),
        (BASE + "ages: 1-2", 'stock.yaml:7: "ages" is also on line 2'),
        (
            BASE + "  maturty: 1",
            'stock.yaml:7: biology.maturty is no key that caa knows here. Did you mean "maturity"?',
        ),
        (BASE + "  maturity: [0, 1.4, 1]", "stock.yaml:7: maturity is 1.4"),
        (BASE + "  maturity: [0, 1]", "biology.maturity has 2 values, but needs 3, for ages 1-3"),
        (BASE + "  maturity: 0,5", "Use a decimal point"),
        (BASE + "  maturity: mat.csv", 'biology.maturity names "mat.csv", which is no file'),
        (
            BASE + SURVEY.replace("11/12", "11"),
            'stock.yaml:8: surveys.NO.timing is "11", but must be a fraction of the year',
        ),
        (BASE + SURVEY.replace(", timing: 11/12", ""), "surveys.NO needs its timing"),
        (
            BASE + "surveys: {s: {index: {2001: 5, 2002: 6}, timing: 0}}",
            "has one value a year. Say what it is",
        ),
        (BASE + "fbar_ages: 2-7", "fbar_ages is 2-7, but the stock has ages 1-3"),
        (
            BASE + "format: 2\nnovelty: 1",
            "format is 2, but this release of caa knows formats up to 1",
        ),
        (BASE + "models: {m: {type: sam}}", 'models.m.type is "sam"'),
        (BASE + "models: {m: {extends: n}, n: {extends: m}}", "goes round in a circle"),
        (BASE + "models: {m: {type: vpa, leave_out: [x]}}", 'names "x", which is no survey'),
        (BASE + "models: {../m: {type: vpa}}", "cannot be the name of a results folder"),
        (BASE + "models: {compare: {type: vpa}}", "cannot be the name of a results folder"),
        (BASE + "models: {m: {type: vpa}, M: {type: vpa}}", "would share a folder on Windows"),
        (
            BASE + "models: {m: {type: state-space, catch: {sd_groups: [1-2, 2-3]}}}",
            "has 2 in two groups",
        ),
        (
            BASE + "source: !!python/object/apply:os.getcwd []",
            "tags (words that start with !) are not allowed",
        ),
        (BASE + "source: " + "[" * 30 + "]" * 30, "nested more than 20 deep"),
        (
            "a0: &a0 [1, 1]\n"
            + "".join(f"a{n}: &a{n} [{f'*a{n - 1}, ' * 9}]\n" for n in range(1, 12)),
            "more than 200000 values",
        ),
        (BASE + "source: " + "[" * 100_000, "stock.yaml:7: "),
        (BASE + "#" * 1_000_001, "larger than the limit of 1 MB"),
        ("", "should hold keys and values"),
    ],
    ids=lambda value: value[-40:],
)
def test_faults_give_file_line_and_remedy(text, message):
    assert message in error_of(load, text)


def test_all_faults_come_at_once():
    text = BASE + (
        "  maturity: gone.csv\n  stock_weight: w.csv\nfbar_age: 2\n"
        "models: {m: {type: vpa, survivor: 1}}"
    )
    problems = error_of(load, text, w_csv="year,1\n2001,x\n").split("\n")
    places = sorted(problem.split(" ")[0] for problem in problems)
    assert places == ["stock.yaml:10:", "stock.yaml:7:", "stock.yaml:9:", "w.csv:2:"]


def test_a_group_with_a_gap_is_refused_where_it_was_written():
    models = (
        "models:\n  a:\n    type: state-space\n    every_survey: {sd_groups: [1, 3]}\n"
        "  b: {extends: a}"
    )
    found = load(BASE + SURVEY + models)
    message = error_of(found.model("b").estimator, found.stock)
    assert "stock.yaml:12: models.a.every_survey.sd_groups leaves out age 2" in message


def test_the_plus_group_sums_numbers_and_averages_by_them():
    text = (
        "ages: 1-3\ncatch: {numbers: c.csv, weight: [1, 2, 3, 7]}\n"
        "surveys: {s: {index: c.csv, timing: 0}}"
    )
    found = load(text, c_csv=WIDE)
    assert found.stock.catch[:, -1].tolist() == [40, 0]
    assert found.stock.surveys[0].index[:, -1].tolist() == [40, 0]
    # The year without a catch takes the usual mix.
    assert found.stock.table("catch_weight")[:, -1].tolist() == [4, 4]
    assert found.stock.surveys[0].plus_group
    assert any("age 4 folded into the plus group" in notice for notice in found.notices)
    dropped = load(text + "\nplus_group: false", c_csv=WIDE)
    assert (dropped.stock.catch[0, -1], dropped.stock.table("catch_weight")[0, -1]) == (30, 3)
    assert any("used without age 4" in notice for notice in dropped.notices)


def test_a_plus_group_with_a_missing_part_is_missing():
    found = load("ages: 1-3\ncatch: {numbers: c.csv}", c_csv=WIDE.replace("0,0", "5,NA"))
    assert np.isnan(found.stock.catch[1, -1])
    assert any("missing there" in warning for warning in found.warnings)


def test_a_survey_may_lead_the_catch_and_biology_follows():
    text = BASE + "  maturity: {2001: 0.1, 2002: 0.2, 2003: 0.3, 2004: 0.7}\n" + SURVEY
    found = load(text.replace("[13, 23, 33]", "[13, 23, 33], 2005: [NA, NA, NA]"))
    assert (found.stock.years[-1], found.stock.last_catch_year) == (2005, 2004)
    assert found.stock.table("maturity")[-1] == pytest.approx(0.4)
    assert any("mean over years 2002-2004" in notice for notice in found.notices)
    cut = load(text + "years: 2002-2004").stock
    assert (cut.years, cut.surveys[0].index[-1, 0]) == (range(2002, 2005), 2)


def test_a_whole_tuning_file_gives_every_fleet():
    tuning = (
        "T\n102\nA\n2001 2002\n1 1 0 0.5\n1 2\n2 4 6\n1 1 1\nB\n2001 2002\n1 1 0 0\n-1 -1\n1 5\n"
        "1 6\n"
    )
    first, second = load(BASE + "surveys: s.dat", s_dat=tuning).stock.surveys
    assert (first.timing, first.index[0].tolist(), second.measures) == (0.25, [2, 3], "ssb")


MODELS = """\
models:
  a:
    type: state-space
    catch: {correlation: irregular-ar1, distance_groups: [1, 2], sd_groups: {1: young, 2-3: old}}
    every_survey: {correlation: ar1, sd_groups: each}
    surveys: {NO: {sd_groups: all}}
"""


def with_models(*lines):
    return load(BASE + SURVEY + MODELS + "".join(f"  {line}\n" for line in lines))


def test_extends_merges_mappings_and_replaces_groups():
    settings = with_models("b: {extends: a, catch: {sd_groups: {1-3: any}}}").model("b").resolved()
    assert settings["catch"]["correlation"] == "irregular-ar1"
    assert settings["catch"]["sd_groups"] == {"1-3": "any"}
    survey = settings["surveys"]["NO"]
    assert (survey["correlation"], survey["sd_groups"]) == ("ar1", "all")


def test_a_pointless_key_is_ignored_if_inherited_and_refused_beside_its_choice():
    found = with_models("b: {extends: a, catch: {correlation: ar1}}", "c: {extends: a, type: vpa}")
    assert "distance_groups" not in found.model("b").standalone()["catch"]
    assert found.model("c").resolved()["surveys"]["NO"]["correlation"] == "ar1"
    beside = "b: {extends: a, catch: {correlation: ar1, distance_groups: each}}"
    expected = "stock.yaml:15: models.b.catch.distance_groups has no effect with correlation: ar1"
    assert expected in error_of(with_models, beside)


def test_sound_data_draw_no_warning(stock):
    assert data_warnings(stock) == []


def test_check_warns_of_what_looks_wrong(stock):
    def warned(changed):
        return " ".join(data_warnings(changed))

    assert "Natural mortality is 0" in warned(with_tables(stock, natural_mortality=0.0))
    in_grams = with_tables(stock, stock_weight=1000 * stock.table("stock_weight"))
    assert "looks like grams" in warned(in_grams)
    with_outlier = stock.with_catch(edited(stock.catch, (7, 2), 1000 * stock.catch[7, 2]))
    assert "in 2007 at age 3" in warned(with_outlier)
    from_age_0 = replace(stock, ages=range(6), surveys=())
    assert "mature at age 0" in warned(with_tables(from_age_0, maturity=0.5))
    noise = drawn({"surveys": {"spring": {"sd": 5, "age_correlation": 0}}}).stock.surveys[0].index
    assert '"spring" does not track its cohorts' in warned(with_survey(stock, index=noise))
