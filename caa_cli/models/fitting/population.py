"""An estimated population, and the yearly series that follow from it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from caa_cli.arrays import Z_95, Array, Value
from caa_cli.engine.uncertainty import Uncertainty
from caa_cli.models.parts.sampling import State
from caa_cli.stock import population
from caa_cli.stock.population import Curve
from caa_cli.stock.stock import Stock

QUANTITIES = ("recruitment", "ssb", "biomass", "fbar", "catch")
_STEP = 1e-20  # of complex-step differentiation, which is exact to rounding


@dataclass(frozen=True, eq=False)
class Series:
    years: range
    estimate: Array
    log_se: Array

    def interval(self) -> tuple[Array, Array]:
        spread = np.exp(np.minimum(Z_95 * self.log_se, 200.0))
        return self.estimate / spread, self.estimate * spread

    def at(self, year: int) -> float:
        return float(self.estimate[year - self.years.start]) if year in self.years else np.nan

    @property
    def last_year(self) -> int:
        return self.years.start + int(np.flatnonzero(np.isfinite(self.estimate)).max(initial=0))


@dataclass(frozen=True)
class Process:
    """How the population goes on without data."""

    curve: Curve | None = None
    recruitment_sd: float = 0.0
    survival_sd: Array | float = 0.0  # for every age but the youngest
    f_step_covariance: Array | None = None  # of log F at age, where F is a random walk


def yearly_row(state: State) -> Value:
    """All that is uncertain about one year: log N, F, a factor on M, and the recruitment curve's two logs."""
    shared = np.concatenate([np.ones(1) * state.m_factor, state.log_curve], axis=-1)
    return np.concatenate([state.log_n, state.f, shared * np.ones((*state.log_n.shape[:-1], 1))], axis=-1)


@dataclass(frozen=True)
class Row:
    """Names the parts of one or more `yearly_row`s."""

    values: Array

    @property
    def log_n(self) -> Array:
        return self.values[..., : self._ages]

    @property
    def f(self) -> Array:
        return self.values[..., self._ages : -3]

    @property
    def m_factor(self) -> Array:
        return self.values[..., -3:-2]

    @property
    def log_curve(self) -> tuple[Array, Array]:
        return self.values[..., -2], self.values[..., -1]

    @property
    def _ages(self) -> int:
        return int(self.values.shape[-1] - 3) // 2


@dataclass(frozen=True, eq=False)
class Population:
    stock: Stock
    years: range
    rows: Array  # a `yearly_row` for each year
    uncertainty: Uncertainty | None = None
    process: Process = Process()
    # Variance of log recruitment that the parameters do not carry. NaN where the model has no estimate.
    recruit_variance: Array | float = 0.0
    last_f_year: int | None = None  # after it, F is only the last year's carried on
    exact_catch: Array | None = None
    unseen_recruits: tuple[int, ...] = ()  # the years of those that no observation has seen
    catch_is_scaled: bool = False  # the reported catch is not the true one in every year

    @cached_property
    def numbers(self) -> Array:
        numbers = np.exp(Row(self.rows).log_n)
        numbers[np.isnan(self._recruit_variance), 0] = np.nan
        return numbers

    @property
    def f_years(self) -> range:
        return range(self.years.start, (self.last_f_year or self.years[-1]) + 1)

    @property
    def fishing_mortality(self) -> Array:
        return Row(self.rows).f[: len(self.f_years)]

    def log_se_at_age(self) -> tuple[Array, Array]:
        """Standard errors of log N and of log F."""
        row, f = Row(np.sqrt(np.maximum(self.yearly_covariance.diagonal(axis1=1, axis2=2), 0.0))), Row(self.rows).f
        return row.log_n, (row.f / np.where(f > 0, f, np.inf))[: len(self.f_years)]

    @cached_property
    def yearly_covariance(self) -> Array:
        if self.uncertainty is None:
            return np.full((*self.rows.shape, self.rows.shape[1]), np.nan)
        covariance = self.uncertainty.within_blocks()
        for cohort in self._cohort_errors():
            covariance += cohort[:, :, None] * cohort[:, None, :]
        return covariance

    def joint(self, years: Sequence[int]) -> tuple[Array, Array]:
        """These years' rows, and the covariance of all their cells. It is zero for a fit without intervals."""
        blocks, width = [year - self.years.start for year in years], self.rows.shape[1]
        size = len(blocks) * width
        covariance = self.uncertainty.across(blocks) if self.uncertainty else np.zeros((size, size))
        for cohort in self._cohort_errors():
            covariance += np.outer(cohort[blocks], cohort[blocks])
        return self.rows[blocks], covariance

    def _cohort_errors(self) -> Iterator[Array]:
        """For each year class with a variance of its own, one sd of it in the cells that it passes through."""
        true_ages = len(self.stock.ages) - self.stock.plus_group
        for first in np.flatnonzero(self._recruit_variance > 0).tolist():
            ages = np.arange(min(true_ages, len(self.years) - first))
            errors = np.zeros(self.rows.shape)
            errors[first + ages, ages] = np.sqrt(self._recruit_variance[first])
            yield errors

    def series(self) -> dict[str, Series]:
        estimates = quantities(self.stock, self.years, self.rows)
        log_se = {name: np.full(len(self.years), np.nan) for name in estimates}
        if self.uncertainty is not None:
            for name, slope in log_slopes(self.stock, self.years, self.rows).items():
                variance = np.einsum("yi,yij,yj->y", slope, self.yearly_covariance, slope)
                log_se[name] = np.sqrt(np.maximum(variance, 0.0))
        years, unknown = np.array(self.years), np.isnan(self._recruit_variance)
        blank = dict.fromkeys(("fbar", "catch"), years > self.stock.last_catch_year)
        blank |= {
            "recruitment": unknown,
            "biomass": unknown,
            "ssb": unknown & (self.stock.table("maturity", self.years)[:, 0] > 0),
        }
        if self.exact_catch is not None:
            count = len(self.exact_catch)
            estimates["catch"][:count] = weighed(self.exact_catch, self.stock.table("catch_weight", self.years[:count]))
            log_se["catch"] = log_se["catch"] * 0.0
        return {
            name: Series(self.years, np.where(blank[name], np.nan, estimates[name]), log_se[name]) for name in estimates
        }

    @cached_property
    def _recruit_variance(self) -> Array:
        return np.broadcast_to(self.recruit_variance, len(self.years))


def weighed(numbers: Array, weight: Array) -> Array:
    """The sum of products, in which an age with no fish needs no weight."""
    return np.asarray((numbers * np.where(np.isnan(weight) & (numbers == 0), 0.0, weight)).sum(axis=-1))


def quantities(stock: Stock, years: range, rows: Array) -> dict[str, Array]:
    row = Row(rows)
    biology = {name: stock.table(name, years) for name in population.SSB_TABLES}
    n, m = np.exp(row.log_n), stock.table("natural_mortality", years) * row.m_factor
    return {
        "recruitment": n[..., 0],
        "ssb": population.ssb(n, row.f, m, biology),
        "biomass": weighed(n, biology["stock_weight"]),
        "fbar": row.f[..., stock.fbar_columns].mean(axis=-1),
        "catch": weighed(n * population.caught_share(row.f, m), stock.table("catch_weight", years)),
    }


def log_slopes(stock: Stock, years: range, rows: Array) -> dict[str, Array]:
    """The derivatives of each quantity's log by the cells of each year's row."""
    with np.errstate(all="ignore"):
        stepped = quantities(stock, years, rows + 1j * _STEP * np.eye(rows.shape[1])[:, None, :])
        values = quantities(stock, years, rows)
        return {
            name: (np.nan_to_num(stepped[name].imag) / _STEP / np.where(v == 0, np.inf, v)).T
            for name, v in values.items()
        }
