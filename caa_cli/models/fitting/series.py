"""A yearly quantity with its uncertainty."""

from dataclasses import dataclass

import numpy as np

from caa_cli.arrays import Z_95, Array

QUANTITIES = ("recruitment", "ssb", "biomass", "fbar", "catch")


@dataclass(frozen=True, eq=False)
class Series:
    years: range
    estimate: Array
    log_se: Array

    def interval(self) -> tuple[Array, Array]:
        return interval_of(self.estimate, self.log_se)

    def at(self, year: int) -> float:
        return float(self.estimate[year - self.years.start]) if year in self.years else np.nan

    @property
    def last_year(self) -> int:
        return self.years.start + int(np.flatnonzero(np.isfinite(self.estimate)).max(initial=0))


def interval_of(estimate: Array, log_se: Array) -> tuple[Array, Array]:
    factor = np.exp(np.minimum(Z_95 * log_se, 200.0))
    return estimate / factor, estimate * factor
