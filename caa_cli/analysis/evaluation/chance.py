"""An evaluation's random numbers. Each follows from seed, replicate, purpose and year alone."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from caa_cli.analysis.assessment.evaluation_settings import ErrorSeries
from caa_cli.arrays import Array, Random
from caa_cli.models.parts.processes import ar1_path


class Purpose(IntEnum):
    ESTIMATES = 0
    PAIRS = 1
    RECRUITS = 2
    RESIDUALS = 3
    SURVIVAL = 4
    BIOLOGY = 5
    SELECTION = 6
    CATCHES = 7
    SURVEYS = 8
    IMPLEMENTATION = 9
    ASSESSMENT = 10
    ADVICE = 11
    LAST_RECRUITS = 12


@dataclass(frozen=True)
class Chance:
    """Draws for some replicates. The years come first, so that later ones change no earlier one."""

    seed: int
    replicates: range

    def generators(self, purpose: Purpose, *stream: int) -> list[Random]:
        """Returns one for each replicate."""
        return [
            np.random.default_rng([self.seed, own, purpose, *stream]) for own in self.replicates
        ]

    def normals(self, purpose: Purpose, years: int, *shape: int) -> Array:
        """Returns standard normals by year and replicate."""
        drawn = [rng.standard_normal((years, *shape)) for rng in self.generators(purpose)]
        return np.stack(drawn, axis=1)

    def picks(self, purpose: Purpose, years: int, among: int) -> Array:
        """Returns a position among so many, by year and replicate."""
        uniform = np.stack([rng.random(years) for rng in self.generators(purpose)], axis=1)
        return (uniform * among).astype(np.intp)

    def factors(self, purpose: Purpose, years: int, series: ErrorSeries | None) -> Array:
        """Returns an error series by year and replicate, without bias correction."""
        if series is None:
            return np.ones((years, len(self.replicates)))
        errors = ar1_path(series.sd, series.autocorrelation, self.normals(purpose, years))
        return np.asarray(np.exp(series.bias + errors))
