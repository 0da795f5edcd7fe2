"""Says where an evaluation cannot do what the real assessment and forecast do."""

from collections.abc import Iterator, Mapping

from caa_cli.analysis.evaluation.harvest_rule import HarvestRule
from caa_cli.analysis.evaluation.trial import Trial
from caa_cli.errors import listed
from caa_cli.stock.continuing import goes_on


def notices_on(trial: Trial, rules: Mapping[str, HarvestRule], with_refits: bool) -> Iterator[str]:
    if with_refits:
        yield from _data_that_stop(trial)
    forecast = trial.forecast
    first = trial.years.start
    if trial.settings.method == "f-error":
        if with_msy := [f'"{name}"' for name, rule in rules.items() if rule.blim_to_leave]:
            yield (
                f"The method f-error makes no forecast, so {listed(with_msy)} keeps to its slope "
                "below Blim, and does not close the fishery."
            )
        return
    if forecast.rho_adjust != "none":
        yield "forecast.rho_adjust is not simulated: the rules are tested on unadjusted estimates."
    if forecast.last_tac is None and forecast.interim:
        yield f"Without forecast.last_tac, {first} has no TAC, and the F of {first - 1}."


def _data_that_stop(trial: Trial) -> Iterator[str]:
    stock = trial.fit.stock
    ended = [f'the survey "{own.name}"' for own in stock.surveys if not goes_on(own, stock)]
    ended += ["the tags"] if stock.tags else []
    ended += ["the larvae"] if stock.larvae else []
    if ended:
        yield f"The simulated assessments get no new data from {listed(ended)}."
