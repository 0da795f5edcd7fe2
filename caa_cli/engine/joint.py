"""The joint density of data and states, and its mode in the states: the inner problem."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from caa_cli.arrays import Array
from caa_cli.engine.banded import Band, Factor, transposed
from caa_cli.engine.blocks import Blocks, scatter
from caa_cli.engine.deadline import check_deadline
from caa_cli.engine.densities import Density, Local, kernel_of
from caa_cli.engine.terms import Term
from caa_cli.engine.variables import Layout

NEWTON_STEPS = 100
LONGEST_STEP = 3.0


class NoModeError(ArithmeticError):
    """The likelihood cannot be evaluated at these parameters."""


class SecondDerivatives:
    """Where a term's second derivatives go: between two states, or between a state and a parameter."""

    def __init__(self, term: Term, layout: Layout) -> None:
        state_columns = np.flatnonzero((layout.state_of[term.index] >= 0).any(axis=0))
        self.curvature = term.traced.curvature(tuple(state_columns.tolist()))
        one, other = term.index[:, self.curvature.rows].ravel(), term.index[:, self.curvature.columns].ravel()
        mirrored = np.flatnonzero(np.tile(self.curvature.rows != self.curvature.columns, term.rows))
        self.count = len(one)
        entries = np.concatenate([np.arange(self.count), mirrored])
        one, other = np.concatenate([one, other[mirrored]]), np.concatenate([other, one[mirrored]])
        state, other_state, parameter = layout.state_of[one], layout.state_of[other], layout.parameter_of[other]
        both, mixed = (state >= 0) & (other_state >= 0), (state >= 0) & (parameter >= 0)
        self.entries, self.pairs = entries[both], np.column_stack([state[both], other_state[both]])
        self.mixed_entries, self.mixed_cells = entries[mixed], state[mixed] * len(layout.parameters) + parameter[mixed]


@dataclass
class Evaluation:
    """The joint negative log density at `values`, with what its derivatives are made from."""

    values: Array
    value: float
    outputs: dict[Term, Array]
    first: dict[Term, Array]
    locals: list[Local]


@dataclass
class Mode:
    at: Evaluation
    jacobians: list[Array]  # of each density's outputs, by its states
    weighted: list[Array]  # the same, times its precision
    slopes: dict[Term, Array]
    second: dict[Term, Array]
    gradient: Array
    factor: Factor
    step: Array  # the Newton step that remains
    is_minimum: bool


class Joint:
    def __init__(self, densities: Sequence[Density], layout: Layout, reported: Sequence[Blocks] = ()) -> None:
        """The band is made wide enough to give the covariance within each of the `reported` blocks."""
        self.layout = layout
        self.densities = list(densities)
        self.kernels = [kernel_of(density, layout) for density in densities]
        self.terms = list(dict.fromkeys(density.term for density in densities))
        if not len(layout.states):
            return
        self.seconds = {
            term: SecondDerivatives(term, layout) for term in self.terms if (layout.state_of[term.index] >= 0).any()
        }
        linked = [blocks.states for blocks in (*(kernel.blocks for kernel in self.kernels), *reported)]
        linked = [states for states in (*linked, *(second.pairs for second in self.seconds.values())) if states.size]
        first, last = (np.concatenate([end(states, axis=1) for states in linked]) for end in (np.min, np.max))
        self.band = Band(len(layout.states), first, last)
        self.block_cells = [self.band.pairs(kernel.blocks.states) for kernel in self.kernels]
        self.second_cells = {term: self.band.cell(*second.pairs.T) for term, second in self.seconds.items()}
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
        outputs, first = {}, {}
        for term in self.terms:
            outputs[term], first[term] = term.first(values)
        locals_ = [kernel.local(outputs[kernel.blocks.term][kernel.blocks.outputs]) for kernel in self.kernels]
        return Evaluation(values, float(sum(local.value for local in locals_)), outputs, first, locals_)

    def find_mode(self, at: Evaluation, tolerance: float) -> Mode:
        """Newton's method, until no gradient exceeds `tolerance` or rounding stops the progress."""
        if not np.isfinite(at.value):
            raise NoModeError
        for _ in range(NEWTON_STEPS):
            mode = self._expand(at)
            decrement = -float(mode.gradient @ mode.step)
            if mode.is_minimum and (decrement < 1e-15 or np.abs(mode.gradient).max() < tolerance):
                return mode
            if decrement < 1e-15:
                break
            at = self._line_search(mode, decrement)
        raise NoModeError

    def spread_over_outputs(self, by_density: Sequence[Array]) -> dict[Term, Array]:
        outputs = {term: np.zeros(term.rows * term.traced.width) for term in self.terms}
        for kernel, values in zip(self.kernels, by_density, strict=True):
            outputs[kernel.blocks.term][kernel.blocks.outputs] = values
        return outputs

    def _expand(self, at: Evaluation) -> Mode:
        jacobians = [kernel.blocks.by_states(at.first[kernel.blocks.term]) for kernel in self.kernels]
        weighted = [local.precision @ jacobian for local, jacobian in zip(at.locals, jacobians, strict=True)]
        pulls = [local.slope[:, None, :] @ jacobian for local, jacobian in zip(at.locals, jacobians, strict=True)]
        gradient = scatter(self._all_states, _joined(pulls), self.band.size)
        slopes = self.spread_over_outputs([local.slope for local in at.locals])
        second = {
            term: entry.curvature.second(at.values[term.index], term.data, slopes[term])[0]
            for term, entry in self.seconds.items()
        }
        products = [transposed(jacobian) @ other for jacobian, other in zip(jacobians, weighted, strict=True)]
        gauss_newton = scatter(self._all_block_cells, _joined(products), self.band.cells)
        bends = _joined([second[term][entry.entries] for term, entry in self.seconds.items()])
        factor, is_minimum = self._factor(gauss_newton, scatter(self._all_second_cells, bends, self.band.cells))
        return Mode(at, jacobians, weighted, slopes, second, gradient, factor, -factor.solve(gradient), is_minimum)

    def _factor(self, gauss_newton: Array, bend: Array) -> tuple[Factor, bool]:
        """The Hessian's factor or, where the Hessian is not positive definite, that of a safer matrix."""
        for share, ridge in ((1.0, 0.0), (0.5, 1e-6), (0.0, 1e-6), (0.0, 1.0)):
            cells = gauss_newton + share * bend
            cells[self.band.diagonal] += ridge
            try:
                factor = self.band.factor(cells)
            except np.linalg.LinAlgError:
                continue
            if np.isfinite(factor.log_determinant):
                return factor, share == 1.0
        raise NoModeError

    def _line_search(self, mode: Mode, decrement: float) -> Evaluation:
        length = min(1.0, LONGEST_STEP / np.abs(mode.step).max())
        rounding = 1e-11 * (1 + abs(mode.at.value))
        for _ in range(25):
            trial = self._moved(mode.at, length * mode.step)
            enough = mode.at.value - 1e-4 * length * decrement + rounding
            if trial.value > enough:
                trial = self._moved(trial, self._correction(mode, trial, length))
            if trial.value <= enough:
                return trial
            length /= 3
        raise NoModeError

    def _correction(self, mode: Mode, trial: Evaluation, length: float) -> Array:
        """Undoes the outputs' departure from a straight line: a tiny variance makes a narrow, curved valley."""
        pulls = []
        for kernel, jacobian, weighted in zip(self.kernels, mode.jacobians, mode.weighted, strict=True):
            blocks = kernel.blocks
            change = (trial.outputs[blocks.term] - mode.at.outputs[blocks.term])[blocks.outputs]
            straight = (jacobian @ (length * mode.step[blocks.states])[:, :, None])[:, :, 0]
            pulls.append((change - straight)[:, None, :] @ weighted)
        return -mode.factor.solve(scatter(self._all_states, _joined(pulls), self.band.size))

    def _moved(self, at: Evaluation, step: Array) -> Evaluation:
        values = at.values.copy()
        values[self.layout.states] += step
        return self.evaluate(values)


def _joined(arrays: Sequence[Array]) -> Array:
    return np.concatenate([array.ravel() for array in arrays])
