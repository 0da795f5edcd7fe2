"""Reads the points off the simulation: from the curve of median landings, and from the risk."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from caa_cli.analysis.assessment.agreed_points import HIGHEST_FBAR
from caa_cli.arrays import Array, Table
from caa_cli.engine.scales import SHARE

GRID_POINTS = 41
NEIGHBOURS = GRID_POINTS // 5
NEAR_MAXIMUM = 0.95
_FINE_POINTS = 1000


def smoothed_yield(grid: Array, landings: Array) -> tuple[Array, Array]:
    """Smooths the landings at even points, by local quadratic regression with tricube weights."""
    fine = np.linspace(grid[0], grid[-1], _FINE_POINTS)
    offsets = grid - fine[:, None]
    reach = np.sort(np.abs(offsets), axis=1)[:, NEIGHBOURS - 1 : NEIGHBOURS]
    weights = np.maximum(1 - np.abs(offsets / reach) ** 3, 0.0) ** 3
    design = (offsets / reach)[:, :, None] ** np.arange(3)
    weighted = (design * weights[:, :, None]).swapaxes(1, 2)
    return fine, np.linalg.solve(weighted @ design, (weighted @ landings)[:, :, None])[:, 0, 0]


@dataclass(frozen=True, eq=False)
class YieldCurve:
    grid: Array
    median_landings: Array

    @cached_property
    def smoothed(self) -> tuple[Array, Array]:
        return smoothed_yield(self.grid, self.median_landings)

    @property
    def fmsy(self) -> float:
        """Returns the F of the highest yield, or NaN if that lies at an end of the grid."""
        f, landings = self.smoothed
        best = landings.argmax()
        return float(f[best]) if 0 < best < len(f) - 1 else math.nan

    def range_above(self, level: float) -> tuple[float, float]:
        """Returns the lowest and highest F with this yield. An end beyond the grid is NaN."""
        f, landings = self.smoothed
        reaching = np.flatnonzero(landings >= level)
        if not len(reaching):
            return math.nan, math.nan
        upper = math.nan if landings[-1] >= level else float(f[reaching[-1]])
        return float(f[reaching[0]]), upper

    @property
    def fmsy_range(self) -> tuple[float, float]:
        return self.range_above(NEAR_MAXIMUM * self.median_landings.max())

    def lower_end_for(self, capped_fmsy: float) -> float:
        return self.range_above(NEAR_MAXIMUM * float(np.interp(capped_fmsy, *self.smoothed)))[0]


class RiskSearch:
    """Finds the F at which a share of the SSBs is below Blim, between two points of the grid."""

    def __init__(self, risk_by_draw: Callable[[float], Array], step: float) -> None:
        self._risk_by_draw = risk_by_draw
        self._step = step
        self._tried: dict[int, Array] = {}  # by position on the grid

    def f_at(self, risk: float, guess: float) -> tuple[float, float]:
        """Returns the F with that risk and its Monte Carlo error, or NaNs if there is none."""
        highest = round(HIGHEST_FBAR / self._step)
        position = min(max(round(guess / self._step), 1), highest)
        low = -1  # the highest position known to be safe
        high = highest + 1
        while high - low > 1:
            if self._risk(position) <= risk:
                low = position
            else:
                high = position
            position = self._next(low, high, highest, risk)
        if low < 0 or high > highest:
            return math.nan, math.nan
        slope = (self._risk(high) - self._risk(low)) / self._step
        by_draw = (self._tried[low] + self._tried[high]) / 2
        f = low * self._step + (risk - self._risk(low)) / slope
        return f, float(by_draw.std() / math.sqrt(len(by_draw)) / slope)

    def is_always_above(self, risk: float) -> bool:
        """Tells whether every F that was tried has a higher risk."""
        return all(self._risk(position) > risk for position in self._tried)

    def table(self) -> Table:
        """Returns the risk at each F that was tried."""
        positions = sorted(self._tried)
        fbar = [position * self._step for position in positions]
        return {"fbar": fbar, "risk_to_blim": list(map(self._risk, positions))}

    def _next(self, low: int, high: int, highest: int, risk: float) -> int:
        if high > highest:
            return min(low + max(low // 2, 1), highest)
        if low < 0:
            return high * 2 // 3
        # Risk rises much as a logistic curve does. Staying clear of the ends ensures progress.
        risks = np.clip([self._risk(low), risk, self._risk(high)], 1e-4, 1 - 1e-4)
        at_low, wanted, at_high = SHARE.working(risks)
        share = np.clip((wanted - at_low) / (at_high - at_low), 0.15, 0.85)
        return int(np.clip(round(low + share * (high - low)), low + 1, max(high - 1, low + 1)))

    def _risk(self, position: int) -> float:
        if position not in self._tried:
            self._tried[position] = self._risk_by_draw(position * self._step)
        return float(self._tried[position].mean())
