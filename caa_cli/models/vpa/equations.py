"""Myers and Cadigan (1995): cohorts run backwards from the survivors, through an exact catch.

Ages are counted as columns, and years as rows.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from caa_cli.arrays import ByAge, Value
from caa_cli.engine.symbolic import elementwise
from caa_cli.engine.variables import Subscript
from caa_cli.models.parts.error_equations import FleetErrors
from caa_cli.models.parts.sampling import log_share_seen
from caa_cli.models.parts.trajectory import Trajectory
from caa_cli.stock.cohort_analysis import f_from_numbers, f_from_survivors, numbers_from_f
from caa_cli.stock.survival import log_survivors
from caa_cli.stock.year import Biology, Year

HIGHEST_F = 5.0
MEAN_RATIO = -1


@dataclass(frozen=True, eq=False)
class Fished:
    """Log numbers at the start of a year, and the F that takes their catch."""

    log_n: Value
    f: Value


def side_by_side(*parts: Fished) -> Fished:
    log_n = np.concatenate([part.log_n for part in parts], axis=-1)
    f = np.concatenate([part.f for part in parts], axis=-1)
    return Fished(log_n, f)


def stacked(years: Sequence[Fished]) -> Fished:
    return Fished(np.stack([year.log_n for year in years]), np.stack([year.f for year in years]))


@dataclass(frozen=True, eq=False)
class CatchEquation:
    """Baranov's if `exact`, else Pope's approximation, for one catch and its M."""

    catch: Value
    m: Value
    exact: bool

    def __getitem__(self, cells: Subscript) -> "CatchEquation":
        return CatchEquation(self.catch[cells], self.m[cells], self.exact)

    def leaving(self, log_survivors: Value) -> Fished:
        """Applies Eq. 1: N = C exp(M/2) + N' exp(M)."""
        survivors = np.exp(log_survivors)
        f = elementwise(f_from_survivors, self.catch, survivors, self.m, exact=self.exact)
        return Fished(log_survivors + f + self.m, f)

    def at(self, f: Value) -> Fished:
        """Applies Eq. 2: N = C exp(M/2) / (1 - exp(-F))."""
        n = elementwise(numbers_from_f, self.catch, f, self.m, exact=self.exact)
        return Fished(np.log(n), f)

    def taken_from(self, n: Value) -> Fished:
        f = elementwise(f_from_numbers, self.catch, n, self.m, exact=self.exact, highest=HIGHEST_F)
        return Fished(np.log(n), f)


@dataclass(frozen=True, eq=False)
class MeanF:
    """A weighted mean of F over some ages."""

    columns: tuple[int, ...]
    weights: tuple[float, ...]
    is_heinckes: bool = False

    def of(self, year: Fished, m: ByAge) -> Value:
        columns = np.array(self.columns)
        f = year.f[columns]
        if not self.is_heinckes:
            return (f * np.array(self.weights)).sum(axis=-1, keepdims=True)
        unfished = np.exp(year.log_n[columns] - m[columns]) * np.array(self.weights)
        return np.log(unfished.sum(keepdims=True) / (unfished * np.exp(-f)).sum(keepdims=True))


@dataclass(frozen=True, eq=False)
class OldestAgeRule:
    """F at the oldest true age is a ratio times a mean of F at younger ages."""

    followed: MeanF
    log_ratios: Value
    ratio_of_year: tuple[int, ...]  # a position among the ratios, or MEAN_RATIO

    def ratio(self, year: int) -> Value:
        position = self.ratio_of_year[year]
        if position == MEAN_RATIO:
            return np.exp(self.log_ratios).mean()
        return np.exp(self.log_ratios[position])


@dataclass(frozen=True, eq=False)
class ClosedYears:
    """The years without a catch, in which no F gives the oldest fish, with their numbers."""

    rows: tuple[int, ...]
    log_oldest: Value  # by year
    log_first_plus_group: Value


@dataclass(frozen=True, eq=False)
class LeadingIndex:
    """One survey's youngest age in the year after the last catch."""

    index: Value
    weight: Value
    timing: float | None
    log_q: Value
    log_power: Value
    errors: FleetErrors | None  # None where the weight is the inverse of a known variance

    def precision(self) -> Value:
        sd = self.errors.usual_sd()[0] if self.errors else 1.0
        return self.weight * (np.exp(self.log_power) / sd) ** 2

    def log_recruits(self, z: Value) -> Value:
        log_seen = (np.log(self.index) - self.log_q) / np.exp(self.log_power)
        return log_seen - log_share_seen(z, self.timing)


@dataclass(frozen=True, eq=False)
class LeadingIndices:
    by_survey: tuple[LeadingIndex, ...]

    def precisions(self) -> Value:
        return np.stack([survey.precision() for survey in self.by_survey])

    def log_recruits(self, z: Value) -> Value:
        """Returns the mean of what each survey says, weighted by its precision."""
        estimates = np.stack([survey.log_recruits(z) for survey in self.by_survey])
        precisions = self.precisions()
        return (estimates * precisions).sum(axis=-1, keepdims=True) / precisions.sum(axis=-1)


@dataclass(frozen=True, eq=False)
class Cohorts:
    """The stock in every catch year, and in the year after."""

    catch: ByAge
    biology: Biology
    exact: bool
    plus_group_method: str | None  # None without a plus group
    survivor_columns: tuple[int, ...]
    log_survivors: ByAge  # at the end of the last catch year
    partly_recruited_columns: tuple[int, ...]
    partial_recruitment: ByAge  # of those
    fully_recruited: MeanF
    oldest_age: OldestAgeRule
    closed: ClosedYears
    leading: LeadingIndices | None

    def trajectory(self) -> Trajectory:
        m = self.biology.natural_mortality
        equation = CatchEquation(self.catch, m[:-1], self.exact)
        has_plus_group = self.plus_group_method is not None
        stock = self._true_ages(equation[:, :-1] if has_plus_group else equation)
        if has_plus_group:
            stock = side_by_side(stock, self._plus_group(equation, stock))

        last_z = stock.f[-1] + m[-2]
        recruits = self.leading.log_recruits(last_z[0]) if self.leading else stock.log_n[-1, :1]
        survivors = log_survivors(stock.log_n[-1], last_z, has_plus_group)
        next_year = np.concatenate([recruits, survivors])
        log_n = np.concatenate([stock.log_n, next_year[None]])
        f = np.concatenate([stock.f, stock.f[-1:]])
        year = Year(log_n, (f,), self.biology)
        # A survey in the year after the last catch sees the last catch year's Z.
        with_last_m = replace(self.biology, natural_mortality=np.concatenate([m[:-1], m[-2:-1]]))
        return Trajectory(year, as_surveyed=replace(year, biology=with_last_m))

    def _true_ages(self, equation: CatchEquation) -> Fished:
        last = equation.catch.shape[0] - 1
        years = [self._last_year(equation[last], last)]
        for year in reversed(range(last)):
            younger = equation[year, :-1].leaving(years[0].log_n[1:])
            mean_f = self.oldest_age.followed.of(younger, equation.m[year])
            oldest = self._oldest(equation[year, -1:], year, mean_f)
            years.insert(0, side_by_side(younger, oldest))
        return stacked(years)

    def _last_year(self, equation: CatchEquation, year: int) -> Fished:
        """Solves the survivors' ages; then those with a share of their F; then the oldest."""
        columns = np.array(self.survivor_columns)
        known = equation[columns].leaving(self.log_survivors)
        if self.partly_recruited_columns:
            among_survivors = tuple(map(self.survivor_columns.index, self.fully_recruited.columns))
            fully_recruited = replace(self.fully_recruited, columns=among_survivors)
            full_f = fully_recruited.of(known, equation.m[columns])
            partly = np.array(self.partly_recruited_columns)
            known = side_by_side(known, equation[partly].at(self.partial_recruitment * full_f))
            columns = np.concatenate([columns, partly])
        by_age = Fished(known.log_n[columns.argsort()], known.f[columns.argsort()])
        if len(columns) == equation.catch.shape[0]:
            return by_age
        mean_f = self.oldest_age.followed.of(by_age, equation.m)
        return side_by_side(by_age, self._oldest(equation[-1:], year, mean_f))

    def _oldest(self, equation: CatchEquation, year: int, mean_f: Value) -> Fished:
        if year in self.closed.rows:
            return Fished(self.closed.log_oldest[year : year + 1], np.zeros(1))
        return equation.at(self.oldest_age.ratio(year) * mean_f)

    def _plus_group(self, equation: CatchEquation, true_ages: Fished) -> Fished:
        plus = equation[:, -1:]
        oldest_f = true_ages.f[:, -1:]
        if self.plus_group_method == "oldest-age-f" and not self.closed.rows:
            return plus.at(oldest_f)
        joining = np.exp(true_ages.log_n[:, -1:] - oldest_f - equation.m[:, -2:-1])
        unfished = Fished(self.closed.log_first_plus_group, np.zeros(1))
        years = [unfished if 0 in self.closed.rows else plus[0].at(oldest_f[0])]
        for year in range(1, plus.catch.shape[0]):
            staying = np.exp(years[-1].log_n - years[-1].f - plus.m[year - 1])
            n = joining[year - 1] + staying
            if year in self.closed.rows:
                years.append(Fished(np.log(n), np.zeros(1)))
            elif self.plus_group_method == "oldest-age-f":
                years.append(plus[year].at(oldest_f[year]))
            else:
                years.append(plus[year].taken_from(n))
        return stacked(years)
