"""Population arithmetic, written once for fitting, simulation and forecasting.

Ages run along the last axis. Every function takes arrays and the engine's symbols alike.
"""

from collections.abc import Callable

import numpy as np

from caa_cli.arrays import ByAge, Value

TINY = 1e-100  # keeps a ratio or a logarithm finite where a rate or a stock is zero


def mean_share_alive(z: ByAge) -> ByAge:
    """Returns the year's mean share of its first fish that are alive: (1 - exp(-Z)) / Z."""
    z = z + TINY
    return -np.expm1(-z) / z


def caught_share(f: ByAge, m: ByAge) -> ByAge:
    """Returns Baranov's catch for each fish alive at the start of the year."""
    return f * mean_share_alive(f + m)


def log_survivors(log_n: ByAge, z: ByAge, plus_group: bool) -> ByAge:
    """Returns next year's log numbers at every age but the youngest."""
    log_alive = log_n - z
    if not plus_group:
        return log_alive[..., :-1]
    return np.concatenate([log_alive[..., :-2], log_total(log_alive[..., -2:])], axis=-1)


def log_total(log_n: ByAge) -> ByAge:
    """Returns the log of the sum over the ages, kept as one age."""
    return np.log(np.exp(log_n).sum(axis=-1, keepdims=True))


def run_forward(
    log_recruits: Value,
    log_first_year: ByAge,
    z_in: Callable[[int, ByAge], ByAge],
    plus_group: bool,
) -> ByAge:
    """Returns log numbers by year and age, from the recruits and the first year's older ages.

    `z_in` gives a year's total mortality from its row and its log numbers.
    """
    years = [np.concatenate([log_recruits[:1], log_first_year])]
    for row in range(1, log_recruits.shape[0]):
        last = years[-1]
        older = log_survivors(last, z_in(row - 1, last), plus_group)
        years.append(np.concatenate([log_recruits[row : row + 1], older]))
    return np.stack(years)


def log_survivorship(z: ByAge, plus_group: bool) -> ByAge:
    """Returns log numbers at age for each recruit, if mortality never changes."""
    log_alive = z - z.cumsum(axis=-1)
    if not plus_group:
        return log_alive
    # The plus group holds the geometric series of all the year classes that have joined it.
    log_plus = log_alive[..., -1:] - np.log(-np.expm1(-z[..., -1:] - TINY))
    return np.concatenate([log_alive[..., :-1], log_plus], axis=-1)


def times(amount: ByAge, value: ByAge) -> ByAge:
    """Returns the product, for which the value need not be known where the amount is 0."""
    if isinstance(amount, np.ndarray) and isinstance(value, np.ndarray) and np.isnan(value).any():
        value = np.where(np.isnan(value) & (amount == 0), 0.0, value)
    return amount * value


def weighed(numbers: ByAge, weight: ByAge) -> Value:
    """Returns the total weight of these fish. An age without fish needs no mean weight."""
    return times(numbers, weight).sum(axis=-1)


def logistic(age: Value, age_50: Value, slope: Value) -> Value:
    return 1 / (1 + np.exp(-slope * (age - age_50)))
