"""Population arithmetic, written once for fitting, simulation and forecasting. Ages run along the last axis."""

from collections.abc import Callable, Mapping
from typing import Literal

import numpy as np

from caa_cli.arrays import Value

Curve = Literal["random-walk", "constant", "ricker", "beverton-holt"]
SSB_TABLES = ("maturity", "stock_weight", "f_before_spawning", "m_before_spawning")
TINY = 1e-100  # keeps a ratio or a logarithm finite where a rate or a stock is zero


def caught_share(f: Value, m: Value) -> Value:
    """Baranov's catch for each fish alive at the start of the year."""
    z = f + m + TINY
    return -np.expm1(-z) * f / z


def ssb(n: Value, f: Value, m: Value, biology: Mapping[str, Value]) -> Value:
    alive = n * np.exp(-f * biology["f_before_spawning"] - m * biology["m_before_spawning"])
    return (alive * biology["maturity"] * biology["stock_weight"]).sum(axis=-1)


def survivors(n: Value, z: Value, plus_group: bool) -> Value:
    """Next year's numbers at every age but the youngest."""
    alive = n * np.exp(-z)
    if not plus_group:
        return alive[..., :-1]
    return np.concatenate([alive[..., :-2], alive[..., -2:-1] + alive[..., -1:]], axis=-1)


def log_survivors(log_n: Value, z: Value, plus_group: bool) -> Value:
    """The log of `survivors`, with exponentials only where they are needed: derivatives are then far shorter."""
    alive = log_n - z
    if not plus_group:
        return alive[..., :-1]
    return np.concatenate([alive[..., :-2], np.log(np.exp(alive[..., -2:]).sum(axis=-1, keepdims=True))], axis=-1)


def run_forward(
    log_recruits: Value, log_first_year: Value, z: Callable[[int, Value], Value], plus_group: bool
) -> Value:
    """Log numbers by year and age, from each year's recruits and the first year's older ages.

    `z` gives a year's total mortality from its row and its log numbers.
    """
    rows = [np.concatenate([log_recruits[:1], log_first_year])]
    for year in range(1, log_recruits.shape[0]):
        older = log_survivors(rows[-1], z(year - 1, rows[-1]), plus_group)
        rows.append(np.concatenate([log_recruits[year : year + 1], older]))
    return np.stack(rows)


def log_recruits(curve: Curve, log_a: Value, log_b: Value, spawners: Value, log_previous: Value = None) -> Value:
    """Median recruitment: last year's, a, a S exp(-b S), or a S / (1 + b S)."""
    if curve == "random-walk":
        return log_previous
    if curve == "constant":
        return log_a
    crowding = np.exp(log_b) * spawners
    return log_a + np.log(spawners + TINY) - (crowding if curve == "ricker" else np.log1p(crowding))


def ricker_from_peak(log_r_max: Value, log_b_max: Value) -> tuple[Value, Value]:
    """The logs of a and b for the Ricker curve whose highest recruitment is R_max, at an SSB of B_max."""
    return log_r_max - log_b_max + 1, -log_b_max


def survivorship(z: Value, plus_group: bool) -> Value:
    """Numbers at age for each recruit, if mortality never changes."""
    n = np.exp(z - z.cumsum(axis=-1))
    if plus_group:
        n[..., -1] /= -np.expm1(-z[..., -1] - TINY)
    return n


def equilibrium_ssb(curve: Curve, log_a: Value, log_b: Value, ssb_per_recruit: Value) -> Value:
    """The SSB at which a Ricker or Beverton-Holt stock replaces itself; 0 where it cannot."""
    surplus = np.maximum(np.exp(log_a) * ssb_per_recruit, 1.0)
    return (np.log(surplus) if curve == "ricker" else surplus - 1) / np.exp(log_b)


def logistic(age: Value, age_50: Value, slope: Value) -> Value:
    return 1 / (1 + np.exp(-slope * (age - age_50)))


def pope_numbers(catch: Value, next_n: Value, m: Value) -> Value:
    """Numbers at the start of the year, if the catch is all taken in its middle."""
    return catch * np.exp(m / 2) + next_n * np.exp(m)


def numbers_before_catch(catch: Value, next_n: Value, f: Value, m: Value) -> Value:
    """The same with the catch taken at the time tau that makes it exact for this F (Gunnlaugsson's appendix)."""
    return catch * -np.expm1(-f) / caught_share(f, m) + next_n * np.exp(m)


def numbers_from_f(catch: Value, f: Value, m: Value, exact: bool) -> Value:
    return catch / caught_share(f, m) if exact else catch * np.exp(m / 2) / -np.expm1(-f)


def f_from_survivors(catch: Value, next_n: Value, m: Value, exact: bool) -> Value:
    """The F that yields `catch` and leaves `next_n`."""

    def pope(ratio: Value) -> Value:
        return np.log1p(ratio * np.exp(-m / 2))

    def newton(f: Value, ratio: Value) -> Value:
        z = f + m + TINY
        alive, dead = np.exp(-z), -np.expm1(-z) / z
        return f - (f * dead - ratio * alive) / (dead * m / z + alive * (f / z + ratio))

    return _solved(pope, newton, catch / next_n, 4) if exact else pope(catch / next_n)


def f_from_numbers(catch: Value, n: Value, m: Value, exact: bool, highest: float) -> Value:
    """The F that yields `catch` from `n`, or `highest` where there are too few fish for that."""

    def newton(f: Value, share: Value) -> Value:
        z = f + m + TINY
        return f - (caught_share(f, m) - share) / ((-np.expm1(-z) * m / z + f * np.exp(-z)) / z)

    if not exact:
        return -np.log1p(-np.minimum(catch / n * np.exp(m / 2), -np.expm1(-highest)))
    # From below, which is safe on a concave curve.
    return _solved(lambda share: -np.log1p(-share), newton, np.minimum(catch / n, caught_share(highest, m)), 8)


def _solved(
    start: Callable[[Value], Value], newton: Callable[[Value, Value], Value], given: Value, steps: int
) -> Value:
    """Only the last Newton step is differentiated, which gives the root's exact first derivative far more cheaply."""
    frozen = np.floor(given * 2.0**60) / 2.0**60
    root = start(frozen)
    for _ in range(steps):
        root = newton(root, frozen)
    return newton(root, given)
