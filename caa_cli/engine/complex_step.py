"""Derivatives of plain NumPy code by a complex step: f(x + ih) = f(x) + ih f'(x), exact to
rounding.
"""

from collections.abc import Callable

import numpy as np

from caa_cli.arrays import Array, Value

_STEP = 1e-20


def slope(function: Callable[[Value], Value], at: Value, direction: Value = 1.0) -> Array:
    """Along `direction`, whose leading axes can hold several directions at once."""
    return np.asarray(np.imag(function(at + 1j * _STEP * direction)) / _STEP)
