"""Functions that densities need and CasADi lacks. Unlike SciPy's, they also take symbols."""

import math

import numpy as np

from caa_cli.arrays import Value

_SHIFT = 8
# Stirling's series: the coefficients of 1/x, 1/x^3, and so on. From x = 8 its error is below 3e-13.
_STIRLING = (1 / 12, -1 / 360, 1 / 1260, -1 / 1680, 1 / 1188)


def log_gamma(x: Value) -> Value:
    """Returns log Gamma(x) for x > 0, from Gamma(x) = Gamma(x + 8) / (x (x + 1) ... (x + 7))."""
    rising_product = x
    for step in range(1, _SHIFT):
        rising_product = rising_product * (x + step)
    large = x + _SHIFT
    inverse_square = 1 / (large * large)
    series = 0.0
    for coefficient in reversed(_STIRLING):
        series = series * inverse_square + coefficient
    stirling = (large - 0.5) * np.log(large) - large + 0.5 * math.log(2 * math.pi) + series / large
    return stirling - np.log(rising_product)


def whitened(errors: Value, covariance: Value) -> tuple[Value, Value]:
    """Returns L^-1 errors and the logs of L's diagonal, for the covariance's Cholesky factor L.

    Each error in turn is standardised, and taken out of those after it.
    """
    standardised = []
    sds = []
    while True:
        sds.append(np.sqrt(covariance[..., 0, :1]))
        standardised.append(errors[..., :1] / sds[-1])
        if errors.shape[-1] == 1:
            return np.concatenate(standardised, axis=-1), np.log(np.concatenate(sds, axis=-1))
        loadings = covariance[..., 1:, 0] / sds[-1]
        errors = errors[..., 1:] - loadings * standardised[-1]
        covariance = covariance[..., 1:, 1:] - loadings[..., :, None] * loadings[..., None, :]
