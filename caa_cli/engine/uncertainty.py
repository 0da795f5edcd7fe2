"""The delta method, for quantities that depend on both the states and the parameters."""

from collections.abc import Sequence

import numpy as np

from caa_cli.arrays import Z_95, Array, Random, symmetric_root
from caa_cli.engine.banded import transposed
from caa_cli.engine.dense_blocks import Blocks
from caa_cli.engine.laplace import LaplacePoint, Point
from caa_cli.engine.position import Position
from caa_cli.engine.scales import Scale
from caa_cli.engine.solution import Solution


class Uncertainty:
    """The covariance of some blocks of outputs, as arrays that can be sent between processes."""

    def __init__(self, solution: Solution[Position], blocks: Blocks) -> None:
        point = solution.point
        assert isinstance(point, Point)  # a replicate's has not kept its factor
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


def state_variances(solution: Solution[Position]) -> Array:
    """Returns the states' variances, with what the parameters' uncertainty adds."""
    point = solution.point
    if not isinstance(point, LaplacePoint):
        return np.zeros(0)
    through_parameters = (point.sensitivity @ solution.covariance * point.sensitivity).sum(axis=1)
    return np.asarray(point.inverse[point.joint.band.diagonal] + through_parameters)


class NormalApproximation:
    """The joint errors of the parameters and the states, as arrays that can be sent to a worker."""

    def __init__(self, solution: Solution[Point]) -> None:
        point = solution.point
        self._layout = point.joint.layout
        self.parameters: list[int] = self._layout.parameters.tolist()  # their indices
        self.values = point.values
        self._root = symmetric_root(solution.covariance)
        self._se = np.linalg.norm(self._root, axis=1)
        self._states = None
        if isinstance(point, LaplacePoint):
            self._states = (point.sensitivity, point.mode.factor)

    def drawn(self, rng: Random, scales: Sequence[Scale] = ()) -> Array:
        """Draws the parameters from their errors, within their bounds, and the states given those.

        With the parameters' `scales`, each error is taken on the scale of its interval.
        """
        layout = self._layout
        theta = self.values[layout.parameters]
        errors = self._root @ rng.standard_normal(len(theta))
        if scales:
            drawn = self._with(errors, scales)
        else:
            drawn = np.clip(theta + errors, layout.lower, layout.upper)
            errors = drawn - theta
        values = self.values.copy()
        values[layout.parameters] = drawn
        if self._states:
            sensitivity, factor = self._states
            values[layout.states] += sensitivity @ errors + factor.drawn(rng)
        return values

    def upper_ends(self, scales: Sequence[Scale]) -> Array:
        """Returns the upper end of the central 95% of each parameter's draws."""
        return self._with(Z_95 * self._se, scales)

    def _with(self, errors: Array, scales: Sequence[Scale]) -> Array:
        layout = self._layout
        each = zip(scales, self.values[layout.parameters], errors, self._se, strict=True)
        theta = [scale.with_error(*own) for scale, *own in each]
        return np.asarray(np.clip(theta, layout.lower, layout.upper))
