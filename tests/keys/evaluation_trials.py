"""A trial for each key of the test of harvest rules."""

from dataclasses import replace

from tests.generated import LAST, YEARS
from tests.keys.trial import Trial

RECENT = f"{LAST - 6}-{LAST - 3}"
QUICK = {"method": "short-cut", "years": 4, "replicates": 3, "assessment_error": {"sd": 0.1}}
FULL = {"method": "full", "years": 2, "replicates": 1}
AXIS = {"lowest": 0.2, "highest": 0.4, "step": 0.2}
TRIGGERS = {"lowest": 5e4, "highest": 7e4, "step": 2e4}
SERIES = {"bias": 0.2, "sd": 0.3, "autocorrelation": 0.8}


def trial(change, given=None, analysis="evaluation", file=None, types=("state-space", "vpa")):
    own = Trial({"evaluation": change}, {"evaluation": QUICK | (given or {})}, (analysis,), types)
    return own.beside(file or {})


def rule_trials():
    def of_rule(change, given=None, **file):
        rules = {
            "other": {"f": 0.3, "interval": 2},
            "own": {"f": 0.3, "trigger": 9e4, **(given or {})},
        }
        return trial({"rules": {"own": change}}, {"rules": rules}, file=file)

    under_blim = {"reference_points": {"blim": 55000}}
    return {
        "extends": of_rule({"extends": "other"}),
        "f": of_rule({"f": 0.4}),
        "trigger": of_rule({"trigger": 8e4}),
        "lowest_f": of_rule({"lowest_f": 0.1}),
        "lowest_at": of_rule({"lowest_at": "blim"}),
        "below_blim.way": of_rule({"below_blim": {"way": "msy"}}, **under_blim),
        "below_blim.share": of_rule({"below_blim": {"share": 0.1}}, **under_blim),
        "below_blim.least_share": of_rule({"below_blim": {"least_share": 0.9}}, **under_blim),
        "tac_change": of_rule({"tac_change": 1}, {"trigger": 1e4}),
        "caps_below_trigger": of_rule({"caps_below_trigger": True}, {"tac_change": 1}),
        "interval": of_rule({"interval": 2}),
        "banking": of_rule({"banking": [-10, 10]}, {"trigger": 1e4}),
        "rule_ssb": of_rule({"rule_ssb": "interim"}),
        "interim": of_rule({"interim": "none"}),
    }


def truth_trials():
    def of_truth(change, own=None, given=None, **options):
        truths = {"other": {"recruitment_factor": 0.5}, "own": {"bootstrap": True, **(own or {})}}
        return trial({"truths": {"own": change}}, {"truths": truths, **(given or {})}, **options)

    changes = {
        "extends": "other",
        "uncertainty": False,
        "curves": ["ricker"],
        "year_classes": f"{YEARS[3]}+",
        "recruitment_lag": 2,
        "autocorrelation": False,
        "biology_years": RECENT,
        "selection_years": RECENT,
        "bootstrap": False,
        "recruitment_errors": "kernel",
        "recruitment_factor": 0.5,
        "natural_mortality_factor": {LAST + 3: 1.2},
        "blim": 60000,
    }
    trials = {key: of_truth({key: value}) for key, value in changes.items()}
    # A VPA has no process error, and its first year's numbers are the survivors.
    trials |= {
        key: of_truth({key: value}, types=("state-space",))
        for key, value in {"start": "survivors", "process_error": 3}.items()
    }
    trials["model"] = of_truth(
        {"model": "other"}, file={"models": {"other": {"type": "separable"}}}
    )
    trials["observation_error"] = of_truth({"observation_error": 2}, given=FULL)
    for key, value in SERIES.items():
        error = {"implementation_error": {"sd": 0.1}}
        trials[f"implementation_error.{key}"] = of_truth(
            {"implementation_error": {key: value}}, error
        )
    return trials


def search_trials():
    rules = {"first": {"f": 0.3}, "second": {"f": 0.3, "interval": 2}}
    given = {"rules": rules, "search": {"f": AXIS, "trigger": TRIGGERS}, "years": 2}
    changes = {"rule": {"rule": "second"}}
    for axis, values in given["search"].items():
        for key, factor in {"lowest": 0.5, "highest": 1.5, "step": 0.5}.items():
            changes[f"{axis}.{key}"] = {axis: {key: values[key] * factor}}
    return {key: trial({"search": own}, given, "search") for key, own in changes.items()}


def all_trials():
    changes = {
        "method": "f-error",
        "years": 3,
        "replicates": 4,
        "seed": 2,
        "periods": {"late": "3-4"},
        "interim": "tac",
        "max_f": 0.1,
    }
    trials = {key: trial({key: value}) for key, value in changes.items()}
    risky = {"replicates": 20, "truths": {"base": {"blim": 42000}}}
    trials["risk_limit"] = trial({"risk_limit": 0.99}, risky, types=("state-space",))
    trials["time_limit"] = trial({"time_limit": 1e-9}, FULL)
    trials["assessment_error.calibration"] = replace(
        trial({"assessment_error": {"sd": None, "calibration": "retrospective"}}),
        words="calibrated",
    )
    for key, value in SERIES.items():
        trials[f"assessment_error.{key}"] = trial({"assessment_error": {key: value}})
        by_f = {"method": "f-error", "advice_error": {"sd": 0.1}}
        trials[f"advice_error.{key}"] = trial({"advice_error": {key: value}}, by_f)
    trials |= {f"rules.NAME.{key}": own for key, own in rule_trials().items()}
    trials |= {f"truths.NAME.{key}": own for key, own in truth_trials().items()}
    trials |= {f"search.{key}": own for key, own in search_trials().items()}
    return {f"evaluation.{key}": [own] for key, own in trials.items()}


TRIALS = all_trials()
