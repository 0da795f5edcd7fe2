"""The yearly estimates of several fits, as one table."""

from collections.abc import Iterable

from caa_cli.arrays import Cell, Table, table_of
from caa_cli.models.fitting.fit import Fit

QUANTITIES = ("recruitment", "ssb", "fbar")  # by which refits are compared


def trajectories(label: str, fits: Iterable[tuple[Cell, Fit]]) -> Table:
    """Tabulates each fit by year. The column `label` tells the fits apart, as by their peel."""
    rows = []
    for value, fit in fits:
        if fit.population is None:
            continue
        for year in fit.population.years:
            estimates = {name: fit.series[name].at(year) for name in QUANTITIES}
            is_seen = year not in fit.population.unseen_recruits
            marks = {"converged": fit.converged, "recruits_seen": is_seen}
            rows.append({label: value, "year": year, **estimates, **marks})
    return table_of(rows, (label, "year", *QUANTITIES, "converged", "recruits_seen"))
