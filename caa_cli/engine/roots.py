"""A root finder for all draws at once."""

from collections.abc import Callable

import numpy as np

from caa_cli.arrays import Array, Value


def rising_root(
    gap: Callable[[Array], Value], low: Array, high: Array, tolerance: float = 1e-11
) -> tuple[Array, Array]:
    """Where each rising function crosses zero, and whether it does. If not, the nearer end.

    It is the Illinois method: a secant between the ends, of which one that stays twice in a row has
    its value halved. `gap` should be relative, so that `tolerance` is.
    """
    at_low = np.array(gap(low), dtype=float)
    at_high = np.array(gap(high), dtype=float)
    found = (at_low <= tolerance) & (at_high >= -tolerance)
    root = np.where(at_low >= -tolerance, low, high)
    is_open = found & (at_low < -tolerance) & (at_high > tolerance)
    last_side = np.zeros(root.shape)
    for _ in range(200):
        if not is_open.any():
            break
        secant = low - at_low * (high - low) / np.where(is_open, at_high - at_low, 1.0)
        root = np.where(is_open, secant, root)
        value = gap(root)
        is_above = value > 0
        at_low = np.where(is_above, np.where(last_side > 0, at_low / 2, at_low), value)
        at_high = np.where(is_above, value, np.where(last_side < 0, at_high / 2, at_high))
        low = np.where(is_above, low, root)
        high = np.where(is_above, root, high)
        last_side = np.where(is_above, 1.0, -1.0)
        is_open &= (np.abs(value) > tolerance) & (high - low > 1e-15 * high)
    return root, found
