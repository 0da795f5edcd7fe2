"""Traces an equation once, differentiates it, and evaluates the result over many rows."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, TypeAlias

import casadi
import numpy as np

from caa_cli.arrays import Array, Value
from caa_cli.engine.symbolic import Symbol, as_symbol

# Equal equations share their derivatives, so an equation is a function or a frozen dataclass.
Equation: TypeAlias = Callable[[Mapping[str, Value]], Mapping[str, Value]]
Shapes: TypeAlias = tuple[tuple[str, tuple[int, ...]], ...]


class Mapped:
    """A CasADi function applied to each row of its arguments, with no conversions on the way."""

    def __init__(self, inputs: list[Any], outputs: list[Any]) -> None:
        self._function = casadi.Function("term", inputs, outputs)
        self._widths = [output.nnz() for output in outputs]
        self._buffers: dict[int, Any] = {}

    def __call__(self, *arguments: Array) -> list[Array]:
        rows = len(arguments[0])
        if rows not in self._buffers:
            mapped = self._function.map(rows)
            self._buffers[rows] = (*mapped.buffer(), mapped)
        buffer, run, _ = self._buffers[rows]
        inputs = [np.ascontiguousarray(argument, dtype=float).ravel() for argument in arguments]
        outputs = [np.empty(rows * width) for width in self._widths]
        for position, values in enumerate(inputs):
            buffer.set_arg(position, values.data)
        for position, values in enumerate(outputs):
            buffer.set_res(position, values.data)
        run()
        return outputs


@dataclass(frozen=True)
class Curvature:
    """Second and third derivatives of `weights . outputs`."""

    rows: Array  # of each non-zero second derivative: always a state's column
    columns: Array
    second: Mapped  # (variables, data, weights) -> the non-zeros
    reverse: Mapped  # (..., seeds of first and second derivatives) -> gradients by variables and by weights


class Traced:
    """One row of an equation as expressions, with its derivatives made on first use."""

    def __init__(self, equation: Equation, variables: Shapes, data: Shapes) -> None:
        self._x, inputs = _symbols("x", variables)
        self._data, known = _symbols("d", data)
        outputs = {name: as_symbol(value) for name, value in equation(inputs | known).items()}
        self._outputs = casadi.densify(casadi.vertcat(*(output.column for output in outputs.values())))
        self.width: int = self._outputs.numel()
        self.positions: dict[str, Array] = {}
        start = 0
        for name, output in outputs.items():
            self.positions[name] = start + output.positions()
            start += math.prod(output.shape)
        self._curvatures: dict[tuple[int, ...], Curvature] = {}

    @cached_property
    def _jacobian(self) -> Any:
        return casadi.jacobian(self._outputs, self._x)

    @cached_property
    def entries(self) -> tuple[Array, Array]:
        """The output and the variable's column of each non-zero first derivative."""
        return _triplets(self._jacobian.sparsity())

    @cached_property
    def values(self) -> Mapped:
        return Mapped([self._x, self._data], [self._outputs])

    @cached_property
    def _first(self) -> Mapped:
        return Mapped([self._x, self._data], [self._outputs, self._jacobian])

    def first(self, variables: Array, data: Array) -> list[Array]:
        """All rows' outputs, and their non-zero first derivatives."""
        return self._first(variables, data)

    def curvature(self, state_columns: tuple[int, ...]) -> Curvature:
        if state_columns not in self._curvatures:
            self._curvatures[state_columns] = self._differentiate_again(np.array(state_columns))
        return self._curvatures[state_columns]

    def _differentiate_again(self, states: Array) -> Curvature:
        weights = casadi.SX.sym("w", self.width)
        slope = casadi.gradient(casadi.dot(weights, self._outputs), self._x[states.tolist()])
        hessian = casadi.jacobian(slope, self._x)
        rows, columns = _triplets(hessian.sparsity())
        rows, among_states = states[rows], np.isin(columns, states)
        kept = np.flatnonzero(~among_states | (rows <= columns))
        second = _pick(hessian, kept)
        first_seeds, second_seeds = casadi.SX.sym("j", self._jacobian.nnz()), casadi.SX.sym("s", len(kept))
        first_used, second_used = np.flatnonzero(np.isin(self.entries[1], states)), np.flatnonzero(among_states[kept])
        seeded = casadi.dot(_pick(first_seeds, first_used), _pick(self._jacobian, first_used))
        seeded += casadi.dot(_pick(second_seeds, second_used), _pick(second, second_used))
        gradient = casadi.densify(casadi.gradient(seeded, casadi.vertcat(self._x, weights)))
        arguments = [self._x, self._data, weights]
        parts = casadi.vertsplit(gradient, [0, self._x.numel(), gradient.numel()])
        reverse = Mapped([*arguments, first_seeds, second_seeds], parts)
        return Curvature(rows[kept], columns[kept], Mapped(arguments, [second]), reverse)


class TracedForOneUse(Traced):
    """For derivatives that are wanted at one point only: working them out as expressions would cost more."""

    @cached_property
    def entries(self) -> tuple[Array, Array]:
        return _triplets(casadi.jacobian_sparsity(self._outputs, self._x))

    @cached_property
    def _along(self) -> Mapped:
        direction = casadi.SX.sym("v", self._x.numel())
        return Mapped(
            [self._x, self._data, direction], [casadi.densify(casadi.jtimes(self._outputs, self._x, direction))]
        )

    def first(self, variables: Array, data: Array) -> list[Array]:
        outputs, columns = self.entries
        derivatives = np.empty((len(variables), len(outputs)))
        for column in np.unique(columns):
            direction = np.zeros(variables.shape)
            direction[:, column], own = 1.0, slice(*np.searchsorted(columns, [column, column + 1]))
            derivatives[:, own] = self._along(variables, data, direction)[0].reshape(len(variables), -1)[
                :, outputs[own]
            ]
        return [*self.values(variables, data), derivatives.ravel()]


@lru_cache(maxsize=128)
def trace(equation: Equation, variables: Shapes, data: Shapes, for_one_use: bool) -> Traced:
    return (TracedForOneUse if for_one_use else Traced)(equation, variables, data)


def _symbols(prefix: str, shapes: Shapes) -> tuple[Any, dict[str, Symbol]]:
    symbols = {name: Symbol(casadi.SX.sym(prefix, math.prod(shape)), shape) for name, shape in shapes}
    return casadi.vertcat(casadi.SX(0, 1), *(symbol.column for symbol in symbols.values())), symbols


def _triplets(sparsity: Any) -> tuple[Array, Array]:
    rows, columns = sparsity.get_triplet()
    return np.array(rows, dtype=np.intp), np.array(columns, dtype=np.intp)


def _pick(matrix: Any, non_zeros: Array) -> Any:
    return Symbol(matrix, ()).take(non_zeros).column
