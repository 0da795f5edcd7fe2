"""Fits a table to a set of ages, folding older ones into a plus group."""

from itertools import groupby

import numpy as np

from caa_cli.arrays import Array, mean_of_present
from caa_cli.formats.grid import age_columns

SHORTEST_RUN = 3  # years; fewer are more likely a gap than another plus group


def fold_numbers(
    values: Array, have: range, want: range, ended_early: Array | None = None
) -> tuple[Array, Array]:
    """Returns the table with older ages summed into the last, and the rows that lack some.

    An age that is missing in every year is not counted as lacking. Nor are the oldest ages in the
    rows that `ended_early`, in a younger plus group.
    """
    folded = age_columns(values, have, want)
    older = values[:, max(want[-1] - have.start, 0) :]
    if ended_early is not None:
        has_older_value = np.isfinite(older)[:, ::-1].cumsum(axis=1)[:, ::-1] > 0
        is_held_by_younger = ended_early[:, None] & has_older_value[:, :1] & ~has_older_value
        older = np.where(is_held_by_younger, 0.0, older)
    older = older[:, np.isfinite(older).any(axis=0)]
    if older.size:
        folded[:, -1] = older.sum(axis=1)
    return folded, np.asarray(np.isnan(older).any(axis=1) & np.isfinite(older).any(axis=1))


def rows_that_end_early(values: Array) -> Array:
    """Marks the runs of years that all stop at the same age, short of the table's oldest."""
    present = np.isfinite(values)
    last_column = np.where(present, np.arange(values.shape[1]), -1).max(axis=1)
    early = np.zeros(len(values), dtype=bool)
    for column, group in groupby(range(len(values)), key=lambda row: last_column[row]):
        rows = list(group)
        early[rows] = 0 < column < last_column.max() and len(rows) >= SHORTEST_RUN
    return early


def fold_means(
    values: Array, have: range, want: range, numbers: Array, skip_zeros: bool = False
) -> Array:
    """Returns the table with its last age as the mean over the older ones.

    The mean is weighted by `numbers`, which are on the table's ages. A year without such numbers
    takes their mean over the years, and failing that the last age's own value. A mean weight of 0
    stands for no fish, which `skip_zeros` leaves out.
    """
    folded = age_columns(values, have, want)
    first = want[-1] - have.start
    older = values[:, first:]
    numbers = numbers[:, first:]
    is_counted = older > 0 if skip_zeros else np.isfinite(older)
    for amounts in (mean_of_present(numbers), numbers):
        weights = np.where(is_counted, np.nan_to_num(amounts), 0.0)
        total = weights.sum(axis=1)
        known = total > 0
        folded[known, -1] = (np.nan_to_num(older) * weights).sum(axis=1)[known] / total[known]
    return folded
