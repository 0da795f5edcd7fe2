"""Times caa's own code against the libraries that it stands in for, on caa's problems.

python -m benchmarks.own_code
"""

from functools import partial

import numpy as np
from scipy import linalg, optimize

from benchmarks.fits import best_of
from benchmarks.made_up import named_model_of, regular_stock
from benchmarks.speed import show
from caa_cli.arrays import Array
from caa_cli.engine.banded import Band
from caa_cli.engine.laplace import point_at
from caa_cli.engine.optimiser import minimise
from caa_cli.models.fitting.likelihood import ModelLikelihood
from caa_cli.models.state_space.model import MODEL_TYPE


def banded() -> None:
    """The gradient needs the inverse within the band, and SciPy must solve for all of it."""
    for size in (600, 6000):
        reach = 24
        row, column = np.nonzero(
            np.abs(np.subtract.outer(np.arange(size), np.arange(size))) <= reach
        )
        band = Band(size, np.minimum(row, column), np.maximum(row, column))
        cells = np.zeros(band.cells)
        cells[band.cell(row, column)] = np.where(row == column, 60.0, 1.0)
        upper = np.vstack([np.ones((reach, size)), np.full(size, 60.0)])
        show(
            f"factor and inverse, {size} states: caa",
            best_of(3, partial(_own_inverse, band, cells)),
        )
        show(
            f"factor and inverse, {size} states: SciPy",
            best_of(1, partial(linalg.solveh_banded, upper, np.eye(size))),
        )


def _own_inverse(band: Band, cells: Array) -> Array:
    return band.factor(cells).inverse()


def optimiser() -> None:
    model = MODEL_TYPE.build(
        regular_stock(50, 8, 2), named_model_of({"type": "state-space"}).settings
    )
    joint = ModelLikelihood(model).joint
    layout = joint.layout
    start = point_at(joint, model.unknowns.variables.vector({}))
    latest = [start]

    def value_and_gradient(theta: Array) -> tuple[float, Array]:
        latest[0] = latest[0].moved(theta)
        return latest[0].value, latest[0].gradient

    bounds = optimize.Bounds(layout.lower, layout.upper)
    by_scipy = partial(
        optimize.minimize,
        value_and_gradient,
        start.theta,
        jac=True,
        bounds=bounds,
        method="L-BFGS-B",
    )
    show(
        "a state-space optimum: caa",
        best_of(3, partial(minimise, start, layout.lower, layout.upper)),
    )
    show("a state-space optimum: SciPy's L-BFGS-B", best_of(3, by_scipy))


if __name__ == "__main__":
    with np.errstate(all="ignore"):
        banded()
        optimiser()
