"""A scenario of the stock file, in a sentence."""

from collections.abc import Sequence

from caa_cli.analysis.advice.advised_row import STATUS_QUO
from caa_cli.analysis.advice.forecast import Forecast
from caa_cli.analysis.advice.scenarios import MsyRule
from caa_cli.analysis.assessment.agreed_points import point_name
from caa_cli.analysis.assessment.scenario_settings import ManagementPlan, Scenario, Target
from caa_cli.report.quantities import weight_in_words
from caa_cli.report.rounding import ices
from caa_cli.report.words import capitalised

_OWN_WORDS = {
    STATUS_QUO: "the status quo",
    "interim": "that of the interim year",
    "stable": "the same as in the year before",
    "last_tac": "the last TAC",
    "last_advice": "the last advice",
}


def described(scenario: Scenario | MsyRule, forecast: Forecast) -> str:
    if isinstance(scenario, MsyRule):
        return _msy_rule(scenario, forecast)
    has_own_target = getattr(scenario, scenario.kind) is not None
    clauses = [_target(scenario, forecast)] if has_own_target else []
    if scenario.catch_at_most:
        clauses.append(f"the catch is at most {_weights(scenario.catch_at_most, forecast)}")
    for name, own in scenario.fleets.items():
        if own.catch:
            clauses.append(f'the fleet "{name}" catches {_weights(own.catch, forecast)}')
        else:
            times = "" if own.f else " times its status quo"
            clauses.append(f'the F of "{name}" is {_rates(own.f or own.f_multiplier or ())}{times}')
    return f"{capitalised('; '.join(clauses))}."


def _target(scenario: Scenario, forecast: Forecast) -> str:
    targets = scenario.targets
    times = f"{scenario.times:g} times " if scenario.times else ""
    if scenario.plan:
        return _plan(scenario.plan, forecast)
    match scenario.kind:
        case "f":
            return f"F is {times}{_rates(targets)}"
        case "f_multiplier":
            subject = "F" if forecast.fit.population else "effort"
            return f"{subject} is {_rates(targets)} times the status quo"
        case "tac_change":
            return f"the catch is the last TAC {scenario.tac_change:+g}%"
        case "risk":
            return f"the risk that it leaves an SSB below Blim is {100 * float(targets[0]):g}%"
    subjects = {"catch": "the catch is", "landings": "the landings are", "ssb": "the SSB left is"}
    return f"{subjects[scenario.kind]} {times}{_weights(targets, forecast)}"


def _msy_rule(rule: MsyRule, forecast: Forecast) -> str:
    text = (
        f"F is {ices(rule.f)}, and is reduced in proportion if {_ssb_that_is_read(forecast)} is "
        "below MSY Btrigger."
    )
    if forecast.points.blim:
        left = forecast.years.advice + 1
        text += f" It is reduced further, to zero if need be, to leave an SSB of Blim in {left}."
    return text


def _plan(plan: ManagementPlan, forecast: Forecast) -> str:
    lowest = "in proportion"
    if plan.lowest_f or plan.lowest_at:
        lowest = f"in a line to {_rates([plan.lowest_f])} at {_weights([plan.lowest_at], forecast)}"
    text = (
        f"F is {_rates([plan.f])}, and falls {lowest} if {_ssb_that_is_read(forecast)} is below "
        f"{_weights([plan.trigger], forecast)}"
    )
    if plan.tac_change:
        where = "" if plan.caps_below_trigger else "above that, "
        text += "; {}the TAC changes by at most {:+g}% and {:+g}%".format(where, *plan.tac_change)
    return text


def _ssb_that_is_read(forecast: Forecast) -> str:
    reads_year_before = forecast.request.settings.rule_ssb == "interim"
    return f"the SSB in {forecast.years.advice - reads_year_before}"


def _rates(targets: Sequence[Target]) -> str:
    return ", then ".join(_named(own) if isinstance(own, str) else f"{own:g}" for own in targets)


def _weights(targets: Sequence[Target], forecast: Forecast) -> str:
    return ", then ".join(
        _named(own) if isinstance(own, str) else weight_in_words(own, forecast.stock)
        for own in targets
    )


def _named(target: str) -> str:
    return _OWN_WORDS.get(target) or point_name(target)
