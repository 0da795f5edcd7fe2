"""A working group's own advice: its years, its rule and its basis, against plain loops."""

import json
from pathlib import Path
from xml.etree import ElementTree

import docx
import pytest

import caa_cli
from caa_cli.arrays import rows_of
from caa_cli.formats.grid import Grid
from caa_cli.report.rounding import amount
from caa_cli.report.views.forecast import advice_sentence
from tests.analysis.forecasting import assumed, forecast_of, projected, rows, under
from tests.analysis.plain_projection import PlainForecast, varied_stock
from tests.generated import LAST, MODELS, generated
from tests.helpers import error_of, fit, run

RECRUITS = {"recruitment": 9e4}
POINTS = {"fmsy": 0.25, "btrigger": 4e4, "blim": 2e4}


@pytest.fixture(scope="module")
def fitted():
    return fit(varied_stock())


@pytest.fixture(scope="module")
def plain(fitted):
    return PlainForecast(fitted, 9e4)


def advice_of(tables):
    return {row["scenario"]: row for row in rows_of(tables["advice"])}


def test_without_an_interim_year_the_scenarios_start_after_the_last_catch(fitted, plain):
    scenarios = {"s": {"f": [0.1, 0.4, 0.2]}}
    tables = projected(fitted, interim="none", scenarios=scenarios, **RECRUITS)
    expected = plain.path([0.1, 0.4, 0.2])
    found = [rows(tables)["s", year]["catch"] for year in (2020, 2021, 2022)]
    assert found == pytest.approx([year["catch"] for year in expected])

    row = advice_of(tables)["s"]
    assert (row["year"], row["ssb_year"]) == (2020, 2021)
    assert (row["catch"], row["ssb"]) == pytest.approx((expected[0]["catch"], expected[1]["ssb"]))
    assert "f-interim" not in advice_of(tables)
    assert set(tables["year_classes"]["year"]) == {2020, 2021}
    assert assumed(tables)["F, ages 3-5 (2019)"]["value"] == pytest.approx(plain.status_quo)
    assert assumed(tables)["Catch (2019)"]["value"] == fitted.stock.reported.catch.total_weight[-1]


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("years", [1, 4])
def test_the_first_advice_year_is_what_an_interim_year_of_its_target_would_be(model, years):
    made = generated(model=model, spellings=("fraction", "parts"))
    target = {"f_multiplier": 0.7}
    usual = caa_cli.forecast(made.loaded(forecast={"interim": target}))
    keys = {"interim": "none", "years": years, "scenarios": {"s": target}}
    advice = caa_cli.forecast(made.loaded(forecast=keys)).advice
    assert advice.loc["s", "year"] == LAST + 1
    assert advice.loc["s", "catch"] == pytest.approx(usual.scenarios["catch"].iloc[0])


@pytest.mark.parametrize(
    ("interim", "sentence", "assessment_year"),
    [
        ("none", f"There is no interim year. The advice is for {LAST + 1}.", LAST),
        ({"f": 0.2}, f"The interim year is {LAST + 1}. The advice is for {LAST + 2}.", LAST + 1),
    ],
    ids=["none", "usual"],
)
def test_every_output_says_which_year_is_which(interim, sentence, assessment_year):
    path = generated().written(reference_points=POINTS, forecast={"interim": interim})
    shown = run("forecast", path, "--out", "out", "--report").stdout
    run("export", path, "--to", "sag", "--to", "word", "--out", "out", "--jobs", 1)
    pages = [Path("out/base/forecast", name) for name in ("forecast.md", "report.html")]
    word = docx.Document("out/base/export/advice.docx")
    texts = [shown, *(page.read_text(encoding="utf-8") for page in pages)]
    for text in [*texts, "\n".join(paragraph.text for paragraph in word.paragraphs)]:
        assert f"The last catch is of {LAST}. {sentence}" in text
        assert text.index(sentence) < text.index("Catch scenarios for")
        assert f"catches in {assessment_year + 1} should be" in text

    upload = ElementTree.parse("out/base/export/sag.xml").getroot()
    assert upload.findtext("AssessmentYear") == str(assessment_year)
    as_json = json.loads(run("forecast", path, "--out", "out", "--json").stdout)["forecast"]
    assert as_json["advice_year"] == assessment_year + 1


@pytest.mark.parametrize("interim", [{"f": "status-quo"}, "none"], ids=["usual", "none"])
def test_a_rule_can_read_the_ssb_of_the_year_before(fitted, plain, interim):
    before = fitted.series["ssb"].at(2019)
    if interim != "none":
        before = plain.path([plain.status_quo])[0]["ssb"]
    points = {"fmsy": 0.3, "fmsy_lower": 0.2, "btrigger": 2 * before}
    plan = {"plan": {"f": 0.4, "trigger": 4 * before}}
    keys = {"interim": interim, "rule_ssb": "interim", "scenarios": {"plan": plan}}
    tables = projected(fitted, points, **keys, **RECRUITS)
    advice = advice_of(tables)
    found = [advice[name]["fbar"] for name in ("msy-approach", "fmsy-lower-rule", "plan")]
    assert found == pytest.approx([0.15, 0.1, 0.1])

    year = advice["plan"]["year"]
    this, following = (rows(tables)["plan", own] for own in (year, year + 1))
    assert following["fbar"] == pytest.approx(0.4 * this["ssb"] / (4 * before))


def test_the_ssb_that_a_plan_reads_also_decides_on_its_cap(fitted, plain):
    first, second = plain.path([2.0, 0.05])
    assert second["ssb"] < first["ssb"]
    plan = {"f": 0.05, "trigger": (first["ssb"] + second["ssb"]) / 2, "tac_change": 10}
    keys = {"interim": {"f": 2.0}, "last_tac": 100, **RECRUITS}
    assert under(fitted, {"plan": plan}, rule_ssb="interim", **keys)[1]["catch"] == pytest.approx(
        110
    )
    assert under(fitted, {"plan": plan}, **keys)[1]["catch"] > 200


@pytest.mark.parametrize(
    ("lowest_at", "trigger", "expected"), [(0.5, 1.5, 0.2), (1.2, 2, 0.1), (0.2, 0.9, 0.3)]
)
def test_a_plans_f_rises_in_a_line_from_its_lowest(fitted, plain, lowest_at, trigger, expected):
    ssb = plain.path([plain.status_quo, expected])[1]["ssb"]
    plan = {"f": 0.3, "trigger": trigger * ssb, "lowest_f": 0.1, "lowest_at": "blim"}
    tables = projected(
        fitted, {"blim": lowest_at * ssb}, scenarios={"s": {"plan": plan}}, **RECRUITS
    )
    assert advice_of(tables)["s"]["fbar"] == pytest.approx(expected)


def test_the_rules_on_the_fmsy_range_keep_the_blim_clause(fitted):
    points = {"fmsy": 0.35, "fmsy_lower": 0.25, "fmsy_upper": 0.45, "btrigger": 2e7, "blim": 1e7}
    advice = advice_of(projected(fitted, points))
    names = ("msy-approach", "fmsy-lower-rule", "fmsy-upper-rule")
    assert [advice[name]["catch"] for name in names] == [0, 0, 0]


def test_a_mean_may_take_in_years_after_the_catch(fitted):
    plain = PlainForecast(fitted, 9e4, biology_years=(2019, 2020, 2021))
    found = under(fitted, {"f": 0.2}, biology_years="2019-2021", **RECRUITS)[2]
    expected = plain.path([plain.status_quo, 0.2, 0.2])[2]
    assert (found["catch"], found["ssb"]) == pytest.approx((expected["catch"], expected["ssb"]))
    assert "must lie within 2000-2021" in error_of(projected, fitted, biology_years="2020-2022")


def test_an_open_range_of_years_ends_with_the_catch(fitted):
    assert under(fitted, {"f": 0.2}, biology_years="2017+") == under(fitted, {"f": 0.2})


@pytest.mark.parametrize(("years", "used"), [("2018-2021", [18, 19]), ("2021", [19])])
def test_a_table_that_ends_earlier_gives_the_years_that_it_has(years, used):
    stock = varied_stock()
    m = stock.tables["natural_mortality"].values[:20]
    short = stock.with_tables({"natural_mortality": Grid(m, range(2000, 2020), stock.ages)})
    forecast = forecast_of(fit(short), biology_years=years)
    assert forecast.tables["biology"]["natural_mortality"][-6:] == pytest.approx(
        m[used].mean(axis=0)
    )
    assert "For natural_mortality, with no rows after 2019" in " ".join(forecast.notices)


def test_a_target_can_be_a_multiple_of_a_point(fitted):
    scenarios = {"whole": {"f": "f40%"}, "part": {"f": "f40%", "times": 0.75}}
    advice = advice_of(projected(fitted, scenarios=scenarios))
    assert advice["part"]["fbar"] == pytest.approx(0.75 * advice["whole"]["fbar"])


def test_any_scenario_can_be_the_advice(fitted, plain):
    keys = {"scenarios": {"ours": {"f": 0.11}}, "advice_basis": "ours"}
    forecast = forecast_of(fitted, POINTS, **keys, **RECRUITS)
    catch = amount(plain.path([plain.status_quo, 0.11])[1]["catch"])
    assert f'"ours" is applied, catches in 2021 should be no more than {catch}' in advice_sentence(
        forecast
    )
    assert [name for name, row in advice_of(forecast.tables).items() if row["is_advice"]] == [
        "ours"
    ]
    assert set(forecast.tables["year_classes"]["scenario"]) == {"ours"}


def test_why_the_advice_changed_follows_each_years_own_basis():
    made = generated()
    scenarios = {"low": {"f": 0.1}, "high": {"f": 0.4}}
    old = {"scenarios": scenarios, "advice_basis": "low"}
    run("forecast", made.written(reference_points=POINTS, forecast=old), "--out", "old")
    new = made.loaded(reference_points=POINTS, forecast=old | {"advice_basis": "high"})
    forecast = caa_cli.forecast(new, previous="old")
    catches = forecast.advice["catch"]
    causes = forecast.advice_change["catch"]
    assert causes["previous advice"] == pytest.approx(catches["low"])
    assert causes["target F"] == pytest.approx(catches["high"] - catches["low"])


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"advice_basis": "fmsi"}, 'is no row of the advice table. Did you mean "fmsy"?'),
        ({"advice_basis": "s", "scenarios": {"s": {"risk": 0.05}}}, "cannot be met. A risk needs"),
        ({"interim": "no"}, "Write none, or a target"),
        ({"interim": "none", "scenarios": {"s": {"f": "interim"}}}, "forecast.interim is none"),
        ({"scenarios": {"s": {"ssb": 5, "times": 2}}}, "needs f, catch or landings beside it"),
        ({"scenarios": {"s": {"plan": {"f": 0.1, "trigger": 9, "lowest_f": 0.2}}}}, "at most the"),
        ({"scenarios": {"s": {"plan": {"f": 0.1, "trigger": 9, "lowest_at": 9}}}}, "must be below"),
        ({"scenarios": {"s": {"plan": {"f": 0.1, "trigger": 9, "lowest_at": "bpa"}}}}, "not given"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_be_advised_is_refused(keys, message):
    path = generated().written(reference_points=POINTS, forecast=keys)
    assert message in run("forecast", path, status=2).stderr


def test_an_interim_key_without_a_value_is_not_none():
    path = generated().written(forecast={"interim": "EMPTY"})
    path.write_text(path.read_text(encoding="utf-8").replace('"EMPTY"', "null"), encoding="utf-8")
    assert "forecast.interim has no value. Write none" in run("check", path, status=2).stderr


def test_recruits_that_no_data_have_seen_are_the_same_in_the_upload_and_the_document():
    run("init", "demo")
    path = Path("demo/stock.yaml")
    more = "diagnostics: {peels: 2, jitter_starts: 1}\nices: " + json.dumps(
        generated().file["ices"]
    )
    path.write_text(path.read_text(encoding="utf-8") + more, encoding="utf-8")
    run("export", path, "--to", "sag", "--to", "word", "--out", "out", "--jobs", 1)
    run("diagnose", path, "--only", "retrospective", "--out", "out", "--jobs", 1)

    (folder,) = Path("out").glob("*/export")
    upload = ElementTree.parse(folder / "sag.xml").getroot()
    recruits = float(upload.findall("Fish_Data")[-1].findtext("Recruitment"))
    tables = docx.Document(folder / "advice.docx").tables
    lines = [
        [" ".join(cell.text.split()) for cell in row.cells] for own in tables for row in own.rows
    ]
    assert (
        next(line[1] for line in lines if line[0] == "2025" and "(" in line[1])
        == f"{amount(recruits)} (assumed)"
    )
    assert ["Recruits, age 0 (thousands)", "2025", f"{amount(recruits)} (assumed)"] in lines


@pytest.mark.parametrize(
    "forecast,message",
    [
        ({"advice_basis": "nonsense"}, "forecast.advice_basis"),
        ({"biology_years": "2050-2051"}, "forecast.biology_years"),
        ({"scenarios": {"x": {"f": 3, "times": 10}}}, "makes an F of 30"),
    ],
)
def test_caa_check_warns_of_what_would_stop_the_forecast(forecast, message):
    path = generated().written(forecast=forecast)
    assert message in " ".join(run("check", path).output.split())
    assert message in " ".join(run("forecast", path, status=2).output.split())
