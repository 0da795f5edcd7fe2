"""The yearly estimates of several fits, as one table."""

from collections.abc import Iterable

from caa_cli.arrays import Cell, Table, table_of
from caa_cli.models.fitting.fit import Fit


def trajectories(label: str, fits: Iterable[tuple[Cell, Fit]]) -> Table:
    names = ("recruitment", "ssb", "fbar")
    return table_of(
        [
            {
                label: value,
                "year": year,
                **{name: fit.series[name].at(year) for name in names},
                "converged": fit.converged,
            }
            for value, fit in fits
            if fit.population
            for year in fit.population.years
        ],
        (label, "year", *names, "converged"),
    )
