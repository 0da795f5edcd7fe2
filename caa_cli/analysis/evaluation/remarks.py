"""Says where an evaluation cannot do what the real assessment and forecast do."""

from collections.abc import Iterator, Mapping

from caa_cli.analysis.assessment.scenario_settings import Scenario
from caa_cli.analysis.evaluation.harvest_rule import HarvestRule
from caa_cli.analysis.evaluation.trial import Trial
from caa_cli.analysis.evaluation.truth import Truth
from caa_cli.errors import CaaError, listed
from caa_cli.stock.continuing import Closures, continued, goes_on, with_closures


def notices_on(
    trial: Trial, rules: Mapping[str, HarvestRule], truths: Mapping[str, Truth], with_refits: bool
) -> Iterator[str]:
    yield from _unlike_the_real_advice(trial)
    yield from _late_factors(trial, truths)
    if with_refits:
        yield from _data_that_stop(trial)
    method = trial.settings.method
    first = trial.years.start
    if trial.first_tac is None and not _all_set_the_first_tac(trial, rules):
        why = (
            "forecast.last_tac is that of the year before"
            if trial.forecast.last_tac
            else "forecast.last_tac is not given"
        )
        yield f"{first} has no TAC, since {why}. It is fished at the F of {first - 1}."
    for name, rule in rules.items():
        if method == "f-error" and rule.blim_to_leave:
            yield (
                f'The method f-error makes no forecast, so "{name}" keeps to its slope below Blim, '
                "and does not close the fishery."
            )
        if method == "short-cut" and rule.interim == "none" and rule.reduction.reads_year_before:
            yield (
                f'In the short cut, "{name}" reads the true SSB of the year before, without error. '
                "Its risk may be too low: check it with full feedback."
            )


def closure_warnings(trial: Trial, rules: Mapping[str, HarvestRule]) -> Iterator[str]:
    """Warns if a rule can close the fishery, and the assessment cannot be fitted after that."""
    if not (closing := [f'"{name}"' for name, rule in rules.items() if rule.can_close]):
        return
    later = continued(trial.stock, trial.years[1], trial.stock.recent_years)
    first_year = Closures(of_all=(trial.years.start,), by_fleet=((),) * len(later.fleets))
    try:
        trial.model.estimator(with_closures(later, first_year))
    except CaaError as error:
        yield (
            f"{listed(closing)} can close the fishery, but the assessment fails after a closed "
            f"year. The TAC of 0 would then stand, and flatter the risk. {error}"
        )


def wide_sd_warnings(truths: Mapping[str, Truth]) -> Iterator[str]:
    for name, truth in truths.items():
        if truth.wide_sds:
            yield (
                f'The truth "{name}" draws {listed(truth.wide_sds)} from a very wide interval, so '
                "some of its stocks will be far noisier than the data suggest. Fix or share that "
                "in its model."
            )


def _unlike_the_real_advice(trial: Trial) -> Iterator[str]:
    forecast = trial.forecast
    if forecast.advice_basis and not trial.settings.rules:
        yield (
            f'The MSY approach is tested, and not the advice basis "{forecast.advice_basis}". '
            "To test that, write it under evaluation.rules."
        )
    if trial.settings.method == "f-error":
        return
    if forecast.rho_adjust != "none":
        yield "forecast.rho_adjust is not simulated: the rules are tested on unadjusted estimates."
    if forecast.interim not in (None, Scenario.model_validate({"f": "status-quo"})):
        yield (
            "The simulated forecasts follow evaluation.interim, and not forecast.interim. "
            "So the first TAC may differ from the real advice."
        )


def _late_factors(trial: Trial, truths: Mapping[str, Truth]) -> Iterator[str]:
    for name, truth in truths.items():
        for key in ("recruitment_factor", "natural_mortality_factor"):
            if late := [year for year in getattr(truth.settings, key) if year > trial.years[-1]]:
                where = trial.at(("evaluation", "truths", name, key))
                yield f"{where} names {min(late)}, but the evaluation ends in {trial.years[-1]}."


def _all_set_the_first_tac(trial: Trial, rules: Mapping[str, HarvestRule]) -> bool:
    is_still_to_set = trial.settings.method != "f-error" and trial.forecast.interim is None
    return is_still_to_set and all(rule.interim == "none" for rule in rules.values())


def _data_that_stop(trial: Trial) -> Iterator[str]:
    stock = trial.fit.stock
    ended = [f'the survey "{own.name}"' for own in stock.surveys if not goes_on(own, stock)]
    ended += ["the tags"] if stock.tags else []
    ended += ["the larvae"] if stock.larvae else []
    if ended:
        yield f"The simulated assessments get no new data from {listed(ended)}."
