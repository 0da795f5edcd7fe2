"""Year, age and year-class effects on a log catch: the algebra of Shepherd and Nicholson (1991)."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from caa_cli.arrays import Array


@dataclass(frozen=True)
class Factors:
    """Lays out the effects as one vector: the constant, then the years, the ages and the year classes."""

    years: range
    ages: range

    @property
    def year_classes(self) -> range:
        return range(self.years[0] - self.ages[-1], self.years[-1] - self.ages[0] + 1)

    @property
    def size(self) -> int:
        return 1 + len(self.years) + len(self.ages) + len(self.year_classes)

    def levels(self) -> list[tuple[str, int]]:
        """The factor and the level of each effect after the constant."""
        factors = {"year": self.years, "age": self.ages, "year_class": self.year_classes}
        return [(factor, level) for factor, levels in factors.items() for level in levels]

    def names(self) -> list[str]:
        return ["constant", *(f"{factor}.{level}" for factor, level in self.levels())]

    def positions(self) -> list[Array]:
        """Of the years', the ages' and the year classes' effects."""
        return np.split(np.arange(1, self.size), np.cumsum([len(self.years), len(self.ages)]))

    def cells(self) -> Array:
        """For each year and age, the positions of the four effects that sum to its log catch."""
        year, age, year_class = self.positions()
        row, column = np.indices((len(year), len(age)))
        return np.stack([0 * row, year[row], age[column], year_class[row - column + len(age) - 1]], axis=-1)


@dataclass(frozen=True, eq=False)
class CatchEffects:
    """A fitted multiplicative model, with what its forecast needs."""

    factors: Factors
    values: Array  # NaN for a level without data
    covariance: Array
    offset: float
    is_catch: bool  # rather than a survey
    future_year_class: float | None
    replaced_year_classes: Mapping[int, float | None]  # None stands for the mean

    def standard_errors(self) -> Array:
        return np.where(np.isnan(self.values), np.nan, np.sqrt(self.covariance.diagonal()))

    def anchor(self) -> Array:
        """The weights that give the mean effect of the year classes that were seen from their youngest age."""
        weights = np.zeros(self.factors.size)
        weights[self.factors.positions()[2][len(self.factors.ages) - 1 :]] = 1.0
        weights *= np.isfinite(self.values)
        return np.asarray(weights / max(weights.sum(), 1.0))

    def numbers(self, log_catch: Array) -> Array:
        return np.asarray(np.maximum(np.exp(log_catch) - self.offset, 0.0))


def least_squares(factors: Factors, weights: Array) -> tuple[Array, bool]:
    """The matrix that takes the log catches to the effects with no year trend, and whether these are unique."""
    cells, weight = factors.cells().reshape(-1, 4), weights.ravel()
    design = np.zeros((len(cells), factors.size))
    design[np.arange(len(cells))[:, None], cells] = 1.0
    free = weight @ design > 0
    year, age, year_class = (positions[free[positions]] for positions in factors.positions())
    free[[year[0], year[-1], age[0], year_class[0]]] = False
    weighted = design[:, free].T * weight
    normal = weighted @ design[:, free]
    scale = np.sqrt(normal.diagonal())
    eigenvalues, axes = np.linalg.eigh(normal / np.outer(scale, scale))
    kept = eigenvalues > 1e-11
    solver = np.zeros((factors.size, len(cells)))
    solver[free] = (axes[:, kept] / eigenvalues[kept]) @ axes[:, kept].T / np.outer(scale, scale) @ weighted
    return solver, bool(kept.all())


def catch_ratios(factors: Factors, weights: Array) -> Array:
    """The same matrix by equations 10 to 16, for a table without gaps."""
    years, ages = weights.shape
    log_catch = np.eye(weights.size).reshape(years, ages, -1)
    ratio = log_catch[:-1, :-1] - log_catch[1:, 1:]
    start = np.zeros((1, weights.size))
    age = np.cumsum(np.vstack([start, -ratio.mean(axis=0)]), axis=0)
    year = np.cumsum(np.vstack([start, -(ratio.sum(axis=1) + age[-1]) / (ages - 1)]), axis=0)
    rest = (log_catch - year[:, None] - age) * weights[:, :, None]
    year_class = np.array(
        [rest.diagonal(k).sum(axis=-1) / weights.diagonal(k).sum() for k in range(ages - 1, -years, -1)]
    )
    return np.vstack([year_class[:1], year, age, year_class - year_class[0]])


def trend(factors: Factors, has_data: Array) -> Array:
    """What a year trend of 1 adds to the effects. It adds nothing to any cell."""
    shift = np.zeros(factors.size)
    for positions, sign in zip(factors.positions(), (1, -1, -1), strict=True):
        shift[positions] = sign * (positions - positions[has_data[positions]][0])
    shift[0] = -shift[factors.cells()[0, 0]].sum()
    return shift
