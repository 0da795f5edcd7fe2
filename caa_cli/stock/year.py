"""One year of a stock: its numbers, its fishing and its biology.

The arrays may also hold several years or draws, along the axes before the ages.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from caa_cli.arrays import ByAge, Value
from caa_cli.stock.means import mean_fish_weight, weighted_mean
from caa_cli.stock.survival import TINY, mean_share_alive, times, weighed

CatchPart = Literal["catch", "landings", "discards"]
CATCH_PARTS: tuple[CatchPart, ...] = ("catch", "landings", "discards")
FbarWeighting = Literal["none", "numbers", "biomass"]


@dataclass(frozen=True, eq=False)
class FleetBiology:
    """The fish that one fleet catches, and when. The names are those of the stock's tables."""

    catch_weight: ByAge
    landed_fraction: ByAge
    landings_weight: ByAge
    discards_weight: ByAge
    f_before_spawning: ByAge

    def share_of(self, part: CatchPart) -> ByAge:
        """Returns the share of the fish caught that belongs to this part."""
        if part == "catch":
            return 1.0
        return self.landed_fraction if part == "landings" else 1 - self.landed_fraction

    def fish_weight(self, part: CatchPart) -> ByAge:
        """Returns the mean weight of a fish in this part, or else that in the catch."""
        if part == "catch":
            return self.catch_weight
        weight = self.landings_weight if part == "landings" else self.discards_weight
        if isinstance(weight, np.ndarray):
            return np.where(np.isnan(weight), self.catch_weight, weight)
        return weight

    def weight_of(self, part: CatchPart) -> ByAge:
        """Returns the weight that one fish caught adds to the catch, landings or discards."""
        if part == "catch":
            return self.catch_weight
        return times(self.share_of(part), self.fish_weight(part))

    def balanced(self) -> "FleetBiology":
        """Returns the tables with both parts' weights scaled alike, to make the catch weight."""
        of_parts = self.weight_of("landings") + self.weight_of("discards")
        factor = self.catch_weight / np.where(of_parts > 0, of_parts, np.nan)
        return replace(
            self,
            landings_weight=factor * self.fish_weight("landings"),
            discards_weight=factor * self.fish_weight("discards"),
        )


def weight_from_parts(landed: ByAge, landings_weight: ByAge, discards_weight: ByAge) -> ByAge:
    """Returns the mean weight of a fish caught, as the landings and the discards make it."""
    return times(landed, landings_weight) + times(1 - landed, discards_weight)


def whole_fishery(by_fleet: Sequence[FleetBiology], amounts: Sequence[ByAge]) -> FleetBiology:
    """Returns the tables of one fleet that lands, discards and spares the same fish as all these.

    `amounts` are each fleet's catch in numbers or its F, which are in proportion at each age.
    """
    if len(by_fleet) == 1:
        return by_fleet[0]

    def mean_weight(part: CatchPart) -> ByAge:
        pairs = zip(amounts, by_fleet, strict=True)
        in_part = [amount * fleet.share_of(part) for amount, fleet in pairs]
        return mean_fish_weight([fleet.fish_weight(part) for fleet in by_fleet], in_part)

    return FleetBiology(
        catch_weight=mean_weight("catch"),
        landed_fraction=weighted_mean([fleet.landed_fraction for fleet in by_fleet], amounts),
        landings_weight=mean_weight("landings"),
        discards_weight=mean_weight("discards"),
        f_before_spawning=weighted_mean([fleet.f_before_spawning for fleet in by_fleet], amounts),
    )


@dataclass(frozen=True, eq=False)
class Biology:
    """The stock's biology, as data or as estimates. NaN stands for what is not given."""

    natural_mortality: ByAge
    stock_weight: ByAge
    maturity: ByAge
    m_before_spawning: ByAge
    by_fleet: tuple[FleetBiology, ...]
    spawning_weight: ByAge = None  # where it is not the stock weight

    @property
    def spawner_weight(self) -> ByAge:
        return self.stock_weight if self.spawning_weight is None else self.spawning_weight

    def with_m_times(self, factor: Value) -> "Biology":
        return replace(self, natural_mortality=self.natural_mortality * factor)


@dataclass(frozen=True, eq=False)
class Year:
    """The stock on 1 January, and what befalls it in that year."""

    log_n: ByAge
    f_by_fleet: tuple[ByAge, ...]
    biology: Biology

    @cached_property
    def n(self) -> ByAge:
        return np.exp(self.log_n)

    @cached_property
    def f(self) -> ByAge:
        return total(self.f_by_fleet)

    @cached_property
    def z(self) -> ByAge:
        return self.f + self.biology.natural_mortality

    def f_of(self, part: CatchPart) -> ByAge:
        """Returns the part of F that the landings or the discards make."""
        fleets = zip(self.f_by_fleet, self.biology.by_fleet, strict=True)
        return total([times(f, fleet.share_of(part)) for f, fleet in fleets])

    def mean_f(self, columns: slice, weighting: FbarWeighting, f: ByAge = None) -> Value:
        """Returns fbar: the mean of F, or of the part `f` of it, over some ages."""
        f = (self.f if f is None else f)[..., columns]
        if weighting == "none":
            return f.mean(axis=-1)
        amounts = self.n * self.biology.stock_weight if weighting == "biomass" else self.n
        amounts = amounts[..., columns]
        return (f * amounts).sum(axis=-1) / amounts.sum(axis=-1)

    @cached_property
    def spawning_biomass_at_age(self) -> ByAge:
        biology = self.biology
        fleets = zip(self.f_by_fleet, biology.by_fleet, strict=True)
        fishing = [f * fleet.f_before_spawning for f, fleet in fleets]
        z_before_spawning = total(fishing) + biology.natural_mortality * biology.m_before_spawning
        return self.n * np.exp(-z_before_spawning) * biology.maturity * biology.spawner_weight

    @cached_property
    def ssb(self) -> Value:
        return self.spawning_biomass_at_age.sum(axis=-1)

    @property
    def biomass(self) -> Value:
        return weighed(self.n, self.biology.stock_weight)

    @cached_property
    def catch_by_fleet(self) -> tuple[ByAge, ...]:
        """Returns each fleet's catch in numbers, by Baranov's equation."""
        mean_numbers = self.n * self._mean_share_alive
        return tuple(f * mean_numbers for f in self.f_by_fleet)

    def log_catch(self, fleet: int = 0) -> ByAge:
        return self.log_n + np.log(self.f_by_fleet[fleet] * self._mean_share_alive + TINY)

    def weight_at_age_by_fleet(self, part: CatchPart) -> list[ByAge]:
        fleets = zip(self.catch_by_fleet, self.biology.by_fleet, strict=True)
        return [times(catch, fleet.weight_of(part)) for catch, fleet in fleets]

    def weight_by_fleet(self, part: CatchPart) -> list[Value]:
        return [by_age.sum(axis=-1) for by_age in self.weight_at_age_by_fleet(part)]

    def weight_of(self, part: CatchPart) -> Value:
        """Returns the weight of the whole fishery's catch, landings or discards."""
        return total(self.weight_by_fleet(part))

    @cached_property
    def _mean_share_alive(self) -> ByAge:
        return mean_share_alive(self.z)


def total(by_fleet: Sequence[Value]) -> Value:
    return sum(by_fleet[1:], by_fleet[0])
