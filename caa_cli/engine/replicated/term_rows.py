"""Lays out the densities on one term as rows of variables and of data."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from caa_cli import records
from caa_cli.arrays import Array
from caa_cli.engine.derivatives import Leaf
from caa_cli.engine.general import General
from caa_cli.engine.kernel import Density
from caa_cli.engine.normal import Normal
from caa_cli.engine.replicated.lanes import UnreplicableError
from caa_cli.engine.replicated.row_density import Applied, GeneralRow, NormalRow
from caa_cli.engine.terms import Output, Term

# Tables of a model's data, each with what stands in its place in each of several replicates.
Substitutes: TypeAlias = Sequence[tuple[Array, Array]]


@dataclass(frozen=True, eq=False)
class TermRows:
    term: Applied
    densities: tuple[NormalRow | GeneralRow, ...]
    index: Array  # each row's variables
    data: Array  # by column, row and replicate
    constant: float  # of the negative log density
    variance_variables: Array

    def is_like(self, other: "TermRows") -> bool:
        """Tells whether the two differ in their data alone."""
        is_same_equation = (self.term, self.densities) == (other.term, other.densities)
        return is_same_equation and np.array_equal(self.index, other.index)


def rows_by_term(
    densities: Sequence[Density], count: int = 1, substitutes: Substitutes = ()
) -> list[TermRows]:
    """Lays out `count` replicates of a model, which differ only by the `substitutes`."""
    by_term: dict[Term[object], list[Normal | General]] = {}
    for density in densities:
        if isinstance(density, Normal):
            by_term.setdefault(density.mean.term, []).append(density)
        elif isinstance(density, General):
            by_term.setdefault(_outputs_in(density)[0].term, []).append(density)
        else:
            raise UnreplicableError
    return [_Builder(term, count, substitutes).rows(own) for term, own in by_term.items()]


def _outputs_in(density: General) -> list[Output]:
    return [leaf for leaf in records.flatten(density.distribution)[0] if isinstance(leaf, Output)]


class _Builder:
    def __init__(self, term: Term[object], count: int, substitutes: Substitutes) -> None:
        self._term = term
        self._count = count
        self._substitutes = substitutes
        self._column_of: dict[bytes, int] = {}  # by the column's variables, row by row
        self._data: list[Array] = []
        self._constant = 0.0

    def rows(self, densities: Sequence[Normal | General]) -> TermRows:
        term = self._applied(self._term)
        rows = [
            self._normal(own) if isinstance(own, Normal) else self._general(own)
            for own in densities
        ]
        index = np.frombuffer(b"".join(self._column_of), dtype=np.intp).reshape(-1, self._term.rows)
        of_variances = [
            own.covariance.index.ravel() for own in densities if isinstance(own, Normal)
        ]
        variances = np.concatenate([np.zeros(0, dtype=np.intp), *of_variances])
        data = np.concatenate(self._data)
        return TermRows(term, tuple(rows), index.T, data, self._constant, variances)

    def _applied(self, term: Term[object]) -> Applied:
        """Adds the variables and data of the term, or of a covariance that all its rows share."""
        index = np.broadcast_to(term.index, (self._term.rows, term.index.shape[1]))
        known = self._column_of
        columns = tuple(known.setdefault(column.tobytes(), len(known)) for column in index.T)
        for table in term.data_by_input:
            self._add(table)
        return Applied(term.traced, columns)

    def _add(self, table: Array) -> None:
        """Adds data that have one row for each of the term's, or one for all."""
        by_replicate = table[None]
        for original, substitute in self._substitutes:
            if table is original:
                by_replicate = substitute
        flat = by_replicate.reshape(len(by_replicate), len(table), -1)
        self._data.append(np.broadcast_to(flat, (self._count, self._term.rows, flat.shape[2])).T)

    def _normal(self, density: Normal) -> NormalRow:
        rows, outputs = self._placed(density.outputs)
        if len(rows) != self._term.rows:
            raise UnreplicableError
        covariance = self._applied(density.covariance)
        weights = density.weight_table
        used = weights > 0
        has_any = used.any(axis=1, keepdims=True)
        observed = density.observed  # the very table, where a substitute may be meant for it
        if observed is None or observed.ndim != 2 or not np.isfinite(observed).all():
            observed = np.where(used, density.observed_table, 0.0)
        self._add(observed)
        self._add(np.sqrt(weights))
        # An empty row keeps its covariance, which can then be factored once for all rows.
        self._add(1.0 * (used | ~has_any))
        self._add(np.where(has_any, 1.0, 0.0))
        self._constant += 0.5 * float(np.log(2 * math.pi / weights[used]).sum())
        return NormalRow(outputs, covariance)

    def _general(self, density: General) -> GeneralRow:
        leaves, structure = records.flatten(density.distribution)
        positions = [own.positions.reshape(own.shape[0], -1) for own in _outputs_in(density)]
        rows, outputs = self._placed(np.hstack(positions))
        # A row that lacks the density borrows another's data, so as to stay finite.
        source = np.zeros(self._term.rows, dtype=np.intp)
        source[rows] = np.arange(len(rows))
        for leaf in leaves:
            if not isinstance(leaf, Output):
                self._add(leaf[source])
        self._add(1.0 * np.isin(np.arange(self._term.rows), rows))
        one_row = tuple(Leaf(leaf.shape[1:], isinstance(leaf, Output)) for leaf in leaves)
        return GeneralRow(outputs, structure, one_row)

    def _placed(self, positions: Array) -> tuple[Array, tuple[int, ...]]:
        """Returns the term's row of each row of a density, and the outputs that it has there."""
        rows, outputs = np.divmod(positions, self._term.traced.width)
        is_within_rows = (rows == rows[:, :1]).all() and (np.diff(rows[:, 0]) > 0).all()
        if not (is_within_rows and (outputs == outputs[0]).all()):
            raise UnreplicableError
        return rows[:, 0], tuple(outputs[0].tolist())
