"""Exact derivatives of plain NumPy code, by a complex step: f(x + ih) = f(x) + ih f'(x)."""

from collections.abc import Callable

import numpy as np

from caa_cli.arrays import Array, Value

_STEP = 1e-20


def slope(function: Callable[[Value], Value], at: Value, direction: Value = 1.0) -> Array:
    """Returns the derivative along `direction`, whose leading axes may hold several directions."""
    return np.asarray(np.imag(function(at + 1j * _STEP * direction)) / _STEP)
