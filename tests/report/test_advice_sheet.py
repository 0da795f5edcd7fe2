"""What the advice sheet says: one value for one quantity, in a reader's words and units."""

import re
from functools import cache

import numpy as np
import pytest

from caa_cli.models.fitting.fit import Fit
from caa_cli.report.blocks import Warnings
from caa_cli.report.charts.drawing import figure_of
from caa_cli.report.charts.kobe import region_around
from caa_cli.report.charts.shapes import Line, Tag
from tests.analysis.forecasting import assumed
from tests.generated import LAST, MODELS, by_year, generated
from tests.report.reading import POINTS, Read, number, texts_of

INTERNAL = re.compile(
    r"msy-approach|f-zero|mvar|fbar|\bssb\b|\bfmsy\b|btrigger|\bblim\b|status-quo|\bnan\b|None\)"
    r"|\b[a-z]+_[a-z_]+\b(?!\.csv)"
)
WITH_EVERYTHING = {
    "models": {"again": {"extends": "base"}},
    "forecast": {"last_tac": 15000, "last_advice": 14000, "draws": 41},
}


@cache
def sheet(model="state-space"):
    made = generated(model=model, spellings=("fraction", "none"), leading_survey=True)
    return Read(made, **WITH_EVERYTHING)


@pytest.mark.parametrize("model", MODELS)
def test_no_internal_name_shows(model):
    read = sheet(model)
    # A warning or a notice may name a key to change.
    blocks = [block for block in read.blocks if not isinstance(block, Warnings)]
    lines = [text for block in blocks for text in texts_of(block) if "sample_size: " not in text]
    assert [line for line in lines if INTERNAL.search(line)] == []


@pytest.mark.parametrize("model", [model for model in MODELS if model != "multiplicative"])
def test_a_quantity_has_one_value_wherever_it_stands(model):
    read = sheet(model)
    summary = read.rows("Summary of the assessment")
    last = read.rows("The stock in its last year")
    status = read.rows("The stock against")
    assumptions = read.rows("Assumptions")
    for label, row in last.items():
        value = number(row["Estimate (95% interval)"])
        assert number(summary[row["Year"]][label]) == value
        if label in status:
            assert number(status[label][row["Year"]]) == value
        name = re.sub(r" \((tonnes|thousands)\)", "", label)
        if assumed := assumptions.get(f"{name} ({row['Year']})"):
            assert number(assumed["Value"]) == value
    advised = next(iter(read.rows("Catch scenarios for").values()))
    assert f"no more than {advised[f'Catch {LAST + 2}']} tonnes" in read.headline


def unseen():
    """The survey of the interim year misses the youngest age."""
    made = generated(leading_survey=True)
    spring = made.file["surveys"]["spring"]
    index = np.array(list(spring["index"].values()))
    spring["index"] = by_year(index[:, 1:], range(LAST + 2 - len(index), LAST + 2))
    spring["ages"] = "2-5"
    return Read(made, forecast={"recruitment": 12345})


def test_recruits_that_no_data_have_seen_are_the_assumed_ones_everywhere():
    read = unseen()
    estimate = read.whole.fit.series["recruitment"].at(LAST + 1)
    label = "Recruits, age 1 (thousands)"
    assert (
        read.rows("The stock in its last")[label]["Estimate (95% interval)"] == "12 345 (assumed)"
    )
    assert read.rows("Summary of the")[str(LAST + 1)][label] == "12 345 (assumed)"
    assert estimate > 20000
    for name in ("summary", "stock_recruit", "forecast", "retrospective", "leave_one_out"):
        (panel,) = (own for own in read.chart(name).panels if "Recruits" in str(own.title))
        points = [
            point
            for layer in panel.layers
            if hasattr(layer, "y")
            for point in zip(layer.x, layer.y, strict=True)
        ]
        last_x = read.whole.fit.series["ssb"].at(LAST) if name == "stock_recruit" else LAST + 1
        heights = [y for x, y in points if x == last_x and np.isfinite(y)]
        assert heights == pytest.approx([12345] * len(heights)), name


@pytest.mark.parametrize(
    "units,tonnes",
    [
        ({"numbers": "millions", "weight": "kg"}, 1000),
        ({"numbers": "thousands", "weight": "g"}, 0.001),
        ({"numbers": "Thousands", "weight": "lb"}, 0.45359237),
    ],
)
def test_known_units_become_tonnes_and_axes_have_round_ticks(units, tonnes):
    read = Read(generated(), units=units)
    catch = tonnes * read.whole.forecast.advised["catch"]
    written = re.search(r"no more than ([\d .]+) tonnes", read.headline)[1]
    assert number(written) == pytest.approx(catch, rel=0.005)
    blim = read.rows("The stock against")["Blim"]["Reference"]
    assert number(blim) == pytest.approx(tonnes * POINTS["blim"], rel=0.005)

    figure = figure_of(read.chart("summary"))
    (axes,) = (own for own in figure.axes if own.get_title("left").startswith("SSB"))
    unit = {"SSB (tonnes)": 1, "SSB (thousand tonnes)": 1e3, "SSB (million tonnes)": 1e6}
    for tick in axes.get_yticklabels():
        shown = number(tick.get_text())
        assert shown == float(f"{shown:.2g}")
        in_tonnes = shown * unit[axes.get_title("left")]
        assert in_tonnes == pytest.approx(tick.get_position()[1] * tonnes)


def test_units_are_asked_for_by_the_forecast_and_never_guessed():
    read = Read(generated(), units=None)
    assert "(no unit is given)" in read.headline
    assert "units: {numbers: thousands, weight: kg}" in read.whole.forecast.notices[-1]
    assert "tonnes" not in read.text
    own = Read(generated(), units={"numbers": "crates", "weight": "kg"})
    assert own.headline.endswith("crates \u00d7 kg.")


def test_the_status_table_sets_three_years_against_each_point_by_symbol():
    read = sheet()
    rows = read.rows("The stock against")
    names = {"FMSY": "fmsy", "Fpa": "fpa", "MSY Btrigger": "btrigger", "Bpa": "bpa", "Blim": "blim"}
    seen = set()
    for name, key in names.items():
        is_f = key.startswith("f")
        series = read.whole.fit.series["fbar" if is_f else "ssb"]
        expected = {}
        for year in range(LAST - 2, LAST + 1) if is_f else range(LAST - 1, LAST + 2):
            is_above = series.at(year) > POINTS[key]
            symbol = "\u2717" if is_above == is_f else "\u2713"
            expected[str(year)] = f"{symbol} {'above' if is_above else 'below'}"
        cells = rows[name].items()
        assert {year: cell for year, cell in cells if year.isdigit() and cell} == expected
        seen |= {cell[0] for cell in expected.values()}
    assert len(seen) == 2


def test_the_kobe_plot_ends_at_the_last_year_with_both_ssb_and_f():
    read = sheet()
    layers = read.chart("kobe").panels[0].layers
    end = next(own for own in layers if isinstance(own, Tag) and own.text == str(LAST))
    series = read.whole.fit.series
    assert (end.x, end.y) == (series["ssb"].at(LAST), series["fbar"].at(LAST))
    region = next(own for own in layers if isinstance(own, Line) and "95%" in own.label)
    # A joint region reaches 2.45 standard errors, where an interval reaches 2.
    high = series["ssb"].interval()[1][-2]
    reach = np.log(max(region.x) / end.x) / np.log(high / end.x)
    assert reach == pytest.approx(2.4477 / 2, rel=0.002)


def test_a_region_is_the_contour_that_holds_95_percent():
    covariance = np.array([[0.04, -0.03], [-0.03, 0.09]])
    outline = np.log(region_around(200, 0.5, covariance) / [[200], [0.5]])
    distances = np.einsum("in,ij,jn->n", outline, np.linalg.inv(covariance), outline)
    assert 1 - np.exp(-distances / 2) == pytest.approx(0.95, abs=1e-4)


def test_equal_rows_stand_once_with_both_names_and_the_file_keeps_each():
    read = Read(generated(), forecast={"scenarios": {"closed": {"f": 0}}})
    (view,) = read.views("Catch scenarios for")
    assert "F = 0; closed" in [row[0] for row in view.rows]
    assert len({tuple(row[1:]) for row in view.rows}) == len(view.rows)
    assert {"f-zero", "closed"} <= set(read.whole.forecast.tables["advice"]["scenario"])
    assert not {"FMSY", "Blim"} & set(read.rows("Assumptions"))


def test_the_same_catch_with_another_ssb_is_explained():
    scenarios = {"then closed": {"f": [0.1, 0]}, "steady": {"f": 0.1}}
    read = Read(generated(spawning="late"), forecast={"scenarios": scenarios})
    (view,) = read.views("Catch scenarios for")
    (note,) = (note for note in view.notes if "different SSBs" in note and "steady" in note)
    assert f"in {LAST + 3} their F is 0 and 0.100, and fish are caught before they spawn" in note


def test_the_sheet_has_its_bases_and_the_history():
    history = {"tac": {LAST - 1: 9000, LAST: 9500}, "basis": {f"{LAST - 1}+": "A plan"}}
    own = {"working_group": "WG1", "point_basis": {"blim": "The lowest SSB"}, "history": history}
    made = generated()
    read = Read(made, advice_sheet=own, forecast={"last_tac": 9900})
    rows = read.rows("History of the advice")
    assert [row["Agreed TAC (tonnes)"] for row in rows.values()] == ["9 000", "9 500", "9 900", ""]
    assert number(rows[str(LAST)]["Catch (tonnes)"]) == round(made.tonnes("catch")[-1])
    assert rows[str(LAST + 2)]["Advised catch (tonnes)"] in read.headline
    assert rows[str(LAST + 2)]["Basis of the advice"] == "MSY approach"
    assert read.rows("Basis of the assessment")["Working group"]["Basis"] == "WG1"
    assert read.rows("Reference points")["Precautionary approach"] == {
        "Framework": "Precautionary approach",
        "Reference point": "Blim",
        "Value": "25 000 tonnes",
        "Technical basis": "The lowest SSB",
    }


@pytest.mark.parametrize(
    "tac,message",
    [
        ({LAST: 9.5}, "times the reported catch. Give it in tonnes"),
        ({LAST: 9500, LAST + 1: 7000}, f"is 7000 in {LAST + 1}, but forecast.last_tac is 9900"),
    ],
)
def test_a_history_that_cannot_be_right_draws_a_warning(tac, message):
    loaded = generated().loaded(advice_sheet={"history": {"tac": tac}}, forecast={"last_tac": 9900})
    assert message in " ".join(loaded.warnings)


def test_a_history_ends_with_the_advice_year_and_may_have_bases_alone():
    read = Read(generated(), advice_sheet={"history": {"basis": {f"{LAST}+": "A plan"}}})
    assert list(read.rows("History of the advice")) == [str(LAST + ahead) for ahead in range(3)]
    own = {"history": {"tac": {LAST: 9000, LAST + 9: 9000}}, "point_basis": {"flim": "A guess"}}
    read = Read(generated(), advice_sheet=own)
    assert list(read.rows("History of the advice"))[-1] == str(LAST + 2)
    assert f"has year {LAST + 9}, but the sheet takes it only to {LAST + 2}" in read.text
    assert "point_basis.flim is for a point that the stock does not have" in read.text


def test_a_derived_point_has_the_groups_basis_or_else_its_own_rule():
    equilibrium = {"blim": "lowest-ssb", "draws": 20, "use_in_forecast": ["blim", "bpa"]}
    equilibrium |= {"curves": ["segmented-at-blim"], "f_step": 0.1}
    keys = {"reference_points": {}, "advice_sheet": {"point_basis": {"bpa": "Ours"}}}
    read = Read(generated(), equilibrium=equilibrium, **keys)
    bases = {row[1]: row[-1] for row in read.views("Reference points")[0].rows}
    assert bases["Bpa"] == "Ours"
    assert "The lowest SSB" in bases["Blim"]
    assert assumed(read.whole.forecast.tables)["blim"]["source"] == bases["Blim"]


def test_both_status_sentences_are_of_the_same_years():
    read = Read(generated(model="vpa"), forecast={"rho_adjust": "ssb"})
    sentences = [line for line in read.text.splitlines() if "spawning-stock size in" in line]
    assert [re.findall(r"\d{4}", line) for line in sentences] == [[str(LAST)] * 2] * 2


def test_the_basis_says_that_a_cap_set_the_advice_and_how_high_its_f_is():
    plan = {"plan": {"f": 0.1, "trigger": 1e4, "tac_change": [-10, 10]}}
    forecast = {"scenarios": {"ours": plan}, "advice_basis": "ours", "last_tac": 40000}
    read = Read(generated(), forecast=forecast)
    (basis,) = next(
        own for own in read.report.sections if own.title == "Basis of the advice"
    ).blocks
    assert "held at its cap" in basis
    assert basis.endswith("which is above Fpa.")


def test_a_rules_ssb_that_is_not_the_estimate_is_explained():
    read = Read(generated(), forecast={"interim": "none", "rule_ssb": "interim", "draws": 40})
    estimate = read.rows("The stock against")["SSB (tonnes)"][str(LAST)]
    (note,) = read.views("Assumptions")[0].notes
    assert f"the SSB in {LAST} as {estimate}. The value here is the median of the draws" in note


def test_a_fit_that_did_not_converge_gets_no_status(monkeypatch):
    monkeypatch.setattr(Fit, "converged", False)
    read = Read(generated(model="vpa"))
    assert read.blocks[0].title.startswith("The fit did not converge")
    assert not re.search("\u2713|spawning-stock size in|F against SSB|no more than", read.text)
