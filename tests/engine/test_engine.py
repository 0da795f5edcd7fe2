"""The engine alone, against closed forms and finite differences."""

import numpy as np
import pytest
from pytest import approx
from scipy import linalg, optimize, stats

from caa_cli.engine.banded import Band
from caa_cli.engine.dense_blocks import Blocks
from caa_cli.engine.hessian import hessian_at
from caa_cli.engine.innovations import one_step_residuals
from caa_cli.engine.joint import Joint, NoModeError
from caa_cli.engine.laplace import point_at
from caa_cli.engine.multinomial import Multinomial
from caa_cli.engine.normal import Normal, independent
from caa_cli.engine.optimiser import box_step
from caa_cli.engine.scales import CORRELATION, LINEAR, SD
from caa_cli.engine.solution import solve
from caa_cli.engine.terms import ByRow, Term
from caa_cli.engine.uncertainty import Uncertainty
from caa_cli.engine.variables import Layout, Ref, Variables

STEPS = 25


@pytest.mark.parametrize(
    "size,reach",
    # The last three have several levels, a dense rest, and blocks that are factored by halves.
    [(1, 0), (2, 1), (7, 2), (24, 3), (41, 5), (64, 1), (12, 11), (203, 7), (330, 33), (70, 69)],
)
def test_banded_factor_agrees_with_dense_algebra(size, reach):
    rng = np.random.default_rng(size)
    row, column = np.nonzero(np.abs(np.subtract.outer(np.arange(size), np.arange(size))) <= reach)
    matrix = np.zeros((size, size))
    matrix[row, column] = rng.normal(size=len(row))
    matrix = matrix + matrix.T + (4 * reach + 6) * np.eye(size)
    band = Band(size, np.minimum(row, column), np.maximum(row, column))
    cells = np.zeros(band.cells)
    cells[band.cell(row, column)] = matrix[row, column]
    factor, right = band.factor(cells), rng.normal(size=(size, 3))
    assert factor.log_determinant == approx(np.linalg.slogdet(matrix)[1])
    diagonals = [np.pad(matrix.diagonal(k), (k, 0)) for k in range(reach, -1, -1)]
    lapack = linalg.cholesky_banded(diagonals)
    assert factor.solve(right) == approx(linalg.cho_solve_banded((lapack, False), right))
    assert factor.solve(right) == approx(np.linalg.solve(matrix, right))
    inverse = np.linalg.inv(matrix)
    assert factor.inverse()[band.cell(row, column)] == approx(inverse[row, column])


@pytest.mark.parametrize("seed", range(10))
def test_box_step_is_the_constrained_minimum(seed):
    rng = np.random.default_rng(seed)
    root, target = rng.normal(size=(9, 6)), 3 * rng.normal(size=9)
    low, high = -rng.uniform(0, 1, 6) * (rng.random(6) > 0.3), rng.uniform(0.1, 1, 6)
    expected = optimize.lsq_linear(root, target, (low, high), method="bvls").x
    assert box_step(root.T @ root, -root.T @ target, low, high) == approx(expected, abs=1e-8)


def walk(now, before, drift):
    return now - before - drift


def level(now):
    return now


class LocalLevel:
    """A random walk with drift, observed with error, whose likelihood has a closed form."""

    def __init__(self, step_sd=0.5, seed=1):
        rng = np.random.default_rng(seed)
        self.y = np.cumsum(rng.normal(0.3, step_sd, STEPS)) + rng.normal(0, 0.4, STEPS)
        self.weights = rng.uniform(0.5, 2, STEPS)
        self.weights[[3, 10]] = 0
        v = self.variables = Variables()
        drift = v.parameter("drift", "", 0.1, LINEAR)
        step, noise = (v.parameter(name, "", 0.3, SD)[None] for name in ("step", "noise"))
        self.noise = noise
        self.states = v.states("level", np.zeros((STEPS, 1)), range(STEPS), [0])
        before = Ref.of(np.vstack([[0], self.states.index[:-1]]))
        self.level = Term(level, ByRow(self.states))
        self.data = Normal(self.level.outputs, independent(noise), self.y, self.weights)
        process = Term(walk, ByRow(self.states), ByRow(before), drift)
        self.densities = [Normal(process.outputs, independent(step)), self.data]

    def joint(self):
        return Joint(self.densities, Layout(self.variables))

    def moments(self, drift, step, noise):
        time, seen = np.arange(1, STEPS + 1), self.weights > 0
        states = step**2 * np.minimum.outer(time, time)
        observed = states[np.ix_(seen, seen)] + np.diag(noise**2 / self.weights[seen])
        return drift * time, states, seen, observed

    def exact(self, theta):
        mean, _, seen, covariance = self.moments(theta[0], *SD.natural(theta[1:]))
        return -stats.multivariate_normal(mean[seen], covariance).logpdf(self.y[seen])

    def smoothed(self, theta):
        mean, states, seen, covariance = self.moments(theta[0], *SD.natural(theta[1:]))
        gain = np.linalg.solve(covariance, states[seen]).T
        return mean + gain @ (self.y - mean)[seen], states - gain @ states[seen]


def differences(function, theta, step=1e-5):
    shifts = step * np.eye(len(theta))
    changes = [function(theta + shift) - function(theta - shift) for shift in shifts]
    return np.array(changes) / (2 * step)


def test_laplace_is_exact_for_a_linear_gaussian_model():
    model = LocalLevel()
    point = point_at(model.joint(), model.variables.vector({}))
    assert point.value == approx(model.exact(point.theta), abs=1e-9)
    assert point.gradient == approx(differences(model.exact, point.theta), abs=1e-6)


def test_optimum_and_intervals_match_the_closed_form():
    model = LocalLevel()
    joint = model.joint()
    solution = solve(joint, model.variables.vector({}))
    theta = solution.point.theta
    assert theta == approx(optimize.minimize(model.exact, [0, 2, 2], tol=1e-10).x, abs=1e-4)
    covariance = np.linalg.inv(differences(lambda t: differences(model.exact, t), theta, 1e-3))
    assert solution.covariance == approx(covariance, rel=2e-3, abs=1e-5)
    moves = differences(lambda t: model.smoothed(t)[0], theta).T
    expected = model.smoothed(theta)[1] + moves @ covariance @ moves.T
    outputs = model.level.outputs.positions
    uncertainty = Uncertainty(solution, Blocks(model.level, outputs, outputs >= 0, joint.layout))
    assert uncertainty.within_blocks().ravel() == approx(expected.diagonal(), rel=1e-3)
    chosen = [2, 20]
    assert uncertainty.across(chosen) == approx(expected[np.ix_(chosen, chosen)], rel=1e-2)


def test_a_variance_at_zero_converges_on_its_bound():
    model = LocalLevel(step_sd=0.0, seed=2)
    solution = solve(model.joint(), model.variables.vector({}))
    assert solution.is_stationary
    assert solution.at_bound.tolist() == [False, True, False]
    assert not solution.covariance[1].any()


def test_a_fixed_parameter_stays_put():
    model = LocalLevel()
    model.variables.fix(model.variables.index["drift"], 0.25)
    point = solve(model.joint(), model.variables.vector({"drift": 9.0})).point
    assert point.values[model.variables.index["drift"]] == 0.25
    lowest = optimize.minimize(lambda sds: model.exact(np.r_[0.25, sds]), [2, 2]).fun
    assert point.value == approx(lowest)


def test_one_step_residuals_are_a_kalman_filters():
    model = LocalLevel()
    point = point_at(model.joint(), model.variables.vector({}))
    (found,) = one_step_residuals(point, [model.data], np.zeros(0, dtype=int))
    mean, variance, expected = 0.0, 0.0, np.full(STEPS, np.nan)
    for t in range(STEPS):
        mean, variance = mean + 0.1, variance + 0.09
        if model.weights[t]:
            total = variance + 0.09 / model.weights[t]
            expected[t] = (model.y[t] - mean) / np.sqrt(total)
            gain = variance / total
            mean += gain * (model.y[t] - mean)
            variance *= 1 - gain
    assert found.ravel() == approx(expected, nan_ok=True)


def curved(now, power):
    """Returns an index, and log shares."""
    abundance = np.exp(now * power)
    index = np.log1p(abundance) + now[..., ::-1] ** 2 / 10
    return index, np.log(abundance / abundance.sum(axis=-1, keepdims=True))


def correlated(sd, rho):
    return (np.eye(2) + (1 - np.eye(2)) * rho) * sd[:, None] * sd


def test_gradient_of_a_nonlinear_model_matches_finite_differences():
    rng = np.random.default_rng(0)
    v = Variables()
    sd = Ref.stack([v.parameter(name, "", 0.4, SD) for name in "ab"])
    covariance = Term(correlated, sd, v.parameter("rho", "", 0.3, CORRELATION))
    drift = v.parameter("drift", "", 0.1, LINEAR)
    power = v.parameter("power", "", 0.8, LINEAR)
    states = v.states("x", np.zeros((8, 2)), range(8), "ab")
    # This makes a column that mixes states and a parameter.
    states.index[0, 0] = int(v.parameter("first", "", 0.2, LINEAR))
    del v.state_times[v.index["x.0.a"]]
    index, shares = Term(curved, ByRow(states), power).outputs
    weights = rng.uniform(0.5, 2, (8, 2)) * (rng.random((8, 2)) > 0.2)
    densities = [
        Normal(Term(walk, ByRow(states[1:]), ByRow(states[:-1]), drift).outputs, independent(sd)),
        Normal(index, covariance, rng.normal(1, 0.3, (8, 2)), weights),
        Multinomial(shares, rng.integers(0, 9, (8, 2)).astype(float), np.ones((8, 2), dtype=bool)),
    ]
    point = point_at(Joint(densities, Layout(v)), v.vector({}), 1e-10)
    expected = differences(lambda theta: point.moved(theta, 1e-10).value, point.theta)
    assert point.gradient == approx(expected, abs=1e-6)


def test_a_hessian_whose_differences_fail_is_not_taken_as_verified(monkeypatch):
    model = LocalLevel()
    joint = model.joint()
    optimum = solve(joint, model.variables.vector({})).point

    def on_a_kink(*arguments):
        raise NoModeError

    monkeypatch.setattr(type(optimum), "moved", on_a_kink)
    assert solve(joint, optimum.values).flat.shape == (3, 3)


@pytest.mark.parametrize("wide_steps_fail", [False, True])
def test_the_hessian_sees_through_rounding_in_the_gradient(monkeypatch, wide_steps_fail):
    model = LocalLevel()
    optimum = solve(model.joint(), model.variables.vector({})).point
    unbounded = np.full(3, np.inf)
    exact = hessian_at(optimum, -unbounded, unbounded)
    moved = type(optimum).moved
    rng = np.random.default_rng(1)

    def with_rounding(point, theta, tolerance):
        if wide_steps_fail and np.abs(theta - point.theta).max() > 1e-4:
            raise NoModeError
        near = moved(point, theta, tolerance)
        near.gradient = near.gradient + rng.normal(0, 1e-5, 3)
        return near

    monkeypatch.setattr(type(optimum), "moved", with_rounding)
    found = hessian_at(optimum, -unbounded, unbounded)
    assert found == approx(exact, abs=1.5 if wide_steps_fail else 0.03)
