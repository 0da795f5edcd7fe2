"""Settings that cannot work are refused before the run starts."""

import pytest

import caa_cli
from caa_cli.analysis.evaluation.batch import Batch
from tests.analysis.evaluation.evaluating import FIRST, loaded, written
from tests.generated import LAST, generated
from tests.helpers import error_of, run


@pytest.fixture(autouse=True)
def nothing_is_run(monkeypatch):
    monkeypatch.setattr(Batch, "__call__", lambda _: pytest.fail("A batch was run."))


def rule(**keys):
    return {"rules": {"own": {"f": 0.3, **keys}}}


def truth(**keys):
    return {"truths": {"own": keys}}


@pytest.mark.parametrize(
    "keys,message",
    [
        (rule(f=None, trigger=1), "evaluation.rules.own needs f"),
        (rule(f="fpa"), "rules.own.f needs fpa"),
        (rule(extends="own"), "goes round in a circle"),
        (rule(extends="other"), "not among the rules"),
        (rule(lowest_f=0.1), "need a trigger"),
        (rule(trigger=100, lowest_at=200), "must be below the trigger"),
        (rule(trigger=100, lowest_f=0.4), "must be at most the f"),
        (
            rule(trigger=900, lowest_at=200)
            | {"search": {"trigger": {"lowest": 100, "highest": 900, "step": 400}}},
            "trigger of the rule and its search, 100",
        ),
        ({"replicates": 100_000, "years": 21}, "too many replicates and years"),
        (rule(below_blim="closed"), "needs just one of"),
        (rule(tac_change=15) | {"method": "f-error"}, "tac_change is about TACs"),
        (rule(interval=2) | {"method": "f-error"}, "interval is about TACs"),
        (truth(model="bsae"), 'Did you mean "base"'),
        (truth(recruitment_factor={FIRST: 0.5}), f"can hold only from {FIRST + 1}"),
        (truth(year_classes=f"2010-{FIRST}"), f"own.year_classes must lie within 2008-{LAST}"),
        (truth(year_classes="2010-2012"), "needs 5 or more"),
        (truth(biology_years=FIRST), "truths.own.biology_years is"),
        ({"periods": {"late": "5-7"}}, "must lie within 1-6"),
        ({"assessment_error": "peels"}, "must be full, retrospective"),
        ({"search": {"rule": "msy"}}, "needs f, trigger or both"),
        ({"method": "short-cut", "assessment_error": "full", "years": 2}, "cannot be calibrated"),
        ({"file": {"reference_points": {"btrigger": None}}}, "lacks btrigger"),
        (rule() | {"file": {"reference_points": {"blim": None}}}, "blim is needed"),
        ({"file": {"catch": {"weight": None}}}, "Give catch.weight"),
        ({"file": {"models": {"base": {"type": "multiplicative"}}}}, "has no population"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_setting_that_cannot_work(keys, message):
    assert message in error_of(lambda: caa_cli.evaluate(loaded(**keys)))


def test_a_truth_of_summed_fleets_cannot_feed_an_assessment_by_fleet():
    stock = generated(spellings=("none", "none"))
    assessment = loaded(stock, {"models": {"summed": {"type": "vpa"}}}, **truth(model="summed"))
    assert "fits the fleets as one" in error_of(caa_cli.evaluate, assessment)


def test_a_truth_cannot_open_a_fleet_that_reports_no_more():
    stock = generated(spellings=("none", "none"), closure="last")
    assessment = loaded(stock, **truth(selection_years=f"{LAST - 3}-{LAST - 1}"))
    assert 'let the fleet "nets" fish again' in error_of(caa_cli.evaluate, assessment)


@pytest.mark.parametrize(
    "options,message",
    [
        (["--rule", "mys"], 'there is no rule "mys"'),
        (["--search"], "evaluation.search is needed"),
        (["--method", "f-error", "--write-stock", "last"], "Only full feedback"),
    ],
)
def test_an_option_that_cannot_work(options, message):
    assert message in run("evaluate", written(), *options, status=2).output


def test_caa_check_finds_a_fault_without_a_fit():
    assert "needs fpa" in run("check", written(**rule(f="fpa"))).output
