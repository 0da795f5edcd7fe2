"""The Laplace approximation of the marginal likelihood, with its exact gradient.

Let f(u, t) be the joint negative log density of the states u and the parameters t, u*(t) its
minimum over u, and H its Hessian in u there. The negative log-likelihood is

    L(t) = g(u*(t), t),  with  g = f + log|H| / 2 - n log(2 pi) / 2.

The mode moves as du*/dt = -H^-1 f_ut, so dL/dt = g_t - (H^-1 g_u)' f_ut. That takes one solve,
once g_u and g_t are known. Their hard part is the determinant. With W = H^-1,
d log|H| = <W, dH>, so it changes as the sum of products <W, H> does with W held fixed. H is zero
outside its band, and so only W's band is needed.

Each density is a function of its term's outputs o(u, t), with slope s and precision P. With J the
outputs' Jacobian by u, it adds J'PJ + sum_k s_k d2o_k to H. So <W, H> / 2 changes in three ways:

1. through J and d2o, which one reverse sweep of the term differentiates (`_reverse_sweep`);
2. through s, which moves with the outputs as P does (`slope_shift`);
3. through P, against the outputs' covariance J W J' (`curvature_slope`, `variance_gradient`).
"""

import copy
import math
from functools import cached_property
from typing import Self

import numpy as np

from caa_cli.arrays import Array
from caa_cli.engine.banded import transposed
from caa_cli.engine.dense_blocks import scatter
from caa_cli.engine.joint import (
    PRECISE_TOLERANCE,
    ROUGH_TOLERANCE,
    Evaluation,
    Joint,
    Mode,
    NoModeError,
)
from caa_cli.engine.terms import Term

INNER_TOLERANCE = 1e-5
NO_STEP = 1e-10
CHORD_STEPS = 4
RUNAWAY_STEP = 0.5


class Point:
    """The negative log-likelihood and its gradient at some parameters, without states."""

    def __init__(self, joint: Joint, at: Evaluation) -> None:
        self.joint = joint
        self.layout = joint.layout
        self.at = at
        self.values = at.values
        self.value = at.value
        self.theta = at.values[joint.layout.parameters]
        # Taken now, because the kernels are prepared anew for the next point.
        self._variates = [
            kernel.working_variates(local) if len(kernel.variance_parameters) else None
            for kernel, local in zip(joint.kernels, at.locals, strict=True)
        ]
        self.gradient = self._gradient()
        if not (np.isfinite(self.value) and np.isfinite(self.gradient).all()):
            raise NoModeError

    @property
    def is_at_mode(self) -> bool:
        """Tells whether the states are so near their mode that a search can end here."""
        return True

    @cached_property
    def _first(self) -> dict[Term[object], Array]:
        return self.joint.all_first(self.at)

    def _gradient(self) -> Array:
        joint = self.joint
        at = self.at
        gradient = self._by_variables([local.slope for local in at.locals])[joint.layout.parameters]
        for kernel, local in zip(joint.kernels, at.locals, strict=True):
            if len(kernel.variance_parameters):
                gradient[kernel.variance_parameters] += kernel.variance_gradient(local, None, 0.0)
        return gradient

    def _by_variables(self, by_outputs: list[Array]) -> Array:
        """Applies the chain rule, from each density's outputs back to the variables."""
        size = self.joint.layout.size
        total = np.zeros(size)
        for term, seeds in self.joint.by_term_outputs(by_outputs).items():
            outputs, variables = term.entries
            total += scatter(variables, seeds[outputs] * self._first[term], size)
        return total

    @cached_property
    def _parameter_jacobians(self) -> list[tuple[Array, Array]]:
        """Returns each density's parameters, and how they move, or seem to move, its outputs."""
        found = []
        for kernel, variates in zip(self.joint.kernels, self._variates, strict=True):
            parameters = kernel.blocks.parameters
            jacobian = kernel.blocks.by_parameters(self._first[kernel.blocks.term])
            if variates is not None:
                parameters = np.concatenate([parameters, kernel.variance_parameters])
                jacobian = np.concatenate([jacobian, variates], axis=2)
            found.append((parameters, jacobian))
        return found

    def _absorbed_by_states(self) -> Array | float:
        return 0.0

    @cached_property
    def information(self) -> Array:
        """Returns a cheap Hessian: Gauss-Newton for means, average information for variances."""
        count = len(self.theta)
        matrix = np.zeros((count, count))
        scale = np.ones(count)
        by_kernel = zip(self.joint.kernels, self.at.locals, self._parameter_jacobians, strict=True)
        for kernel, local, (parameters, jacobian) in by_kernel:
            shape = (local.slope.size, len(parameters))
            product = jacobian.reshape(shape).T @ (local.precision @ jacobian).reshape(shape)
            if len(parameters) == count and not len(kernel.variance_parameters):
                matrix += product
            else:
                cells = parameters[:, None] * count + parameters
                matrix += scatter(cells, product, count**2).reshape(count, count)
            scale[kernel.variance_parameters] = math.sqrt(0.5)
        return (matrix - self._absorbed_by_states()) * np.outer(scale, scale)

    def moved(self, theta: Array, tolerance: float = INNER_TOLERANCE) -> "Point":
        return point_at(self.joint, self._values_at(theta))

    @property
    def has_runaway_state(self) -> bool:
        return False

    def gradient_nearby(self, theta: Array) -> Array:
        """Returns the exact gradient after a step so short that it measures the Hessian."""
        return self.moved(theta, PRECISE_TOLERANCE).gradient

    def extrapolated(self, theta: Array, hessian: Array) -> Self:
        """Returns the point at parameters so near that this one's derivatives tell all of it."""
        step = theta - self.theta
        near = copy.copy(self)
        near.theta = theta
        near.values = self._values_at(theta)
        near.value = self.value + float(self.gradient @ step + 0.5 * step @ hessian @ step)
        near.gradient = self.gradient + hessian @ step
        return near

    def _values_at(self, theta: Array) -> Array:
        values = self.values.copy()
        values[self.joint.layout.parameters] = theta
        return values


class LaplacePoint(Point):
    """A point at which the states are integrated out."""

    def __init__(self, joint: Joint, mode: Mode) -> None:
        self.mode = mode
        super().__init__(joint, mode.at)

    @property
    def is_at_mode(self) -> bool:
        return self.mode.steepness < ROUGH_TOLERANCE

    @property
    def has_runaway_state(self) -> bool:
        """Tells whether an integrated state's mode is at infinity, as where no fish fit best.

        Its gradient vanishes, but its Newton step stays at 1, and the determinant has no limit.
        """
        return not self.layout.is_maximised and bool(np.abs(self.mode.step).max() > RUNAWAY_STEP)

    @cached_property
    def inverse(self) -> Array:
        return self.mode.factor.inverse()

    def _gradient(self) -> Array:
        joint = self.joint
        mode = self.mode
        layout = self.joint.layout
        output_covariances, direct, by_slopes = self._reverse_sweep()
        by_outputs = []
        gradient = np.zeros(len(self.theta))
        by_kernel = zip(joint.kernels, self.at.locals, output_covariances, strict=True)
        for kernel, local, covariance in by_kernel:
            by_own_slopes = by_slopes[kernel.blocks.term][kernel.blocks.outputs]
            slope_shift = (local.precision @ by_own_slopes[:, :, None])[:, :, 0]
            by_precision = kernel.curvature_slope(self.at.outputs_of(kernel), local, covariance)
            by_outputs.append(local.slope + slope_shift + by_precision)
            if len(kernel.variance_parameters):
                by_variances = kernel.variance_gradient(local, covariance, slope_shift)
                gradient[kernel.variance_parameters] += by_variances
        total = direct + self._by_variables(by_outputs)
        by_states = total[layout.states]
        # The step that the inner problem did not take is allowed for to first order.
        self.value += 0.5 * (mode.factor.log_determinant - len(by_states) * math.log(2 * math.pi))
        self.value += float((by_states - 0.5 * mode.gradient) @ mode.step)
        through_mode = mode.factor.solve(by_states) @ self._mixed
        return np.asarray(gradient + total[layout.parameters] - through_mode)

    def _reverse_sweep(self) -> tuple[list[Array], Array, dict[Term[object], Array]]:
        """Returns J W J' by density, and <W, H> / 2 differentiated by variables and by slopes."""
        joint = self.joint
        mode = self.mode
        inverses: dict[int, Array] = {}
        for group, cells in zip(joint.sharing_states, joint.block_cells, strict=True):
            inverses |= dict.fromkeys(group, self.inverse[cells])
        output_covariances = []
        seeds = {term: np.zeros(len(first)) for term, first in self.at.first.items()}
        for position, kernel in enumerate(joint.kernels):
            blocks = kernel.blocks
            jacobian = mode.jacobians[position]
            spread = jacobian @ inverses[position]  # J W
            output_covariances.append(spread @ transposed(jacobian))
            by_jacobian = self.at.locals[position].precision @ spread
            seeds[blocks.term][blocks.state_entries] += by_jacobian.ravel()[blocks.state_cells]
        direct = np.zeros(joint.layout.size)
        by_slopes = {term: np.zeros(len(slopes)) for term, slopes in mode.slopes.items()}
        for term, second in joint.seconds.items():
            half_inverse = 0.5 * self.inverse[joint.second_cells[term]]
            second_seeds = scatter(second.entries, half_inverse, second.count)
            by_variables, by_slopes[term] = second.curvature.reverse(
                self.values[term.index], term.data, mode.slopes[term], seeds[term], second_seeds
            )
            direct += scatter(term.index, by_variables, len(direct))
        return output_covariances, direct, by_slopes

    @cached_property
    def _mixed(self) -> Array:
        """Returns the joint density's second derivatives by a state and a parameter."""
        count = len(self.theta)
        cells = []
        values = []
        kernels = self.joint.kernels
        by_kernel = zip(kernels, self.mode.weighted, self._parameter_jacobians, strict=True)
        for kernel, weighted, (parameters, jacobian) in by_kernel:
            cells.append((kernel.blocks.states[:, :, None] * count + parameters).ravel())
            values.append((transposed(weighted) @ jacobian).ravel())
        for term, second in self.joint.seconds.items():
            cells.append(second.mixed_cells)
            values.append(self.joint.all_second(self.mode, term)[second.mixed_entries])
        states = self.joint.band.size
        flat = scatter(np.concatenate(cells), np.concatenate(values), states * count)
        return flat.reshape(states, count)

    @cached_property
    def sensitivity(self) -> Array:
        """Returns how the states' mode moves with each parameter."""
        return -self.mode.factor.solve(self._mixed)

    def _absorbed_by_states(self) -> Array:
        return np.asarray(-self._mixed.T @ self.sensitivity)

    def moved(self, theta: Array, tolerance: float = INNER_TOLERANCE) -> Point:
        joint = self.joint
        predicted = self._values_at(theta)
        joint.prepare(predicted)
        start = joint.evaluate(predicted)
        if not start.value < self.at.value + 1:  # the prediction may have overshot, or be NaN
            unmoved = predicted.copy()
            unmoved[joint.layout.states] = self._states_at_mode
            other = joint.evaluate(unmoved)
            start = start if start.value < other.value else other
        return type(self)(joint, joint.find_mode(start, tolerance, self.mode))

    @property
    def _states_at_mode(self) -> Array:
        return np.asarray(self.at.values[self.joint.layout.states] + self.mode.step)

    def _values_at(self, theta: Array) -> Array:
        """Returns all variables, with the states where their mode is predicted to be."""
        layout = self.joint.layout
        values = super()._values_at(theta)
        shift = self.sensitivity @ (theta - self.at.values[layout.parameters])
        values[layout.states] = self._states_at_mode + shift
        return values


class ProfilePoint(LaplacePoint):
    """A point at which the states are maximised, so that the gradient is the joint density's."""

    @property
    def is_at_mode(self) -> bool:
        return super().is_at_mode or self.mode.distance < ROUGH_TOLERANCE**2

    def gradient_nearby(self, theta: Array) -> Array:
        """Without a determinant, this point's Hessian is enough to find the mode there."""
        joint = self.joint
        predicted = self._values_at(theta)
        joint.prepare(predicted)
        mode = joint.beside(self.mode, joint.evaluate(predicted))
        for _ in range(CHORD_STEPS):
            if np.abs(mode.step).max() < NO_STEP:
                return ProfilePoint(joint, mode).gradient
            mode = joint.beside(mode, joint.moved(mode.at, mode.step))
        return super().gradient_nearby(theta)

    def _gradient(self) -> Array:
        mode = self.mode
        parameters = self.joint.layout.parameters
        # The step that the inner problem did not take is allowed for to first order.
        self.value += 0.5 * float(mode.gradient @ mode.step)
        if np.abs(mode.step).max() < NO_STEP:  # which moves only the slopes, of ties
            positions = range(len(self.joint.kernels))
            slopes = [self.joint.slope_after_step(mode, position) for position in positions]
            return np.asarray(self.joint.swept_back(self.values, slopes)[parameters])
        at_fixed_states = self._by_variables([local.slope for local in self.at.locals])
        return np.asarray(at_fixed_states[parameters] + mode.step @ self._mixed)


def point_at(joint: Joint, values: Array, tolerance: float = INNER_TOLERANCE) -> Point:
    joint.prepare(values)
    at = joint.evaluate(values)
    if not len(joint.layout.states):
        return Point(joint, at)
    kind = ProfilePoint if joint.layout.is_maximised else LaplacePoint
    return kind(joint, joint.find_mode(at, tolerance))
