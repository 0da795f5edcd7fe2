"""Divides a study's replicates into batches for the workers."""

from collections.abc import Callable, Iterator
from itertools import islice

import numpy as np

from caa_cli.analysis.refitting.together import FEWEST_TO_REPAY, batch_size
from caa_cli.analysis.refitting.workers import Workers
from caa_cli.analysis.simulation.design import Study, StudyScenario
from caa_cli.analysis.simulation.replicate import Batch, Replicate

FITS_A_BATCH = 40


def batches(study: Study, done: Callable[[int], set[int]], workers: int) -> Iterator[Batch]:
    """Yields batches of the replicates that `done` does not list for their scenario."""
    # Small enough that every worker gets twenty, so that none waits long for the last.
    fair_size = study.data_sets // (20 * workers)
    for number, scenario in enumerate(study.scenarios):
        finished = done(number)
        waiting = (each for each in range(1, scenario.replicates + 1) if each not in finished)
        # Which data sets are fitted together must not depend on the number of workers.
        together = _fitted_together(scenario, study.settings.seed)
        size = together or max(min(FITS_A_BATCH // max(len(scenario.estimators), 1), fair_size), 1)
        while replicates := list(islice(waiting, size)):
            yield Batch(number, scenario, replicates, study.settings, bool(together))


@np.errstate(all="ignore")
def _fitted_together(scenario: StudyScenario, seed: int) -> int | None:
    """Returns how many data sets to fit at once, where that is quicker for any estimator."""
    if scenario.replicates < FEWEST_TO_REPAY:
        return None
    stock = scenario.truth.draw(seed, 1).stock
    sizes = [batch_size(own, stock, scenario.neighbour_for(own)) for own, _ in scenario.estimators]
    return min(filter(None, sizes), default=None)


def locally(work: Iterator[Batch], workers: Workers) -> Iterator[list[Replicate]]:
    if workers.count == 1:
        return (batch() for batch in work)
    return workers.in_parallel(work, ordered=False)
