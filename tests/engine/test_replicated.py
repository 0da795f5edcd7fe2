"""The replicate axis, against dense algebra and against the engine of a single fit."""

import casadi
import numpy as np
import pytest

from benchmarks.made_up import named_model_of
from caa_cli.analysis.refitting.together import attempt_together
from caa_cli.engine.laplace import point_at
from caa_cli.engine.replicated import lanes
from caa_cli.engine.replicated.marginal import ReplicatedLikelihood
from caa_cli.engine.replicated.term_rows import rows_by_term
from caa_cli.engine.replicated.tridiagonal import Factors
from tests.helpers import drawn, edited, with_survey


def test_every_operation_gives_casadis_numbers(monkeypatch):
    monkeypatch.setattr(lanes, "LANES", 7)
    x, y, shared = (casadi.SX.sym(name) for name in "xyz")
    smooth = casadi.expm1(x) * casadi.log1p(y) / casadi.sqrt(shared) - casadi.tanh(x**y) + x**1.5
    kinked = casadi.fmin(x, y) * casadi.fabs(casadi.sin(9 * x)) + casadi.fmax(
        casadi.floor(3 * y), x
    )
    outputs = casadi.vertcat(smooth, casadi.if_else(x < y, kinked, casadi.log(shared)), shared, 2)
    own = casadi.vertcat(x, y)
    outputs = casadi.vertcat(outputs, casadi.vec(casadi.jacobian(outputs, own)))
    rng = np.random.default_rng(1)
    values, by_replicate = rng.random((2, 5, 3)), rng.random((1, 3))
    plain = casadi.Function("plain", [own, shared], [outputs])
    expected = np.array(plain(values.reshape(2, -1), np.tile(by_replicate, 5)))
    assert lanes.Lanes(own, shared, outputs)(values, by_replicate).reshape(-1, 15) == pytest.approx(
        expected
    )


def test_the_factors_are_those_of_the_dense_matrices_and_one_may_have_none():
    rng = np.random.default_rng(1)
    blocks = np.arange(12) // 3
    half = rng.normal(size=(5, 12, 12)) * (np.abs(blocks[:, None] - blocks) <= 1)
    dense = half + half.swapaxes(1, 2) + 12 * np.eye(12)
    dense[3, 4, 4] = -1

    def band_of(matrices):
        by_block = np.pad(matrices, [(0, 0), (0, 3), (0, 0)]).reshape(-1, 5, 3, 4, 3)
        return np.stack([by_block[:, [k, k + 1], :, k].swapaxes(0, 1) for k in range(4)], axis=1)

    factors = Factors.of(band_of(dense))
    is_definite = np.arange(5) != 3
    assert (np.isfinite(factors.log_determinant) == is_definite).all()
    factors, dense = factors[is_definite], dense[is_definite]
    right = rng.normal(size=(4, 12, 2))
    assert factors.log_determinant == pytest.approx(np.linalg.slogdet(dense)[1])
    assert factors.solve(right) == pytest.approx(np.linalg.solve(dense, right))
    assert factors.inverse()[:, :-1] == pytest.approx(band_of(np.linalg.inv(dense))[:, :-1])


def data_sets(count):
    """Each has a gap of its own."""
    stocks = [drawn(seed=seed).stock for seed in range(count)]
    return [
        with_survey(own, index=edited(own.surveys[0].index, (8 + gap, gap % 5), np.nan))
        for gap, own in enumerate(stocks)
    ]


@pytest.mark.parametrize(
    "settings",
    [
        {"recruitment": "ricker", "every_survey": {"correlation": "ar1"}},
        {"fishing_mortality": {"process": "separable"}, "catch": {"scaled_years": "2010-2011"}},
        {"catch": {"heavy_tails": 0.1}, "priors": {"spring.sd": {"median": 0.3, "sd": 0.2}}},
    ],
    ids=str,
)
def test_each_replicates_likelihood_and_derivatives_are_those_of_its_own_fit(settings):
    model = named_model_of({"type": "state-space", **settings})
    fits = [model.fit(stock, estimates_only=True) for stock in data_sets(2)]
    likelihoods = [model.likelihood(fit.stock, fit) for fit in fits]
    layout = likelihoods[0].layout
    points = []
    for fit, likelihood in zip(fits, likelihoods, strict=True):
        values = likelihood.values_at(fit.working)
        values[layout.parameters] += 0.03
        points.append(point_at(likelihood.joint, values, 1e-9))
    together = ReplicatedLikelihood([rows_by_term(own.densities) for own in likelihoods], layout)
    values = np.array([point.values for point in points])
    marginal = together.marginal(together.expanded(np.arange(2), values, np.zeros(2)))
    for name in ("value", "gradient", "information", "sensitivity"):
        expected = np.array([getattr(point, name) for point in points])
        assert getattr(marginal, name) == pytest.approx(expected, rel=1e-6, abs=1e-6), name


@pytest.mark.parametrize("estimates_only", [True, False])
def test_fits_together_are_the_fits_alone(estimates_only):
    model = named_model_of({"type": "state-space"})
    stocks = data_sets(5)
    together = attempt_together(model, stocks, estimates_only=estimates_only)
    assert len(together) >= 4
    for position, fit in together.items():
        alone = model.fit(stocks[position], estimates_only=estimates_only)
        assert fit.converged
        assert fit.negative_log_likelihood == pytest.approx(alone.negative_log_likelihood, abs=1e-4)
        ssb, expected = fit.series["ssb"], alone.series["ssb"]
        assert ssb.estimate == pytest.approx(expected.estimate, rel=1e-3)
        assert ssb.log_se == pytest.approx(expected.log_se, rel=1e-3, nan_ok=True)


@pytest.mark.parametrize("kind", ["vpa", "sca", "separable", "multiplicative"])
def test_other_types_are_left_to_be_fitted_alone(kind):
    assert attempt_together(named_model_of({"type": kind}), data_sets(4)) == {}
