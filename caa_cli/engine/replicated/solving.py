"""Takes many replicates to their optima together.

Each has its own descent, by the optimiser of a single fit, and nothing of one bears on another.
A round takes one Newton step in every replicate's states. Those that have come near enough to their
mode get their likelihood, and their descents choose the next parameters.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from caa_cli.arrays import Array
from caa_cli.engine.deadline import check_deadline
from caa_cli.engine.joint import LONGEST_STEP, ROUGH_TOLERANCE
from caa_cli.engine.optimiser import ROUGHEST_MODE, Descent
from caa_cli.engine.replicated.marginal import Expansion, ReplicatedLikelihood
from caa_cli.engine.variables import Layout

ROUNDS = 50  # a replicate that needs more is quicker on its own
NEWTON_STEPS = 25  # for one mode
FIRST_RIDGE = 1.0


@dataclass(frozen=True, eq=False)
class ReplicatePoint:
    """One replicate's likelihood at some parameters, as a `LaplacePoint` has it."""

    layout: Layout
    values: Array  # with the states at their mode
    value: float
    gradient: Array
    information: Array
    sensitivity: Array
    is_at_mode: bool

    @property
    def theta(self) -> Array:
        return self.values[self.layout.parameters]

    def values_at(self, theta: Array) -> Array:
        """Returns all variables, with the states where their mode is predicted to be."""
        values = self.values.copy()
        values[self.layout.states] += self.sensitivity @ (theta - self.theta)
        values[self.layout.parameters] = theta
        return values

    def extrapolated(self, theta: Array, hessian: Array) -> "ReplicatePoint":
        step = theta - self.theta
        gradient = self.gradient + hessian @ step
        value = self.value + 0.5 * float((self.gradient + gradient) @ step)
        return replace(self, values=self.values_at(theta), value=value, gradient=gradient)


@np.errstate(all="ignore")
def descend_together(
    likelihood: ReplicatedLikelihood,
    starts: Array,
    descent_of: Callable[[ReplicatePoint], Descent[ReplicatePoint]],
) -> dict[int, tuple[ReplicatePoint, int]]:
    """Returns each descent's last point and its steps, but for those that do not end."""
    searches = _ModeSearches(likelihood, starts)
    descents: dict[int, Descent[ReplicatePoint]] = {}
    reached = {}
    for _ in range(ROUNDS):
        if not searches.is_active.any():
            break
        check_deadline()
        for replicate, point in searches.one_round():
            try:
                if replicate in descents:
                    trial = descents[replicate].send(point)
                elif point:
                    descents[replicate] = descent_of(point)
                    trial = next(descents[replicate])
                else:
                    continue
            except StopIteration as end:
                reached[replicate] = end.value
                continue
            searches.start(replicate, trial.origin.values_at(trial.theta), trial.mode_tolerance)
    return reached


class _ModeSearches:
    """Each replicate's search for its states' mode, by Newton's method."""

    def __init__(self, likelihood: ReplicatedLikelihood, starts: Array) -> None:
        count = len(starts)
        self._likelihood = likelihood
        self._states = likelihood.layout.states
        self._values = starts.copy()
        self._tolerance = np.full(count, ROUGHEST_MODE)
        self._steps = np.zeros(count, dtype=int)
        self._ridge = np.zeros(count)
        self._lowest = np.full(count, np.inf)
        self._last_step = np.zeros((count, len(self._states)))
        self.is_active = np.ones(count, dtype=bool)

    def start(self, replicate: int, values: Array, tolerance: float) -> None:
        self._values[replicate] = values
        self._tolerance[replicate] = tolerance
        self._steps[replicate] = self._ridge[replicate] = 0
        self._lowest[replicate] = np.inf
        self.is_active[replicate] = True

    def one_round(self) -> Sequence[tuple[int, ReplicatePoint | None]]:
        """Returns the replicates whose search has ended, with None for one that found no mode."""
        active = np.flatnonzero(self.is_active)
        at = self._likelihood.expanded(active, self._values[active], self._ridge[active])
        lowest = self._lowest[active]
        is_lower = at.value <= lowest + 1e-11 * (1 + np.abs(lowest))
        is_convex = np.isfinite(at.step).all(axis=1)
        is_found = is_lower & is_convex & (self._ridge[active] == 0) & self._is_within(at)

        self._step_back(active[~is_lower])
        with_more_ridge = active[is_lower & ~is_convex]
        self._ridge[with_more_ridge] = np.maximum(10 * self._ridge[with_more_ridge], FIRST_RIDGE)
        is_going_on = is_lower & is_convex & ~is_found
        self._step(active[is_going_on], at.value[is_going_on], at.step[is_going_on])

        self._steps[active] += 1
        has_no_start = ~is_lower & np.isinf(lowest)
        lost = active[~is_found & (has_no_start | (self._steps[active] >= NEWTON_STEPS))]
        self.is_active[lost] = self.is_active[active[is_found]] = False
        found = self._points(at[is_found]) if is_found.any() else []
        return [*found, *((replicate, None) for replicate in lost.tolist())]

    def _is_within(self, at: Expansion) -> Array:
        tolerance = self._tolerance[at.replicates]
        decrement = -(at.gradient * at.step).sum(axis=1)
        is_short = (tolerance > ROUGH_TOLERANCE) & (decrement < tolerance**2)
        return np.asarray(is_short | (_steepness(at) < tolerance))

    def _step(self, replicates: Array, value: Array, step: Array) -> None:
        length = np.minimum(LONGEST_STEP / np.abs(step).max(axis=1, keepdims=True), 1.0)
        self._last_step[replicates] = length * step
        self._values[np.ix_(replicates, self._states)] += length * step
        self._lowest[replicates] = value
        self._ridge[replicates] = 0.0

    def _step_back(self, replicates: Array) -> None:
        """Leaves a third of the last step."""
        self._last_step[replicates] /= 3
        self._values[np.ix_(replicates, self._states)] -= 2 * self._last_step[replicates]

    def _points(self, mode: Expansion) -> list[tuple[int, ReplicatePoint | None]]:
        marginal = self._likelihood.marginal(mode)
        values = mode.values.copy()
        values[:, self._states] += mode.step
        is_at_mode = _steepness(mode) < ROUGH_TOLERANCE
        is_finite = np.isfinite(marginal.value + marginal.information.sum(axis=(1, 2)))
        is_finite &= np.isfinite(marginal.gradient).all(axis=1)
        points: list[tuple[int, ReplicatePoint | None]] = []
        for row, replicate in enumerate(mode.replicates.tolist()):
            point = ReplicatePoint(
                layout=self._likelihood.layout,
                values=values[row],
                value=float(marginal.value[row]),
                gradient=marginal.gradient[row],
                information=marginal.information[row],
                sensitivity=marginal.sensitivity[row],
                is_at_mode=bool(is_at_mode[row]),
            )
            points.append((replicate, point if is_finite[row] else None))
        return points


def _steepness(at: Expansion) -> Array:
    is_exact = -(at.gradient * at.step).sum(axis=1) < 1e-15
    return np.where(is_exact, 0.0, np.abs(at.gradient).max(axis=1))
