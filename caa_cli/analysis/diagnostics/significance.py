"""Two tests that the residuals need. Importing scipy.stats for them would
take longer than a fit.
"""

import math
from statistics import NormalDist

import numpy as np

from caa_cli.arrays import Array, Value

_NORMAL = NormalDist()
# Royston's (1992) polynomials, highest power first.
_LARGEST_WEIGHT = (-2.706056, 4.434685, -2.071190, -0.147981, 0.221157, 0.0)
_SECOND_WEIGHT = (-3.582633, 5.682633, -1.752461, -0.293762, 0.042981, 0.0)
_SMALL_MEAN = (-0.0006714, 0.025054, -0.39978, 0.544)
_SMALL_LOG_SD = (-0.0020322, 0.062767, -0.77857, 1.3822)
_LARGE_MEAN = (0.0038915, -0.083751, -0.31082, -1.5861)
_LARGE_LOG_SD = (0.0030302, -0.082676, -0.4803)


def upper_tail(z: Value) -> float:
    return 0.5 * math.erfc(z / math.sqrt(2))


def mean_is_zero_p(values: Array) -> float:
    """Student's t test, two-sided, by the finite series for a whole number
    of degrees of freedom.
    """
    freedom = len(values) - 1
    t = abs(values.mean()) / values.std(ddof=1) * math.sqrt(len(values))
    angle = math.atan(t / math.sqrt(freedom))
    steps = np.arange(1 + freedom % 2, freedom - 1, 2)
    series = 1 + np.cumprod(steps / (steps + 1) * math.cos(angle) ** 2).sum()
    if freedom % 2:
        within = 2 / math.pi * (angle + (freedom > 1) * math.sin(angle) * math.cos(angle) * series)
    else:
        within = math.sin(angle) * series
    return max(1 - float(within), 0.0)


def normality_p(values: Array) -> float:
    """Shapiro and Wilk's test in Royston's approximation, for 4 to 5,000 values."""
    n = len(values)
    scores = np.array([_NORMAL.inv_cdf((rank - 0.375) / (n + 0.25)) for rank in range(1, n + 1)])
    polynomials = (_SECOND_WEIGHT, _LARGEST_WEIGHT) if n > 5 else (_LARGEST_WEIGHT,)
    outer = len(polynomials)
    ends = scores[-outer:] / np.linalg.norm(scores) + [
        np.polyval(own, n**-0.5) for own in polynomials
    ]
    inner = scores[outer:-outer]
    weights = np.concatenate(
        [-ends[::-1], inner * math.sqrt((1 - 2 * ends @ ends) / (inner @ inner)), ends]
    )
    w = (weights @ np.sort(values)) ** 2 / (n * values.var())
    log_misfit = math.log(max(1 - w, 1e-300))
    if n > 11:
        return upper_tail(
            (log_misfit - np.polyval(_LARGE_MEAN, math.log(n)))
            / math.exp(np.polyval(_LARGE_LOG_SD, math.log(n)))
        )
    room = 0.459 * n - 2.273 - log_misfit
    return (
        upper_tail(
            (-math.log(room) - np.polyval(_SMALL_MEAN, n)) / math.exp(np.polyval(_SMALL_LOG_SD, n))
        )
        if room > 0
        else 0.0
    )
