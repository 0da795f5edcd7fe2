"""The delta method, for quantities that depend on both the states and the parameters."""

from collections.abc import Sequence

import numpy as np

from caa_cli.arrays import Array
from caa_cli.engine.banded import transposed
from caa_cli.engine.blocks import Blocks
from caa_cli.engine.laplace import LaplacePoint
from caa_cli.engine.solution import Solution


class Uncertainty:
    """The covariance of some blocks of outputs.

    It holds arrays only, so it can be sent between processes.
    """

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
        return np.asarray(
            self._given_parameters + total @ self._parameter_covariance @ transposed(total)
        )

    def across(self, blocks: Sequence[int]) -> Array:
        """The joint covariance of the chosen blocks, one after the other."""
        total = np.concatenate(list(self.total_derivative[list(blocks)]))
        covariance = total @ self._parameter_covariance @ total.T
        if self._factor is not None:
            by_states = np.zeros((self._factor.band.size, len(blocks), self._by_states.shape[1]))
            for position, block in enumerate(blocks):
                np.add.at(by_states[:, position], self._states[block], self._by_states[block].T)
            flat = by_states.reshape(len(by_states), -1)
            covariance += flat.T @ self._factor.solve(flat)
        return np.asarray(covariance)
