"""Runs the optimiser to a verified optimum, and judges what it found."""

import math
from dataclasses import dataclass, replace
from typing import Generic, TypeVar

import numpy as np

from caa_cli.arrays import Array
from caa_cli.engine.hessian import hessian_at
from caa_cli.engine.joint import Joint, NoModeError
from caa_cli.engine.known_optimum import KnownOptimum
from caa_cli.engine.laplace import Point, point_at
from caa_cli.engine.optimiser import (
    LEVEL,
    ROUGHEST_MODE,
    P,
    box_step,
    descent,
    followed,
    held_by_bounds,
    positive_definite,
)
from caa_cli.engine.position import Position

P_co = TypeVar("P_co", bound=Position, covariant=True)
ROUNDS = 8
GRADIENT_TOLERANCE = 1e-2
UNVERIFIED_LEVEL = 7e-3
TRUSTED_GAIN = 2e-4  # that of a step of a fiftieth of a standard error
VERIFIED_GAIN = 2e-7  # for a fit whose last point is evaluated anyway
ROUGH_LEVEL = 0.3
GAIN_TOLERANCE = 1e-6
# Curvature below which a direction is undetermined: a standard error above 30 on the working scale.
FLAT = 1e-3
SADDLE = -0.02
# A gradient above this that still grows leads into a cusp, where the states' Hessian is singular.
CUSP = 1e3


@dataclass(frozen=True)
class Solution(Generic[P_co]):
    """An optimum. Masks and matrices run over the layout's parameters."""

    point: P_co
    steps: int
    informed: Array  # some observation or state depends on it
    at_bound: Array
    gradient: Array  # 0 where a bound holds the parameter back
    remaining_gain: float
    covariance: Array  # given the parameters at a bound, and without the flat directions
    flat: Array  # directions, as columns, along which the likelihood does not curve
    falling: Array  # directions along which it curves the wrong way
    missed_curvature: Array  # the Hessian less the information matrix

    @property
    def is_stationary(self) -> bool:
        steepness = np.abs(self.gradient).max(initial=0.0)
        return bool(steepness < GRADIENT_TOLERANCE and self.remaining_gain < 1e-4)

    @property
    def is_near_enough(self) -> bool:
        """Tells whether a refit without intervals can end here."""
        return self.is_stationary and not self.falling.size

    @property
    def is_settled(self) -> bool:
        return self.is_near_enough and self.remaining_gain < GAIN_TOLERANCE


def informed_parameters(joint: Joint) -> Array:
    informed = np.zeros(len(joint.layout.parameters), dtype=bool)
    for kernel in joint.kernels:
        informed[kernel.blocks.parameters] = informed[kernel.variance_parameters] = True
    return informed


def _limits(joint: Joint, start: Array) -> tuple[Array, Array]:
    """Returns the parameters' bounds, which hold at its start any that nothing informs."""
    layout = joint.layout
    informed = informed_parameters(joint)
    theta = np.clip(start[layout.parameters], layout.lower, layout.upper)
    return np.where(informed, layout.lower, theta), np.where(informed, layout.upper, theta)


def _first_point(joint: Joint, start: Array) -> tuple[Point, Array, Array]:
    """Returns the point nearest to `start` within the bounds, and those bounds."""
    lower, upper = _limits(joint, start)
    start = start.copy()
    start[joint.layout.parameters] = np.clip(start[joint.layout.parameters], lower, upper)
    return point_at(joint, start, ROUGHEST_MODE), lower, upper


@np.errstate(all="ignore")
def descend(joint: Joint, start: Array) -> Point:
    """Returns a point near the optimum that lies below `start`, without judging it."""
    return followed(descent(*_first_point(joint, start), level=ROUGH_LEVEL))[0]


@np.errstate(all="ignore")
def descend_from_afar(joint: Joint, start: Array, known: KnownOptimum | None) -> tuple[Point, int]:
    """Descends from a wild start. Returns the last point, and the number of steps.

    If they lead to the `known` optimum, the point has its very parameters. Shorter steps would
    be quicker, but lead back to it so often that they miss better ones.
    """
    first = _first_point(joint, start)
    return followed(descent(*first, level=ROUGH_LEVEL, known=known))


@np.errstate(all="ignore")
def solve_roughly(
    joint: Joint, start: Array, missed_curvature: Array | float = 0.0
) -> Solution[Point]:
    """Returns the optimum as the information matrix alone judges it, whatever that shows."""
    point, lower, upper = _first_point(joint, start)
    rough = descent(
        point,
        lower,
        upper,
        level=UNVERIFIED_LEVEL,
        trusted_gain=TRUSTED_GAIN,
        missed_curvature=missed_curvature,
    )
    point, steps = followed(rough)
    return _judge(point, point.information, steps, lower, upper)


@np.errstate(all="ignore")
def solve(
    joint: Joint, start: Array, verify: bool = True, missed_curvature: Array | float = 0.0
) -> Solution[Point]:
    """Returns the optimum. Raises NoModeError if the likelihood cannot be evaluated at `start`.

    Without `verify`, the information matrix stands in for the Hessian where the optimum looks
    regular. That is quicker, and enough where no intervals are wanted. The `missed_curvature` of a
    neighbouring optimum saves steps.
    """
    if verify:
        point, lower, upper = _first_point(joint, start)
        close = descent(
            point, lower, upper, trusted_gain=VERIFIED_GAIN, missed_curvature=missed_curvature
        )
        return _verified(*followed(close), lower, upper)
    quick = solve_roughly(joint, start, missed_curvature)
    lower, upper = _limits(joint, start)
    if quick.is_near_enough and quick.flat.size:
        quick = _verified(quick.point, quick.steps, lower, upper, among=involved_in(quick.flat))
    return quick if quick.is_near_enough else _verified(quick.point, quick.steps, lower, upper)


@np.errstate(all="ignore")
def solution_at(hessian: Array, joint: Joint, optimum: Array, steps: int) -> Solution[Point]:
    """Returns the solution at an optimum that was found elsewhere, with its true Hessian."""
    return _judge(point_at(joint, optimum), hessian, steps, *_limits(joint, optimum))


def involved_in(directions: Array) -> Array:
    """Tells for each parameter whether it has a part in any of these directions."""
    return np.asarray((directions**2).sum(axis=1) > 0.01)


def _verified(
    point: Point, steps: int, lower: Array, upper: Array, among: Array | None = None
) -> Solution[Point]:
    """Goes on with the true Hessian until that shows an optimum, or shows that there is none.

    A refit takes it only `among` the parameters that seem to have no curvature. It also ends
    sooner, since a ridge can give next to nothing for a hundred steps.
    """
    is_refit = among is not None
    level, trusted_gain = (UNVERIFIED_LEVEL, TRUSTED_GAIN) if is_refit else (LEVEL, 0.0)
    last_steepness = 0.0
    for remaining in reversed(range(ROUNDS)):
        point = _refined(point)
        hessian = hessian_at(point, lower, upper, among=True if among is None else among)
        solution = _judge(point, hessian, steps, lower, upper)
        point = _off_saddle(solution, lower, upper, 10 * max(trusted_gain, GAIN_TOLERANCE))
        if point is solution.point and solution.is_stationary:
            # Nothing is gained along them: a level ridge that bends, as at a singular covariance.
            flat = np.hstack([solution.flat, solution.falling])
            solution = replace(solution, flat=flat, falling=solution.falling[:, :0])
        steepness = np.abs(solution.gradient).max(initial=0.0)
        is_in_cusp = steepness > last_steepness > CUSP
        is_as_steep = math.isclose(steepness, last_steepness, rel_tol=1e-3)
        is_stuck = is_in_cusp or (is_as_steep and steepness > GRADIENT_TOLERANCE)
        is_done = solution.is_near_enough if is_refit else solution.is_settled
        if is_done or is_stuck or not remaining:
            break
        last_steepness = steepness
        point, more = followed(descent(point, lower, upper, hessian, level, trusted_gain))
        steps += more
    return solution


def _refined(point: Point) -> Point:
    try:
        return point.moved(point.theta, 1e-8)
    except NoModeError:
        return point


def _judge(point: Point, hessian: Array, steps: int, lower: Array, upper: Array) -> Solution[Point]:
    return judged(point, informed_parameters(point.joint), hessian, steps, (lower, upper))


def judged(
    point: P, informed: Array, hessian: Array, steps: int, bounds: tuple[Array, Array]
) -> Solution[P]:
    """Says what this curvature shows of a point."""
    lower, upper = bounds
    held = held_by_bounds(point, lower, upper)
    at_bound = informed & ((point.theta <= lower) | (point.theta >= upper))
    moving = np.ix_(~held, ~held)
    matrix = positive_definite(hessian[moving]) + FLAT * np.eye((~held).sum())
    gradient = point.gradient[~held]
    step = box_step(matrix, gradient, (lower - point.theta)[~held], (upper - point.theta)[~held])
    free = informed & ~at_bound
    curvatures, within = np.linalg.eigh(hessian[np.ix_(free, free)])
    directions = np.zeros((len(free), len(curvatures)))
    directions[free] = within
    # Differencing errs in proportion to the largest curvature.
    curved = curvatures > FLAT + 1e-8 * curvatures.max(initial=0.0)
    falling = curvatures < SADDLE - 1e-6 * curvatures.max(initial=0.0)
    return Solution(
        point=point,
        steps=steps,
        informed=informed,
        at_bound=at_bound,
        gradient=np.where(held, 0.0, point.gradient),
        remaining_gain=float(-(gradient @ step + 0.5 * step @ matrix @ step)),
        covariance=(directions[:, curved] / curvatures[curved]) @ directions[:, curved].T,
        flat=directions[:, ~curved & ~falling],
        falling=directions[:, falling],
        missed_curvature=hessian - point.information,
    )


def _off_saddle(solution: Solution[Point], lower: Array, upper: Array, least_gain: float) -> Point:
    point = solution.point
    for length in (0.3, -0.3, 0.05, -0.05, 0.01, -0.01) if solution.falling.size else ():
        theta = np.clip(point.theta + length * solution.falling[:, 0], lower, upper)
        try:
            trial = point.moved(theta)
        except NoModeError:
            continue
        if trial.value < point.value - least_gain:
            return trial
    return point
