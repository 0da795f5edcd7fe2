"""The joint density of data and states, and its mode in the states: the inner problem."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from caa_cli.arrays import Array
from caa_cli.engine.banded import Band, Factor, transposed
from caa_cli.engine.deadline import check_deadline
from caa_cli.engine.dense_blocks import Blocks, scatter
from caa_cli.engine.kernel import Density, Kernel, Local
from caa_cli.engine.terms import Term
from caa_cli.engine.variables import Layout

NEWTON_STEPS = 100
STALLED_STEPS = 5  # in a row, each with next to none of its promised gain: the mode is on a kink
LONGEST_STEP = 3.0
ROUGH_TOLERANCE = 0.02
PRECISE_TOLERANCE = 1e-6
TIED = 5e7  # a precision that holds an output in place
NEAR_MODE = 1.0  # a largest gradient at which the slopes of ties can be believed


class NoModeError(ArithmeticError):
    """The likelihood cannot be evaluated at these parameters."""


class SecondDerivatives:
    """Where a term's second derivatives go: between two states, or a state and a parameter."""

    def __init__(self, term: Term[object], layout: Layout) -> None:
        state_columns = np.flatnonzero((layout.state_of[term.index] >= 0).any(axis=0))
        self.curvature = term.traced.curvature(tuple(state_columns.tolist()))
        one = term.index[:, self.curvature.rows].ravel()
        other = term.index[:, self.curvature.columns].ravel()
        self.count = len(one)

        # Only one of each symmetric pair is worked out, and it serves both.
        mirrored = np.flatnonzero(np.tile(self.curvature.rows != self.curvature.columns, term.rows))
        entries = np.concatenate([np.arange(self.count), mirrored])
        row_variables = np.concatenate([one, other[mirrored]])
        column_variables = np.concatenate([other, one[mirrored]])

        state = layout.state_of[row_variables]
        other_state = layout.state_of[column_variables]
        parameter = layout.parameter_of[column_variables]
        both = (state >= 0) & (other_state >= 0)
        mixed = (state >= 0) & (parameter >= 0)
        self.entries = entries[both]
        self.pairs = np.column_stack([state[both], other_state[both]])
        self.mixed_entries = entries[mixed]
        self.mixed_cells = state[mixed] * len(layout.parameters) + parameter[mixed]


@dataclass(frozen=True, eq=False)
class Evaluation:
    """The joint negative log density at `values`, with what its derivatives are made from."""

    values: Array
    value: float
    outputs: dict[Term[object], Array]
    first: dict[Term[object], Array]  # those by the parameters may be lacking
    locals: list[Local]

    def outputs_of(self, kernel: Kernel) -> Array:
        return np.asarray(self.outputs[kernel.blocks.term][kernel.blocks.outputs])


@dataclass(frozen=True, eq=False)
class Mode:
    """The joint density's expansion to second order in the states, at or near their mode."""

    at: Evaluation
    jacobians: list[Array]  # of each density's outputs, by its states
    weighted: list[Array]  # the same, times its precision
    slopes: dict[Term[object], Array]
    second: dict[Term[object], Array]  # those by a parameter may be lacking
    gradient: Array
    factor: Factor
    step: Array  # the Newton step that remains
    is_minimum: bool

    @property
    def decrement(self) -> float:
        """Returns twice what the remaining step would gain."""
        return -float(self.gradient @ self.step)

    @property
    def is_exact(self) -> bool:
        return self.decrement < 1e-15

    @property
    def steepness(self) -> float:
        return 0.0 if self.is_exact else float(np.abs(self.gradient).max())

    @property
    def distance(self) -> float:
        """Returns the length of the remaining step, in standard errors."""
        return math.sqrt(max(self.decrement, 0.0))


class Joint:
    def __init__(
        self, densities: Sequence[Density], layout: Layout, reported: Sequence[Blocks] = ()
    ) -> None:
        """Lays out a band that is wide enough to give the covariance within `reported` blocks."""
        self.layout = layout
        self.densities = list(densities)
        self.kernels = [density.kernel(layout) for density in densities]
        self.terms = list(dict.fromkeys(kernel.blocks.term for kernel in self.kernels))
        with_states = [term for term in self.terms if (layout.state_of[term.index] >= 0).any()]
        self.seconds = {term: SecondDerivatives(term, layout) for term in with_states}
        if not len(layout.states):
            return
        linked = [kernel.blocks.states for kernel in self.kernels]
        linked += [blocks.states for blocks in reported]
        linked += [second.pairs for second in self.seconds.values()]
        first = np.concatenate([states.min(axis=1) for states in linked if states.size])
        last = np.concatenate([states.max(axis=1) for states in linked if states.size])
        self.band = Band(len(layout.states), first, last)
        # Densities that touch the same states, as fleets do through Z, share their cells.
        self.sharing_states = _with_equal_states(self.kernels)
        shared = [self.kernels[group[0]].blocks.states for group in self.sharing_states]
        self.block_cells = [self.band.pairs(states) for states in shared]
        self.second_cells = {
            term: self.band.cell(*second.pairs.T) for term, second in self.seconds.items()
        }
        self._all_block_cells = _joined(self.block_cells)
        self._all_second_cells = _joined(list(self.second_cells.values()))
        self._all_states = _joined([kernel.blocks.states for kernel in self.kernels])

    def prepare(self, values: Array) -> None:
        try:
            for kernel in self.kernels:
                kernel.prepare(values)
        except np.linalg.LinAlgError as error:
            raise NoModeError from error

    def evaluate(self, values: Array) -> Evaluation:
        check_deadline()
        outputs = {}
        first = {}
        for term in self.terms:
            of_states = self.seconds.get(term)
            derivatives = of_states.curvature.first if of_states else term.traced.first
            outputs[term], first[term] = derivatives(values[term.index], term.data)
        locals_ = [
            kernel.local(outputs[kernel.blocks.term][kernel.blocks.outputs])
            for kernel in self.kernels
        ]
        value = float(sum(local.value for local in locals_))
        return Evaluation(values, value, outputs, first, locals_)

    def all_first(self, at: Evaluation) -> dict[Term[object], Array]:
        """Returns each term's first derivatives, with those by the parameters."""
        lacking = [term for term, own in self.seconds.items() if not own.curvature.first.is_whole]
        return at.first | {term: term.first(at.values)[1] for term in lacking}

    def swept_back(self, values: Array, by_density: Sequence[Array]) -> Array:
        """Applies the chain rule from the outputs to the variables, without their Jacobian."""
        total = np.zeros(self.layout.size)
        for term, weights in self.by_term_outputs(by_density).items():
            (gradient,) = term.traced.weighted_first(values[term.index], term.data, weights)
            total += scatter(term.index, gradient, len(total))
        return total

    def all_second(self, mode: Mode, term: Term[object]) -> Array:
        """Returns a term's second derivatives, with those by a state and a parameter."""
        second = self.seconds[term].curvature.second
        if second.is_whole:
            return mode.second[term]
        return second.whole(mode.at.values[term.index], term.data, mode.slopes[term])[0]

    def find_mode(self, at: Evaluation, tolerance: float, neighbour: Mode | None = None) -> Mode:
        """Takes Newton steps until the mode is within `tolerance`, or rounding stops them."""
        if not np.isfinite(at.value):
            raise NoModeError
        stalled = 0
        for _ in range(NEWTON_STEPS):
            mode = neighbour = self._expand(at, neighbour)
            decrement = mode.decrement
            if mode.is_minimum and self._is_within(mode, tolerance):
                return mode
            if mode.is_exact or stalled > STALLED_STEPS:
                break
            at = self._line_search(mode, decrement)
            gain = mode.at.value - at.value
            stalled = stalled + 1 if gain < min(0.01 * decrement, 1e-5) else 0
        raise NoModeError

    def by_term_outputs(self, by_density: Sequence[Array]) -> dict[Term[object], Array]:
        """Rearranges values by each density's rows and cells as values by each term's outputs."""
        outputs = {term: np.zeros(term.rows * term.traced.width) for term in self.terms}
        for kernel, values in zip(self.kernels, by_density, strict=True):
            outputs[kernel.blocks.term][kernel.blocks.outputs] += values
        return outputs

    def _is_within(self, mode: Mode, tolerance: float) -> bool:
        """A short remaining step will do for all but a precise search, however steep it is.

        Where states are integrated out, it only does for a rough one: the determinant moves too.
        With ties it never does, since their slopes, however wrong, are in the determinant.
        """
        if mode.steepness < tolerance:
            return True
        is_short = mode.distance < tolerance
        if self.layout.is_maximised:
            return is_short and tolerance > PRECISE_TOLERANCE
        has_ties = any(_is_tied(local).any() for local in mode.at.locals)
        return is_short and tolerance > ROUGH_TOLERANCE and not has_ties

    def beside(self, mode: Mode, at: Evaluation) -> Mode:
        """Expands a point so near to `mode` that the Hessian there can serve for Newton's step."""
        jacobians, weighted, gradient = self._first_order(at)
        step = -mode.factor.solve(gradient)
        return replace(
            mode, at=at, jacobians=jacobians, weighted=weighted, gradient=gradient, step=step
        )

    def _first_order(self, at: Evaluation) -> tuple[list[Array], list[Array], Array]:
        """Returns each density's Jacobian, that times its precision, and the states' gradient."""
        jacobians = []
        weighted = []
        slopes_by_states = []
        for kernel, local in zip(self.kernels, at.locals, strict=True):
            jacobian = kernel.blocks.by_states(at.first[kernel.blocks.term])
            jacobians.append(jacobian)
            weighted.append(local.precision @ jacobian)
            slopes_by_states.append(local.slope[:, None, :] @ jacobian)
        gradient = scatter(self._all_states, _joined(slopes_by_states), self.band.size)
        return jacobians, weighted, gradient

    def _expand(self, at: Evaluation, before: Mode | None) -> Mode:
        jacobians, weighted, gradient = self._first_order(at)
        is_far = before is not None and np.abs(gradient).max() > NEAR_MODE
        slopes = self.by_term_outputs(self._slopes_for_bends(at, before if is_far else None))
        second = {
            term: entry.curvature.second(at.values[term.index], term.data, slopes[term])[0]
            for term, entry in self.seconds.items()
        }
        gauss_newton = self._gauss_newton(jacobians, weighted)
        bends = _joined([second[term][entry.entries] for term, entry in self.seconds.items()])
        bend = scatter(self._all_second_cells, bends, self.band.cells)
        exact = self._factor(gauss_newton + bend)
        is_minimum = exact is not None
        factor = exact or self._safer_factor(at, jacobians, bend)
        step = -factor.solve(gradient)
        return Mode(at, jacobians, weighted, slopes, second, gradient, factor, step, is_minimum)

    def _slopes_for_bends(self, at: Evaluation, before: Mode | None) -> list[Array]:
        """Returns the slopes by which the outputs' second derivatives are weighted.

        A tie's slope is a Lagrange multiplier. Away from the mode its own value is wild, and what
        the step `before` predicted is far better, as in sequential quadratic programming.
        """
        slopes = [local.slope for local in at.locals]
        if before is None:
            return slopes
        for position, local in enumerate(at.locals):
            is_tied = _is_tied(local)
            if is_tied.any():
                predicted = self.slope_after_step(before, position)
                slopes[position] = np.where(is_tied, predicted, local.slope)
        return slopes

    def slope_after_step(self, mode: Mode, position: int) -> Array:
        """Returns one density's slope as the remaining Newton step would leave it."""
        step = mode.step[self.kernels[position].blocks.states]
        change = mode.weighted[position] @ step[:, :, None]
        return np.asarray(mode.at.locals[position].slope + change[:, :, 0])

    def _gauss_newton(self, jacobians: list[Array], weighted: list[Array]) -> Array:
        products = [
            transposed(_stacked(jacobians, group)) @ _stacked(weighted, group)
            for group in self.sharing_states
        ]
        return scatter(self._all_block_cells, _joined(products), self.band.cells)

    def _factor(self, cells: Array) -> Factor | None:
        """Returns the matrix's factor, or None unless it is positive definite."""
        try:
            factor = self.band.factor(cells)
        except np.linalg.LinAlgError:
            return None
        return factor if np.isfinite(factor.log_determinant) else None

    def _safer_factor(self, at: Evaluation, jacobians: list[Array], bend: Array) -> Factor:
        """Factors a matrix that leads downhill, near a Hessian that is not positive definite."""
        weighted = []
        for kernel, local, jacobian in zip(self.kernels, at.locals, jacobians, strict=True):
            precision = local.precision if kernel.is_convex else _made_convex(local.precision)
            weighted.append(precision @ jacobian)
        gauss_newton = self._gauss_newton(jacobians, weighted)
        for share_of_bend, ridge in ((0.5, 1e-6), (0.0, 1e-6), (0.0, 1.0)):
            cells = gauss_newton + share_of_bend * bend
            cells[self.band.diagonal] += ridge
            if factor := self._factor(cells):
                return factor
        raise NoModeError

    def _line_search(self, mode: Mode, decrement: float) -> Evaluation:
        length = min(1.0, LONGEST_STEP / np.abs(mode.step).max())
        rounding = 1e-11 * (1 + abs(mode.at.value))
        for _ in range(25):
            trial = self.moved(mode.at, length * mode.step)
            enough = mode.at.value - 1e-4 * length * decrement + rounding
            if trial.value > enough:
                trial = self.moved(trial, self._correction(mode, trial, length))
            if trial.value <= enough:
                return trial
            length /= 3
        raise NoModeError

    def _correction(self, mode: Mode, trial: Evaluation, length: float) -> Array:
        """Returns the step that undoes the outputs' departure from a straight line.

        A tiny variance makes a narrow, curved valley, which a straight step leaves.
        """
        slopes_by_states = []
        by_kernel = zip(self.kernels, mode.jacobians, mode.weighted, strict=True)
        for kernel, jacobian, weighted in by_kernel:
            blocks = kernel.blocks
            change = (trial.outputs[blocks.term] - mode.at.outputs[blocks.term])[blocks.outputs]
            straight = (jacobian @ (length * mode.step[blocks.states])[:, :, None])[:, :, 0]
            slopes_by_states.append((change - straight)[:, None, :] @ weighted)
        gradient = scatter(self._all_states, _joined(slopes_by_states), self.band.size)
        return -mode.factor.solve(gradient)

    def moved(self, at: Evaluation, step: Array) -> Evaluation:
        values = at.values.copy()
        values[self.layout.states] += step
        return self.evaluate(values)


def _with_equal_states(kernels: Sequence[Kernel]) -> list[list[int]]:
    """Groups the positions of the kernels that touch the same states."""
    groups: dict[tuple[int, bytes], list[int]] = {}
    for position, kernel in enumerate(kernels):
        states = kernel.blocks.states
        groups.setdefault((len(states), states.tobytes()), []).append(position)
    return list(groups.values())


def _stacked(by_kernel: Sequence[Array], group: list[int]) -> Array:
    """Returns the arrays of a group of kernels, each one's outputs under the one before's."""
    parts = [by_kernel[position] for position in group]
    return np.concatenate(parts, axis=1) if len(parts) > 1 else parts[0]


def _joined(arrays: Sequence[Array]) -> Array:
    return np.concatenate([array.ravel() for array in arrays])


def _is_tied(local: Local) -> Array:
    return np.asarray(local.precision.diagonal(axis1=1, axis2=2) > TIED)


def _made_convex(matrices: Array) -> Array:
    if not np.isfinite(matrices).all():
        raise NoModeError
    curvatures, axes = np.linalg.eigh(matrices)
    return np.asarray((axes * np.abs(curvatures)[:, None, :]) @ transposed(axes))
