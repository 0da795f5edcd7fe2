"""Refits along a grid of values, each of which starts where those before it point."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import TypeAlias

from caa_cli.analysis.refitting.attempts import Failure
from caa_cli.analysis.refitting.workers import Workers
from caa_cli.models.fitting.fit import Fit

LONGEST_CHAIN = 4  # so that a long grid can still be shared out
RefitAt: TypeAlias = Callable[[float, Fit], Fit | Failure]  # at a value, from a neighbour


def refits_along(
    values: Sequence[float], refit: RefitAt, fit: Fit, own_value: float, workers: Workers
) -> list[Fit | Failure]:
    """Returns the refit at each value. The chains lead away from the fit, at its `own_value`."""
    below = sorted({value for value in values if value < own_value}, reverse=True)
    above = sorted({value for value in values if value > own_value})
    chains = [[own_value]] if own_value in values else []
    for side in (below, above):
        chains += [side[at : at + LONGEST_CHAIN] for at in range(0, len(side), LONGEST_CHAIN)]
    tasks = [partial(_chain, chain, refit, fit, own_value) for chain in chains]
    by_value = {
        value: own for chain in workers.map(tasks, "Profiling") for value, own in chain.items()
    }
    return [by_value[value] for value in values]


def _chain(
    values: Sequence[float], refit: RefitAt, fit: Fit, own_value: float
) -> dict[float, Fit | Failure]:
    results = {}
    known = [(own_value, fit.working)]
    for value in values:
        result = results[value] = refit(value, replace(fit, working=_carried_on(known, value)))
        if isinstance(result, Fit) and result.converged:
            # Parameters that the data leave free have no trend to follow.
            known = [*(known if result.is_determined else ()), (value, result.working)]
    return results


def _carried_on(
    known: Sequence[tuple[float, Mapping[str, float]]], value: float
) -> Mapping[str, float]:
    """Carries each variable on along the line through the last two fits."""
    last_value, last = known[-1]
    if len(known) == 1:
        return last
    value_before, before = known[-2]
    share = min((value - last_value) / (last_value - value_before), 2.0)
    return {name: own + share * (own - before.get(name, own)) for name, own in last.items()}
