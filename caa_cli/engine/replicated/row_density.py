"""The joint density of one row of a term, such as a year, as a single expression.

All that the Laplace approximation needs is derived from it, with every zero left out.
`laplace.py` has the mathematics.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import casadi
import numpy as np

from caa_cli import records
from caa_cli.arrays import Array
from caa_cli.engine.derivatives import Leaf, Traced, symbols_for
from caa_cli.engine.replicated.lanes import Lanes
from caa_cli.engine.special import whitened
from caa_cli.engine.symbolic import Symbol, as_symbol


class Column(NamedTuple):
    """What one of a row's variables is, in any of the rows."""

    is_state: bool
    is_parameter: bool
    is_shared: bool  # by all rows


@dataclass(frozen=True)
class Applied:
    """An equation, with the columns that are its variables."""

    traced: Traced
    columns: tuple[int, ...]

    def outputs(self, variables: casadi.SX, data: "_Data") -> casadi.SX:
        own = _picked(variables, self.columns)
        return self.traced.applied_to(own, data.take(self.traced.data_count))


@dataclass(frozen=True)
class NormalRow:
    """Its data are the covariance's, then by cell: observed, root of the weight, is in the matrix.

    The last says whether the row has any observation.
    """

    outputs: tuple[int, ...]
    covariance: Applied

    def parts(self, outputs: casadi.SX, variables: casadi.SX, data: "_Data") -> "_Parts":
        width = len(self.outputs)
        whole = casadi.reshape(self.covariance.outputs(variables, data), width, width)
        observed, root_weight, is_present = (data.take(width) for _ in range(3))
        has_any = data.take(1)
        covariance = whole * (is_present @ is_present.T) + casadi.diag(1 - is_present)
        inverse_root, log_sds = whitened(
            np.eye(width), Symbol(casadi.densify(casadi.vec(covariance)), (width, width))
        )
        whiten = casadi.sparsify(casadi.reshape(inverse_root.column, width, width))
        errors = root_weight * (_picked(outputs, self.outputs) - observed)
        slope = (whiten.T @ whiten) @ errors
        value = 0.5 * casadi.dot(errors, slope) + has_any * casadi.sum1(log_sds.column)
        return _Parts(value, slope, casadi.sparsify(covariance))


@dataclass(frozen=True)
class GeneralRow:
    """Its data are the distribution's, and then whether the row has it."""

    outputs: tuple[int, ...]
    structure: records.Structure
    leaves: tuple[Leaf, ...]

    def parts(self, outputs: casadi.SX, variables: casadi.SX, data: "_Data") -> "_Parts":
        symbols, at, own_data, _ = symbols_for(self.leaves)
        log_density = as_symbol(records.rebuild(self.structure, symbols).log_density())
        value = -casadi.sum1(log_density.column)
        function = casadi.Function("local", [at, own_data], [value, casadi.hessian(value, at)[0]])
        own = _picked(outputs, self.outputs)
        value, precision = function(own, data.take(own_data.numel()))
        has_any = data.take(1)
        return _Parts(has_any * value, own, has_any * precision)


class _Parts(NamedTuple):
    """A density's negative log. Its information is J' `metric` J, for the Jacobian of `moved`."""

    value: casadi.SX
    moved: casadi.SX
    metric: casadi.SX


class _Data:
    """Hands out a row's data in order."""

    def __init__(self, known: tuple[float | None, ...]) -> None:
        self.symbols = casadi.SX.sym("d", known.count(None))
        free = iter(casadi.vertsplit(self.symbols))
        self._all = iter([next(free) if value is None else casadi.SX(value) for value in known])

    def take(self, count: int) -> casadi.SX:
        return casadi.vertcat(casadi.SX(0, 1), *(next(self._all) for _ in range(count)))


class Entries(NamedTuple):
    """The non-zeros of a matrix of derivatives, and the two columns of each."""

    values: casadi.SX
    one: Array
    other: Array

    @classmethod
    def of(cls, matrix: casadi.SX, down: Array, across: Array) -> "Entries":
        matrix = casadi.sparsify(matrix)
        rows, columns = matrix.sparsity().get_triplet()
        values = casadi.vertcat(casadi.SX(0, 1), *matrix.nonzeros())
        return cls(values, down[rows], across[columns])


class RowDensity:
    """A row's own inputs are its unshared variables, then its data, and then any seeds."""

    def __init__(
        self,
        term: Applied,
        densities: tuple[NormalRow | GeneralRow, ...],
        columns: tuple[Column, ...],
        known_data: tuple[float | None, ...],
    ) -> None:
        """`known_data` has None for each datum that is not the same 0 or 1 everywhere."""
        variables = casadi.SX.sym("x", len(columns))
        data = _Data(known_data)
        outputs = term.outputs(variables, data)
        parts = [density.parts(outputs, variables, data) for density in densities]
        value = casadi.cse(sum(part.value for part in parts))

        is_state, is_parameter, is_shared = np.array(columns, dtype=bool).reshape(-1, 3).T
        self.states = np.flatnonzero(is_state)
        self.parameters = np.flatnonzero(is_parameter)
        self.unknowns = np.flatnonzero(is_state | is_parameter)
        self.is_shared = is_shared
        states, parameters = _picked(variables, self.states), _picked(variables, self.parameters)
        own = casadi.vertcat(_picked(variables, np.flatnonzero(~is_shared)), data.symbols)
        shared = _picked(variables, np.flatnonzero(is_shared))

        gradient = casadi.cse(casadi.densify(casadi.jacobian(value, states).T))
        hessian = casadi.cse(casadi.triu(casadi.jacobian(gradient, states)))
        self.hessian = Entries.of(hessian, self.states, self.states)
        # Gives the value, its gradient by the states, and their Hessian.
        self.expansion = Lanes(own, shared, casadi.vertcat(value, gradient, self.hessian.values))

        seeds = casadi.SX.sym("w", self.hessian.values.numel())
        with_determinant = value + casadi.dot(seeds, self.hessian.values)
        slopes = casadi.jacobian(with_determinant, _picked(variables, self.unknowns)).T
        mixed = casadi.jacobian(gradient, parameters)
        self.mixed = Entries.of(mixed, self.states, self.parameters)
        information = casadi.SX(len(self.parameters), len(self.parameters))
        for part in parts:
            jacobian = casadi.sparsify(casadi.jacobian(part.moved, parameters))
            information += jacobian.T @ (part.metric @ jacobian)
        self.information = Entries.of(casadi.triu(information), self.parameters, self.parameters)
        swept = casadi.vertcat(slopes, self.mixed.values, self.information.values)
        # Gives the gradient of value + seeds . Hessian, and then those two matrices.
        self.sweep = Lanes(casadi.vertcat(own, seeds), shared, swept)


row_density = lru_cache(maxsize=32)(RowDensity)


def _picked(column: casadi.SX, positions: Array | tuple[int, ...]) -> casadi.SX:
    return Symbol(column, ()).take(np.array(positions, dtype=np.intp)).column
