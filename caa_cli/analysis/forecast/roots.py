"""A root finder for all draws at once."""

from collections.abc import Callable

import numpy as np

from caa_cli.arrays import Array, Value


def rising_root(
    gap: Callable[[Array], Value], low: Array, high: Array, tolerance: float = 1e-11
) -> tuple[Array, Array]:
    """Where each rising function crosses zero, and whether it does. If not, the nearer end. By the Illinois method.

    `gap` should be relative, so that `tolerance` is.
    """
    at_low, at_high = np.array(gap(low), dtype=float), np.array(gap(high), dtype=float)
    found = (at_low <= tolerance) & (at_high >= -tolerance)
    root = np.where(at_low >= -tolerance, low, high)
    active, side = found & (at_low < -tolerance) & (at_high > tolerance), np.zeros(root.shape)
    for _ in range(200):
        if not active.any():
            break
        root = np.where(active, low - at_low * (high - low) / np.where(active, at_high - at_low, 1.0), root)
        value = gap(root)
        above = value > 0
        at_low = np.where(above, np.where(side > 0, at_low / 2, at_low), value)
        at_high = np.where(above, value, np.where(side < 0, at_high / 2, at_high))
        low, high, side = np.where(above, low, root), np.where(above, root, high), np.where(above, 1.0, -1.0)
        active &= (np.abs(value) > tolerance) & (high - low > 1e-15 * high)
    return root, found
