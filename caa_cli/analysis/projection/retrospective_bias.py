"""How far a fit's last estimates tend to be too high, which a forecast can take off."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from caa_cli.arrays import Array


@dataclass(frozen=True, eq=False)
class RetrospectiveBias:
    """Each estimate is to be divided by 1 + its rho."""

    rho_at_age: Array  # of the numbers
    rho_of_ssb: float

    @classmethod
    def none(cls, ages: range) -> Self:
        return cls(np.zeros(len(ages)), 0.0)

    @property
    def log_at_age(self) -> Array:
        return np.asarray(np.log1p(self.rho_at_age))
