"""Maps between a parameter's natural scale and the working scale on which it is optimised."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from caa_cli.arrays import Z_95, Value

LARGEST_LOG_SE = 1.0  # of an sd that is drawn on the log scale


@dataclass(frozen=True)
class Scale:
    """The identity. `lower` and `upper` are the natural limits."""

    lower: float = -np.inf
    upper: float = np.inf
    moderate_change: float = 1.0  # on the working scale
    # An equation gets a log as it is. A scale that only serves the optimiser is undone for it.
    is_undone_for_equations: ClassVar[bool] = False
    is_dispersion: ClassVar[bool] = False  # at its limit, it is a result like any other

    def is_like(self, other: "Scale") -> bool:
        """Tells whether both map alike, whatever their limits."""
        is_undone_alike = self.is_undone_for_equations == other.is_undone_for_equations
        return is_undone_alike and bool(self.natural(0.5) == other.natural(0.5))

    def natural(self, working: Value) -> Value:
        return working

    def working(self, natural: Value) -> Value:
        return natural

    def nearest_working(self, natural: float) -> float:
        """Returns the working value of the nearest natural one within the limits."""
        return float(self.working(min(max(natural, self.lower), self.upper)))

    def interval(self, working: float, se: float, z: float = Z_95) -> tuple[float, float]:
        ends = working + se * np.array([-z, z])
        low, high = self.natural(np.clip(ends, self.working(self.lower), self.working(self.upper)))
        return float(low), float(high)

    def with_error(self, working: float, error: float, se: float) -> float:
        """Returns the working value that an error leads to, taken on the scale of the interval."""
        return working + error


@dataclass(frozen=True)
class Log(Scale):
    lower: float = 0.0

    def natural(self, working: Value) -> Value:
        return np.exp(working)

    def working(self, natural: Value) -> Value:
        with np.errstate(divide="ignore"):
            return np.log(natural)


@dataclass(frozen=True)
class StandardDeviation(Scale):
    """Logarithmic for ordinary values, but linear in the variance near zero.

    On a plain log scale zero is a plateau, which an optimiser creeps towards and cannot leave.
    """

    lower: float = 3e-4
    upper: float = 20.0
    knee: float = 0.05
    is_undone_for_equations = True
    is_dispersion = True

    def natural(self, working: Value) -> Value:
        return self.knee * np.sqrt(np.expm1(2 * working))

    def working(self, natural: Value) -> Value:
        return 0.5 * np.log1p((natural / self.knee) ** 2)

    def interval(self, working: float, se: float, z: float = Z_95) -> tuple[float, float]:
        sd = self.natural(working)
        log_se = se * (1 + (self.knee / sd) ** 2)
        return Log(0.0, self.upper).interval(np.log(sd), min(log_se, 100.0), z)

    def with_error(self, working: float, error: float, se: float) -> float:
        """An sd that may be 0 keeps the working scale: its log's errors are far too wide above."""
        sd = self.natural(working)
        log_per_working = 1 + (self.knee / sd) ** 2
        if se * log_per_working > LARGEST_LOG_SE:
            return working + error
        return float(self.working(sd * np.exp(error * log_per_working)))


@dataclass(frozen=True)
class Correlation(Scale):
    """Fisher's z, stretched so that -1 and 1 are no plateaus either."""

    lower: float = -0.999999
    upper: float = 0.999999
    stretch: float = 1.02
    is_undone_for_equations = True
    is_dispersion = True

    def natural(self, working: Value) -> Value:
        return self.stretch * np.tanh(working)

    def working(self, natural: Value) -> Value:
        return np.arctanh(natural / self.stretch)


@dataclass(frozen=True)
class Angle(Correlation):
    """A correlation as a sine, for where its cosine enters too: both are smooth at the limits."""

    moderate_change: float = 0.5

    def natural(self, working: Value) -> Value:
        return np.sin(working)

    def working(self, natural: Value) -> Value:
        return np.arcsin(natural)


@dataclass(frozen=True)
class Dispersion(Log):
    """A positive number that describes errors, and that is no standard deviation."""

    is_undone_for_equations = True
    is_dispersion = True


@dataclass(frozen=True)
class Logit(Scale):
    lower: float = 1e-9
    upper: float = 1 - 1e-9

    def natural(self, working: Value) -> Value:
        return 1 / (1 + np.exp(-working))

    def working(self, natural: Value) -> Value:
        return np.log(natural / (1 - natural))


@dataclass(frozen=True)
class Share(Logit):
    is_undone_for_equations = True


SHARE = Share()
LINEAR = Scale()
LOG = Log()
SD = StandardDeviation()
CORRELATION = Correlation()
ANGLE = Angle()
POSITIVE_CORRELATION = Correlation(lower=0.0)
