"""The true Hessians of many replicates, from differences of their exact gradients."""

from collections.abc import Mapping

import numpy as np

from caa_cli.arrays import Array
from caa_cli.engine.deadline import check_deadline
from caa_cli.engine.hessian import LARGEST_ASYMMETRY, STEP, asymmetry
from caa_cli.engine.optimiser import held_by_bounds
from caa_cli.engine.replicated.marginal import Marginal, ReplicatedLikelihood
from caa_cli.engine.replicated.solving import ReplicatePoint


@np.errstate(all="ignore")
def hessians_at(
    likelihood: ReplicatedLikelihood, points: Mapping[int, ReplicatePoint]
) -> dict[int, Array]:
    """Returns the Hessian at each replicate's point, but for those that rounding has spoilt.

    As in `hessian.py`, the information matrix stands in for any parameter that a bound holds.
    """
    if not points:
        return {}
    layout = likelihood.layout
    replicates = np.array(list(points))
    no_ridge = np.zeros(len(points))
    centre = np.array([point.values for point in points.values()])
    centre[:, layout.states] += likelihood.expanded(replicates, centre, no_ridge).step

    def marginal_at(values: Array) -> Marginal:
        check_deadline()
        return likelihood.marginal(likelihood.expanded(replicates, values, no_ridge))

    at_centre = marginal_at(centre)
    steps = np.where(centre[:, layout.parameters] + STEP <= layout.upper, STEP, -STEP)
    differences = np.empty(at_centre.information.shape)
    for column, parameter in enumerate(layout.parameters):
        step = steps[:, column, None]
        # Over so short a step, the states' mode moves just as it is predicted to.
        moved = centre.copy()
        moved[:, [parameter]] += step
        moved[:, layout.states] += step * at_centre.sensitivity[:, :, column]
        differences[:, :, column] = (marginal_at(moved).gradient - at_centre.gradient) / step

    hessians = {}
    for row, (replicate, point) in enumerate(points.items()):
        free = ~held_by_bounds(point, layout.lower, layout.upper)
        among_free = differences[row][np.ix_(free, free)]
        if asymmetry(among_free) <= LARGEST_ASYMMETRY:
            hessian = at_centre.information[row].copy()
            hessian[np.ix_(free, free)] = among_free
            hessians[replicate] = (hessian + hessian.T) / 2
    return hessians
