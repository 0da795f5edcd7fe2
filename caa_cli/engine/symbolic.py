"""CasADi expressions that behave as NumPy arrays, so that an equation is written once, in NumPy."""

import math
import operator
from collections.abc import Callable, Hashable, Sequence
from functools import lru_cache

import casadi
import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from caa_cli.arrays import Array, Value
from caa_cli.engine.variables import Subscript


def _log_add_exp(one: casadi.SX, other: casadi.SX) -> casadi.SX:
    # The larger keeps the exponentials finite, and cancels in every derivative.
    larger = casadi.fmax(one, other)
    return larger + casadi.log(casadi.exp(one - larger) + casadi.exp(other - larger))


_ELEMENTWISE: dict[np.ufunc, Callable[..., casadi.SX]] = {
    np.add: casadi.plus,
    np.subtract: casadi.minus,
    np.multiply: casadi.times,
    np.true_divide: casadi.rdivide,
    np.power: casadi.power,
    np.negative: operator.neg,
    np.exp: casadi.exp,
    np.expm1: casadi.expm1,
    np.log: casadi.log,
    np.log1p: casadi.log1p,
    np.sqrt: casadi.sqrt,
    np.floor: casadi.floor,
    np.sin: casadi.sin,
    np.tanh: casadi.tanh,
    np.minimum: casadi.fmin,
    np.maximum: casadi.fmax,
    np.absolute: casadi.fabs,
    np.logaddexp: _log_add_exp,
    np.less: casadi.lt,
    np.less_equal: casadi.le,
    np.greater: casadi.gt,
    np.greater_equal: casadi.ge,
}


class Symbol(NDArrayOperatorsMixin):
    """An array of expressions, held as one column in row-major order."""

    def __init__(self, column: casadi.SX, shape: tuple[int, ...]) -> None:
        self.column = column
        self.shape = shape

    def positions(self) -> Array:
        return np.arange(math.prod(self.shape)).reshape(self.shape)

    def take(self, positions: Array) -> "Symbol":
        places = positions.ravel().tolist()
        column = self.column.get_nz(False, places) if places else casadi.SX(0, 1)
        return Symbol(casadi.vec(column), positions.shape)

    def __getitem__(self, key: Subscript) -> "Symbol":
        return self.take(np.asarray(self.positions()[key]))

    def sum(self, axis: int = -1, keepdims: bool = False) -> "Symbol":
        axis %= len(self.shape)
        is_last = axis == len(self.shape) - 1
        last = self if is_last else self.take(np.moveaxis(self.positions(), axis, -1))
        shape = (*self.shape[:axis], *([1] if keepdims else []), *self.shape[axis + 1 :])
        total = casadi.sum1(casadi.reshape(last.column, self.shape[axis], math.prod(shape)))
        return Symbol(casadi.densify(total).T, shape)

    def cumsum(self, axis: int = -1) -> Value:
        """Returns the running sum, along the last axis only."""
        assert axis in (-1, len(self.shape) - 1)
        return (self[..., None, :] * np.tri(self.shape[-1])).sum()

    def mean(self, axis: int = -1, keepdims: bool = False) -> Value:
        return self.sum(axis, keepdims) / self.shape[axis]

    def __array_ufunc__(
        self, ufunc: np.ufunc, method: str, *inputs: Value, **options: object
    ) -> Value:
        if method != "__call__" or options or ufunc not in _ELEMENTWISE:
            return NotImplemented
        return _broadcast_call(_ELEMENTWISE[ufunc], inputs)

    def __array_function__(
        self,
        function: Callable[..., Array],
        types: object,
        args: Sequence[Value],
        options: dict[str, Value],
    ) -> Value:
        if function is np.where:
            return _broadcast_call(casadi.if_else, args)
        if function not in (np.concatenate, np.stack):
            return NotImplemented
        parts = [as_symbol(part) for part in args[0]]
        starts = np.cumsum([0, *(math.prod(part.shape) for part in parts)])
        places = [part.positions() + start for part, start in zip(parts, starts, strict=False)]
        order = function(places, **options)
        joined = Symbol(casadi.vertcat(*(part.column for part in parts)), order.shape)
        return joined if np.array_equal(order, joined.positions()) else joined.take(order)


def _broadcast_call(function: Callable[..., casadi.SX], inputs: Sequence[Value]) -> Symbol:
    shapes = {getattr(value, "shape", ()) for value in inputs} - {()}
    shape = np.broadcast_shapes(*shapes) if len(shapes) > 1 else next(iter(shapes), ())
    return Symbol(function(*(_broadcast(value, shape) for value in inputs)), shape)


def as_symbol(value: Value) -> Symbol:
    if isinstance(value, Symbol):
        return value
    numbers = np.asarray(value, dtype=float)
    return Symbol(casadi.SX(casadi.DM(numbers.ravel().tolist())), numbers.shape)


def elementwise(function: Callable[..., Value], *values: Value, **options: Hashable) -> Value:
    """Calls a function that works cell by cell. For symbols it is traced once, to save time."""
    if not any(isinstance(value, Symbol) for value in values):
        return function(*values, **options)
    shape = np.broadcast_shapes(*(value.shape for value in values))
    rows = [casadi.reshape(_broadcast(value, shape), 1, -1) for value in values]
    for_one_cell = _for_one_cell(function, len(values), tuple(options.items()))
    return Symbol(casadi.vec(for_one_cell(*rows)), shape)


@lru_cache
def _for_one_cell(
    function: Callable[..., Value], count: int, options: tuple[tuple[str, Hashable], ...]
) -> casadi.Function:
    cells = [casadi.SX.sym("cell") for _ in range(count)]
    result = function(*(Symbol(cell, ()) for cell in cells), **dict(options))
    return casadi.Function("cell", cells, [result.column])


def _broadcast(value: Value, shape: tuple[int, ...]) -> casadi.SX | float:
    if isinstance(value, int | float):
        return float(value)
    symbol = as_symbol(value)
    if math.prod(symbol.shape) in (1, math.prod(shape)):
        return symbol.column
    return symbol.take(np.broadcast_to(symbol.positions(), shape)).column
