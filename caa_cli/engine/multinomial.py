"""The multinomial density, with its derivatives by hand."""

import math
from dataclasses import dataclass

import numpy as np

from caa_cli.arrays import Array, Value
from caa_cli.engine.dense_blocks import Blocks
from caa_cli.engine.kernel import Kernel, Local, NormalErrors
from caa_cli.engine.terms import Output
from caa_cli.engine.variables import Layout


@dataclass(frozen=True, eq=False)
class Multinomial:
    log_proportions: Output  # they sum to 1 over the `used` cells of a row
    counts: Array
    used: Array

    def kernel(self, layout: Layout) -> Kernel:
        return MultinomialKernel(self, layout)


class MultinomialKernel(Kernel):
    """Written as Poisson counts with a fixed total, whose curvature is the Fisher information."""

    def __init__(self, density: Multinomial, layout: Layout) -> None:
        counts = np.where(density.used, density.counts, 0.0)
        self.shape = counts.shape
        self.rows = np.flatnonzero(counts.sum(axis=1) > 0)
        self._counts = counts[self.rows]
        self._used = density.used[self.rows]
        sizes = self._counts.sum(axis=1)
        self._sizes = sizes[:, None] * self._used
        outputs = density.log_proportions[self.rows]
        self.blocks = Blocks(outputs.term, outputs.positions, self._used, layout)
        self._constant = _log_factorials(self._counts) - _log_factorials(sizes) - sizes.sum()
        self._identity = np.eye(counts.shape[1])

    def local(self, outputs: Array) -> Local:
        outputs = np.where(self._used, outputs, 0.0)
        expected = self._sizes * np.exp(outputs)
        value = self._constant + expected.sum() - np.vdot(self._counts, outputs)
        return Local(value, expected - self._counts, expected[:, :, None] * self._identity)

    def as_normal(self, outputs: Array, local: Local) -> NormalErrors:
        """Returns the errors of all but each row's last cell, which the others determine."""
        is_before_last = self._used.cumsum(axis=1) < self._used.sum(axis=1, keepdims=True)
        used = self._used & is_before_last
        expected = np.where(used, local.slope + self._counts, 0.0)
        shares = expected / self._counts.sum(axis=1, keepdims=True)
        diagonal = (expected + ~used + 1e-9)[:, :, None] * self._identity
        covariance = diagonal - expected[:, :, None] * shares[:, None, :]
        return NormalErrors(used, -local.slope * used, covariance, expected)

    def curvature_slope(self, outputs: Array, local: Local, output_covariance: Array) -> Value:
        return 0.5 * (local.precision * output_covariance).sum(axis=2)


def _log_factorials(counts: Array) -> float:
    return sum(map(math.lgamma, (counts.ravel() + 1).tolist()))
