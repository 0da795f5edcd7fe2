"""Values that lie far from those of the years around them."""

from collections.abc import Iterator

import numpy as np

from caa_cli.arrays import Array
from caa_cli.errors import listed

OUTLIER = 300.0  # times its neighbours: a slip of units is 1000, and the neighbours vary too


def outlier_warnings(
    subject: str, values: Array, years: range, ages: range | None
) -> Iterator[str]:
    rows, columns = np.nonzero(np.abs(log_departures(values)) > np.log(OUTLIER))
    cells = [
        f"{values[row, column]:g} in {years[row]}" + (f" at age {ages[column]}" if ages else "")
        for column, row in sorted(zip(columns.tolist(), rows.tolist(), strict=True))
    ]
    if cells:
        yield (
            f"{subject} has values hundreds of times above or below their neighbours: "
            f"{listed(cells, 4)}. Check the units."
        )


def log_departures(values: Array) -> Array:
    """Returns each cell's log ratio to the median of up to two values on either side in its column.

    It is 0 for a cell that is 0 or missing.
    """
    departures = np.zeros(values.shape)
    for column in range(values.shape[1]):
        rows = np.flatnonzero(values[:, column] > 0)
        if len(rows) > 2:
            logs = np.log(values[rows, column])
            departures[rows, column] = logs - _median_of_neighbours(logs)
    return departures


def _median_of_neighbours(series: Array) -> Array:
    padded = np.concatenate([[np.nan] * 2, series, [np.nan] * 2])
    neighbours = np.sort([padded[shift : shift + len(series)] for shift in (0, 1, 3, 4)], axis=0)
    count = np.isfinite(neighbours).sum(axis=0)
    middle_two = np.take_along_axis(neighbours, np.array([(count - 1) // 2, count // 2]), axis=0)
    return np.asarray(middle_two.mean(axis=0))
