"""The likelihood's true Hessian, from differences of its exact gradient."""

import numpy as np

from caa_cli.arrays import Array
from caa_cli.engine.joint import NoModeError
from caa_cli.engine.laplace import Point
from caa_cli.engine.optimiser import held_by_bounds

STEP = 2e-5
# Near a singular covariance the gradient has few exact digits, and a short step sees only rounding.
WIDE_STEP = 1e-3
LARGEST_ASYMMETRY = 5e-3
FAILED_DIFFERENCES = 3  # show that the point lies on a kink, where there is no Hessian


def hessian_at(point: Point, lower: Array, upper: Array, among: Array | bool = True) -> Array:
    """Returns the Hessian `among` some parameters, or all.

    The information matrix stands in for the others, and for any that a bound holds.
    """
    free = np.flatnonzero(among & ~held_by_bounds(point, lower, upper))

    def differences(step: float) -> Array:
        ends = point.theta + step
        steps = np.where((lower <= ends) & (ends <= upper), step, -step)
        return _differences(point, free, steps)

    found = differences(STEP)
    if asymmetry(found) > LARGEST_ASYMMETRY:
        central = (differences(WIDE_STEP) + differences(-WIDE_STEP)) / 2
        if asymmetry(central) < asymmetry(found):
            found = central
    hessian = point.information.copy()
    hessian[np.ix_(free, free)] = np.nan_to_num(found)  # unverified, so not determined
    return np.asarray((hessian + hessian.T) / 2)


def _differences(point: Point, free: Array, steps: Array) -> Array:
    """Returns the differences of the gradient, with NaN in a column that cannot be evaluated."""
    matrix = np.full((len(free), len(free)), np.nan)
    failures = 0
    for column, parameter in enumerate(free):
        theta = point.theta.copy()
        theta[parameter] += steps[parameter]
        try:
            change = point.gradient_nearby(theta) - point.gradient
        except NoModeError:
            failures += 1
            if failures == FAILED_DIFFERENCES:
                break
            continue
        matrix[:, column] = change[free] / steps[parameter]
    return matrix


def asymmetry(matrix: Array) -> float:
    """Returns the differences' error as a share of curvature: a true Hessian is symmetric."""
    scale = np.sqrt(1 + np.abs(matrix.diagonal()))
    return float((np.abs(matrix - matrix.T) / np.outer(scale, scale)).max(initial=0.0))
