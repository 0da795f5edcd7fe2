"""The catch equation solved backwards: numbers and F from a known catch."""

from collections.abc import Callable

import numpy as np

from caa_cli.arrays import Value
from caa_cli.stock.survival import TINY, caught_share


def pope_numbers(catch: Value, next_n: Value, m: Value) -> Value:
    """Returns the numbers at the start of the year, if the catch is all taken in its middle."""
    return catch * np.exp(m / 2) + next_n * np.exp(m)


def numbers_before_catch(catch: Value, next_n: Value, f: Value, m: Value) -> Value:
    """Returns the numbers at the start of the year, if the catch is all taken at the time tau.

    Tau is the time that makes this exact for the given F (Gunnlaugsson's appendix).
    """
    exp_m_tau = -np.expm1(-f) / caught_share(f, m)
    return catch * exp_m_tau + next_n * np.exp(m)


def numbers_from_f(catch: Value, f: Value, m: Value, exact: bool) -> Value:
    """Returns the numbers at the start of the year from which this F takes this catch."""
    if exact:
        return catch / caught_share(f, m)
    return catch * np.exp(m / 2) / -np.expm1(-f)


def f_from_survivors(catch: Value, next_n: Value, m: Value, exact: bool) -> Value:
    """Returns the F that yields `catch` and leaves `next_n`."""

    def pope(catch_per_survivor: Value) -> Value:
        return np.log1p(catch_per_survivor * np.exp(-m / 2))

    def newton(f: Value, catch_per_survivor: Value) -> Value:
        z = f + m + TINY
        surviving = np.exp(-z)
        mean_alive = -np.expm1(-z) / z
        excess = f * mean_alive - catch_per_survivor * surviving
        slope = mean_alive * m / z + surviving * (f / z + catch_per_survivor)
        return f - excess / slope

    return _solved(pope, newton, catch / next_n, steps=4) if exact else pope(catch / next_n)


def f_from_numbers(catch: Value, n: Value, m: Value, exact: bool, highest: float) -> Value:
    """Returns the F that yields `catch` from `n`, or `highest` where there are too few fish."""

    def without_m(share: Value) -> Value:
        """Returns an F below the root, from where Newton's method is safe on a concave curve."""
        return -np.log1p(-share)

    def newton(f: Value, share: Value) -> Value:
        z = f + m + TINY
        slope = (-np.expm1(-z) * m / z + f * np.exp(-z)) / z
        return f - (caught_share(f, m) - share) / slope

    if exact:
        return _solved(without_m, newton, np.minimum(catch / n, caught_share(highest, m)), steps=8)
    share_at_mid_year = catch / n * np.exp(m / 2)
    return without_m(np.minimum(share_at_mid_year, -np.expm1(-highest)))


def _solved(
    start: Callable[[Value], Value],
    newton: Callable[[Value, Value], Value],
    given: Value,
    steps: int,
) -> Value:
    """Returns the root that Newton's method finds from `start`.

    Only the last step is differentiated, which gives the root's exact first derivative far more
    cheaply.
    """
    frozen = np.floor(given * 2.0**60) / 2.0**60  # the same number, but with a derivative of 0
    root = start(frozen)
    for _ in range(steps):
        root = newton(root, frozen)
    return newton(root, given)
