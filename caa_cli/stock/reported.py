"""The catch as it was reported, however the stock file wrote it.

Arrays run over the catch years. NaN stands for what is unknown, which is never taken as 0.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from caa_cli import records
from caa_cli.arrays import Array
from caa_cli.stock.means import mean_fish_weight
from caa_cli.stock.survival import times, weighed
from caa_cli.stock.year import CatchPart, FleetBiology, total


@dataclass(frozen=True, eq=False)
class ReportedPart:
    """The catch, the landings or the discards."""

    numbers: Array  # by year and age
    fish_weight: Array  # by year and age
    total_weight: Array  # by year

    @classmethod
    def of(cls, numbers: Array, fish_weight: Array, given_total: Array) -> "ReportedPart":
        """Returns the part with its given total, or else the one that its numbers at age make."""
        by_age = sum_over_ages(numbers, fish_weight)
        return cls(numbers, fish_weight, np.where(np.isnan(given_total), by_age, given_total))

    @classmethod
    def summed(cls, parts: Sequence["ReportedPart"]) -> "ReportedPart":
        numbers = [part.numbers for part in parts]
        return cls(
            numbers=total(numbers),
            fish_weight=mean_fish_weight([part.fish_weight for part in parts], numbers),
            total_weight=total([part.total_weight for part in parts]),
        )


@dataclass(frozen=True, eq=False)
class ReportedCatch:
    """The catch with its landings and discards, which are unknown unless the data split it."""

    catch: ReportedPart
    landings: ReportedPart
    discards: ReportedPart

    @classmethod
    def unsplit(cls, catch: ReportedPart) -> "ReportedCatch":
        unknown = records.mapped(lambda values: np.full(values.shape, np.nan), catch)
        return cls(catch, unknown, unknown)

    @classmethod
    def split_by(cls, catch: ReportedPart, tables: FleetBiology) -> "ReportedCatch":
        """Splits the whole catch by its landed fraction and the weights of each part."""
        is_all_landed = (tables.landed_fraction == 1).all(axis=1)

        def part_of(part: CatchPart, share_if_all_landed: float) -> ReportedPart:
            by_age = sum_over_ages(catch.numbers, tables.weight_of(part))
            # A total without ages can be split only if all of it was landed.
            without_ages = np.where(is_all_landed, share_if_all_landed * catch.total_weight, np.nan)
            return ReportedPart(
                numbers=times(catch.numbers, tables.share_of(part)),
                fish_weight=tables.fish_weight(part),
                total_weight=np.where(np.isnan(by_age), without_ages, by_age),
            )

        return cls(catch, part_of("landings", 1.0), part_of("discards", 0.0))

    @classmethod
    def summed(cls, fleets: Sequence["ReportedCatch"]) -> "ReportedCatch":
        return cls(
            ReportedPart.summed([fleet.catch for fleet in fleets]),
            ReportedPart.summed([fleet.landings for fleet in fleets]),
            ReportedPart.summed([fleet.discards for fleet in fleets]),
        )

    def part(self, name: CatchPart) -> ReportedPart:
        return {"catch": self.catch, "landings": self.landings, "discards": self.discards}[name]


def sum_over_ages(numbers: Array, fish_weight: Array | float = 1.0) -> Array:
    """Returns each year's total, which is unknown if any age is.

    An age that is missing in every year is no part of this catch.
    """
    is_covered = np.isfinite(numbers).any(axis=0)
    totals = weighed(np.where(is_covered, numbers, 0.0), fish_weight)
    return np.where(np.isfinite(numbers).any(axis=1), totals, np.nan)
