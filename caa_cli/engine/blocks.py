"""Arranges a term's sparse derivatives as small dense blocks, such as one for each year."""

import numpy as np

from caa_cli.arrays import Array
from caa_cli.engine.terms import Term
from caa_cli.engine.variables import Layout


def scatter(positions: Array, values: Array, size: int) -> Array:
    return np.bincount(positions.ravel(), values.ravel(), size).astype(float, copy=False)


class Blocks:
    """`outputs` (blocks x width) of a term, with the states that each block touches, and any parameters."""

    def __init__(self, term: Term, outputs: Array, used: Array, layout: Layout) -> None:
        self.term, self.outputs = term, outputs
        cell_of = np.full(term.rows * term.traced.width, -1)
        cell_of[outputs[used]] = np.flatnonzero(used)
        cells, variables = cell_of[term.entries[0]], term.entries[1]

        own = np.flatnonzero(cells >= 0)
        self._parameter_entries = own[layout.parameter_of[variables[own]] >= 0]
        parameters = layout.parameter_of[variables[self._parameter_entries]]
        is_touched = np.bincount(parameters) > 0
        self.parameters, column = np.flatnonzero(is_touched), is_touched.cumsum()[parameters] - 1
        self._parameter_cells = cells[self._parameter_entries] * len(self.parameters) + column

        self.state_entries = own[layout.state_of[variables[own]] >= 0]
        cells = cells[self.state_entries]
        self.states, column = _local_columns(
            cells // outputs.shape[1], layout.state_of[variables[self.state_entries]], len(outputs)
        )
        self.state_cells = cells * self.states.shape[1] + column

    def by_states(self, derivatives: Array) -> Array:
        return self._dense(self.state_cells, derivatives[self.state_entries], self.states.shape[1])

    def by_parameters(self, derivatives: Array) -> Array:
        return self._dense(self._parameter_cells, derivatives[self._parameter_entries], len(self.parameters))

    def _dense(self, cells: Array, values: Array, columns: int) -> Array:
        return scatter(cells, values, self.outputs.size * columns).reshape(*self.outputs.shape, columns)


def _local_columns(blocks: Array, states: Array, count: int) -> tuple[Array, Array]:
    """Each block's distinct states, padded by repeating its first, and each entry's column among them."""
    if not len(states):
        return np.zeros((count, 0), dtype=np.intp), states
    base = states.max() + 1
    pairs, pair_of = np.unique(blocks * base + states, return_inverse=True)
    block, state = np.divmod(pairs, base)
    first = np.searchsorted(block, np.arange(count))
    column = np.arange(len(pairs)) - first[block]
    table = np.repeat(state[np.minimum(first, len(state) - 1), None], column.max() + 1, axis=1)
    table[block, column] = state
    return table, column[pair_of]
