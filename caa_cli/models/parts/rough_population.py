"""A rough population from the catch alone, so that starting values follow the data's units."""

import numpy as np

from caa_cli.arrays import Array
from caa_cli.models.parts.sampling import State
from caa_cli.stock import population
from caa_cli.stock.stock import Stock

TERMINAL_F = 0.4


def rough_population(stock: Stock, m: Array) -> State:
    """A cohort analysis of the catch with its gaps filled in, over the years of `m`."""
    catch = _without_gaps(stock.catch[: len(stock.catch_years)])
    years, ages = catch.shape
    natural, recent = m[:years], slice(max(years - 4, 0), max(years - 1, 1))
    oldest = ages - 2 if stock.plus_group and ages > 2 else ages - 1
    f = np.full(catch.shape, TERMINAL_F)
    n = catch / population.caught_share(f, natural)
    for _ in range(2):
        for age in reversed(range(oldest)):
            n[:-1, age] = population.pope_numbers(catch[:-1, age], n[1:, age + 1], natural[:-1, age])
            f[:-1, age] = population.f_from_survivors(catch[:-1, age], n[1:, age + 1], natural[:-1, age], exact=False)
        f[-1, :oldest] = np.clip(np.median(f[recent, :oldest], axis=0), 1e-9, 1.5)
        usual = np.median(n[recent], axis=0)
        n[-1] = np.clip(catch[-1] / population.caught_share(f[-1], natural[-1]), usual / 10, usual * 10)
    rows = np.minimum(np.arange(len(m)), years - 1)
    return State(np.log(n)[rows], np.clip(f, 1e-6, 2.0)[rows], m)


def _without_gaps(catch: Array) -> Array:
    seen, years = catch > 0, np.arange(len(catch))
    filled = np.full(catch.shape, np.nanmin(catch[seen], initial=np.inf) / 10 if seen.any() else 1.0)
    for age in np.flatnonzero(seen.any(axis=0)):
        filled[:, age] = np.exp(np.interp(years, years[seen[:, age]], np.log(catch[seen[:, age], age])))
    return filled


def smoothed(values: Array) -> Array:
    """A running mean down the years."""
    padded = np.concatenate([values[:1], values, values[-1:]])
    return np.asarray((padded[:-2] + padded[1:-1] + padded[2:]) / 3)
