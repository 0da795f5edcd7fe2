"""Which doubts count, in which order, and where they stand."""

import json
import re
from pathlib import Path

import numpy as np
import pytest

import caa_cli
from caa_cli.analysis.diagnostics.doubt import Doubt, Weight
from caa_cli.analysis.diagnostics.finding import Finding
from caa_cli.analysis.verdict.alike import said_once
from caa_cli.analysis.verdict.weighing import weigh
from tests.generated import LAST, by_year, generated
from tests.helpers import run
from tests.report.reading import POINTS, Read, texts_of


def advised(made, **changes):
    forecast = caa_cli.forecast(made.loaded(reference_points=POINTS, **changes), draws=0)
    return forecast.advice["catch"].iloc[0]


def with_surveys_at_odds(slope=0.25):
    made = generated(model="vpa")
    spring = made.file["surveys"]["spring"]
    index = np.array(list(spring["index"].values()))
    trend = np.exp(slope * np.maximum(np.arange(len(index)) - 9, 0))[:, None]
    noise = np.random.default_rng(3).lognormal(0, 0.1, index.shape)
    made.file["surveys"]["autumn"] = spring | {"index": by_year(index * trend * noise)}
    return made


def doubt_from(source, read):
    return next(doubt for doubt in read.whole.verdict.doubts if doubt.source == source)


def test_a_survey_that_carries_the_advice_is_a_serious_doubt_beside_it():
    made = with_surveys_at_odds()
    read = Read(made)
    changes = {
        name: advised(made, surveys={name: None}) / advised(made) - 1
        for name in ("spring", "autumn")
    }
    name = max(changes, key=lambda own: abs(changes[own]))
    doubt = doubt_from("leave-one-out", read)
    assert doubt.effect == pytest.approx(changes[name], abs=1e-3)
    assert doubt.text.startswith(f'Without the survey "{name}"')
    assert read.whole.verdict.answer == "with care"
    assert doubt.text in texts_of(read.blocks[1])


def test_surveys_that_agree_raise_none():
    verdict = Read(with_surveys_at_odds(slope=0)).whole.verdict
    assert verdict.answer == "yes"
    assert "leave-one-out" not in [doubt.source for doubt in verdict.doubts]


def test_a_retrospective_pattern_is_weighed_by_the_adjusted_advice():
    made = with_surveys_at_odds(slope=0.4)
    made.file["surveys"].pop("spring")
    doubt = doubt_from("retrospective", Read(made))
    adjusted = advised(made, forecast={"rho_adjust": "ssb"})
    assert doubt.effect == pytest.approx(adjusted / advised(made) - 1, abs=1e-6)
    read = Read(made, forecast={"rho_adjust": "ssb"})
    assert doubt_from("retrospective", read).text.endswith("from adjusted numbers.")


def test_doubts_are_in_the_order_of_their_weight_and_then_of_their_effect():
    made = with_surveys_at_odds(slope=0).loaded()
    doubts = [
        Doubt("unmeasured"),
        Doubt("small", effect=0.1),
        Doubt("serious", Weight.SERIOUS, effect=0.3),
        Doubt("none", Weight.NONE, effect=0.2),
        Doubt("gravest", Weight.SERIOUS, effect=-0.6),
    ]
    verdict = weigh(made.model().fit(made.stock), findings={"a": Finding("", doubts=doubts)})
    assert [doubt.text for doubt in verdict.doubts] == ["gravest", "serious", "small", "unmeasured"]


def test_a_serious_doubt_follows_the_headline_in_the_terminal_and_in_markdown():
    path = with_surveys_at_odds().written(reference_points=POINTS)
    verdict = json.loads(run("run", path, "--out", "out", "--json").stdout)["verdict"]
    serious = [doubt for doubt in verdict["doubts"] if doubt["serious"]]

    shown = run("run", path, "--out", "out").output
    markdown = Path("out/base/forecast/forecast.md").read_text(encoding="utf-8")
    start = " ".join(serious[0]["text"].split()[:3])
    for text in (shown, markdown):
        after_the_advice = " ".join(text.split()).partition(f"catches in {LAST + 2} should")[2]
        assert re.search(rf"[Ss]erious doubt.{{0,10}}{start}", after_the_advice[:200])


def test_warnings_that_say_the_same_of_several_things_are_one_line():
    texts = [
        'Survey "a" does not track its cohorts (r = 0.1). Check it.',
        "m.csv:3: natural_mortality is 0 at age 1.",
        'Survey "b 2" does not track its cohorts (r = -0.25). Check it.',
    ]
    assert said_once(texts) == [f'{texts[0]} Likewise "b 2".', texts[1]]
    of_one_table = [texts[1], "m.csv:9: natural_mortality is 0 at age 4."]
    assert said_once(of_one_table) == of_one_table


@pytest.mark.parametrize("basis,answer", [("msy-approach", "yes"), ("big", "with care")])
def test_a_slip_in_a_scenario_is_serious_only_if_that_is_the_advice(basis, answer):
    forecast = {"scenarios": {"big": {"catch": 9e6}}, "advice_basis": basis}
    read = Read(with_surveys_at_odds(slope=0), forecast=forecast)
    assert read.whole.verdict.answer == answer
    assert "forecast.scenarios.big.catch is 9000000" in read.text


def test_a_forecast_that_ran_the_peels_says_what_they_found():
    made = with_surveys_at_odds(slope=0.4)
    path = made.written(surveys={"spring": None}, forecast={"rho_adjust": "ssb"})
    assert "Serious doubt: Mohn's rho is" in run("forecast", path, "--jobs", 1).output
