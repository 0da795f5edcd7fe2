"""One-step-ahead residuals of the model linearised at the states' mode.

They are what a Kalman filter gives, but are taken from the Cholesky factor of the observations' covariance, which
asks nothing of the way in which a model orders its states.
"""

from collections.abc import Sequence

import numpy as np

from caa_cli.arrays import Array
from caa_cli.engine.banded import transposed
from caa_cli.engine.blocks import scatter
from caa_cli.engine.densities import Density, NormalKernel
from caa_cli.engine.laplace import LaplacePoint

WIDE_SD = 10.0


def one_step_residuals(point: LaplacePoint, observations: Sequence[Density], flat_states: Array) -> list[Array]:
    """Residuals by row and cell for each of the normal densities `observations`, NaN where nothing was observed.

    Each is predicted from earlier rows, from the densities listed before its own, and from earlier cells.
    `flat_states`, the variables that have no prior, get a wide one.
    """
    joint, chosen = point.joint, [point.joint.densities.index(density) for density in observations]
    parts = [_whitened(point, position) for position in chosen]
    jacobian, residual, rows = (np.concatenate([part[i] for part in parts]) for i in range(3))
    order = np.argsort(rows, kind="stable")
    jacobian, residual = jacobian[order], residual[order]

    prior, slope = np.zeros(joint.band.cells), np.zeros(joint.band.size)
    for position in sorted(set(range(len(joint.kernels))) - set(chosen)):
        by_states, states = point.mode.jacobians[position], joint.kernels[position].blocks.states
        prior += scatter(joint.block_cells[position], transposed(by_states) @ point.mode.weighted[position], len(prior))
        slope += scatter(states, point.at.locals[position].slope[:, None, :] @ by_states, len(slope))
    prior[joint.band.diagonal[joint.layout.state_of[flat_states]]] += WIDE_SD**-2
    factor = joint.band.factor(prior)
    root = np.linalg.cholesky(jacobian @ factor.solve(np.ascontiguousarray(jacobian.T)) + np.eye(len(residual)))
    innovations = np.empty(len(residual))
    innovations[order] = np.linalg.solve(root, residual + jacobian @ factor.solve(slope))

    tables = []
    for density, position, part in zip(observations, chosen, parts, strict=True):
        kernel = joint.kernels[position]
        assert isinstance(kernel, NormalKernel)
        table = np.full(density.term.positions(density.output).shape, np.nan)
        table[part[2], np.nonzero(kernel.used)[1]], innovations = np.split(innovations, [len(part[2])])
        tables.append(table)
    return tables


def _whitened(point: LaplacePoint, position: int) -> tuple[Array, Array, Array]:
    """For each observed cell: its derivatives by the states, its residual, and its row. Their errors are N(0, 1)."""
    kernel, local = point.joint.kernels[position], point.at.locals[position]
    assert isinstance(kernel, NormalKernel)
    blocks, used = kernel.blocks, kernel.used
    covariance = np.linalg.inv(local.precision + np.eye(used.shape[1]) * ~used[:, :, None])
    whiten = np.linalg.inv(np.linalg.cholesky(covariance))
    residual = np.where(used, kernel.observed - point.at.outputs[blocks.term][blocks.outputs], 0.0)
    block = np.nonzero(used)[0]
    jacobian = np.zeros((len(block), point.joint.band.size))
    by_states = (whiten @ point.mode.jacobians[position])[used]
    np.add.at(jacobian, (np.arange(len(block))[:, None], blocks.states[block]), by_states)
    return jacobian, (whiten @ residual[:, :, None])[:, :, 0][used], kernel.rows[block]
