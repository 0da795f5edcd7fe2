"""An update against last year's results, and the slips that an update invites."""

import json
from pathlib import Path

import numpy as np
import pytest

import caa_cli
from tests.generated import LAST, YEARS, by_year, generated
from tests.helpers import edited, files_in, read_csv, read_json, run

MADE = generated(leading_survey=True)
POINTS = {"fmsy": 0.25, "btrigger": 4e4, "blim": 2.5e4}
NUMBERS = MADE.fleets["trawl"].numbers
INDEX = np.array(list(MADE.file["surveys"]["spring"]["index"].values()))


def earlier(years=1, **changes):
    """The stock file's keys as they stood some years before."""
    tables = {
        "catch": {"numbers": by_year(NUMBERS[:-years])},
        "surveys": {"spring": {"index": by_year(INDEX[:-years])}},
    }
    return {"reference_points": POINTS} | tables | changes


def updated(before=None, command="forecast", **changes):
    run(command, MADE.written("old.yaml", **(before or earlier())), "--out", "old")
    return caa_cli.forecast(MADE.loaded(**{"reference_points": POINTS} | changes), previous="old")


def advised_before():
    return float(read_csv("old/base/forecast/advice.csv")[0]["catch"])


def test_a_sound_update_draws_no_warning():
    updated()
    forecast = {"last_advice": round(advised_before(), -2), "last_tac": 15000}
    update = updated(forecast=forecast, name="Generated 2022")
    assert update.warnings == []
    assert update.notices == list(MADE.loaded().notices)


@pytest.mark.parametrize(
    "before,message",
    [
        ({"reference_points": POINTS}, f"have the same advice year, {LAST + 2}"),
        (
            earlier(forecast={"interim": "none"}),
            f"advise for {LAST}, and this forecast for {LAST + 2}",
        ),
        (earlier(3), f"their catch ends in {LAST - 3}, 3 years before this one's"),
        (earlier(name="Whiting"), 'are of "Whiting", not of "Generated"'),
        (earlier(fbar_ages="2-4"), "have fbar_ages 2-4, where this stock has 1-4"),
        (earlier(fbar_weighting="numbers"), "have fbar_weighting numbers"),
        (earlier(units={"numbers": "millions"}), "have units millions and kg"),
        (
            earlier(catch={"numbers": by_year(NUMBERS[:-1] / 1000)}),
            "times this fit's catch",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_previous_results_that_are_not_last_years_draw_a_warning(before, message):
    assert message in " ".join(updated(before).warnings)


def test_dropping_the_interim_year_in_an_update_repeats_the_advice_year():
    (warning,) = updated(forecast={"interim": "none"}).warnings
    assert f"have the same advice year, {LAST + 1}. Check forecast.interim" in warning


def test_a_stale_last_advice_draws_a_warning_everywhere():
    updated()
    stale = {"last_advice": 0.9 * advised_before()}
    path = MADE.written(reference_points=POINTS, forecast=stale, previous_results="old")
    shown = run("forecast", path, "--out", "new", "--report", "--json")
    message = f"but the previous results advise {advised_before():.0f} for {LAST + 1}"
    assert message in shown.stderr
    assert message in json.loads(shown.stdout)["warnings"][0]
    for page in ("forecast.md", "report.html"):
        assert message in Path("new/base/forecast", page).read_text(encoding="utf-8")


def test_a_tac_that_is_as_it_was_last_year_is_noted():
    dated = {"last_tac": 15000, "interim": {"catch": 14000}}
    notices = " ".join(updated(earlier(forecast=dated), forecast=dated).notices)
    assert "forecast.last_tac is as it was last year" in notices
    assert "forecast.interim is as it was last year" in notices


def test_a_survey_that_has_lost_its_lead_is_noted():
    update = updated(surveys=earlier()["surveys"])
    assert (
        f'Survey "spring" ends in {LAST}, as it did in the previous results' in update.notices[-1]
    )


def test_the_runs_own_folder_as_the_previous_results_draws_a_warning():
    updated()
    shown = run("forecast", MADE.written(), "--previous", "old", "--out", "old")
    assert "in this run's own folder" in shown.stderr


def test_without_the_msy_approach_the_status_quo_is_explained():
    only_blim = {"reference_points": {"blim": 2.5e4}}
    update = updated(earlier(**only_blim), reference_points=None)
    before = {
        row["scenario"]: float(row["catch"]) for row in read_csv("old/base/forecast/advice.csv")
    }
    change = update.advice_change["catch"]
    assert change["previous advice"] == pytest.approx(before["status-quo"])
    assert change["present advice"] == pytest.approx(update.advice.loc["status-quo", "catch"])
    shares = caa_cli.forecast(MADE.loaded(**only_blim))["year_classes"]
    assert set(shares["scenario"]) == {"status-quo"}
    assert sum(shares["share"]) == pytest.approx(2)


def test_new_and_revised_data_are_listed():
    run("check", MADE.written("old.yaml", **earlier()), "--out", "old")
    revised = {"numbers": by_year(edited(NUMBERS, (4, 2), 0.8 * NUMBERS[4, 2]))}
    changes = updated(catch=revised).data_changes
    assert changes.loc["catch_numbers"].tolist() == [
        "new years and revised",
        str(LAST),
        str(YEARS[4]),
        pytest.approx(-20),
        "",
    ]
    assert changes.loc["survey_spring", ["change", "new_years"]].tolist() == [
        "new years",
        str(LAST + 1),
    ]
    assert changes.loc["maturity", "revised_years"] == ""


def test_a_revised_provisional_row_and_a_survey_that_is_gone_are_listed():
    weights = MADE.biology["stock_weight"]
    provisional = {"stock_weight": by_year(edited(weights, -1, weights[-1] / 1.25))}
    before = earlier(biology=provisional | {"maturity": by_year(MADE.biology["maturity"][:-1])})
    before["surveys"]["old"] = {"index": by_year(INDEX[:9] ** 0.9), "timing": 0.3}
    run("check", MADE.written("old.yaml", **before), "--out", "old")
    changes = updated(before).data_changes
    assert changes.loc["stock_weight"].tolist() == [
        "revised",
        "",
        str(LAST),
        pytest.approx(25),
        str(LAST + 1),
    ]
    assert changes.loc["maturity", ["change", "new_years"]].tolist() == ["new years", str(LAST)]
    assert changes.loc["survey_old", "change"] == "removed"


def test_results_of_version_1_1_are_kept_aside_when_only_the_catch_has_a_new_year():
    run("fit", MADE.written(**earlier()), "--out", "out")
    manifest = read_json("out/manifest.json")
    del manifest["settings"]["last_catch_year"]
    Path("out/manifest.json").write_text(json.dumps(manifest))
    run("fit", MADE.written(surveys=earlier()["surveys"]), "--out", "out")
    assert Path(f"out/data-to-{LAST - 1}/base/summary.csv").exists()


def test_without_last_years_data_the_changed_files_are_listed():
    def with_m(m, keys):
        Path("m.csv").write_text("age,m\n" + "".join(f"{age},{m}\n" for age in MADE.ages))
        return MADE.written(**keys, biology={"natural_mortality": "m.csv"})

    run("forecast", with_m(0.3, earlier()), "--out", "old")
    shown = run("forecast", with_m(0.3, {}), "--previous", "old", "--out", "new").stdout
    changes = {
        row["table"]: row["change"] for row in read_csv("new/base/forecast/data_changes.csv")
    }
    of_files = {"stock.yaml": "changed", "m.csv": "none"}
    assert changes == {"catch": "new years", "spring": "new years", **of_files}
    assert "What changed in the data" in shown


def test_last_years_results_are_kept_aside_and_can_be_compared_with():
    run("forecast", MADE.written(**earlier()), "--out", "out")
    last_years = files_in("out")
    shown = run("check", MADE.written(), "--out", "out")
    aside = Path("out", f"data-to-{LAST - 1}")
    assert f"kept in {aside}" in shown.stderr
    assert files_in(aside) == last_years

    shown = run("forecast", MADE.written(), "--out", "out", "--previous", aside)
    assert "Warning" not in shown.stderr
    assert "kept in" not in shown.stderr
    assert files_in(aside) == last_years


def test_a_last_advice_of_zero_leaves_its_change_empty():
    nothing = {"last_advice": 0, "last_tac": 0, "scenarios": {"s": {"catch": "last_advice"}}}
    advice = caa_cli.forecast(MADE.loaded(forecast=nothing)).advice
    assert advice[["tac_change_percent", "advice_change_percent"]].isna().all(axis=None)
    assert advice.loc[["s", "tac-rollover"], "catch"].tolist() == [0, 0]


@pytest.mark.parametrize(
    "changes,key",
    [
        ({"reference_points": {"blim": 25.0}}, "reference_points.blim is 25,"),
        ({"reference_points": {"btrigger": 4e7}}, "reference_points.btrigger is 4e+07,"),
        ({"equilibrium": {"blim": 25.0}}, "equilibrium.blim"),
        ({"forecast": {"last_tac": 15.0}}, "forecast.last_tac is 15,"),
        ({"forecast": {"interim": {"catch": 1.5e7}}}, "forecast.interim.catch"),
        ({"forecast": {"recruitment": 5e7}}, "forecast.recruitment"),
        ({"forecast": {"scenarios": {"s": {"plan": {"f": 0.2, "trigger": 40}}}}}, "s.plan.trigger"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_value_far_from_the_stocks_scale_draws_a_warning_with_its_unit(changes, key):
    path = MADE.written(**changes)
    for command in ("check", "forecast"):
        (warning,) = json.loads(run(command, path, "--json").stdout)["warnings"]
        assert key in warning
        assert ("in thousands" if "recruit" in key else "in tonnes") in warning


def test_a_lost_digit_is_found_once_there_is_a_fit():
    lowest = min(caa_cli.fit(MADE.loaded())["summary"]["ssb"])
    assert caa_cli.forecast(MADE.loaded(reference_points={"blim": lowest / 10})).warnings
    assert not caa_cli.forecast(MADE.loaded(reference_points={"blim": lowest / 5})).warnings


def test_an_sca_takes_a_new_year_into_its_last_block():
    def model(last):
        blocks = {f"{YEARS[0]}-{YEARS[6]}": "logistic", f"{YEARS[7]}{last}": "logistic"}
        sds = {f"{YEARS[0]}-{YEARS[6]}": 0.2, f"{YEARS[7]}{last}": 0.05}
        return {"base": {"type": "sca", "catch": {"selectivity": blocks, "sd": sds}}}

    closed, open_ended = (
        caa_cli.fit(MADE.loaded(models=model(last))) for last in (f"-{LAST - 1}", "+")
    )
    assert closed["summary"]["ssb"] == pytest.approx(open_ended["summary"]["ssb"])
    assert sum(f"carried on to year {LAST}" in notice for notice in closed.notices) == 2
    assert not any("carried on" in notice for notice in open_ended.notices)


def changes_of(*options, **keys):
    shown = run("check", MADE.written(**keys), "--json", *options)
    return {row["table"]: row for row in json.loads(shown.stdout)["data"]["changes"]}


@pytest.mark.parametrize("command", ["check", "fit"])
def test_check_says_what_is_new_what_was_revised_and_what_lags(command):
    run(command, MADE.written(**earlier()), "--out", "old")
    revised = {"numbers": by_year(edited(NUMBERS, (4, 2), 1.3 * NUMBERS[4, 2]))}
    changes = changes_of("--previous", "old", catch=revised, surveys=earlier()["surveys"])
    catch, survey = (
        ("catch_numbers", "survey_spring") if command == "check" else ("catch", "spring")
    )
    assert (changes[catch]["new_years"], changes[catch]["lacks_years"]) == (str(LAST), "")
    assert changes[catch]["revised_years"] == str(YEARS[4])
    assert changes[catch]["largest_change_percent"] == pytest.approx(30)
    assert (changes[survey]["change"], changes[survey]["lacks_years"]) == ("none", str(LAST + 1))


def test_a_catch_that_was_forgotten_lags_and_a_survey_that_had_ended_does_not():
    ended = {"old": {"index": by_year(INDEX[:9] ** 0.9), "timing": 0.3}}
    before = earlier()
    before["surveys"] |= ended
    run("check", MADE.written(**before), "--out", "out")
    changes = changes_of("--out", "out", catch=before["catch"], surveys=ended)
    assert changes["catch_numbers"]["lacks_years"] == str(LAST)
    assert changes["survey_old"]["lacks_years"] == ""


def test_an_update_in_its_own_folder_is_compared_with_last_year_in_every_run():
    run("run", MADE.written(**earlier()), "--out", "out", "--jobs", 1)
    assert (
        "are kept in" in run("check", MADE.written(catch=earlier()["catch"]), "--out", "out").stderr
    )
    assert changes_of("--out", "out")["survey_spring"]["new_years"] == str(LAST + 1)
    run("run", MADE.written(), "--out", "out", "--jobs", 1)
    assert "What changed in the data" in Path("out/report.html").read_text(encoding="utf-8")


def test_numbers_that_only_a_revised_weight_has_changed_are_said_to_be_raised():
    def with_weight(weight):
        total = by_year(NUMBERS.sum(axis=1))
        catch = {"numbers": by_year(NUMBERS), "weight": weight, "total_weight": total}
        return MADE.written(catch=catch)

    run("check", with_weight(1.0), "--out", "old")
    shown = run("check", with_weight(1.25), "--previous", "old", "--json")
    changes = {row["table"]: row for row in json.loads(shown.stdout)["data"]["changes"]}
    assert changes["catch_numbers"]["largest_change_percent"] == pytest.approx(-20)
    assert "The numbers in catch_numbers are a composition raised" in shown.output


@pytest.mark.parametrize("units,is_shown", [({"numbers": "millions"}, False), (None, True)])
def test_previous_results_in_other_units_are_not_shown_under_this_years(units, is_shown):
    assert ("Why the advice changed" in updated(earlier(units=units))._repr_html_()) == is_shown
