"""Fits a table to a set of ages, folding older ones into a plus group."""

import numpy as np

from caa_cli.arrays import Array
from caa_cli.stock.stock import mean_of_present


def columns(values: Array, have: range, want: range) -> Array:
    """The wanted ages' columns, NaN where the table has none."""
    chosen = np.full((len(values), len(want)), np.nan)
    shared = range(max(have.start, want.start), min(have.stop, want.stop))
    if shared:
        chosen[:, shared.start - want.start :][:, : len(shared)] = values[:, shared.start - have.start :][
            :, : len(shared)
        ]
    return chosen


def fold_numbers(values: Array, have: range, want: range) -> tuple[Array, Array]:
    """The table with older ages summed into the last, and the rows in which some of those were missing.

    An age that is missing in every year is not counted as missing.
    """
    folded, older = columns(values, have, want), values[:, max(want[-1] - have.start, 0) :]
    older = older[:, np.isfinite(older).any(axis=0)]
    if older.size:
        folded[:, -1] = older.sum(axis=1)
    return folded, np.asarray(np.isnan(older).any(axis=1) & np.isfinite(older).any(axis=1))


def fold_means(values: Array, have: range, want: range, numbers: Array) -> Array:
    """The table with its last age the mean over the older ones, weighted by `numbers` (on the table's ages).

    A year without such numbers takes their mean over the years, and failing that the last age's own value.
    """
    folded, first = columns(values, have, want), want[-1] - have.start
    older, numbers = values[:, first:], numbers[:, first:]
    for weights in (np.broadcast_to(mean_of_present(numbers), older.shape), numbers):
        weights = np.where(np.isfinite(older), np.nan_to_num(weights), 0.0)
        total = weights.sum(axis=1)
        known = total > 0
        folded[known, -1] = (np.nan_to_num(older) * weights).sum(axis=1)[known] / total[known]
    return folded
