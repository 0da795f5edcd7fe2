"""One simulated assessment, for a user to fit and forecast as any other stock."""

from dataclasses import dataclass

import numpy as np

from caa_cli.analysis.evaluation.design import Design
from caa_cli.analysis.evaluation.feedback import FullFeedback
from caa_cli.analysis.evaluation.harvest_rule import HarvestRule
from caa_cli.analysis.evaluation.management import ByQuota
from caa_cli.analysis.evaluation.true_stocks import TrueStocks
from caa_cli.errors import CaaError
from caa_cli.stock.stock import Stock

# What a forecast assumes of the stock, whatever is fished.
_ASSUMPTIONS = {
    "recruitment",
    "replace_recruits",
    "f_random_walk",
    "weights",
    "discard_rate",
    "discard_survival",
    "biology_years",
    "selection_years",
}


@dataclass(frozen=True, eq=False)
class LastAssessment:
    stock: Stock
    forecast: dict[str, object]  # as a stock file has it


@np.errstate(all="ignore")
def last_assessment(design: Design) -> LastAssessment:
    """Returns the first replicate's last refit, under the first rule and truth."""
    trial = design.trial
    if trial.settings.method != "full" or trial.settings.years < 2 or not design.rules:
        raise CaaError(
            "Only full feedback of a rule, over two years or more, has a simulated assessment to "
            "write. Use --method full, without --search."
        )
    rule = next(iter(design.rules.values()))
    stocks = TrueStocks(trial, next(iter(design.truths.values())), range(1, 2))
    feedback = FullFeedback(trial, stocks)
    outcomes = ByQuota(trial, stocks, rule, feedback).run()
    stock = feedback.observer.stock_of(0)
    settings = trial.forecast_in(stock.last_catch_year + 1)
    assumed = settings.model_dump(mode="json", include=_ASSUMPTIONS, exclude_defaults=True)
    return LastAssessment(stock, assumed | _keys_of(rule, float(outcomes["tac"][0, -2])))


def _keys_of(rule: HarvestRule, last_tac: float) -> dict[str, object]:
    """Returns the keys with which a forecast starts as the rule's did."""
    interims = {"none": "none", "tac": {"catch": "last_tac"}, "status-quo": {"f": "status-quo"}}
    return {
        "interim": interims[rule.interim],
        "rule_ssb": "interim" if rule.reduction.reads_year_before else "advice",
        "last_tac": last_tac,
        "draws": 0,
    }
