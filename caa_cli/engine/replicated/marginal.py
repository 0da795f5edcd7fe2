"""The Laplace approximation for many data sets: `laplace.py`, with a replicate axis."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from caa_cli.arrays import Array
from caa_cli.engine.banded import Band, transposed
from caa_cli.engine.replicated.lanes import Lanes, UnreplicableError
from caa_cli.engine.replicated.row_density import Column, Entries, RowDensity, row_density
from caa_cli.engine.replicated.term_rows import TermRows
from caa_cli.engine.replicated.tridiagonal import Factors
from caa_cli.engine.variables import Layout


@dataclass(frozen=True, eq=False)
class Expansion:
    """The joint density to second order in the states. Each array has the replicates first."""

    replicates: Array  # their numbers
    values: Array  # of all variables
    value: Array
    gradient: Array
    factors: Factors
    step: Array  # Newton's

    def __getitem__(self, chosen: Array) -> "Expansion":
        parts = (self.replicates, self.values, self.value, self.gradient, self.factors, self.step)
        return Expansion(*(part[chosen] for part in parts))  # type: ignore[arg-type]


@dataclass(frozen=True, eq=False)
class Marginal:
    """The negative log-likelihood and its derivatives. Each array has the replicates first."""

    value: Array
    gradient: Array
    information: Array
    sensitivity: Array  # of the states' mode to each parameter


class _Sums:
    """Adds up the terms' outputs in their places, where a place of -1 is none."""

    def __init__(self, places: Sequence[Array], weights: Sequence[Array] | None = None) -> None:
        """Takes each term's places by output and row."""
        every = np.unique(np.concatenate([own.ravel() for own in places]))
        self.places = every[every >= 0]
        self.by_term = []
        for number, own in enumerate(places):
            (kept,) = np.nonzero(own.ravel() >= 0)
            weight = weights[number].ravel()[kept] if weights else np.ones(len(kept))
            cells = (np.searchsorted(self.places, own.ravel()[kept]), kept)
            self.by_term.append(sparse.csr_array((weight, cells), (len(self.places), own.size)))

    def __call__(self, outputs: Sequence[Array], size: int) -> Array:
        """Returns the sums by replicate and place."""
        count = outputs[0].shape[-1]
        pairs = zip(self.by_term, outputs, strict=True)
        sums = sum(matrix @ own.reshape(-1, count) for matrix, own in pairs)
        dense = np.zeros((count, size))
        dense[:, self.places] = np.transpose(sums)
        return dense


class ReplicatedLikelihood:
    def __init__(self, replicates: Sequence[Sequence[TermRows]], layout: Layout) -> None:
        """Takes the terms of each replicate, or group of them. Only their data may differ."""
        if layout.is_maximised or not len(layout.states):
            raise UnreplicableError
        self.layout = layout
        self._terms = [_joined(own) for own in zip(*replicates, strict=True)]
        counts = [terms[0].data.shape[2] for terms in replicates]
        constants = [sum(term.constant for term in terms) for terms in replicates]
        self._constant = np.repeat(constants, counts)
        self._rows: list[RowDensity] = []
        self._data: list[Array] = []
        for term in self._terms:
            self._add_rows(term)
        self._lay_out_states()
        self._lay_out_parameters()

    def expanded(self, replicates: Array, values: Array, ridge: Array) -> Expansion:
        """Expands these replicates at their `values`, with a ridge on each one's Hessian."""
        outputs = self._run([rows.expansion for rows in self._rows], replicates, values)
        edges = [[1, 1 + len(rows.states)] for rows in self._rows]
        by_rows, slopes, bends = zip(*map(np.split, outputs, edges), strict=True)
        value = sum(own.sum(axis=(0, 1)) for own in by_rows) + self._constant[replicates]
        gradient = self._by_states(slopes, self._padded)
        hessian = self._hessian(bends, math.prod(self._shape))
        hessian[:, self._padding] = 1.0
        if ridge.any():
            hessian[:, self._diagonal] += ridge[:, None]
        factors = Factors.of(hessian.reshape(-1, *self._shape))
        states = len(self.layout.states)
        step = -factors.solve(gradient)[:, :states]
        return Expansion(replicates, values, value, gradient[:, :states], factors, step)

    def marginal(self, mode: Expansion) -> Marginal:
        """Integrates the states out, at or near their mode."""
        layout = self.layout
        count = len(mode.values)
        parameters = len(layout.parameters)
        inverse = mode.factors.inverse().reshape(count, -1)[:, self._hessian.places]
        by_cell = np.ascontiguousarray(inverse.T) * self._share_of_cell[:, None]
        seeds = [matrix.T @ by_cell for matrix in self._hessian.by_term]
        outputs = self._run(
            [rows.sweep for rows in self._rows], mode.replicates, mode.values, seeds
        )
        edges = [np.cumsum([len(rows.unknowns), len(rows.mixed.one)]) for rows in self._rows]
        slopes, mixed_parts, information_parts = zip(*map(np.split, outputs, edges), strict=True)

        total = self._by_variables(slopes, layout.size)
        by_states = total[:, layout.states]
        mixed = self._mixed(mixed_parts, self._padded * parameters).reshape(count, -1, parameters)
        solved = mode.factors.solve(mixed)
        sensitivity = -solved[:, : len(layout.states)]
        gradient = total[:, layout.parameters] + (by_states[:, None] @ sensitivity)[:, 0]
        value = mode.value + 0.5 * mode.factors.log_determinant
        value -= 0.5 * len(layout.states) * math.log(2 * math.pi)
        # The step that the inner problem did not take is allowed for to first order.
        value += ((by_states - 0.5 * mode.gradient) * mode.step).sum(axis=1)

        half = self._information(information_parts, parameters**2).reshape(count, -1, parameters)
        information = half + transposed(half) - transposed(mixed) @ solved
        return Marginal(value, gradient, information * self._information_scale, sensitivity)

    def _run(
        self,
        functions: Sequence[Lanes],
        replicates: Array,
        values: Array,
        seeds: Sequence[Array] | None = None,
    ) -> list[Array]:
        by_variable = np.ascontiguousarray(values.T)
        outputs = []
        for number, (term, rows) in enumerate(zip(self._terms, self._rows, strict=True)):
            own = [
                by_variable[term.index.T[~rows.is_shared]],
                self._data[number].take(replicates, 2),
            ]
            if seeds:
                own.append(seeds[number].reshape(-1, len(term.index), len(values)))
            shared = by_variable[term.index[0, rows.is_shared]]
            outputs.append(functions[number](np.concatenate(own), shared))
        return outputs

    def _add_rows(self, term: TermRows) -> None:
        is_state = (self.layout.state_of[term.index] >= 0).any(axis=0)
        is_parameter = (self.layout.parameter_of[term.index] >= 0).any(axis=0)
        is_shared = (term.index == term.index[0]).all(axis=0)
        kinds = np.column_stack([is_state, is_parameter, is_shared])
        columns = tuple(Column(*own) for own in kinds.tolist())
        first = term.data[:, 0, 0]
        is_known = np.isin(first, (0, 1)) & (term.data == first[:, None, None]).all(axis=(1, 2))
        known = tuple(np.where(is_known, first, None).tolist())  # type: ignore[call-overload]
        self._rows.append(row_density(term.term, term.densities, columns, known))
        self._data.append(term.data[~is_known])

    def _lay_out_states(self) -> None:
        state_of = self.layout.state_of
        pairs = self._pairs([rows.hessian for rows in self._rows], state_of, state_of)
        earlier = [np.minimum(*pair) for pair in pairs]
        later = [np.maximum(*pair) for pair in pairs]
        is_linked = np.concatenate([own.ravel() for own in earlier]) >= 0
        ends = (np.concatenate([own.ravel() for own in end])[is_linked] for end in (earlier, later))
        band = Band(len(self.layout.states), *ends)
        width = band.block
        self._shape = (band.blocks, 2, width, width)
        self._padded = band.blocks * width

        def cell(row: Array, column: Array) -> Array:
            block = column // width
            within = (block, row // width - block, row % width, column % width)
            return np.where(column < 0, -1, np.ravel_multi_index(within, self._shape, "clip"))

        # Two columns of a row may be the same state, and then their entry counts twice.
        weights = [
            1.0 + ((one == other) & (rows.hessian.one != rows.hessian.other)[:, None])
            for (one, other), rows in zip(pairs, self._rows, strict=True)
        ]
        self._hessian = _Sums(list(map(cell, later, earlier)), weights)
        everything = np.arange(self._padded)
        self._diagonal, self._padding = np.split(cell(everything, everything), [band.size])
        self._share_of_cell = np.where(np.isin(self._hessian.places, self._diagonal), 0.5, 1.0)
        by_term = list(zip(self._terms, self._rows, strict=True))
        self._by_states = _Sums([state_of[term.index.T[rows.states]] for term, rows in by_term])
        self._by_variables = _Sums([term.index.T[rows.unknowns] for term, rows in by_term])

    def _lay_out_parameters(self) -> None:
        layout = self.layout
        count = len(layout.parameters)

        def cells(pairs: Sequence[tuple[Array, Array]]) -> list[Array]:
            return [np.where(np.minimum(a, b) < 0, -1, a * count + b) for a, b in pairs]

        mixed = [rows.mixed for rows in self._rows]
        self._mixed = _Sums(cells(self._pairs(mixed, layout.state_of, layout.parameter_of)))
        # The sums make half of the information matrix, and its transpose is the other half.
        entries = [rows.information for rows in self._rows]
        places = cells(self._pairs(entries, layout.parameter_of, layout.parameter_of))
        weights = [
            np.broadcast_to(np.where(own.one == own.other, 0.5, 1.0)[:, None], at.shape)
            for own, at in zip(entries, places, strict=True)
        ]
        self._information = _Sums(places, weights)
        of_variances = np.concatenate([term.variance_variables for term in self._terms])
        scale = np.where(np.isin(layout.parameters, of_variances), math.sqrt(0.5), 1.0)
        self._information_scale = np.outer(scale, scale)

    def _pairs(
        self, by_term: Sequence[Entries], first_of: Array, second_of: Array
    ) -> list[tuple[Array, Array]]:
        """Returns the positions of each entry's two variables, by entry and row."""
        return [
            (first_of[term.index.T[entries.one]], second_of[term.index.T[entries.other]])
            for term, entries in zip(self._terms, by_term, strict=True)
        ]


def _joined(by_replicate: Sequence[TermRows]) -> TermRows:
    first = by_replicate[0]
    if not all(first.is_like(other) for other in by_replicate):
        raise UnreplicableError
    return replace(first, data=np.concatenate([own.data for own in by_replicate], axis=2))
