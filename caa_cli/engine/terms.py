"""A term: an equation together with the variables and data that it is applied to."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Generic, TypeVar

import numpy as np

from caa_cli import records
from caa_cli.arrays import Array, Value
from caa_cli.engine.derivatives import Leaf, Traced, trace
from caa_cli.engine.variables import Ref, Subscript

R = TypeVar("R", covariant=True)
Inputs = TypeVar("Inputs")


@dataclass(frozen=True, eq=False)
class ByRow:
    """An input of which each row of a term, such as each year, has its own part."""

    rows: Ref | Array

    @property
    def shape(self) -> tuple[int, ...]:
        return self.rows.shape


@dataclass(frozen=True, eq=False)
class Output:
    """One of a term's results, by its positions among those of all rows. A density is put on it."""

    term: "Term[object]"
    positions: Array

    @property
    def shape(self) -> tuple[int, ...]:
        return self.positions.shape

    def __getitem__(self, key: Subscript) -> "Output":
        return Output(self.term, self.positions[key])


class Term(Generic[R]):
    """An equation with its inputs: records whose leaves are variables (a Ref) or data.

    The equation is applied to each row of the inputs that are `ByRow`, or once if there are none.
    With `row_by_row` false it gets those inputs whole, as a recursion over the years must.
    """

    def __init__(
        self,
        equation: Callable[..., R],
        *inputs: object,
        row_by_row: bool = True,
        for_one_use: bool = False,
    ) -> None:
        self.equation = equation
        self.inputs = inputs
        self._leaves, self._structure = records.flatten(inputs)
        self._for_one_use = for_one_use  # its derivatives are wanted at the optimum only
        row_counts = [leaf.shape[0] for leaf in self._leaves if isinstance(leaf, ByRow)]
        self._has_rows = row_by_row and bool(row_counts)
        self.rows = row_counts[0] if self._has_rows else 1

    def call(self, values: Array) -> R:
        """Calls the equation itself, in NumPy, on all rows at once."""
        leaves = (_resolved(leaf, values) for leaf in self._leaves)
        return self.equation(*records.rebuild(self._structure, leaves))

    @cached_property
    def traced(self) -> Traced:
        leaves = tuple(_one_row(part, part.shape[0] < self.rows) for part in self._with_row_axis)
        return trace(self.equation, self._structure, leaves, self._for_one_use)

    @cached_property
    def outputs(self) -> R:
        """Returns the equation's result, with an Output for each of its arrays."""
        starts = np.arange(self.rows) * self.traced.width
        positions = [
            np.add.outer(starts, within) if self._has_rows else within
            for within in self.traced.positions
        ]
        result: R = records.rebuild(self.traced.result, (Output(self, each) for each in positions))
        return result

    @cached_property
    def index(self) -> Array:
        """Returns each row's variables."""
        indices = [part.index for part in self._with_row_axis if isinstance(part, Ref)]
        return self._matrix(indices).astype(np.intp)

    @cached_property
    def data(self) -> Array:
        """Returns each row's data."""
        return self._matrix(self.data_by_input)

    @property
    def data_by_input(self) -> list[Array]:
        """Returns each input that is data, with its rows first, or with one row for all."""
        return [part for part in self._with_row_axis if not isinstance(part, Ref)]

    @cached_property
    def entries(self) -> tuple[Array, Array]:
        """Returns the output and the variable of each non-zero first derivative, over all rows."""
        outputs, columns = self.traced.entries
        starts = np.arange(self.rows)[:, None] * self.traced.width
        return (starts + outputs).ravel(), self.index[:, columns].ravel()

    def first(self, values: Array) -> list[Array]:
        """Returns all rows' outputs, and their non-zero first derivatives."""
        return self.traced.first(values[self.index], self.data)

    @cached_property
    def _with_row_axis(self) -> list[Ref | Array]:
        """Returns each input with its rows first. One that all rows share has a single row."""
        parts = []
        for leaf in self._leaves:
            part = leaf.rows if isinstance(leaf, ByRow) else leaf
            parts.append(part if self._has_rows and isinstance(leaf, ByRow) else part[None])
        return parts

    def _matrix(self, arrays: list[Array]) -> Array:
        flat = [array.reshape(len(array), -1) for array in arrays]
        columns = [part.repeat(self.rows // len(part), axis=0) for part in flat]
        return np.concatenate([np.empty((self.rows, 0)), *columns], axis=1)


def _one_row(part: Ref | Array, is_shared: bool) -> Leaf:
    if isinstance(part, Ref):
        return Leaf(part.shape[1:], is_variable=True, scale=part.scale, is_shared=is_shared)
    return Leaf(part.shape[1:], is_variable=False, is_shared=is_shared)


def by_row(tables: Inputs) -> Inputs:
    """Makes an input of a record of tables that have one row a year."""
    return records.mapped(ByRow, tables)


def in_rows(inputs: Inputs, rows: Subscript) -> Inputs:
    """Returns the inputs of some rows only, such as all years but the last."""
    return records.mapped(
        lambda leaf: ByRow(leaf.rows[rows]) if isinstance(leaf, ByRow) else leaf, inputs
    )


def resolve(inputs: Inputs, values: Array) -> Inputs:
    """Returns the inputs as numbers, for calling an equation directly."""
    return records.mapped(lambda leaf: _resolved(leaf, values), inputs)


def resolve_each(inputs: Inputs, values: Array) -> Inputs:
    """Like `resolve`, for one row of `values` a replicate. Only variables get that axis."""

    def of_each(leaf: ByRow | Ref | Array) -> Value:
        part = leaf.rows if isinstance(leaf, ByRow) else leaf
        return np.moveaxis(part.at(values.T), -1, 0) if isinstance(part, Ref) else part

    return records.mapped(of_each, inputs)


def _resolved(leaf: ByRow | Ref | Array, values: Array) -> Value:
    part = leaf.rows if isinstance(leaf, ByRow) else leaf
    return part.at(values) if isinstance(part, Ref) else part
