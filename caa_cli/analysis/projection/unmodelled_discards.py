"""Discards that count in the catch, though they add nothing to the model's F."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from caa_cli.analysis.assessment.forecast_settings import ForecastSettings
from caa_cli.arrays import Array
from caa_cli.errors import CaaError
from caa_cli.formats.document import At
from caa_cli.stock.stock import Stock
from caa_cli.stock.year import CatchPart, Year


@dataclass(frozen=True)
class UnmodelledDiscards:
    rate: float  # the share of the catch in weight that is discarded outside the model
    survival: float  # the share of discards that survive, where the model has the dead ones

    @classmethod
    def of(cls, stock: Stock, settings: ForecastSettings, at: At) -> Self:
        if settings.discard_survival and not stock.has("landed_fraction"):
            raise CaaError(
                f"{at(('forecast', 'discard_survival'))} needs catch.landed_fraction. "
                "For discards that the model lacks, use discard_rate."
            )
        return cls(settings.discard_rate, settings.discard_survival)

    def weights_by_fleet(self, year: Year, part: CatchPart) -> list[Array]:
        """Returns each fleet's catch, landings or discards, or NaN without tables for it."""
        if not (self.rate or self.survival):
            return list(_in_model(year, part))

        catch = _in_model(year, "catch")
        has_split = any(np.isfinite(fleet.landed_fraction).any() for fleet in year.biology.by_fleet)
        if part == "landings":
            return list(_in_model(year, part) if has_split else catch)

        dead_discards = _in_model(year, "discards") if has_split else 0 * catch
        surviving = dead_discards * self.survival / (1 - self.survival)
        outside = catch * self.rate / (1 - self.rate)
        return list((catch if part == "catch" else dead_discards) + surviving + outside)


def _in_model(year: Year, part: CatchPart) -> Array:
    is_known = all(np.isfinite(fleet.weight_of(part)).any() for fleet in year.biology.by_fleet)
    return np.asarray(np.array(year.weight_by_fleet(part)) * (1.0 if is_known else np.nan))
