"""Year, age and year-class effects on a log catch."""

from dataclasses import dataclass

import numpy as np

from caa_cli.arrays import Array


@dataclass(frozen=True)
class Factors:
    """The order of the effects in one vector: the constant, years, ages, and year classes."""

    years: range
    ages: range

    @property
    def year_classes(self) -> range:
        return range(self.years[0] - self.ages[-1], self.years[-1] - self.ages[0] + 1)

    @property
    def size(self) -> int:
        return 1 + len(self.years) + len(self.ages) + len(self.year_classes)

    def levels(self) -> list[tuple[str, int]]:
        """Returns the factor and the level of each effect after the constant."""
        factors = {"year": self.years, "age": self.ages, "year_class": self.year_classes}
        return [(factor, level) for factor, levels in factors.items() for level in levels]

    def names(self) -> list[str]:
        return ["constant", *(f"{factor}.{level}" for factor, level in self.levels())]

    def positions(self) -> list[Array]:
        """Returns the positions of the years', the ages' and the year classes' effects."""
        return np.split(np.arange(1, self.size), np.cumsum([len(self.years), len(self.ages)]))

    def cells(self) -> Array:
        """Returns by year and age the positions of the four effects that sum to the log catch."""
        year, age, year_class = self.positions()
        row, column = np.indices((len(year), len(age)))
        cohort = row - column + len(age) - 1
        return np.stack([0 * row, year[row], age[column], year_class[cohort]], axis=-1)


@dataclass(frozen=True, eq=False)
class CatchEffects:
    """The fitted effects, and their covariance."""

    factors: Factors
    values: Array  # NaN for a level without data
    covariance: Array
    offset: float

    def standard_errors(self) -> Array:
        return np.where(np.isnan(self.values), np.nan, np.sqrt(self.covariance.diagonal()))

    def anchor(self) -> Array:
        """Returns the weights that average the year classes seen from their youngest age."""
        weights = np.zeros(self.factors.size)
        weights[self.factors.positions()[2][len(self.factors.ages) - 1 :]] = 1.0
        weights *= np.isfinite(self.values)
        return np.asarray(weights / max(weights.sum(), 1.0))

    def numbers(self, log_catch: Array) -> Array:
        return np.asarray(np.maximum(np.exp(log_catch) - self.offset, 0.0))
