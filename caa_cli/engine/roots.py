"""Finds where a rising function crosses zero: once, or for many draws together."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import brentq, elementwise

from caa_cli.arrays import Array, Value


def rising_root(
    gap: Callable[[Array], Value], low: Array, high: Array, tolerance: float = 1e-11
) -> tuple[Array, Array]:
    """Returns each root and whether there is one. Where there is none, it gives the nearer end.

    `gap` should be relative, so that `tolerance` is.
    """
    at_low = np.asarray(gap(low))
    at_high = np.asarray(gap(high))
    low, high, at_low, at_high = np.broadcast_arrays(low, high, at_low, at_high)
    found = (at_low <= tolerance) & (at_high >= -tolerance)
    root = np.where(at_low >= -tolerance, low, high)
    is_inside = (at_low < -tolerance) & (at_high > tolerance)
    if not is_inside.any():
        return root, found
    if root.ndim == 0:
        # Where the gap is flat, the steps may run out after it has closed. That is no failure.
        only = brentq(lambda x: float(gap(np.array(x))), low, high, xtol=1e-13, disp=False)
        return np.array(only), found

    def gap_of_some(values: Array, draws: Array) -> Array:
        """SciPy drops the draws that are solved, but `gap` takes them all."""
        root[draws] = values
        return np.asarray(gap(root.copy())[draws])

    draws = np.flatnonzero(is_inside)
    ends = (low[draws], high[draws])
    solved = elementwise.find_root(
        gap_of_some, ends, args=(draws,), tolerances={"fatol": tolerance}
    )
    root[draws] = solved.x
    return root, found
