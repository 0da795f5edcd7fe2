"""Tells when a descent is bound for an optimum that is known already, so that it can stop."""

from dataclasses import dataclass

from caa_cli.arrays import Array
from caa_cli.engine.position import Position

HIGHEST_RISE = 2.0  # of the negative log-likelihood, within which it is taken to be a parabola
LARGEST_MISS = 0.2  # as a share of that rise


@dataclass(frozen=True, eq=False)
class KnownOptimum:
    theta: Array
    value: float

    def is_foreseen(self, point: Position, step: Array, hessian: Array) -> bool:
        """Tells whether the parabola at a point has its minimum here, in place and in height.

        A descent to any other optimum foresees that one instead.
        """
        rise = point.value - self.value
        gain = -(point.gradient @ step + 0.5 * step @ hessian @ step)
        miss = point.theta + step - self.theta
        misses = (abs(gain - rise), 0.5 * miss @ hessian @ miss)
        return bool(rise < HIGHEST_RISE and max(misses) < LARGEST_MISS * rise)
