"""Evaluates CasADi expressions over many rows, such as a model's years."""

import casadi
import numpy as np

from caa_cli.arrays import Array

# Work is set apart only where that leaves less than this share of it.
WORTH_SETTING_APART = 0.75


class Mapped:
    """A CasADi function applied to each row of its arguments, with no conversions on the way.

    What follows from the `shared` inputs alone, such as a selectivity, is worked out once.
    """

    def __init__(
        self, inputs: list[casadi.SX], outputs: list[casadi.SX], shared: casadi.SX | None = None
    ) -> None:
        self._by_row = casadi.Function("term", inputs, outputs)
        self._once: casadi.Function | None = None
        self._calls: dict[int, _Call] = {}
        if shared is not None and shared.numel():
            self._set_apart(inputs, outputs, shared)

    @property
    def cost(self) -> int:
        """Returns the number of operations for a row."""
        return int(self._by_row.n_instructions())

    def __call__(self, *arguments: Array) -> list[Array]:
        rows = len(arguments[0])
        if rows not in self._calls:
            self._calls[rows] = _Call(self._over(rows))
        call = self._calls[rows]
        for place, argument in zip(call.inputs, arguments, strict=True):
            place[:] = argument.ravel()
        call.run()
        return [place.copy() for place in call.outputs]

    def _set_apart(
        self, inputs: list[casadi.SX], outputs: list[casadi.SX], shared: casadi.SX
    ) -> None:
        rest, stand_ins, shared_parts = casadi.extract_parametric(outputs, shared)
        if not stand_ins:
            return
        by_row = casadi.Function("term", [*inputs, casadi.vertcat(*stand_ins)], rest)
        if by_row.n_instructions() < WORTH_SETTING_APART * self.cost:
            self._by_row = by_row
            self._once = casadi.Function("shared", inputs, [casadi.vertcat(*shared_parts)])

    def _over(self, rows: int) -> casadi.Function:
        mapped = self._by_row.map(rows)
        if self._once is None:
            return mapped
        tables = [
            casadi.MX.sym("x", self._once.size1_in(n), rows) for n in range(self._once.n_in())
        ]
        shared_parts = self._once(*(table[:, 0] for table in tables))
        return casadi.Function("term", tables, mapped.call([*tables, shared_parts]))


class _Call:
    """A CasADi function, with the arrays that it reads and writes."""

    def __init__(self, function: casadi.Function) -> None:
        self._function = function  # the buffer does not keep it alive
        self._buffer, self.run = function.buffer()
        self.inputs = [np.empty(function.nnz_in(n)) for n in range(function.n_in())]
        self.outputs = [np.empty(function.nnz_out(n)) for n in range(function.n_out())]
        for position, values in enumerate(self.inputs):
            self._buffer.set_arg(position, values.data)
        for position, values in enumerate(self.outputs):
            self._buffer.set_res(position, values.data)


class PartlyMapped:
    """Like `whole`, but of its last output it need only get some entries right.

    The search for the states' mode needs no derivatives by the parameters, which can be most.
    """

    def __init__(self, whole: Mapped, part: Mapped, entries: Array, width: int) -> None:
        """`part` gives only those `entries` of the last output, which has `width` in a row."""
        self.whole = whole
        self.is_whole = part.cost > WORTH_SETTING_APART * whole.cost
        self._part = part
        self._entries = entries
        self._width = width

    def __call__(self, *arguments: Array) -> list[Array]:
        if self.is_whole:
            return self.whole(*arguments)
        *others, some = self._part(*arguments)
        last = np.zeros((len(arguments[0]), self._width))
        last[:, self._entries] = some.reshape(len(last), -1)
        return [*others, last.ravel()]
