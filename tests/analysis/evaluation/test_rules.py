"""The yearly cycle without noise, against a projection in plain loops."""

from functools import cache

import numpy as np
import pytest
from scipy.optimize import brentq

import caa_cli
from tests.analysis.evaluation.evaluating import (
    FIRST,
    NO_NOISE,
    POINTS,
    by_replicate,
    evaluated,
    loaded,
    usual_stock,
)
from tests.generated import LAST, YEARS, generated

COUNT = 10
BIAS = 0.15
BLIM = POINTS["blim"]
# Recruitment fails, and then returns, so that the stock passes the trigger and Blim both ways.
FACTORS = {FIRST + 1: 0.08, FIRST + 5: 1.5}
PLAN = {"f": 0.45, "trigger": 45000}
RULES = {
    "constant": {"f": 0.35},
    "slope": PLAN,
    "lowest": PLAN | {"lowest_f": 0.1, "lowest_at": 30000},
    "share": PLAN | {"below_blim": {"share": 0.25}},
    "least": PLAN | {"below_blim": {"least_share": 0.7}},
    "msy": PLAN | {"below_blim": "msy"},
    "capped": PLAN | {"trigger": 30000, "tac_change": [-5, 12]},
    "always-capped": PLAN | {"tac_change": [-25, 20], "caps_below_trigger": True},
    "banking": PLAN | {"banking": [-10, 10, 0]},
    "biennial": PLAN | {"interval": 2},
    "year-before": PLAN | {"rule_ssb": "interim"},
    "takes-tac": PLAN | {"interim": "tac"},
    "in-year": PLAN | {"interim": "none"},
}
TRUTHS = {
    "base": NO_NOISE | {"recruitment_factor": FACTORS},
    "harsh": {
        "extends": "base",
        "natural_mortality_factor": {FIRST + 2: 1.3},
        "implementation_error": {"bias": 0.3},
    },
}
MAX_F = 0.7


class ByHand:
    """A stock that spawns on 1 January, with one fleet and a plus group."""

    def __init__(self):
        stock = usual_stock()
        fit = caa_cli.fit(loaded())
        self.n = dict(zip(fit.numbers.index, fit.numbers.to_numpy(), strict=True))
        self.f = dict(zip(YEARS, fit.fishing_mortality.to_numpy(), strict=False))
        spawner = stock.biology["stock_weight"] * stock.biology["maturity"]
        tables = (
            stock.biology["natural_mortality"],
            stock.biology["stock_weight"],
            stock.biology["maturity"],
            stock.fleets["trawl"].landings_weight,
        )
        self.past = np.stack(tables, axis=1)
        ssb = np.array([self.n[year] @ own for year, own in zip(YEARS, spawner, strict=True)])
        recruits = np.array([self.n[year][0] for year in YEARS[1:]])
        self.slope = np.exp(np.log(recruits / np.minimum(ssb[:-1], BLIM)).mean())

    def run(self, rule, harsh):
        n, f = dict(self.n), dict(self.f)
        selection = f[LAST] / f[LAST][:4].mean()
        tac, borrowed, is_below = 15000, 0.0, False
        rows = []
        for year in range(FIRST, FIRST + COUNT + 1):
            true = self.past[-1] * [[1.3 if harsh and year >= FIRST + 2 else 1], [1], [1], [1]]
            if rule.get("interim") == "none" and year > FIRST:
                tac, is_below = self.advice(rule, year, n, f, tac)
            turns = rule.get("banking", [0])
            lent = (
                0
                if is_below or year == FIRST
                else tac * turns[(year - FIRST - 1) % len(turns)] / 100
            )
            wanted = max(tac + lent - borrowed, 0) * np.exp(0.3 * (harsh and year > FIRST))
            borrowed = lent
            f[year] = selection * level_for(wanted, n[year], selection, true, MAX_F)
            rows.append([ssb_of(n[year], true), catch_of(n[year], f[year], true), tac])
            factor = 0.08 if year + 1 < FIRST + 5 else 1.5
            recruits = factor * self.slope * min(ssb_of(n[year], true), BLIM)
            n[year + 1] = survivors(n[year], f[year], true, recruits)
            if rule.get("interim") != "none":
                new_tac, is_below = self.advice(rule, year, n, f, tac)
                tac = tac if (year - FIRST) % rule.get("interval", 1) else new_tac
        return np.array(rows).T

    def advice(self, rule, year, n, f, last_tac):
        recent = np.mean([self.past[min(own, LAST) - YEARS[0]] for own in range(year - 3, year)], 0)
        first = recent if year == FIRST else self.past[-1]
        fished = [f[own] for own in range(YEARS[0], year) if f[own].any()][-3:]
        selection = np.mean(fished, axis=0) / np.mean(fished, axis=0)[:4].mean()
        recruits = np.exp(np.mean([np.log(n[own][0]) for own in range(year - 10, year)]))
        seen = n[year] * np.exp(BIAS * (year > FIRST))
        if rule.get("interim") == "none":
            start, tables = seen, first
        else:
            level = f[year - 1][:4].mean()
            if rule.get("interim") == "tac":
                level = level_for(last_tac, seen, selection, first, 5)
            start, tables = survivors(seen, level * selection, first, recruits), recent
        ssb = ssb_of(seen, first) if rule.get("rule_ssb") else ssb_of(start, tables)
        level = f_of(rule, ssb)
        if rule.get("below_blim") == "msy":

            def left(level):
                return ssb_of(survivors(start, level * selection, tables, recruits), recent) - BLIM

            if left(level) < 0:
                level = brentq(left, 0, level) if left(0) > 0 else 0.0
        tac = catch_of(start, level * selection, tables)
        is_below = ssb < rule.get("trigger", 0)
        if "tac_change" in rule and (rule.get("caps_below_trigger") or not is_below):
            tac = np.clip(tac, *(last_tac * (1 + np.array(rule["tac_change"]) / 100)))
        return tac, is_below


def f_of(rule, ssb):
    target, lowest = rule["f"], rule.get("lowest_f", 0)
    if "trigger" not in rule:
        return target
    f = np.interp(ssb, [rule.get("lowest_at", 0), rule["trigger"]], [lowest, target])
    below = rule.get("below_blim")
    if ssb >= BLIM or not isinstance(below, dict):
        return f
    return below["share"] * target if "share" in below else max(f, below["least_share"] * target)


def ssb_of(n, tables):
    return (n * tables[1] * tables[2]).sum()


def catch_of(n, f, tables):
    z = f + tables[0]
    return (n * f / z * (1 - np.exp(-z)) * tables[3]).sum()


def survivors(n, f, tables, recruits):
    alive = n * np.exp(-f - tables[0])
    return np.array([recruits, *alive[:-2], alive[-2:].sum()])


def level_for(catch, n, selection, tables, highest):
    def gap(level):
        return catch_of(n, level * selection, tables) - catch

    return highest if gap(highest) < 0 else brentq(gap, 0, highest, xtol=1e-13)


by_hand = cache(ByHand)


@cache
def results():
    errors = {"sd": 0, "bias": BIAS}
    keys = {"years": COUNT, "replicates": 2, "max_f": MAX_F, "assessment_error": errors}
    return evaluated(rules=RULES, truths=TRUTHS, **keys)


@pytest.mark.parametrize("truth", TRUTHS)
@pytest.mark.parametrize("rule", RULES)
def test_a_rule_is_as_by_hand(rule, truth):
    found = [by_replicate(results(), name, rule, truth)[1] for name in ("ssb", "catch", "tac")]
    expected = by_hand().run(RULES[rule], truth == "harsh")
    assert np.array(found) == pytest.approx(expected, rel=1e-6, abs=1e-6)


def test_those_rules_all_differ_and_meet_every_event():
    catches = {tuple(by_replicate(results(), "catch", rule)[0].round()) for rule in RULES}
    assert len(catches) == len(RULES)
    assert results().summary[["closed", "at_max_f", "risk3"]].any().all()


@pytest.mark.parametrize(
    "forecast",
    [
        {"interim": "none"},
        {"rule_ssb": "interim", "discard_rate": 0.2, "recruitment": "model"},
        {"f_random_walk": True, "replace_recruits": LAST, "weights": "cohort-growth"},
    ],
    ids=str,
)
def test_the_first_tac_is_the_forecasts_advice(forecast):
    stock = generated(
        spellings=("parts", "fraction"), spawning="late", weighting="biomass", youngest=0
    )
    assessment = loaded(stock, {"forecast": forecast}, method="short-cut", years=3, replicates=2)
    advice = caa_cli.forecast(assessment).advice.loc["msy-approach", "catch"]
    year = FIRST + (forecast.get("interim") != "none")
    assert caa_cli.evaluate(assessment).years.loc[("base", "msy", year), "tac"] == pytest.approx(
        advice
    )


def test_without_a_last_tac_the_first_year_has_the_last_f():
    truths = {"base": NO_NOISE}
    found = evaluated(file={"forecast": {"last_tac": None}}, truths=truths)
    assert by_replicate(found, "fbar")[:, 0] == pytest.approx(by_hand().f[LAST][:4].mean())
    assert np.isnan(by_replicate(found, "tac")[:, 0]).all()


def test_an_error_in_f_multiplies_the_rules_f_at_the_ssb_that_it_leaves():
    found = evaluated(
        generated(spawning="late", weighting="numbers"),
        method="f-error",
        rules={"plan": {"f": 0.5, "trigger": 1e5, "lowest_f": 0.1}},
        advice_error={"bias": 0.2},
    )
    ssb, fbar = (by_replicate(found, name, "plan")[:, 1:] for name in ("ssb", "fbar"))
    assert fbar == pytest.approx(np.exp(0.2) * (0.1 + 0.4 * ssb / 1e5))


@pytest.mark.parametrize("method", ["full", "short-cut", "f-error"])
def test_a_collapse_is_an_outcome(method):
    found = evaluated(
        method=method,
        replicates=2,
        rules={"ruin": {"f": 5}},
        truths={"base": {"recruitment_factor": 1e-9}},
        max_f=5,
    )
    assert found.summary["risk3"].tolist() == [1, 1]
    assert np.isfinite(by_replicate(found, "catch", "ruin")).all()


@pytest.mark.parametrize("keys", [{"method": "f-error"}, {"interim": "status-quo"}], ids=str)
def test_the_tac_of_the_year_before_is_not_the_first_years_catch(keys):
    found = evaluated(file={"forecast": {"interim": "none"}}, truths={"base": NO_NOISE}, **keys)
    assert by_replicate(found, "fbar")[:, 0] == pytest.approx(by_hand().f[LAST][:4].mean())
    assert f"{FIRST} has no TAC" in " ".join(found.notices)
