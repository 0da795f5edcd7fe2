"""Priors and time-series processes for states."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from caa_cli.arrays import Array, Value
from caa_cli.engine.densities import Density, Normal
from caa_cli.engine.scales import CORRELATION, SD
from caa_cli.engine.terms import Term
from caa_cli.engine.variables import ZERO, Ref
from caa_cli.models.parameters.declarations import Draft


@dataclass(frozen=True)
class Autoregression:
    """A stationary AR(1) around a mean. `rho` ZERO makes it white noise."""

    levels: Ref
    sd: int
    rho: int = ZERO
    mean: int = ZERO
    sd_factor: float = 1.0

    def densities(self) -> list[Density]:
        rho, mean, factor = Ref.of(self.rho), Ref.of(self.mean), np.array(self.sd_factor)
        first, later = (
            Term(_variance, common={"sd": Ref.of(self.sd), "rho": r, "factor": factor}) for r in (rho, Ref.of(ZERO))
        )
        before = Ref.of(np.concatenate([[self.mean], self.levels.index[:-1]]))
        steps = [
            Term(_step, {"now": self.levels[rows, None], "before": before[rows, None]}, {"rho": rho, "mean": mean})
            for rows in (slice(0, 1), slice(1, None))
        ]
        return [
            Normal(term, "step", covariance)
            for term, covariance in zip(steps, (first, later), strict=True)
            if term.rows
        ]

    def redraw(self, values: Array, rng: np.random.Generator) -> None:
        sd, rho = self.sd_factor * SD.natural(values[self.sd]), CORRELATION.natural(values[self.rho])
        values[self.levels.index] = values[self.mean] + ar1_path(sd, rho, rng.standard_normal(len(self.levels.index)))


def ar1_path(sd: float, rho: float, normals: Array, stationary: bool = True) -> Array:
    """Deviations down the first axis, from steps with this `sd`; from zero unless `stationary`."""
    path = sd * normals
    if stationary:
        path[0] /= np.sqrt(1 - rho**2)
    for year in range(1, len(path)):
        path[year] += rho * path[year - 1]
    return path


def _step(x: Mapping[str, Value]) -> dict[str, Value]:
    return {"step": x["now"] - x["mean"] - CORRELATION.natural(x["rho"]) * (x["before"] - x["mean"])}


def _variance(x: Mapping[str, Value]) -> dict[str, Value]:
    return {
        "covariance": np.eye(1) * (x["factor"] * SD.natural(x["sd"])) ** 2 / (1 - CORRELATION.natural(x["rho"]) ** 2)
    }


def difference(x: Mapping[str, Value]) -> dict[str, Value]:
    return {"step": x["now"] - x["before"]}


def known_sd(sd: float) -> Term:
    return Term(_variance, common={"sd": np.array(SD.working(sd)), "rho": Ref.of(ZERO), "factor": np.array(1.0)})


def weak_prior(draft: Draft, states: Ref) -> list[Density]:
    """Holds states that nothing else informs near their starting values, with a log-scale sd of 1."""
    start = np.array(draft.variables.start)[states.index]
    term = Term(difference, {"now": states[:, None], "before": start[:, None]})
    return [Normal(term, "step", known_sd(1.0))] if len(start) else []
