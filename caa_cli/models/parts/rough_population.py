"""A rough population from the catch alone, so that starting values follow the data's units."""

import numpy as np

from caa_cli.arrays import Array
from caa_cli.stock.cohort_analysis import f_from_survivors, pope_numbers
from caa_cli.stock.stock import Stock
from caa_cli.stock.survival import caught_share
from caa_cli.stock.year import Biology, Year

TERMINAL_F = 0.4


def rough_population(stock: Stock, biology: Biology) -> Year:
    """Returns a cohort analysis of the catch, its gaps filled, over the years of `biology`."""
    of_known_fleets = np.nansum([fleet.numbers for fleet in stock.fleets], axis=0)
    catch = _without_gaps(np.fmax(stock.catch, of_known_fleets)[: len(stock.catch_years)])
    years, ages = catch.shape
    m = biology.natural_mortality[:years]
    recent = slice(max(years - 4, 0), max(years - 1, 1))
    oldest = ages - 2 if stock.plus_group and ages > 2 else ages - 1

    f = np.full(catch.shape, TERMINAL_F)
    n = catch / caught_share(f, m)
    for _ in range(2):  # the second time from the last year's F that the first time suggests
        for age in reversed(range(oldest)):
            survivors = n[1:, age + 1]
            n[:-1, age] = pope_numbers(catch[:-1, age], survivors, m[:-1, age])
            f[:-1, age] = f_from_survivors(catch[:-1, age], survivors, m[:-1, age], exact=False)
        f[-1, :oldest] = np.clip(np.median(f[recent, :oldest], axis=0), 1e-9, 1.5)
        usual = np.median(n[recent], axis=0)
        n[-1] = np.clip(catch[-1] / caught_share(f[-1], m[-1]), usual / 10, usual * 10)

    # Years after the last catch repeat the last.
    rows = np.minimum(np.arange(len(biology.natural_mortality)), years - 1)
    by_fleet = np.array([_without_gaps(fleet.numbers[:years]) for fleet in stock.fleets])
    f_by_fleet = np.clip(f, 1e-6, 2.0) * (by_fleet / by_fleet.sum(axis=0))
    return Year(np.log(n)[rows], tuple(f_by_fleet[:, rows]), biology)


def _without_gaps(catch: Array) -> Array:
    seen = catch > 0
    years = np.arange(len(catch))
    never_seen = catch[seen].min() / 10 if seen.any() else 1.0
    filled = np.full(catch.shape, never_seen)
    for age in np.flatnonzero(seen.any(axis=0)):
        known = seen[:, age]
        filled[:, age] = np.exp(np.interp(years, years[known], np.log(catch[known, age])))
    return filled


def smoothed(values: Array) -> Array:
    """Returns a running mean down the years."""
    padded = np.concatenate([values[:1], values, values[-1:]])
    return np.asarray((padded[:-2] + padded[1:-1] + padded[2:]) / 3)
