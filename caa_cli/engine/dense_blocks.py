"""Arranges a term's sparse derivatives as small dense blocks, such as one for each year."""

import numpy as np

from caa_cli.arrays import Array
from caa_cli.engine.terms import Output, Term
from caa_cli.engine.variables import Layout


def scatter(positions: Array, values: Array, size: int) -> Array:
    """Returns a vector in which the values are summed at their positions."""
    return np.bincount(positions.ravel(), values.ravel(), size).astype(float, copy=False)


class Blocks:
    """A term's `outputs` (blocks x width), with the states and parameters that they depend on."""

    def __init__(self, term: Term[object], outputs: Array, used: Array, layout: Layout) -> None:
        self.term = term
        self.outputs = outputs
        # An entry is one non-zero first derivative of the term. A cell is one of these outputs.
        entry_outputs, entry_variables = term.entries
        cell_of_output = np.full(term.rows * term.traced.width, -1)
        cell_of_output[outputs[used]] = np.flatnonzero(used)
        cells = cell_of_output[entry_outputs]
        own_entries = np.flatnonzero(cells >= 0)
        own_variables = entry_variables[own_entries]

        self._parameter_entries = own_entries[layout.parameter_of[own_variables] >= 0]
        parameters = layout.parameter_of[entry_variables[self._parameter_entries]]
        is_touched = np.bincount(parameters) > 0
        self.parameters = np.flatnonzero(is_touched)
        columns = is_touched.cumsum()[parameters] - 1
        self._parameter_cells = cells[self._parameter_entries] * len(self.parameters) + columns

        self.state_entries = own_entries[layout.state_of[own_variables] >= 0]
        states = layout.state_of[entry_variables[self.state_entries]]
        blocks = cells[self.state_entries] // outputs.shape[1]
        self.states, columns = _local_columns(blocks, states, len(outputs))
        self.state_cells = cells[self.state_entries] * self.states.shape[1] + columns

    @classmethod
    def of(cls, outputs: Output, layout: Layout) -> "Blocks":
        """Returns a block for each row of the outputs, with every cell in use."""
        return cls(outputs.term, outputs.positions, np.ones(outputs.shape, dtype=bool), layout)

    def by_states(self, derivatives: Array) -> Array:
        return self._dense(self.state_cells, derivatives[self.state_entries], self.states.shape[1])

    def by_parameters(self, derivatives: Array) -> Array:
        values = derivatives[self._parameter_entries]
        return self._dense(self._parameter_cells, values, len(self.parameters))

    def _dense(self, cells: Array, values: Array, columns: int) -> Array:
        flat = scatter(cells, values, self.outputs.size * columns)
        return flat.reshape(*self.outputs.shape, columns)


def _local_columns(blocks: Array, states: Array, count: int) -> tuple[Array, Array]:
    """Returns each block's distinct states, padded with its first, and each entry's column."""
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
