"""A trial for each key of the analyses that follow a fit."""

from dataclasses import replace

from tests.generated import LAST, YEARS
from tests.keys.trial import POPULATION_TYPES, Trial

DRAWS = {"draws": 20}
RECENT = f"{LAST - 6}-{LAST - 3}"
PLAN = {"f": None, "plan": {"f": 0.4, "trigger": 80000}}
CAPPED_PLAN = {"f": None, "plan": {"f": 0.1, "trigger": 80000, "tac_change": 5}}
# A scenario that has no target of its own is refused, so each key takes the place of this one.
SCENARIO = {"f": 0.2}


def scenario_trials():
    def instead(**keys):
        return Trial({"f": None, **keys}, SCENARIO)

    def of_nets(**keys):
        return Trial({"fleets": {"nets": keys}}, SCENARIO, fleets=2, words="fleets")

    def of_plan(given, **keys):
        return Trial({"plan": keys}, given, words="F nor SSB|plan")

    below_the_stock = {"f": None, "plan": {"f": 0.1, "trigger": 1e4}}
    return {
        "f": Trial({"f": 0.3}, SCENARIO, words="F nor SSB"),
        "f_multiplier": instead(f_multiplier=0.3),
        "catch": instead(catch=9000),
        "landings": replace(instead(landings=9000), words="landed_fraction|landings"),
        "ssb": replace(instead(ssb=50000), words="SSB"),
        "tac_change": instead(tac_change=-30),
        "risk": replace(instead(risk=0.05), words="SSB"),
        "plan.f": of_plan(PLAN, f=0.2),
        "plan.trigger": of_plan(PLAN, trigger=120000),
        "plan.lowest_f": of_plan(PLAN, lowest_f=0.1),
        "plan.lowest_at": of_plan(PLAN, lowest_at="blim"),
        "times": Trial({"times": 0.5}, {"f": None, "catch": 9000}),
        "plan.tac_change": of_plan(below_the_stock, tac_change=5),
        "plan.caps_below_trigger": of_plan(CAPPED_PLAN, caps_below_trigger=True),
        "catch_at_most": Trial({"catch_at_most": 3000}, {"f": None, "f_multiplier": 1}),
        "fleets.NAME.f": of_nets(f=0.01),
        "fleets.NAME.f_multiplier": of_nets(f_multiplier=0),
        "fleets.NAME.catch": of_nets(catch=500),
    }


def forecast_trials():
    def trial(given=None, words="", **keys):
        return Trial(keys, given or {}, words=words)

    ladder = {"f_ladder": {"highest": 0.05}}
    trials = {
        "years": trial(years=5),
        "recruitment.geometric_mean": trial(
            recruitment={"geometric_mean": RECENT}, words="recruitment"
        ),
        "recruitment.resample": trial(DRAWS, recruitment={"resample": RECENT}, words="recruitment"),
        "recruitment.number": trial(recruitment={"number": 2e4}, words="recruitment"),
        "recruitment.model": trial(recruitment={"model": True}, words="recruitment"),
        "f_ladder.lowest": trial(ladder, f_ladder={"lowest": 0.02}, words="f_ladder"),
        "f_ladder.highest": trial(ladder, f_ladder={"highest": 0.03}, words="f_ladder"),
        "f_ladder.step": trial(ladder, f_ladder={"step": 0.025}, words="f_ladder"),
        "advice_basis": trial(advice_basis="status-quo"),
        "rule_ssb": trial(rule_ssb="interim"),
        "rho_adjust": trial(rho_adjust="by-age"),
        "replace_recruits": trial(replace_recruits=LAST),
        "f_random_walk": trial(DRAWS, f_random_walk=True),
        "weights": trial(weights="cohort-growth"),
        "discard_rate": trial(discard_rate=0.2),
        "discard_survival": trial(discard_survival=0.4),
        "biology_years": trial(biology_years=RECENT),
        "selection_years": trial(selection_years=RECENT),
        "last_tac": trial(last_tac=12000),
        "last_advice": trial(last_advice=12000),
        "draws": trial(draws=20),
        "seed": trial(DRAWS | {"balanced": False}, seed=2),
        "balanced": trial(DRAWS, balanced=False),
    }
    placed = {key: trial.under("forecast") for key, trial in trials.items()}
    for key, own in scenario_trials().items():
        placed[f"scenarios.NAME.{key}"] = own.under("forecast", "scenarios", "own")
        is_refused = key.startswith(("ssb", "risk", "plan"))
        interim = replace(own, words=f"{own.words}|interim".lstrip("|"), is_only_told=is_refused)
        placed[f"interim.{key}"] = interim.under("forecast", "interim")

    needs = {
        "discard_survival": {"catch": {"landed_fraction": 0.8}},
        "scenarios.NAME.landings": {"catch": {"landed_fraction": 0.8}},
        "interim.landings": {"catch": {"landed_fraction": 0.8}},
        "scenarios.NAME.risk": {"forecast": DRAWS},
    }
    return {
        f"forecast.{key}": [own.beside(needs.get(key, {}), bears_on=("forecast",))]
        for key, own in placed.items()
    }


def point_trials():
    points = {
        "fmsy": 0.2,
        "fmsy_lower": 0.1,
        "fmsy_upper": 0.4,
        "fpa": 0.45,
        "flim": 0.6,
        "btrigger": 70000,
        "bpa": 30000,
        "blim": 25000,
    }
    uploaded = ("fmsy", "fpa", "btrigger", "bpa", "blim")
    return {
        f"reference_points.{name}": [
            Trial(
                {"reference_points": {name: value}},
                bears_on=("forecast", "exports")[: 1 + (name in uploaded)],
                words="reference_points|F nor SSB",
            )
        ]
        for name, value in points.items()
    }


def equilibrium_trials():
    changes = {
        "blim": {"blim": 25000},
        "ssb_sd": {"ssb_sd": 0.3},
        "btrigger": {"btrigger": 45000},
        "curves": {"curves": ["ricker"]},
        "year_classes": {"year_classes": f"{YEARS[3]}+"},
        "recruitment_lag": {"recruitment_lag": 2},
        "autocorrelation": {"autocorrelation": False},
        "biology_years": {"biology_years": RECENT},
        "selection_years": {"selection_years": RECENT},
        "advice_error.sd": {"advice_error": {"sd": 0.4}},
        "advice_error.autocorrelation": {"advice_error": {"autocorrelation": 0.1}},
        "ssb_after_own_f": {"ssb_after_own_f": True},
        "f_step": {"f_step": 0.08},
        "draws": {"draws": 25},
        "seed": {"seed": 2},
    }
    late = {"biology": {"f_before_spawning": 0.5}}
    trials = {
        f"equilibrium.{key}": [Trial({"equilibrium": change}, late, ("reference points",))]
        for key, change in changes.items()
    }
    derived = Trial({"equilibrium": {"use_in_forecast": ["bpa"]}}, bears_on=("forecast", "exports"))
    return trials | {"equilibrium.use_in_forecast": [replace(derived, words="population")]}


def other_trials():
    def diagnostics(**keys):
        return [Trial({"diagnostics": keys}, quick, ("diagnostics",), POPULATION_TYPES)]

    quick = {"diagnostics": {"profile_values": [0.9, 1.1]}}
    models = {
        "other": {"extends": "base", "every_survey": {"catchability_groups": [1, 2, "3-4", 5]}}
    }
    return {
        "diagnostics.peels": diagnostics(peels=2),
        "diagnostics.short_lived": diagnostics(short_lived=True),
        "diagnostics.jitter_starts": diagnostics(jitter_starts=2),
        "diagnostics.bootstrap": diagnostics(bootstrap=2),
        # Random starts may all end at the optimum, whatever the seed.
        "diagnostics.seed": [diagnostics(seed=2)[0].beside({"diagnostics": {"bootstrap": 2}})],
        "diagnostics.profile": [
            replace(diagnostics(profile="spring.sd")[0], types=("state-space", "vpa", "separable")),
            replace(diagnostics(profile="spring.catchability")[0], types=("sca",)),
        ],
        "diagnostics.profile_values": diagnostics(profile_values=[0.8, 1.2]),
        "compare.tests": [
            Trial(
                {"compare": {"tests": [["base", "other"]]}},
                {"models": models},
                ("comparison",),
                ("vpa",),
                words="tested",
                is_only_told=True,
            )
        ],
        "compare.hindcast": [Trial({"compare": {"hindcast": True}}, bears_on=("comparison",))],
        "compare.weights": [
            Trial(
                {"compare": {"weights": {"base": 1, "other": 2}}},
                {"models": models},
                ("comparison",),
                ("state-space", "vpa", "separable"),
            )
        ],
        "selection.keep": [
            Trial({"selection": {"keep": ["spring"]}}, {}, ("selection",), ("vpa",))
        ],
        "selection.gain": [Trial({"selection": {"gain": 100}}, {}, ("selection",), ("vpa",))],
        "previous_results": [Trial({"previous_results": "last-year"}, bears_on=("forecast",))],
    }


def with_a_selection_that_changes(trial):
    """An sca has one selection for all years, unless it is given blocks."""
    blocks = {f"{YEARS[0]}-{LAST - 3}": "logistic", f"{LAST - 2}+": "logistic"}
    in_blocks = {"models": {"base": {"catch": {"selectivity": blocks}}}}
    others = tuple(kind for kind in trial.types if kind != "sca")
    return [replace(trial, types=others), trial.beside(in_blocks, types=("sca",))]


TRIALS = forecast_trials() | point_trials() | equilibrium_trials() | other_trials()
for name in ("forecast.selection_years", "equilibrium.selection_years"):
    TRIALS[name] = with_a_selection_that_changes(*TRIALS[name])
