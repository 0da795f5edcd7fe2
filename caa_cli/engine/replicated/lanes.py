"""Runs a CasADi expression as NumPy operations, each on all rows and replicates at once.

CasADi's own interpreter takes one number at a time. Over thousands, NumPy is several times quicker.
"""

from collections.abc import Callable
from functools import partial

import casadi
import numpy as np

from caa_cli.arrays import Array
from caa_cli.engine.mapped import Mapped

LANES = 2600  # numbers in one operation: more would leave the processor's cache


def _if_else_zero(condition: Array, value: Array, result: Array) -> None:
    result[:] = np.where(condition, value, 0.0)


# Each takes its arguments, and then the array for its result.
_OPERATIONS: dict[int, Callable[..., object]] = {
    casadi.OP_ASSIGN: np.positive,
    casadi.OP_ADD: np.add,
    casadi.OP_SUB: np.subtract,
    casadi.OP_MUL: np.multiply,
    casadi.OP_DIV: np.divide,
    casadi.OP_NEG: np.negative,
    casadi.OP_TWICE: partial(np.multiply, 2.0),
    casadi.OP_INV: np.reciprocal,
    casadi.OP_SQ: np.square,
    casadi.OP_SQRT: np.sqrt,
    casadi.OP_POW: np.power,
    casadi.OP_CONSTPOW: np.power,
    casadi.OP_EXP: np.exp,
    casadi.OP_EXPM1: np.expm1,
    casadi.OP_LOG: np.log,
    casadi.OP_LOG1P: np.log1p,
    casadi.OP_SIN: np.sin,
    casadi.OP_COS: np.cos,
    casadi.OP_TANH: np.tanh,
    casadi.OP_FABS: np.absolute,
    casadi.OP_SIGN: np.sign,
    casadi.OP_FLOOR: np.floor,
    casadi.OP_FMIN: lambda one, other, result: np.minimum(one, other, out=result),
    casadi.OP_FMAX: lambda one, other, result: np.maximum(one, other, out=result),
    casadi.OP_LT: np.less,
    casadi.OP_LE: np.less_equal,
    casadi.OP_EQ: np.equal,
    casadi.OP_NE: np.not_equal,
    casadi.OP_NOT: np.logical_not,
    casadi.OP_AND: np.logical_and,
    casadi.OP_OR: np.logical_or,
    casadi.OP_IF_ELSE_ZERO: _if_else_zero,
}
_NO_ARGUMENT = -1


class UnreplicableError(Exception):
    """A model that can only be fitted to one data set at a time."""


class Lanes:
    """A function of a row's own inputs, and of those that all rows of a replicate share."""

    def __init__(self, own: casadi.SX, shared: casadi.SX, outputs: casadi.SX) -> None:
        outputs = casadi.cse(casadi.densify(outputs))
        self._once = None
        stand_ins = casadi.SX(0, 1)
        if shared.numel():
            (outputs,), symbols, parts = casadi.extract_parametric([outputs], shared)
            stand_ins = casadi.vertcat(shared, *symbols)
            self._once = Mapped([shared], [casadi.vertcat(shared, *parts)])
        function = casadi.Function("row", [casadi.vertcat(own, stand_ins)], [outputs])
        self._program = _Program(function)

    def __call__(self, own: Array, shared: Array) -> Array:
        """Returns the outputs by row and replicate, as `own` is. `shared` is by replicate alone."""
        _, rows, replicates = own.shape
        passes = max(round(rows * replicates / LANES), 1)
        rows_at_once = -(-rows // passes)
        if self._once:
            shared = self._once(shared.T)[0].reshape(replicates, -1).T
        repeated = np.tile(shared, rows_at_once)
        inputs = own.reshape(len(own), rows * replicates)
        outputs = np.empty((self._program.outputs, rows * replicates))
        for first in range(0, rows * replicates, rows_at_once * replicates):
            lanes = slice(first, first + rows_at_once * replicates)
            results = outputs[:, lanes]
            self._program.run([*inputs[:, lanes], *repeated[:, : results.shape[1]]], results)
        return outputs.reshape(len(outputs), rows, replicates)


class _Program:
    """A function's instructions, on a list of arrays: inputs, outputs, registers and constants."""

    def __init__(self, function: casadi.Function) -> None:
        self.outputs: int = function.nnz_out(0)
        self._registers: int = function.sz_w()
        self._constants: list[Array] = []
        self._steps: list[tuple[Callable[..., object], int, int, int]] = []
        first_output = function.nnz_in(0)
        first_register = first_output + self.outputs
        first_constant = first_register + self._registers
        # Inputs and constants are read where they are, and not copied to their registers.
        place_of: dict[int, int] = {}
        for number in range(function.n_instructions()):
            code = function.instruction_id(number)
            read = function.instruction_input(number)
            written = function.instruction_output(number)
            if code == casadi.OP_INPUT:
                place_of[written[0]] = read[1]
            elif code == casadi.OP_CONST:
                place_of[written[0]] = first_constant + len(self._constants)
                self._constants.append(np.array(function.instruction_constant(number)))
            elif code == casadi.OP_OUTPUT:
                output = first_output + written[1]
                self._steps.append((np.positive, place_of[read[0]], _NO_ARGUMENT, output))
            elif code in _OPERATIONS:
                one, other, *_ = *(place_of[register] for register in read), _NO_ARGUMENT
                place_of[written[0]] = first_register + written[0]
                self._steps.append((_OPERATIONS[code], one, other, place_of[written[0]]))
            else:
                raise UnreplicableError

    def run(self, inputs: list[Array], outputs: Array) -> None:
        registers = np.empty((self._registers, outputs.shape[1]))
        arrays = [*inputs, *outputs, *registers, *self._constants]
        for operation, one, other, result in self._steps:
            if other == _NO_ARGUMENT:
                operation(arrays[one], arrays[result])
            else:
                operation(arrays[one], arrays[other], arrays[result])
