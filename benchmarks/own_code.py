"""Times caa's own code against the libraries that it stands in for, on caa's problems.

python -m benchmarks.own_code
"""

from functools import partial
from unittest.mock import patch

import numpy as np
from scipy import linalg, optimize

from benchmarks.fits import best_of
from benchmarks.made_up import named_model_of, regular_stock
from benchmarks.speed import STOCKS, show
from caa_cli.analysis.assessment.agreed_points import HIGHEST_FBAR
from caa_cli.analysis.assessment.stock_file import load_assessment
from caa_cli.analysis.reference_points.curves import Pairs, fit_curve, resampled_counts
from caa_cli.analysis.reference_points.stochastic import derive_points
from caa_cli.analysis.reference_points.yield_and_risk import RiskSearch
from caa_cli.arrays import Array
from caa_cli.engine.banded import Band
from caa_cli.engine.laplace import point_at
from caa_cli.engine.optimiser import descent, followed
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
        best_of(3, lambda: followed(descent(start, layout.lower, layout.upper))),
    )
    show("a state-space optimum: SciPy's L-BFGS-B", best_of(3, by_scipy))


def breakpoints() -> None:
    """The reference points need a segmented curve for each of 1,000 resamples of the pairs."""
    rng = np.random.default_rng(1)
    ssb = rng.uniform(20, 300, 50)
    pairs = Pairs(np.arange(50), ssb, np.minimum(ssb, 100) * rng.lognormal(0, 0.4, 50))
    counts = resampled_counts(pairs, 1000, rng)

    def variance(bend: float, weights: Array) -> float:
        log_a = np.log(pairs.recruits / np.minimum(ssb, bend))
        deviations = log_a - np.average(log_a, weights=weights)
        return float(np.average(deviations**2, weights=weights))

    def by_scipy() -> None:
        for weights in counts:
            optimize.minimize_scalar(variance, bounds=(ssb.min(), ssb.max()), args=(weights,))

    own = partial(fit_curve, "segmented", pairs, counts, np.nan)
    show("1,000 breakpoints: caa", best_of(3, own))
    show("1,000 breakpoints: SciPy", best_of(3, by_scipy))


def risk_search() -> None:
    """Each F that is tried on the way to Fp05 or Flim costs a whole simulation."""
    assessment = load_assessment(STOCKS / "simulated-two-fleets")
    settings = assessment.settings.equilibrium
    assert settings
    derive = partial(derive_points, assessment.model().fit(assessment.stock), settings, str)

    def by_scipy(search: RiskSearch, risk: float, guess: float) -> tuple[float, float]:
        def excess(f: float) -> float:
            return float(search._risk_by_draw(f).mean()) - risk

        return optimize.brentq(excess, 0, HIGHEST_FBAR, xtol=1e-3), np.nan

    show("reference points: caa's search for risks", best_of(3, derive))
    with patch.object(RiskSearch, "f_at", by_scipy):
        show("reference points: SciPy's brentq", best_of(3, derive))


if __name__ == "__main__":
    with np.errstate(all="ignore"):
        banded()
        optimiser()
        breakpoints()
        risk_search()
