"""An estimated population, and the yearly series that follow from it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from caa_cli.arrays import Array, over
from caa_cli.engine import complex_step
from caa_cli.engine.uncertainty import Uncertainty
from caa_cli.models.fitting.series import QUANTITIES, Series
from caa_cli.models.fitting.year_estimate import YearEstimate
from caa_cli.models.parts.biology import BiologyFields
from caa_cli.models.parts.recruitment_curves import RecruitmentCurve
from caa_cli.stock.stock import Stock
from caa_cli.stock.year import Biology, Year, total


@dataclass(frozen=True, eq=False)
class ProcessNoise:
    """How far the population strays from its expectation each year."""

    recruitment_sd: float = 0.0
    survival_sd: Array | float = 0.0  # for every age but the youngest
    f_step_covariance: Array | None = None  # of log F by fleet and age, where F is a random walk


@dataclass(frozen=True, eq=False)
class Population:
    stock: Stock
    years: range
    estimate: YearEstimate  # of all those years
    uncertainty: Uncertainty | None = None  # of each year's row
    noise: ProcessNoise = ProcessNoise()
    unseen_recruits: tuple[int, ...] = ()  # the years of those that no observation has seen
    # Variance of log recruitment that the parameters do not carry; NaN where there is no estimate.
    recruit_variance: Array | float = 0.0
    last_f_year: int | None = None  # after it, F is only the last year's carried on
    catch_is_exact: bool = False  # it is the reported one, without error
    catch_is_scaled: bool = False  # the reported catch is not the true one in every year
    later_biology: BiologyFields | None = None  # in the years that follow, where it is a process
    later_uncertainty: Uncertainty | None = None

    @property
    def curve(self) -> RecruitmentCurve | None:
        """Returns the recruitment curve as it stands in the last year."""
        return self.estimate[-1].curve

    @cached_property
    def tables(self) -> Biology:
        return self.stock.biology(self.years)

    @cached_property
    def state(self) -> Year:
        """Returns the stock in all its years, at the estimates."""
        return self.estimate.year(self.tables)

    @cached_property
    def numbers(self) -> Array:
        numbers: Array = np.exp(self.estimate.log_n)
        numbers[np.isnan(self._recruit_variance), 0] = np.nan
        return numbers

    @property
    def f_years(self) -> range:
        return range(self.years.start, (self.last_f_year or self.years[-1]) + 1)

    @property
    def fishing_mortality(self) -> Array:
        return np.asarray(total(self.estimate.f_by_fleet)[: len(self.f_years)])

    def log_se_at_age(self) -> tuple[Array, Array]:
        """Returns the standard errors of log N and of log F."""
        f = total(self.estimate.f_by_fleet)
        slopes = self.estimate.like(np.eye(self._rows.shape[1]))

        def standard_error(slope: Array) -> Array:
            variance = (self.yearly_covariance @ slope * slope).sum(axis=1)
            return np.asarray(np.sqrt(np.maximum(variance, 0.0)))

        n_se = standard_error(slopes.log_n)
        f_se = standard_error(total(slopes.f_by_fleet))
        return n_se, (f_se / np.where(f > 0, f, np.inf))[: len(self.f_years)]

    @cached_property
    def yearly_covariance(self) -> Array:
        if self.uncertainty is None:
            return np.full((*self._rows.shape, self._rows.shape[1]), np.nan)
        covariance = self.uncertainty.within_blocks()
        for cohort in self._cohort_errors():
            covariance += cohort[:, :, None] * cohort[:, None, :]
        return covariance

    def joint(self, years: Sequence[int], with_later_biology: bool = False) -> tuple[Array, Array]:
        """Returns these years' rows, and the covariance of their cells and the later biology's.

        The covariance is zero for a fit without intervals.
        """
        blocks = [year - self.years.start for year in years]
        own = self._rows[blocks].size
        later = self.later_biology if with_later_biology else None
        size = own + (later.row().size if later else 0)
        covariance = np.zeros((size, size))
        if self.uncertainty:
            covariance = self.uncertainty.across(blocks, self.later_uncertainty if later else None)
        for cohort in self._cohort_errors():
            covariance[:own, :own] += np.outer(cohort[blocks], cohort[blocks])
        return self._rows[blocks], covariance

    def series(self) -> dict[str, Series]:
        estimates = dict(zip(QUANTITIES, self._quantities(self._rows), strict=True))
        log_se = dict(zip(QUANTITIES, self._log_standard_errors(self._quantities), strict=True))
        if self.catch_is_exact:
            estimates["catch"] = over(self.stock.reported.catch.total_weight, self.years)
            log_se["catch"] = log_se["catch"] * 0.0

        lacks_recruits = np.isnan(self._recruit_variance)
        lacks_catch = np.array(self.years) > self.stock.last_catch_year
        is_unknown = {
            "recruitment": lacks_recruits,
            "ssb": lacks_recruits & (self.tables.maturity[:, 0] > 0),
            "biomass": lacks_recruits,
            "fbar": lacks_catch,
            "catch": lacks_catch,
        }
        known = {name: np.where(is_unknown[name], np.nan, estimates[name]) for name in QUANTITIES}
        return {name: Series(self.years, known[name], log_se[name]) for name in QUANTITIES}

    @cached_property
    def _rows(self) -> Array:
        return np.asarray(self.estimate.row())

    @cached_property
    def _recruit_variance(self) -> Array:
        return np.broadcast_to(self.recruit_variance, len(self.years))

    def _quantities(self, rows: Array) -> Array:
        """Returns the yearly quantities of these rows, in the order of QUANTITIES."""
        year = self.estimate.like(rows).year(self.tables)
        fbar = self.stock.fbar(year)
        return np.array([year.n[..., 0], year.ssb, year.biomass, fbar, year.weight_of("catch")])

    def series_by_fleet(self) -> dict[str, dict[str, Series]]:
        """Returns each fleet's fbar and catch in weight, over the catch years."""

        def quantities(rows: Array) -> Array:
            year = self.estimate.like(rows).year(self.tables)
            fbars = [self.stock.fbar(year, f) for f in year.f_by_fleet]
            return np.array([*fbars, *year.weight_by_fleet("catch")])

        years = self.stock.catch_years
        estimates = quantities(self._rows)[:, : len(years)]
        log_se = self._log_standard_errors(quantities)[:, : len(years)]
        found = [Series(years, *pair) for pair in zip(estimates, log_se, strict=True)]
        count = len(self.stock.fleets)
        return {
            fleet.name: {"fbar": found[number], "catch": found[count + number]}
            for number, fleet in enumerate(self.stock.fleets)
        }

    def log_covariance(self, quantities: Sequence[str], year: int) -> Array:
        """Returns the covariance of these quantities' logs in one year. NaN without intervals."""
        row = self.years.index(year)
        chosen = [QUANTITIES.index(name) for name in quantities]
        slopes = self._log_slopes(self._quantities)[chosen, :, row]
        return np.asarray(slopes @ self.yearly_covariance[row] @ slopes.T)

    def _log_standard_errors(self, quantities: Callable[[Array], Array]) -> Array:
        """Returns each quantity's log standard error in each year, by the delta method."""
        if self.uncertainty is None:
            return np.full(quantities(self._rows).shape, np.nan)
        log_slopes = self._log_slopes(quantities)
        variances = np.einsum("qiy,yij,qjy->qy", log_slopes, self.yearly_covariance, log_slopes)
        return np.asarray(np.sqrt(np.maximum(variances, 0.0)))

    def _log_slopes(self, quantities: Callable[[Array], Array]) -> Array:
        """Returns the slopes of the logs, by quantity, by cell of a year's row, and by year."""
        each_cell = np.eye(self._rows.shape[1])[:, None, :]
        with np.errstate(all="ignore"):
            slopes = np.nan_to_num(complex_step.slope(quantities, self._rows, each_cell))
            values = quantities(self._rows)
            return np.asarray(slopes / np.where(values == 0, np.inf, values)[:, None, :])

    def _cohort_errors(self) -> Iterator[Array]:
        """Yields one sd of each year class that has a variance of its own, in all its cells."""
        true_ages = len(self.stock.ages) - self.stock.plus_group
        for first in np.flatnonzero(self._recruit_variance > 0).tolist():
            ages = np.arange(min(true_ages, len(self.years) - first))
            errors = np.zeros(self._rows.shape)
            sd = np.sqrt(self._recruit_variance[first])
            self.estimate.like(errors).log_n[first + ages, ages] = sd
            yield errors
