"""A trial for each key of each model type."""

from dataclasses import replace

from tests.generated import LAST, MODELS, YEARS, by_year
from tests.keys.data_trials import LARVAE, fleet_trials
from tests.keys.trial import Trial, noise, stock

ON_THE_MODEL = ("fit", "forecast", "simulation")
EARLY = f"{YEARS[1]}-{YEARS[5]}"
LATE = f"{YEARS[7]}-{YEARS[11]}"
# For each type: a parameter with a value other than its estimate, and another of its kind.
PARAMETERS = {
    "state-space": ("spring.sd", 0.3, "autumn.sd"),
    "vpa": ("spring.sd", 0.3, "autumn.sd"),
    "separable": ("spring.sd", 0.3, "autumn.sd"),
    "sca": ("spring.catchability", 0.02, "autumn.catchability"),
    "multiplicative": ("constant", 0.3, "year_trend"),
}


def setting(given=None, **change):
    return Trial(change, given or {})


def error_trials():
    """The keys of a lognormal fleet."""
    block = {"years": EARLY}
    two_blocks = [block, {"years": LATE}]
    return {
        "sd_groups": setting(sd_groups=[1, "2-5"]),
        "correlation": setting(correlation="ar1"),
        "distance_groups": setting({"correlation": "irregular-ar1"}, distance_groups="all"),
        "extra_sd.years": setting(extra_sd=[block]),
        "extra_sd.ages": setting({"extra_sd": [block]}, extra_sd=[block | {"ages": "2-3"}]),
        "extra_sd.label": setting(
            {"extra_sd": two_blocks}, extra_sd=[each | {"label": "odd"} for each in two_blocks]
        ),
        "variance_link_groups": setting(variance_link_groups="all"),
        "heavy_tails": setting(heavy_tails=0.2),
    }


def survey_trials():
    return error_trials() | {
        "catchability_groups": setting(catchability_groups=[1, "2-5"]),
        "power_groups": setting(power_groups=[1]),
    }


def fishing_trials():
    return {
        "ages": setting(ages="2-5"),
        "age_groups": setting(age_groups=[1, 2, "3-5"]),
        "process": setting(process="separable"),
        "sd_groups": setting(sd_groups=[1, "2-5"]),
        "correlation": setting(correlation="independent"),
        "heavy_tails": setting(heavy_tails=0.2),
    }


def process_trials(table):
    trials = {
        "mean_groups": setting(mean_groups=[1, 2, "3-5"]),
        "plus_group_smoothing": setting(plus_group_smoothing=True),
        "years_ahead": replace(setting(years_ahead=1), bears_on=("fit", "forecast")),
        "sd_groups": setting(sd_groups=[1, "2-5"]),
    }
    if table == "maturity":
        del trials["sd_groups"]
    return {key: trial.beside({"years_ahead": 3}) for key, trial in trials.items()}


def later_rows_trials():
    years = range(YEARS[0], LAST + 4)
    weights = by_year([0.15, 0.5, 1.0, 1.6, 2.3] * noise(7, (len(years), 5)), years)
    given = {"models": {"base": {"biology": {"stock_weight": "process"}}}}
    given["biology"] = {"stock_weight": weights}
    change = {"models": {"base": {"biology": {"later_rows": False}}}}
    trial = Trial(change, given, ("fit", "forecast"), ("state-space",))
    return {"models.state-space.biology.later_rows": [trial]}


def sample_trials():
    return {
        "sd": setting(sd=0.4),
        "sample_size": setting(sample_size=20),
        "selectivity": setting({"selectivity": "groups"}, selectivity="logistic"),
        "selectivity_groups": setting({"selectivity": "groups"}, selectivity_groups=[1, "2-5"]),
    }


def placed(trials, *path, fleets=1):
    """The trials of a section's keys, with that section at this path within the model."""
    prefix = "".join(f"{'NAME' if name in ('autumn', 'nets') else name}." for name in path)
    return {
        prefix + key: replace(trial.under(*path), fleets=fleets) for key, trial in trials.items()
    }


def common_trials(kind):
    name, value, other = PARAMETERS[kind]
    prior = {"priors": {name: {"median": value, "sd": 0.05}}}
    is_direct = kind == "multiplicative"
    on_parameters = {
        "fixed": setting(fixed={name: value}),
        "tied": setting(tied={other: name}),
        "bounds": setting(bounds={name: [value, 2 * value]}),
        "priors.NAME.median": setting(prior, priors={name: {"median": 1.5 * value}}),
        "priors.NAME.sd": setting(prior, priors={name: {"sd": 0.5}}),
        # It moves the optimiser's path, and should move nothing else.
        "start": replace(setting(start={name: 3 * value}), bears_on=("path",)),
    }
    other_type = "separable" if kind == "state-space" else "state-space"
    return {
        key: replace(trial, is_only_told=is_direct, words=key.partition(".")[0])
        for key, trial in on_parameters.items()
    } | {
        "type": setting({"catch": None}, type=other_type),
        "leave_out": replace(setting(leave_out=["autumn"]), words="autumn"),
        "sum_fleets": replace(
            setting(sum_fleets=True), fleets=2, is_only_told=kind not in ("state-space", "sca")
        ),
    }


def lognormal_survey_trials():
    return placed(survey_trials(), "every_survey") | placed(survey_trials(), "surveys", "autumn")


def state_space_trials():
    trials = lognormal_survey_trials() | placed(error_trials(), "catch")
    trials |= placed(fishing_trials(), "fishing_mortality")
    trials |= placed(error_trials(), "fleets", "nets", fleets=2)
    trials |= placed(fishing_trials(), "fleets", "nets", "fishing_mortality", fleets=2)
    for table in ("stock_weight", "catch_weight", "natural_mortality", "maturity"):
        trials |= placed(process_trials(table), "biology", table)
    return trials | {
        "recruitment": setting(recruitment="constant"),
        "recruitment_breaks": setting({"recruitment": "constant"}, recruitment_breaks=YEARS[6]),
        "process_sd_groups": setting(process_sd_groups="all"),
        "process_heavy_tails": setting(process_heavy_tails=0.2),
        "catch.scaled_years": setting(catch={"scaled_years": LAST - 3}),
        "larval_power": setting(larval_power=True),
    }


def vpa_trials():
    two_ages = {"oldest_age_f": {"ages": "2-3"}}
    partly = {"partial_recruitment": {"1": 0.2}}
    return lognormal_survey_trials() | {
        "catch_equation": setting(catch_equation="exact"),
        "survivors": setting(survivors="1-3"),
        "partial_recruitment": setting(**partly),
        "fully_recruited_ages": setting(partly, fully_recruited_ages="2-4"),
        "oldest_age_f.ages": setting(**two_ages),
        "oldest_age_f.weights": setting(two_ages, oldest_age_f={"weights": [1, 3]}),
        "oldest_age_f.method": setting(two_ages, oldest_age_f={"method": "heincke"}),
        "oldest_age_f.ratio": setting(oldest_age_f={"ratio": 1.3}),
        "plus_group_method": setting(plus_group_method="forward"),
    }


def sca_trials():
    of_survey = sample_trials() | {"catchability_step_sd": setting(catchability_step_sd=0.1)}
    of_fleet = sample_trials() | {
        "discards.sd": setting(discards={"sd": 0.4}),
        "discards.sample_size": setting(discards={"sample_size": 20}),
        "f_step_sd": setting(f_step_sd=0.05),
    }
    curve = {"model": "constant", "sd": 0.3}
    first_year = {"near": [5e4, 3e4, 2e4, 1e4, 5e3], "sd": 0.2}
    trials = placed(of_survey, "every_survey") | placed(of_survey, "surveys", "autumn")
    trials |= placed(of_fleet, "catch") | placed(of_fleet, "fleets", "nets", fleets=2)
    trials |= placed({"model": setting(model="constant"), "sd": setting(sd=0.05)}, "catchability")
    trials |= placed(
        {
            "model": setting(curve, model="beverton-holt"),
            "sd": setting(curve, sd=0.1),
            "sum_to_zero": setting(
                curve | {"model": "beverton-holt", "downward_pull": 1}, sum_to_zero=True
            ),
            "downward_pull": setting(curve, downward_pull=1),
        },
        "recruitment",
    )
    trials |= placed(
        {
            "near": setting(first_year, near=[4e4, 2e4, 1e4, 1e4, 5e3]),
            "sd": setting(first_year, sd=0.05),
            "downward_pull": setting(first_year | {"near": "equilibrium"}, downward_pull=1),
        },
        "first_year",
    )
    return trials | {"highest_f": replace(setting(highest_f=0.1), is_only_told=True)}


def separable_trials():
    by_catch = {"stock_update": "catch"}
    estimated_m = {"natural_mortality": "estimate"}
    trials = lognormal_survey_trials() | placed(error_trials(), "catch")
    return trials | {
        "recruitment": setting(recruitment="ricker"),
        "stock_update": setting(**by_catch),
        "catch_equation": setting(by_catch, catch_equation="pope"),
        "catch_from": setting({"process_error": True}, catch_from="end"),
        "process_error": setting(process_error=True),
        "f_deviations": setting(f_deviations=True),
        "method": setting(method="unconstrained"),
        "sd_ratio": setting({"method": "penalized"}, sd_ratio=0.2),
        "natural_mortality": setting(**estimated_m),
        "ar1_on": setting(estimated_m, ar1_on="z"),
        "shared_selection_years": setting({"method": "unconstrained"}, shared_selection_years=5),
    }


def multiplicative_trials():
    return {
        "fleet": setting(fleet="spring"),
        "method": setting(method="catch-ratios"),
        "year_trend": replace(setting(year_trend=0.1), bears_on=("fit",)),
        "offset": setting(offset=100),
        "weight_threshold": setting(weight_threshold=500),
        "mortality_ages": replace(setting(mortality_ages="1-3"), bears_on=("fit",)),
        "future_year_class": replace(setting(future_year_class=0.5), bears_on=("forecast",)),
        "year_classes": replace(setting(year_classes={str(LAST - 1): 1}), bears_on=("forecast",)),
    }


def data_needed(key):
    """What else the stock file must have for a model's key to mean anything."""
    if key == "first_year.downward_pull":
        return {"models": {"base": {"recruitment": {"model": "constant", "sd": 0.5}}}}
    if key == "larval_power":
        return LARVAE
    if key.startswith("catchability."):
        return {"catch": {"effort": by_year(noise(6, len(YEARS), 0.2))}}
    if key.startswith("catch.discards"):
        return {"catch": fleet_trials(stock().fleets["trawl"])["released"].change}
    if key.startswith("fleets.NAME.discards"):
        nets = fleet_trials(stock(2).fleets["nets"])["released"].change
        return {"catch": {"fleets": {"nets": nets}}}
    return {}


def of_the_stock_file(kind, trials):
    found = {}
    for key, trial in (common_trials(kind) | trials).items():
        bears_on = trial.bears_on if len(trial.bears_on) < 3 else ON_THE_MODEL
        own = trial.under("models", "base").beside(
            data_needed(key), bears_on=bears_on, types=(kind,)
        )
        found[f"models.{kind}.{key}"] = [own]

    parent = {"models": {"parent": MODELS[kind] | trials[INHERITED[kind]].change}}
    extends = Trial({"models": {"base": {"extends": "parent"}}}, parent, ("fit",), (kind,))
    return found | {f"models.{kind}.extends": [extends]}


def sd_from_catch_trials(kind):
    tonnes = by_year(stock().tonnes("catch") * noise(11, len(YEARS), 0.05))
    of_the_catch = {"index": tonnes, "measures": "catch", "timing": None}
    only_that = {"surveys": {"spring": None, "autumn": of_the_catch}}
    beside_another = {"surveys": {"autumn": of_the_catch}}
    trials = {
        "every_survey": (only_that, {"every_survey": {"sd_from_catch": True}}),
        "surveys.NAME": (beside_another, {"surveys": {"autumn": {"sd_from_catch": True}}}),
    }
    return {
        f"models.{kind}.{section}.sd_from_catch": [
            Trial(
                {"models": {"base": change}}, given, ("fit",), (kind,), is_only_told=kind == "vpa"
            )
        ]
        for section, (given, change) in trials.items()
    }


INHERITED = {
    "state-space": "recruitment",
    "vpa": "catch_equation",
    "sca": "every_survey.sd",
    "separable": "stock_update",
    "multiplicative": "offset",
}
TRIALS = (
    of_the_stock_file("state-space", state_space_trials())
    | of_the_stock_file("vpa", vpa_trials())
    | of_the_stock_file("sca", sca_trials())
    | of_the_stock_file("separable", separable_trials())
    | of_the_stock_file("multiplicative", multiplicative_trials())
    | later_rows_trials()
    | sd_from_catch_trials("state-space")
    | sd_from_catch_trials("vpa")
    | sd_from_catch_trials("separable")
)
