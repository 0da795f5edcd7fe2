"""What each survey sees of the population."""

from dataclasses import dataclass

import numpy as np

from caa_cli.arrays import ByAge
from caa_cli.models.parameters.declarations import Declarations
from caa_cli.models.parts.biology import SSB_TABLES, require
from caa_cli.stock.fleets import Survey
from caa_cli.stock.population import TINY, log_total
from caa_cli.stock.schema import Measure
from caa_cli.stock.stock import Stock
from caa_cli.stock.year import Year, total

_NEEDED_TABLES: dict[Measure, tuple[str, ...]] = {
    "numbers": (),
    "ssb": SSB_TABLES,
    "total-biomass": ("stock_weight",),
    "fishable-biomass": ("catch_weight",),
}


@dataclass(frozen=True)
class Sampling:
    columns: range  # among the stock's ages
    timing: float
    includes_older: bool  # its last age holds the stock's older ones too
    measures: Measure

    @classmethod
    def of(cls, survey: Survey, stock: Stock) -> "Sampling":
        ages = survey.ages or survey.summed_ages or stock.ages
        columns = range(len(stock.ages))[stock.columns_of(ages)]
        return cls(
            columns, survey.timing, survey.plus_group and ages[-1] < stock.ages[-1], survey.measures
        )

    def log_abundance(self, year: Year) -> ByAge:
        """By the survey's ages, or in one column."""
        first = self.columns.start
        last = self.columns[-1]
        if self.measures != "numbers":
            biomass = self._biomass_at_age(year)[..., first : last + 1]
            return np.log(biomass.sum(axis=-1, keepdims=True) + TINY)
        log_alive = year.log_n - self.timing * year.z
        if self.includes_older:
            return np.concatenate(
                [log_alive[..., first:last], log_total(log_alive[..., last:])], axis=-1
            )
        return log_alive[..., first : last + 1]

    def _biomass_at_age(self, year: Year) -> ByAge:
        if self.measures == "ssb":
            return year.spawning_biomass_at_age
        if self.measures == "total-biomass":
            return np.exp(year.log_n - self.timing * year.z) * year.biology.stock_weight
        fleets = zip(year.f_by_fleet, year.biology.by_fleet, strict=True)
        all_f = year.f.sum(axis=-1, keepdims=True) + TINY
        selected_weight = total([f * fleet.catch_weight for f, fleet in fleets]) / all_f
        return np.exp(year.log_n - year.z / 2) * selected_weight


def require_tables_of(declare: Declarations, survey: Survey) -> None:
    """A biomass index needs biology, but only in the years that it spans."""
    seen = np.array(declare.stock.years)[(survey.index > 0).any(axis=1)]
    years = range(seen.min(), seen.max() + 1)
    require(declare, _NEEDED_TABLES[survey.measures], f'for the index "{survey.name}"', years)
