"""Traces an equation once, and differentiates it."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import casadi
import numpy as np

from caa_cli import records
from caa_cli.arrays import Array
from caa_cli.engine.mapped import Mapped, PartlyMapped
from caa_cli.engine.scales import Scale
from caa_cli.engine.symbolic import Symbol, as_symbol


class Leaf(NamedTuple):
    """What tracing must know of one array among an equation's inputs."""

    shape: tuple[int, ...]
    is_variable: bool
    scale: Scale | None = None
    is_shared: bool = False  # by several rows


@dataclass(frozen=True)
class Curvature:
    """The derivatives that states call for: up to the third, of `weights . outputs`."""

    rows: Array  # of each non-zero second derivative: always a state's column
    columns: Array
    first: PartlyMapped  # (variables, data) -> the outputs, and the non-zeros of the first
    second: PartlyMapped  # (variables, data, weights) -> the non-zeros
    # (..., seeds of first and second derivatives) -> gradients by variables and by weights.
    reverse: Mapped


class Traced:
    """One row of an equation as expressions, with its derivatives made on first use."""

    def __init__(
        self, equation: Callable[..., object], inputs: records.Structure, leaves: tuple[Leaf, ...]
    ) -> None:
        given, self._x, self._data, self._shared = symbols_for(leaves)
        results, self.result = records.flatten(equation(*records.rebuild(inputs, given)))
        outputs = [as_symbol(result) for result in results]
        self._outputs = casadi.densify(_column(outputs))
        self.width: int = self._outputs.numel()
        self.positions: list[Array] = []
        start = 0
        for output in outputs:
            self.positions.append(start + output.positions())
            start += math.prod(output.shape)
        self._curvatures: dict[tuple[int, ...], Curvature] = {}

    @property
    def data_count(self) -> int:
        return int(self._data.numel())

    def applied_to(self, variables: casadi.SX, data: casadi.SX) -> casadi.SX:
        """Returns the outputs as expressions of other symbols."""
        function = casadi.Function("equation", [self._x, self._data], [self._outputs])
        return function(variables, data)

    @cached_property
    def _jacobian(self) -> casadi.SX:
        return casadi.jacobian(self._outputs, self._x)

    @cached_property
    def entries(self) -> tuple[Array, Array]:
        """Returns the output and the variable's column of each non-zero first derivative."""
        return _triplets(self._jacobian.sparsity())

    @cached_property
    def values(self) -> Mapped:
        return Mapped([self._x, self._data], [self._outputs])

    @cached_property
    def _first(self) -> Mapped:
        return Mapped([self._x, self._data], [self._outputs, self._jacobian], self._shared)

    def first(self, variables: Array, data: Array) -> list[Array]:
        """Returns all rows' outputs, and their non-zero first derivatives."""
        return self._first(variables, data)

    @cached_property
    def weighted_first(self) -> Mapped:
        """(variables, data, weights) -> the gradient of `weights . outputs`, in one sweep."""
        weights = casadi.SX.sym("w", self.width)
        gradient = casadi.gradient(casadi.dot(weights, self._outputs), self._x)
        return Mapped([self._x, self._data, weights], [casadi.densify(gradient)])

    def curvature(self, state_columns: tuple[int, ...]) -> Curvature:
        if state_columns not in self._curvatures:
            self._curvatures[state_columns] = self._differentiate_again(np.array(state_columns))
        return self._curvatures[state_columns]

    def _differentiate_again(self, states: Array) -> Curvature:
        weights = casadi.SX.sym("w", self.width)
        of_states = self._x[states.tolist()]
        slope = casadi.gradient(casadi.dot(weights, self._outputs), of_states)
        hessian = casadi.jacobian(slope, self._x)
        rows, columns = _triplets(hessian.sparsity())
        rows = states[rows]
        among_states = np.isin(columns, states)
        kept = np.flatnonzero(~among_states | (rows <= columns))  # one of each symmetric pair
        second = _pick(hessian, kept)
        # Those among the states take fewer operations when they are derived on their own.
        of_pairs = casadi.jacobian(slope, of_states, {"symmetric": True})
        of_pairs = casadi.project(of_pairs, casadi.triu(hessian[:, states.tolist()]).sparsity())
        of_pairs = _pick(of_pairs, np.arange(of_pairs.nnz()))

        # The reverse sweep differentiates a weighted sum of the derivatives by the states.
        first_seeds = casadi.SX.sym("j", self._jacobian.nnz())
        second_seeds = casadi.SX.sym("s", len(kept))
        first_used = np.flatnonzero(np.isin(self.entries[1], states))
        second_used = np.flatnonzero(among_states[kept])
        seeded = casadi.dot(_pick(first_seeds, first_used), _pick(self._jacobian, first_used))
        seeded += casadi.dot(_pick(second_seeds, second_used), of_pairs)
        gradient = casadi.densify(casadi.gradient(seeded, casadi.vertcat(self._x, weights)))
        edges = [0, self._x.numel(), gradient.numel()]
        by_variables_and_weights = casadi.vertsplit(gradient, edges)

        arguments = [self._x, self._data, weights]
        first_by_states = [self._outputs, _pick(self._jacobian, first_used)]
        return Curvature(
            rows=rows[kept],
            columns=columns[kept],
            first=PartlyMapped(
                whole=self._first,
                part=Mapped([self._x, self._data], first_by_states, self._shared),
                entries=first_used,
                width=self._jacobian.nnz(),
            ),
            second=PartlyMapped(
                whole=Mapped(arguments, [second], self._shared),
                part=Mapped(arguments, [of_pairs], self._shared),
                entries=second_used,
                width=len(kept),
            ),
            reverse=Mapped([*arguments, first_seeds, second_seeds], by_variables_and_weights),
        )


class TracedForOneUse(Traced):
    """An equation whose derivatives are wanted at one point, too few to repay their expressions."""

    @cached_property
    def entries(self) -> tuple[Array, Array]:
        return _triplets(casadi.jacobian_sparsity(self._outputs, self._x))

    @cached_property
    def _along(self) -> Mapped:
        direction = casadi.SX.sym("v", self._x.numel())
        slopes = casadi.densify(casadi.jtimes(self._outputs, self._x, direction))
        return Mapped([self._x, self._data, direction], [slopes])

    def first(self, variables: Array, data: Array) -> list[Array]:
        outputs, columns = self.entries
        rows = len(variables)
        derivatives = np.empty((rows, len(outputs)))
        for column in sorted(set(columns.tolist())):
            direction = np.zeros(variables.shape)
            direction[:, column] = 1.0
            (slopes,) = self._along(variables, data, direction)
            own = slice(*np.searchsorted(columns, [column, column + 1]))
            derivatives[:, own] = slopes.reshape(rows, -1)[:, outputs[own]]
        return [*self.values(variables, data), derivatives.ravel()]


@lru_cache(maxsize=128)
def trace(
    equation: Callable[..., object],
    inputs: records.Structure,
    leaves: tuple[Leaf, ...],
    for_one_use: bool,
) -> Traced:
    """Traces an equation once for all inputs of the same structure and shapes.

    The equation is part of the cache's key, so it must be a function or a frozen dataclass.
    """
    return (TracedForOneUse if for_one_use else Traced)(equation, inputs, leaves)


class Symbols(NamedTuple):
    given: list[Symbol]  # what an equation gets for each leaf
    variables: casadi.SX
    data: casadi.SX
    shared: casadi.SX  # those of both that all rows have alike


def symbols_for(leaves: tuple[Leaf, ...]) -> Symbols:
    symbols = [Symbol(casadi.SX.sym("x", math.prod(leaf.shape)), leaf.shape) for leaf in leaves]
    pairs = list(zip(leaves, symbols, strict=True))
    given = [leaf.scale.natural(symbol) if leaf.scale else symbol for leaf, symbol in pairs]
    variables = _column([symbol for leaf, symbol in pairs if leaf.is_variable])
    data = _column([symbol for leaf, symbol in pairs if not leaf.is_variable])
    shared = _column([symbol for leaf, symbol in pairs if leaf.is_shared])
    return Symbols(given, variables, data, shared)


def _column(symbols: list[Symbol]) -> casadi.SX:
    return casadi.vertcat(casadi.SX(0, 1), *(symbol.column for symbol in symbols))


def _triplets(sparsity: casadi.Sparsity) -> tuple[Array, Array]:
    rows, columns = sparsity.get_triplet()
    return np.array(rows, dtype=np.intp), np.array(columns, dtype=np.intp)


def _pick(matrix: casadi.SX, non_zeros: Array) -> casadi.SX:
    return Symbol(matrix, ()).take(non_zeros).column
