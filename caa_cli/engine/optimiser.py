"""The outer problem: a trust-region method within bounds.

Its model of the Hessian is the information matrix, corrected by the gradient's last few changes.
"""

import math
from collections import deque
from collections.abc import Generator, Iterable
from dataclasses import dataclass
from typing import Generic, TypeAlias, TypeVar

import numpy as np

from caa_cli.arrays import Array
from caa_cli.engine.joint import NoModeError
from caa_cli.engine.known_optimum import KnownOptimum
from caa_cli.engine.laplace import INNER_TOLERANCE, Point
from caa_cli.engine.position import Position

P = TypeVar("P", bound=Position)
ITERATIONS = 60  # after which the true Hessian is worth its cost
SMALLEST_GAIN = 1e-10
LEVEL = 1e-3
NOISE = 1e-7  # of the negative log-likelihood, where a variance is near zero
LARGEST_RADIUS = 2.0
MEMORY = 20
SECANT_BELOW = 1.0  # greater gains span too much ground for their curvature to hold at the end
# Far from the optimum, the states need only be near their mode.
ROUGHEST_MODE = 3.0
SHORT_STEP = 0.02


@dataclass(frozen=True, eq=False)
class Proposal(Generic[P]):
    """Parameters at which a descent wants the likelihood, and the point from which it goes."""

    origin: P
    theta: Array
    mode_tolerance: float


# It is sent the point of each trial, or None where there is none. It returns the best point that it
# found, and the number of steps.
Descent: TypeAlias = Generator[Proposal[P], P | None, tuple[P, int]]


def followed(steps: Descent[Point]) -> tuple[Point, int]:
    """Evaluates a descent's trials, one at a time, and returns where it ends."""
    point = None
    try:
        while True:
            trial = steps.send(point)
            try:
                point = trial.origin.moved(trial.theta, trial.mode_tolerance)
            except NoModeError:
                point = None
    except StopIteration as end:
        reached: tuple[Point, int] = end.value
        return reached


def descent(
    point: P,
    lower: Array,
    upper: Array,
    hessian: Array | None = None,
    level: float = LEVEL,
    trusted_gain: float = 0.0,
    missed_curvature: Array | float = 0.0,
    known: KnownOptimum | None = None,
) -> Descent[P]:
    """Minimises from a point. The caller evaluates each trial, and so can do many together.

    `hessian` replaces the information matrix, and `missed_curvature` is added to it.

    It stops once no gradient exceeds `level` and there is next to nothing to gain. It also stops
    after a short step that promises less than `trusted_gain`, and whose end is not evaluated.
    Nor is a `known` optimum, once a step foresees it.
    """
    secants: deque[tuple[Array, Array]] = deque(maxlen=MEMORY if hessian is None else None)
    radius = LARGEST_RADIUS / 2
    stalled = 0
    for iteration in range(ITERATIONS):
        free = ~held_by_bounds(point, lower, upper)
        curvature = point.information + missed_curvature if hessian is None else hessian
        matrix = _model(curvature, secants, free)
        low = np.maximum(lower - point.theta, -radius) * free
        high = np.minimum(upper - point.theta, radius) * free
        step = box_step(matrix, point.gradient, low, high)
        if known and known.is_foreseen(point, step, matrix):
            return point.extrapolated(known.theta, matrix), iteration + 1
        theta = _onto_bounds(point.theta + step, lower, upper)
        length = np.abs(step).max(initial=0.0)
        expected = float(-(point.gradient @ step + 0.5 * step @ matrix @ step))

        steepness = np.abs(point.gradient[step != 0]).max(initial=0.0)
        is_trusted = expected < trusted_gain and length < min(SHORT_STEP, radius)
        # A long step that promises as little runs along a ridge, which leads nowhere.
        is_slight = expected < max(level**2 / 100, trusted_gain)
        is_level = expected < SMALLEST_GAIN or (is_slight and steepness < level)
        if is_trusted and point.is_at_mode:
            return point.extrapolated(theta, matrix), iteration + 1
        if (is_level and point.is_at_mode) or stalled > 5:
            return point, iteration
        trial = yield Proposal(point, theta, _mode_tolerance(expected))
        if trial is None:
            radius = length / 4
            stalled += length < 1e-3  # even a tiny step fails, as beside a kink
            continue
        stalled = stalled + 1 if expected < NOISE else 0
        if is_level or is_trusted:  # it only remained to bring the states to their mode
            point = trial
            continue

        gain = _gain(point, trial, expected)
        if gain < 0 and hessian is None:
            secants.clear()  # they led astray
            missed_curvature = 0.0
        if abs(gain) < SECANT_BELOW:
            modelled = hessian
            if modelled is None:
                modelled = (point.information + trial.information) / 2 + missed_curvature
            secants.append((step, trial.gradient - point.gradient - modelled @ step))
        radius = min(_next_radius(radius, length, gain / expected), LARGEST_RADIUS)
        point = trial if gain > 0 else point
    return point, ITERATIONS


def _mode_tolerance(expected_gain: float) -> float:
    """Returns how far the states may stay from their mode.

    It must stay below the parameters' gradient, which goes as the root of the gain.
    """
    return min(max(0.3 * math.sqrt(max(expected_gain, 0.0)), INNER_TOLERANCE), ROUGHEST_MODE)


def _gain(point: Position, trial: Position, expected: float) -> float:
    """Returns the step's gain; from the gradients, where the values differ by mere noise."""
    gain = point.value - trial.value
    if expected < NOISE and abs(gain) < 10 * NOISE:
        return float(-0.5 * (point.gradient + trial.gradient) @ (trial.theta - point.theta))
    return gain


def _next_radius(radius: float, length: float, share_gained: float) -> float:
    if share_gained < 0.1:
        return length / 3
    return max(radius, 2 * length) if share_gained > 0.5 else radius


def _model(matrix: Array, secants: Iterable[tuple[Array, Array]], free: Array) -> Array:
    if not free.all():
        matrix = matrix * np.outer(free, free) + np.diag(~free)
        secants = [(step, change * free) for step, change in secants if not step[~free].any()]
    return _with_secants(positive_definite(matrix), secants)


def held_by_bounds(point: Position, lower: Array, upper: Array) -> Array:
    theta = point.theta
    gradient = point.gradient
    return np.asarray(((theta <= lower) & (gradient >= 0)) | ((theta >= upper) & (gradient <= 0)))


def _onto_bounds(theta: Array, lower: Array, upper: Array) -> Array:
    return np.where(theta < lower + 1e-12, lower, np.where(theta > upper - 1e-12, upper, theta))


def positive_definite(matrix: Array) -> Array:
    matrix = (matrix + matrix.T) / 2 + np.diag(1e-9 + 1e-12 * np.abs(matrix.diagonal()))
    try:
        np.linalg.cholesky(matrix)
    except np.linalg.LinAlgError:
        values, vectors = np.linalg.eigh(matrix)
        floor = 1e-9 + 1e-13 * values.max()
        return np.asarray((vectors * np.maximum(np.abs(values), floor)) @ vectors.T)
    return np.asarray(matrix)


def _with_secants(matrix: Array, secants: Iterable[tuple[Array, Array]]) -> Array:
    """Adds the curvature that earlier steps found: BFGS, damped to stay positive definite."""
    base = matrix
    for step, unexplained in secants:
        change = base @ step + unexplained
        modelled = matrix @ step
        curvature = step @ modelled
        found = step @ change
        if curvature <= 0:
            continue
        if found < 0.2 * curvature:
            share = 0.8 * curvature / (curvature - found)
            change = share * change + (1 - share) * modelled
            found = 0.2 * curvature
        matrix = matrix + change[:, None] * (change / found)
        matrix = matrix - modelled[:, None] * (modelled / curvature)
    return matrix


def box_step(matrix: Array, gradient: Array, low: Array, high: Array) -> Array:
    """Returns the minimum of a convex quadratic within a box around zero."""
    try:
        step = _by_guessing(matrix, gradient, low, high)
    except np.linalg.LinAlgError:
        step = None
    return _one_bound_at_a_time(matrix, gradient, low, high) if step is None else step


def _by_guessing(matrix: Array, gradient: Array, low: Array, high: Array) -> Array | None:
    """Changes all the bounds that hold at once: quick, but it can go round in circles."""
    at_low = (low >= 0) & (gradient >= 0)
    at_high = (high <= 0) & (gradient < 0)
    for _ in range(6):
        free = ~(at_low | at_high)
        step = np.where(at_low, low, np.where(at_high, high, 0.0))
        of_free = matrix if free.all() else matrix[free][:, free]
        step[free] = -np.linalg.solve(of_free, (gradient + matrix @ step)[free])
        slope = gradient + matrix @ step
        to_low = np.where(free, step < low, at_low & (slope >= 0))
        to_high = np.where(free, step > high, at_high & (slope <= 0))
        if (to_low == at_low).all() and (to_high == at_high).all():
            return step
        at_low = to_low
        at_high = to_high
    return None


def _one_bound_at_a_time(matrix: Array, gradient: Array, low: Array, high: Array) -> Array:
    step = np.zeros(len(gradient))
    held = ((low >= 0) & (gradient >= 0)) | ((high <= 0) & (gradient <= 0))
    for _ in range(3 * len(step) + 1):
        free = np.flatnonzero(~held)
        try:
            move = -np.linalg.solve(matrix[free][:, free], (gradient + matrix @ step)[free])
        except np.linalg.LinAlgError:
            break
        edge = np.where(move > 0, high[free], low[free])
        room = np.divide(edge - step[free], move, out=np.full(len(free), np.inf), where=move != 0)
        if room.min(initial=np.inf) < 1:
            first = room.argmin()
            step[free] += room[first] * move
            step[free[first]] = edge[first]
            held[free[first]] = True
            continue
        step[free] += move
        slope = gradient + matrix @ step
        inward = np.where(held & (low < high), np.where(step >= high, slope, -slope), 0.0)
        if inward.max(initial=0.0) <= 1e-12:
            break
        held[inward.argmax()] = False
    return step
