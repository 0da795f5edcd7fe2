"""A term: an equation together with the variables and data that it is applied to."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TypeAlias

import numpy as np

from caa_cli.arrays import Array
from caa_cli.engine.derivatives import Equation, Shapes, Traced, trace
from caa_cli.engine.variables import Ref

Inputs: TypeAlias = Mapping[str, Ref | Array]


@dataclass(frozen=True, eq=False)
class Term:
    """The equation is applied to each row of the `by_row` inputs, or once if there are none.

    `common` inputs are the same for every row. An input is an array of variables (a Ref) or of data.
    """

    equation: Equation
    by_row: Inputs = field(default_factory=dict)
    common: Inputs = field(default_factory=dict)
    for_one_use: bool = False  # its derivatives are wanted at the optimum only

    @cached_property
    def rows(self) -> int:
        return next((len(_array(value)) for value in self.by_row.values()), 1)

    @cached_property
    def traced(self) -> Traced:
        return trace(self.equation, self._shapes(variables=True), self._shapes(variables=False), self.for_one_use)

    @cached_property
    def index(self) -> Array:
        """Each row's variables."""
        return self._matrix(variables=True).astype(np.intp)

    @cached_property
    def data(self) -> Array:
        return self._matrix(variables=False)

    @cached_property
    def entries(self) -> tuple[Array, Array]:
        """The output and the variable of each non-zero first derivative, over all rows."""
        outputs, columns = self.traced.entries
        return (np.arange(self.rows)[:, None] * self.traced.width + outputs).ravel(), self.index[:, columns].ravel()

    def positions(self, output: str) -> Array:
        """Where the named output stands among the outputs of all rows."""
        within = self.traced.positions[output]
        return np.add.outer(np.arange(self.rows) * self.traced.width, within) if self.by_row else within

    def first(self, values: Array) -> list[Array]:
        return self.traced.first(values[self.index], self.data)

    def evaluate(self, values: Array) -> dict[str, Array]:
        (outputs,) = self.traced.values(values[self.index], self.data)
        return {name: outputs[self.positions(name)] for name in self.traced.positions}

    def _inputs(self, variables: bool) -> list[tuple[str, Array]]:
        """Each with its rows first. A common input has one row."""
        by_row = [(name, _array(v)) for name, v in self.by_row.items() if isinstance(v, Ref) == variables]
        return by_row + [(name, _array(v)[None]) for name, v in self.common.items() if isinstance(v, Ref) == variables]

    def _shapes(self, variables: bool) -> Shapes:
        return tuple((name, array.shape[1:]) for name, array in self._inputs(variables))

    def _matrix(self, variables: bool) -> Array:
        columns = [a.reshape(len(a), -1).repeat(self.rows // len(a), axis=0) for _, a in self._inputs(variables)]
        return np.concatenate([np.empty((self.rows, 0)), *columns], axis=1)


def resolve(inputs: Inputs, values: Array) -> dict[str, Array]:
    """The inputs as numbers, for calling an equation directly."""
    return {name: values[value.index] if isinstance(value, Ref) else value for name, value in inputs.items()}


def _array(value: Ref | Array) -> Array:
    return value.index if isinstance(value, Ref) else np.asarray(value)
