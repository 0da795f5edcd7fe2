"""A Gaussian Markov random field: cells that are normal around zero, and like their neighbours.

Each contrast o is one cell, or the difference of two, and has the precision p of its kind. With D
the matrix that gives the contrasts, the cells have the precision matrix Q = D' diag(p) D, and

    -log density = sum p o^2 / 2 - log|Q| / 2 + n log(2 pi) / 2.

Q is banded, so its determinant and the band of its inverse cost no more than the states' do.
"""

import math
from dataclasses import dataclass

import numpy as np

from caa_cli.arrays import Array, Value
from caa_cli.engine.banded import Band, Factor
from caa_cli.engine.dense_blocks import Blocks, scatter
from caa_cli.engine.kernel import Kernel, Local
from caa_cli.engine.terms import Output, Term
from caa_cli.engine.variables import Layout

NO_CELL = -1


@dataclass(frozen=True, eq=False)
class MarkovField:
    contrasts: Output  # in one column
    cells: Array  # the two of each contrast, of which the second may be NO_CELL
    kinds: Array  # of each contrast, as a position among the precisions
    precisions: Term[Value]  # from parameters alone

    def kernel(self, layout: Layout) -> Kernel:
        return MarkovFieldKernel(self, layout)


class FieldMatrix:
    """The precision matrix Q, for any precisions of the contrasts."""

    def __init__(self, cells: Array, kinds: Array) -> None:
        self._signs = np.where(cells == NO_CELL, 0.0, [1.0, -1.0])
        self._cells = np.where(cells == NO_CELL, cells[:, :1], cells)
        self._band = Band(int(cells.max()) + 1, self._cells.min(axis=1), self._cells.max(axis=1))
        self.size = self._band.size
        products = self._signs[:, :, None] * self._signs[:, None, :]
        positions = self._band.pairs(self._cells)
        of_kinds = [kinds == kind for kind in range(kinds.max() + 1)]
        by_kind = [scatter(positions[own], products[own], self._band.cells) for own in of_kinds]
        self.by_kind = np.array(by_kind)

    def factor(self, precisions: Array) -> Factor:
        return self._band.factor(precisions @ self.by_kind)

    def field_pulled_by(self, forces: Array, factor: Factor) -> Array:
        """Returns Q^-1 D' f, for each column f of forces on the contrasts."""
        by_cell = np.zeros((self.size, forces.shape[1]))
        np.add.at(by_cell, self._cells, self._signs[:, :, None] * forces[:, None, :])
        return factor.solve(by_cell)

    def contrasts_of(self, fields: Array) -> Array:
        return np.asarray((self._signs[:, :, None] * fields[self._cells]).sum(axis=1))


class MarkovFieldKernel(Kernel):
    def __init__(self, density: MarkovField, layout: Layout) -> None:
        self._term = density.precisions
        self._kinds = density.kinds
        self._matrix = FieldMatrix(density.cells, density.kinds)
        self.shape = (len(density.kinds), 1)
        self.rows = np.arange(len(density.kinds))
        self.blocks = Blocks.of(density.contrasts, layout)
        self._of_precisions = Blocks.of(self._term.outputs[None], layout)
        self.variance_parameters = self._of_precisions.parameters
        self._prepared_for: bytes | None = None

    def prepare(self, values: Array) -> None:
        parameters = values[self._term.index].tobytes()
        if parameters == self._prepared_for:
            return
        precisions, derivatives = self._term.first(values)
        self._factor = self._matrix.factor(precisions)
        self._precision = precisions[self._kinds, None]
        self._precision_slopes = self._of_precisions.by_parameters(derivatives)[0]
        self._determinant_slopes = self._matrix.by_kind @ self._factor.inverse()
        constant = self._matrix.size * math.log(2 * math.pi)
        self._normaliser = 0.5 * (constant - self._factor.log_determinant)
        self._prepared_for = parameters

    def local(self, outputs: Array) -> Local:
        slope = self._precision * outputs
        value = self._normaliser + 0.5 * np.vdot(outputs, slope)
        return Local(value, slope, self._precision[:, :, None])

    def working_variates(self, local: Local) -> Array:
        slope_changes = local.slope / self._precision * self._precision_slopes[self._kinds]
        fields = self._matrix.field_pulled_by(slope_changes, self._factor)
        return self._matrix.contrasts_of(fields)[:, None, :]

    def variance_gradient(
        self, local: Local, output_covariance: Value, slope_shift: Value
    ) -> Array:
        by_contrast = (local.slope + 2 * slope_shift) * local.slope / self._precision**2
        if output_covariance is not None:
            by_contrast = by_contrast + output_covariance[:, 0]
        by_kind = scatter(self._kinds, by_contrast, len(self._determinant_slopes))
        return np.asarray(0.5 * (by_kind - self._determinant_slopes) @ self._precision_slopes)
