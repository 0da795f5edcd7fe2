"""The delta method, for quantities that depend on both the states and the parameters."""

from collections.abc import Sequence

import numpy as np

from caa_cli.arrays import Array, Random, symmetric_root
from caa_cli.engine.banded import transposed
from caa_cli.engine.dense_blocks import Blocks
from caa_cli.engine.laplace import LaplacePoint
from caa_cli.engine.solution import Solution


class Uncertainty:
    """The covariance of some blocks of outputs, as arrays that can be sent between processes."""

    def __init__(self, solution: Solution, blocks: Blocks) -> None:
        point = solution.point
        _, derivatives = blocks.term.first(point.values)
        self._parameter_covariance = solution.covariance
        # How each output moves with each parameter, the states following their mode.
        self.total_derivative = np.zeros((*blocks.outputs.shape, len(point.theta)))
        self.total_derivative[:, :, blocks.parameters] = blocks.by_parameters(derivatives)
        self._states = blocks.states
        self._by_states = blocks.by_states(derivatives)
        self._factor = None
        self._given_parameters = np.zeros((*blocks.outputs.shape, blocks.outputs.shape[1]))
        if isinstance(point, LaplacePoint):
            self._factor = point.mode.factor
            self.total_derivative += self._by_states @ point.sensitivity[blocks.states]
            inverse = point.inverse[self._factor.band.pairs(blocks.states)]
            self._given_parameters = self._by_states @ inverse @ transposed(self._by_states)

    def within_blocks(self) -> Array:
        total = self.total_derivative
        through_parameters = total @ self._parameter_covariance @ transposed(total)
        return np.asarray(self._given_parameters + through_parameters)

    def across(self, blocks: Sequence[int], other: "Uncertainty | None" = None) -> Array:
        """Returns the joint covariance of the chosen blocks, and then of all `other`'s."""
        chosen = [(self, block) for block in blocks]
        chosen += [(other, block) for block in range(len(other.total_derivative))] if other else []
        total = np.concatenate([owner.total_derivative[block] for owner, block in chosen])
        covariance = total @ self._parameter_covariance @ total.T
        if self._factor is not None:
            size = self._factor.band.size
            by_states = np.hstack([owner._by_all_states(block, size) for owner, block in chosen])
            covariance += by_states.T @ self._factor.solve(by_states)
        return np.asarray(covariance)

    def _by_all_states(self, block: int, size: int) -> Array:
        slopes = np.zeros((size, self._by_states.shape[1]))
        np.add.at(slopes, self._states[block], self._by_states[block].T)
        return slopes


def state_variances(solution: Solution) -> Array:
    """Returns the states' variances, with what the parameters' uncertainty adds."""
    point = solution.point
    if not isinstance(point, LaplacePoint):
        return np.zeros(0)
    through_parameters = (point.sensitivity @ solution.covariance * point.sensitivity).sum(axis=1)
    return np.asarray(point.inverse[point.joint.band.diagonal] + through_parameters)


def drawn_values(solution: Solution, rng: Random) -> Array:
    """Draws the parameters from their errors, within their bounds, and the states given those."""
    point = solution.point
    layout = point.joint.layout
    errors = symmetric_root(solution.covariance) @ rng.standard_normal(len(point.theta))
    theta = np.clip(point.theta + errors, layout.lower, layout.upper)
    values = point.values.copy()
    values[layout.parameters] = theta
    if isinstance(point, LaplacePoint):
        shift = point.sensitivity @ (theta - point.theta)
        values[layout.states] += shift + point.mode.factor.drawn(rng)
    return values
