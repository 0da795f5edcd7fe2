"""How often a search finds known groups and correlations, and what it does to the last SSB.

python -m benchmarks.recovery [STOCKS]

Each stock is drawn from a state-space model, with new process errors. It is fitted with the default
groups, with the search's choice from those, and with the true ones.
"""

import sys
from dataclasses import dataclass
from functools import partial

import numpy as np

from benchmarks.made_up import named_model_of, regular_stock
from benchmarks.searches import searched
from caa_cli.analysis.refitting.attempts import attempt
from caa_cli.analysis.refitting.workers import Workers
from caa_cli.analysis.selection.search import Step
from caa_cli.formats.grid import Grid
from caa_cli.models.fitting.fit import Fit
from caa_cli.models.fitting.model_type import Simulated

DEFAULT = {"type": "state-space", "recruitment": "constant"}
TRUE = DEFAULT | {
    "catch": {"sd_groups": [1, "2-6"]},
    "surveys": {
        "survey-0": {"catchability_groups": [1, 2, "3-6"], "correlation": "ar1"},
        "survey-1": {"catchability_groups": [1, "2-6"], "sd_groups": ["1-4", "5-6"]},
    },
}
PARAMETERS = {
    "catch.sd.1": 0.5,
    "catch.sd.2-6": 0.15,
    "survey-0.catchability.1": 0.002,
    "survey-0.catchability.2": 0.006,
    "survey-0.catchability.3-6": 0.01,
    "survey-0.sd": 0.3,
    "survey-0.correlation": 0.6,
    "survey-1.catchability.1": 0.005,
    "survey-1.catchability.2-6": 0.01,
    "survey-1.sd.1-4": 0.25,
    "survey-1.sd.5-6": 0.5,
    "process_sd.1": 0.5,
    "process_sd.2-6": 0.1,
    "f_step_sd": 0.1,
    "f_step_correlation": 0.8,
}


@dataclass(frozen=True)
class Outcome:
    log_errors: dict[str, float]  # of the last SSB, by model
    is_covered: dict[str, bool]
    is_found: dict[str, bool]  # by setting


def drawn(seed: int) -> Simulated:
    stock = regular_stock(years=35, ages=6, surveys=2)
    weight = Grid(np.array([[0.2, 0.6, 1.2, 2, 3, 4]]), None, stock.ages)
    maturity = Grid(np.array([[0, 0.3, 0.8, 1, 1, 1]]), None, stock.ages)
    stock = stock.with_tables({"stock_weight": weight, "maturity": maturity})
    estimator = named_model_of(TRUE).estimator(stock)
    working = {**estimator.fit(None, True).working, **estimator.working_values(PARAMETERS)}
    return estimator.simulate(working, np.random.default_rng(seed), new_process=True)


def outcome_of(seed: int) -> Outcome | None:
    data = drawn(seed)
    default = named_model_of(DEFAULT)
    start, true = attempt(default, data.stock), attempt(named_model_of(TRUE), data.stock)
    if not (
        isinstance(start, Fit) and isinstance(true, Fit) and start.converged and true.converged
    ):
        return None
    chosen = searched(Step("", default, start, is_verified=True)).fit
    true_ssb = data.truth["ssb"].estimate[-1]
    ssbs = {"default": start, "chosen": chosen, "true": true}
    limits = {name: [end[-1] for end in fit.series["ssb"].interval()] for name, fit in ssbs.items()}
    choices = {own.key: own.choice for own in chosen.alternatives}
    return Outcome(
        {name: np.log(fit.series["ssb"].estimate[-1] / true_ssb) for name, fit in ssbs.items()},
        {name: low <= true_ssb <= high for name, (low, high) in limits.items()},
        {
            ".".join(map(str, own.key)): choices.get(own.key) == own.choice
            for own in true.alternatives
        },
    )


def main(count: str = "200") -> None:
    tasks = [partial(outcome_of, seed) for seed in range(int(count))]
    outcomes = [own for own in Workers().map(tasks, "Searching") if own]
    print(f"{len(outcomes)} of {count} stocks converged under the default and the true model")
    for setting in outcomes[0].is_found:
        print(f"  {setting:<42}found in {np.mean([own.is_found[setting] for own in outcomes]):.0%}")
    wholly = np.mean([all(own.is_found.values()) for own in outcomes])
    print(f"  {'all of them':<42}found in {wholly:.0%}")
    for name in outcomes[0].log_errors:
        errors = np.array([own.log_errors[name] for own in outcomes])
        covered = np.mean([own.is_covered[name] for own in outcomes])
        rmse = np.sqrt((errors**2).mean())
        print(
            f"  {name:<10}log SSB: bias {errors.mean():.3f}, RMSE {rmse:.3f}, covered {covered:.1%}"
        )


if __name__ == "__main__":
    main(*sys.argv[1:])
