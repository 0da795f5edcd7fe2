"""The multivariate normal density, with its derivatives by hand: it is most of every model."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from caa_cli.arrays import Array, Value
from caa_cli.engine.banded import inverse_root, transposed
from caa_cli.engine.dense_blocks import Blocks
from caa_cli.engine.kernel import Kernel, Local, NormalErrors
from caa_cli.engine.terms import Output, Term
from caa_cli.engine.variables import Layout, Ref


@dataclass(frozen=True, eq=False)
class Normal:
    """Rows of `observed` that are normal around `mean`. For a process, they are zeros.

    A cell's variance is divided by its weight, and a weight of 0 marginalises the cell out.
    """

    mean: Output
    covariance: Term[Value]  # one matrix for all rows, from parameters alone
    observed: Array | None = None
    weights: Array | None = None

    @cached_property
    def outputs(self) -> Array:
        """Returns the mean's positions, by row and cell."""
        return self.mean.positions.reshape(-1, len(self.covariance.outputs.positions))

    @property
    def observed_table(self) -> Array:
        shape = self.outputs.shape
        return np.zeros(shape) if self.observed is None else self.observed.reshape(shape)

    @property
    def weight_table(self) -> Array:
        shape = self.outputs.shape
        return np.ones(shape) if self.weights is None else self.weights.reshape(shape)

    def kernel(self, layout: Layout) -> Kernel:
        return NormalKernel(self, layout)


def independent(sd: Ref | Array) -> Term[Value]:
    """Returns the covariance of independent errors."""
    return Term(_diagonal, sd)


def _diagonal(sd: Value) -> Value:
    return np.eye(sd.shape[0]) * sd**2


class NormalKernel(Kernel):
    def __init__(self, density: Normal, layout: Layout) -> None:
        self._covariance = density.covariance
        cells = density.covariance.outputs.positions
        width = len(cells)
        outputs = density.outputs
        self.shape = outputs.shape
        weights = density.weight_table
        observed = density.observed_table

        self.rows = np.flatnonzero((weights > 0).any(axis=1))
        weights = weights[self.rows]
        self._used = used = weights > 0
        self._observed = np.where(used, observed[self.rows], 0.0)
        self.blocks = Blocks(density.mean.term, outputs[self.rows], used, layout)
        self._root_weight = np.sqrt(np.where(used, weights, 1.0))
        self._pair_weight = self._root_weight[:, :, None] * self._root_weight[:, None, :]
        self._constant = 0.5 * used.sum() * math.log(2 * math.pi) - np.log(self._root_weight).sum()

        # Rows with the same cells missing share one inverse.
        row_as_bytes = np.ascontiguousarray(used).view(f"V{width}").ravel()
        _, first, self._pattern, self._repeats = np.unique(
            row_as_bytes, return_index=True, return_inverse=True, return_counts=True
        )
        self._present = used[first, :, None] & used[first, None, :]
        self._filler = np.eye(width) * ~self._present
        self._cells = Blocks(density.covariance, cells, self._present.sum(axis=0) > 0, layout)
        self.variance_parameters = self._cells.parameters
        self._prepared_for: bytes | None = None

    def prepare(self, values: Array) -> None:
        parameters = values[self._covariance.index].tobytes()
        if parameters == self._prepared_for:
            return
        covariance, derivatives = self._covariance.first(values)
        whiten = inverse_root(covariance[self._cells.outputs] * self._present + self._filler)
        by_pattern = transposed(whiten) @ whiten * self._present
        self._precision = by_pattern[self._pattern] * self._pair_weight
        half_log_determinants = -np.log(whiten.diagonal(axis1=1, axis2=2)).sum(axis=1)
        self._normaliser = self._constant + self._repeats @ half_log_determinants
        self._covariance_slopes = self._cells.by_parameters(derivatives)
        self._prepared_for = parameters

    def local(self, outputs: Array) -> Local:
        residual = np.where(self._used, outputs - self._observed, 0.0)
        slope = (self._precision @ residual[:, :, None])[:, :, 0]
        return Local(self._normaliser + 0.5 * np.vdot(residual, slope), slope, self._precision)

    def as_normal(self, outputs: Array, local: Local) -> NormalErrors:
        filler = np.eye(self.shape[1]) * ~self._used[:, :, None]
        errors = np.where(self._used, self._observed - outputs, 0.0)
        covariance = np.linalg.inv(local.precision + filler)
        return NormalErrors(self._used, errors, covariance, 1.0 * self._used)

    def working_variates(self, local: Local) -> Array:
        width, _, count = self._covariance_slopes.shape
        slopes = self._covariance_slopes.reshape(width, width * count)
        shift = (local.slope / self._root_weight) @ slopes
        return np.asarray(shift.reshape(len(shift), width, count) / -self._root_weight[:, :, None])

    def variance_gradient(
        self, local: Local, output_covariance: Value, slope_shift: Value
    ) -> Array:
        # With P the precision and s the slope, a change dV of covariance adds <P - s s', dV> / 2.
        shifted = local.slope + 2 * slope_shift
        by_covariance = local.precision - shifted[:, :, None] * local.slope[:, None, :]
        if output_covariance is not None:
            by_covariance -= local.precision @ output_covariance @ local.precision
        total = (by_covariance / self._pair_weight).sum(axis=0)
        by_parameters = self._covariance_slopes.reshape(total.size, len(self.variance_parameters))
        return np.asarray(0.5 * total.ravel() @ by_parameters)
