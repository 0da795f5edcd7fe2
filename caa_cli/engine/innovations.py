"""One-step-ahead residuals of the model linearised at the states' mode.

They are what a Kalman filter gives, but are taken from the Cholesky factor of the observations'
covariance, which asks nothing of the way in which a model orders its states.
"""

from collections.abc import Sequence

import numpy as np

from caa_cli.arrays import Array
from caa_cli.engine.banded import Factor, transposed
from caa_cli.engine.dense_blocks import scatter
from caa_cli.engine.kernel import Density
from caa_cli.engine.laplace import LaplacePoint

WIDE_SD = 10.0


def one_step_residuals(
    point: LaplacePoint, observations: Sequence[Density], flat_states: Array
) -> list[Array] | None:
    """Returns each density's residuals by row and cell, or None if one is far from normal.

    Each is predicted from earlier rows, from the densities listed before its own, and from earlier
    cells. It is NaN where nothing was observed. `flat_states`, which have no prior, get a wide one.
    """
    joint = point.joint
    chosen = [joint.densities.index(density) for density in observations]
    parts = [part for position in chosen if (part := _whitened(point, position))]
    if len(parts) < len(chosen):
        return None
    jacobian, error, rows, cells = (np.concatenate(column) for column in zip(*parts, strict=True))
    order = np.argsort(rows, kind="stable")
    jacobian = jacobian[order]

    prior, offset = _prior(point, chosen, flat_states)
    covariance = jacobian @ prior.solve(np.ascontiguousarray(jacobian.T)) + np.eye(len(error))
    from_prior_mean = error[order] + jacobian @ offset
    residuals = np.empty(len(error))
    residuals[order] = np.linalg.solve(np.linalg.cholesky(covariance), from_prior_mean)

    owner = np.repeat(np.arange(len(parts)), [len(part[1]) for part in parts])
    tables = [np.full(joint.kernels[position].shape, np.nan) for position in chosen]
    for number, table in enumerate(tables):
        own = owner == number
        table[rows[own], cells[own]] = residuals[own]
    return tables


def _prior(point: LaplacePoint, observed: list[int], flat_states: Array) -> tuple[Factor, Array]:
    """Returns the states' precision without the observations, and their mode less their mean."""
    joint = point.joint
    mode = point.mode
    cells = np.zeros(joint.band.cells)
    slope = np.zeros(joint.band.size)
    for position in sorted(set(range(len(joint.kernels))) - set(observed)):
        by_states = mode.jacobians[position]
        states = joint.kernels[position].blocks.states
        precision = transposed(by_states) @ mode.weighted[position]
        cells += scatter(joint.band.pairs(states), precision, len(cells))
        own_slope = point.at.locals[position].slope[:, None, :] @ by_states
        slope += scatter(states, own_slope, len(slope))
    cells[joint.band.diagonal[joint.layout.state_of[flat_states]]] += WIDE_SD**-2
    factor = joint.band.factor(cells)
    return factor, factor.solve(slope)


def _whitened(point: LaplacePoint, position: int) -> tuple[Array, Array, Array, Array] | None:
    """Returns each observed cell's slopes by the states, N(0, 1) error, row and column."""
    kernel = point.joint.kernels[position]
    blocks = kernel.blocks
    normal = kernel.as_normal(point.at.outputs_of(kernel), point.at.locals[position])
    if normal is None:
        return None
    whiten = np.linalg.inv(np.linalg.cholesky(normal.covariance))
    block, cell = np.nonzero(normal.used)
    jacobian = np.zeros((len(block), point.joint.band.size))
    by_states = (whiten @ (normal.gain[:, :, None] * point.mode.jacobians[position]))[normal.used]
    np.add.at(jacobian, (np.arange(len(block))[:, None], blocks.states[block]), by_states)
    errors = (whiten @ normal.errors[:, :, None])[:, :, 0][normal.used]
    return jacobian, errors, kernel.rows[block], cell
