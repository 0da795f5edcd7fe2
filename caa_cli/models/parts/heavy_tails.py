"""Errors that are normal, but for a share from Student's t with 3 degrees of freedom."""

import math
from dataclasses import dataclass

import numpy as np

from caa_cli.arrays import Array, ByAge, Random, Value
from caa_cli.engine.general import General
from caa_cli.engine.kernel import Density
from caa_cli.engine.terms import Output
from caa_cli.stock.survival import TINY

_LOG_T_OVER_NORMAL_AT_ZERO = math.log(2 / (math.pi * math.sqrt(3))) + 0.5 * math.log(2 * math.pi)


@dataclass(frozen=True, eq=False)
class HeavierTails:
    """The mixture's density over the normal one, which the errors have already."""

    standardised: ByAge  # and made independent
    t_share: ByAge

    @classmethod
    def density(cls, standardised: Output, t_share: Array | float) -> Density:
        shares = np.clip(np.broadcast_to(t_share, standardised.shape), TINY, 1 - 1e-16)
        return General(cls(standardised, shares))

    def log_density(self) -> Value:
        squared = self.standardised**2
        log_t_over_normal = _LOG_T_OVER_NORMAL_AT_ZERO - 2 * np.log1p(squared / 3) + squared / 2
        return np.logaddexp(np.log1p(-self.t_share), np.log(self.t_share) + log_t_over_normal)


def drawn_errors(shape: tuple[int, ...], t_share: Array | float, rng: Random) -> Array:
    normals = rng.standard_normal(shape)
    if not np.any(t_share):
        return normals
    return np.where(rng.random(shape) < t_share, rng.standard_t(3, shape), normals)
