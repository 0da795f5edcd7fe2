"""What only saves time must not change a result."""

import numpy as np
import pytest
from pytest import approx

from benchmarks.made_up import named_model_of, regular_stock, stock_with_fleets
from caa_cli.engine.banded import inverse_root
from caa_cli.engine.joint import Joint
from caa_cli.engine.laplace import point_at
from caa_cli.engine.side_by_side import side_by_side
from caa_cli.engine.solution import solve
from caa_cli.models.fitting.fit import MissedCurvature
from caa_cli.models.fitting.likelihood import ModelLikelihood
from caa_cli.models.state_space.model import build
from caa_cli.stock.peeling import peeled
from tests.engine.test_engine import LocalLevel
from tests.helpers import edited, with_survey


@pytest.mark.parametrize(("count", "size"), [(1, 1), (9, 11), (1, 47), (3, 33), (2, 101)])
@pytest.mark.parametrize("scale", [1e-12, 1.0, 1e12])
def test_the_inverse_root_is_lapacks(count, size, scale):
    halves = np.random.default_rng(size).normal(size=(count, size, size + 3))
    matrices = scale * halves @ halves.swapaxes(1, 2)
    expected = np.linalg.inv(np.linalg.cholesky(matrices))
    assert inverse_root(matrices) * scale**0.5 == approx(expected * scale**0.5, abs=1e-9)
    matrices[-1, -1, -1] *= -1
    with pytest.raises(np.linalg.LinAlgError):
        inverse_root(matrices)


def test_densities_side_by_side_give_the_same_likelihood(stock):
    gaps = edited(edited(stock.surveys[0].index, (3, 1), np.nan), slice(5, 8), np.nan)
    settings = {
        "type": "state-space",
        "catch": {"correlation": "ar1", "extra_sd": [{"years": "2003-2006"}]},
        "every_survey": {"correlation": "compound-symmetry", "sd_groups": "each"},
    }
    model = build(with_survey(stock, index=gaps), named_model_of(settings).settings)
    likelihood = ModelLikelihood(model)
    apart = likelihood.densities
    assert len(side_by_side(apart)) < len(apart)
    start = model.unknowns.variables.vector({})
    one = point_at(Joint(apart, likelihood.layout), start, 1e-9)
    other = point_at(Joint(side_by_side(apart), likelihood.layout), start, 1e-9)
    assert other.value == approx(one.value, abs=1e-8)
    assert other.gradient == approx(one.gradient, abs=1e-7)
    assert other.information == approx(one.information, abs=1e-6)


def test_the_gradient_of_fleets_that_share_their_states():
    stock = peeled(stock_with_fleets(4), 42)
    model = build(stock, named_model_of({"type": "state-space"}).settings)
    joint = ModelLikelihood(model).joint
    assert max(map(len, joint.sharing_states)) > 1
    point = point_at(joint, model.unknowns.variables.vector({}), 1e-9)
    step = 1e-5 * np.random.default_rng(1).normal(size=len(point.theta))
    ahead, behind = (point.moved(point.theta + sign * step, 1e-9).value for sign in (1, -1))
    assert point.gradient @ step == approx((ahead - behind) / 2, rel=1e-5)


def test_a_rough_mode_with_ties_has_nearly_the_right_likelihood():
    stock = regular_stock(20, 6, 1)
    model = named_model_of({"type": "separable"})
    fit = model.fit(stock)
    likelihood = model.likelihood(stock, fit)
    optimum = point_at(likelihood.joint, likelihood.values_at(fit.working))
    layout = likelihood.layout
    for step in 0.1 * np.random.default_rng(1).normal(size=(5, len(optimum.theta))):
        theta = np.clip(optimum.theta + step, layout.lower, layout.upper)
        assert optimum.moved(theta, 1.0).value == approx(optimum.moved(theta, 1e-8).value, abs=0.02)


def test_an_extrapolated_point_is_right_to_second_order():
    model = LocalLevel()
    solution = solve(model.joint(), model.variables.vector({}))
    point = solution.point
    theta = point.theta + np.array([1e-3, -8e-4, 6e-4])
    near = point.extrapolated(theta, point.information + solution.missed_curvature)
    exact = point.moved(theta, 1e-10)
    assert near.value - point.value == approx(exact.value - point.value, rel=0.02)
    assert near.gradient == approx(exact.gradient, abs=0.02 * np.abs(exact.gradient).max())
    assert near.values - point.values == approx(exact.values - point.values, abs=1e-5)


@pytest.mark.parametrize(
    "settings",
    [
        {"type": "state-space"},
        {"type": "separable", "process_error": True},
        {"type": "sca", "recruitment": {"model": "constant", "sd": 0.5}},
        {"type": "vpa"},
    ],
    ids=lambda settings: settings["type"],
)
def test_a_refit_ends_where_a_verified_fit_does(stock, settings):
    named_model = named_model_of(settings)
    earlier = peeled(stock, 2)
    refit = named_model.refit(earlier, named_model.fit(stock))
    verified = named_model.fit(earlier)
    assert refit.converged
    assert refit.negative_log_likelihood == approx(verified.negative_log_likelihood, abs=1e-4)
    assert refit.population.numbers == approx(verified.population.numbers, rel=1e-3, nan_ok=True)


def test_a_wrong_curvature_only_costs_steps(stock):
    named_model = named_model_of({"type": "state-space"})
    fit = named_model.fit(stock)
    names = fit.missed_curvature.parameters
    estimator = named_model.estimator(peeled(stock, 2))
    misled = estimator.fit(fit.working, True, MissedCurvature(names, -40 * np.eye(len(names))))
    right = estimator.refit(fit)
    assert misled.negative_log_likelihood == approx(right.negative_log_likelihood, abs=1e-4)
    assert misled.facts["steps"] > right.facts["steps"]


def test_missed_curvature_goes_by_the_parameters_names():
    missed = MissedCurvature(("a", "b"), np.array([[1.0, 2.0], [2.0, 5.0]]))
    assert missed.among(["b", "new", "a"]).tolist() == [[5, 0, 2], [0, 0, 0], [2, 0, 1]]
