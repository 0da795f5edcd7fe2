"""What each survey sees of the population."""

from dataclasses import dataclass

import numpy as np

from caa_cli.arrays import ByAge
from caa_cli.models.parameters.declarations import Declarations
from caa_cli.models.parts.biology import SSB_TABLES, require
from caa_cli.stock.fleets import Survey
from caa_cli.stock.schema import Measure
from caa_cli.stock.stock import Stock
from caa_cli.stock.survival import TINY, log_total, mean_share_alive
from caa_cli.stock.year import FbarWeighting, Year, total

_NEEDED_TABLES: dict[Measure, tuple[str, ...]] = {
    "numbers": (),
    "ssb": SSB_TABLES,
    "total-biomass": ("stock_weight",),
    "fishable-biomass": ("catch_weight",),
    "total-numbers": (),
    "catch": ("catch_weight",),
    "landings": ("catch_weight", "landed_fraction"),
    "fbar": (),
}


@dataclass(frozen=True)
class Sampling:
    columns: range  # among the stock's ages
    timing: float | None  # None for the mean over the year
    includes_older: bool  # its last age holds the stock's older ones too
    measures: Measure
    fbar_weighting: FbarWeighting = "none"

    @classmethod
    def of(cls, survey: Survey, stock: Stock) -> "Sampling":
        usual_ages = stock.fbar_ages if survey.measures == "fbar" else stock.ages
        ages = survey.ages or survey.summed_ages or usual_ages
        columns = range(len(stock.ages))[stock.columns_of(ages)]
        timing = None if survey.is_year_mean else survey.timing
        includes_older = survey.plus_group and ages[-1] < stock.ages[-1]
        return cls(columns, timing, includes_older, survey.measures, stock.fbar_weighting)

    def log_abundance(self, year: Year) -> ByAge:
        """Returns the log of what the survey samples: by its ages, or in one column."""
        first = self.columns.start
        last = self.columns[-1]
        if self.measures == "fbar":
            fbar = year.mean_f(slice(first, last + 1), self.fbar_weighting)
            return np.log(fbar[..., None] + TINY)
        if self.measures != "numbers":
            amounts = self._amount_at_age(year)[..., first : last + 1]
            return np.log(amounts.sum(axis=-1, keepdims=True) + TINY)
        log_alive = self._log_alive(year)
        if self.includes_older:
            log_oldest = log_total(log_alive[..., last:])
            return np.concatenate([log_alive[..., first:last], log_oldest], axis=-1)
        return log_alive[..., first : last + 1]

    def _log_alive(self, year: Year) -> ByAge:
        return year.log_n + log_share_seen(year.z, self.timing)

    def _amount_at_age(self, year: Year) -> ByAge:
        """Returns what an index without ages is the sum of."""
        if self.measures == "ssb":
            return year.spawning_biomass_at_age
        if self.measures == "total-numbers":
            return np.exp(self._log_alive(year))
        if self.measures == "total-biomass":
            return np.exp(self._log_alive(year)) * year.biology.stock_weight
        if self.measures in ("catch", "landings"):
            return total(year.weight_at_age_by_fleet(self.measures))
        fleets = zip(year.f_by_fleet, year.biology.by_fleet, strict=True)
        all_f = year.f.sum(axis=-1, keepdims=True) + TINY
        selected_weight = total([f * fleet.catch_weight for f, fleet in fleets]) / all_f
        return np.exp(year.log_n - year.z / 2) * selected_weight


def log_share_seen(z: ByAge, timing: float | None) -> ByAge:
    """Returns the log share of 1 January's fish that is alive at that time, or on average."""
    return np.log(mean_share_alive(z)) if timing is None else -timing * z


def require_tables_of(declare: Declarations, survey: Survey) -> None:
    """Requires the biology that an index needs, but only in the years that it spans."""
    seen = np.array(declare.stock.years)[(survey.index > 0).any(axis=1)]
    years = range(seen.min(), seen.max() + 1)
    tables = _NEEDED_TABLES[survey.measures]
    if survey.measures == "fbar" and declare.stock.fbar_weighting == "biomass":
        tables = ("stock_weight",)
    require(declare, tables, f'for the index "{survey.name}"', years)
