"""Tells which fitted models are nested, from what fills each place in their equations.

A place is, for example, one survey's catchability at one age. A model is within another if, for
any values of its own parameters, the other's can be chosen so that all places are filled alike.
"""

import math
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

Place: TypeAlias = tuple[Hashable, ...]  # what it is, then whose and where: ("sd", "autumn", 3)


class Filling(NamedTuple):
    """What stands in one place: a parameter at its estimate, or a fixed value."""

    parameter: str | None
    value: float
    lowest: float = -math.inf  # that the parameter can be
    is_mean: bool = False  # of the other places of its kind
    is_informed: bool = True  # by any observation
    # Above 1, the value is the partial correlation that compound symmetry gives so far apart.
    lag: int = 1
    # What stands there in a model that does not name the place, where that is known.
    when_absent: float | None = None

    def is_like(self, other: "Filling") -> bool:
        if self.parameter is None:
            return other.parameter is None and abs(self.value - other.value) < 1e-9
        return self.parameter == other.parameter

    def needed_of(self, other: "Filling") -> "Filling":
        """Returns the value that `other`'s parameter needs, for both models to agree here."""
        value = self.value / (1 - (other.lag - 1) * self.value)
        if self.parameter is None or self.lag == other.lag:
            return Filling(self.parameter, value)
        return Filling(f"{self.parameter} from lag {self.lag} to {other.lag}", value)


def partial_correlation(rho: float, lag: int) -> float:
    """Returns the correlation at this lag given the ages between, if all pairs have `rho`."""
    return rho / (1 + (lag - 1) * rho)


@dataclass(frozen=True)
class Parameterisation:
    structure: Hashable  # whatever must be equal in two nested models
    places: Mapping[Place, Filling]

    def is_within(self, full: "Parameterisation") -> bool:
        if self.structure != full.structure or not set(self.places) <= set(full._as_in(self)):
            return False
        needed_so_far: dict[str, Filling] = {}
        for place, own, other in self._beside(full):
            if other.is_mean:
                of_its_kind = (each for key, each in self.places.items() if key[0] == place[0])
                can_match = own.is_like(other) or all(map(own.is_like, of_its_kind))
            elif other.parameter is None:
                can_match = own.is_like(other)
            else:
                needed = own.needed_of(other)
                needed_elsewhere = needed_so_far.setdefault(other.parameter, needed)
                is_out_of_range = own.parameter is None and own.value < other.lowest - 1e-3
                can_match = needed.is_like(needed_elsewhere) and not is_out_of_range
            if not can_match:
                return False
        return True

    def starts_for(self, full: "Parameterisation") -> dict[str, float]:
        """Returns the values of `full`'s parameters at which it equals this fit."""
        starts: dict[str, float] = {}
        for _, own, other in self._beside(full):
            if other.parameter and not other.is_mean:
                starts.setdefault(other.parameter, own.value)
        return starts

    def boundary_parameters(self, full: "Parameterisation") -> int:
        """Returns how many of `full`'s parameters this model fixes at their lower limit."""
        at_limit = {
            other.parameter
            for _, own, other in self._beside(full)
            if other.parameter and own.parameter is None and own.value <= other.lowest
        }
        return len(at_limit)

    def _as_in(self, other: "Parameterisation") -> Mapping[Place, Filling]:
        """Returns this model's places, and those that only `other` has, at their absent values.

        A model without correlation, say, has 0 in the place of the other's rho.
        """
        unnamed = {
            place: Filling(None, filling.when_absent)
            for place, filling in other.places.items()
            if filling.when_absent is not None
        }
        return {**unnamed, **self.places}

    def _beside(self, full: "Parameterisation") -> Iterator[tuple[Place, Filling, Filling]]:
        """Yields each place that matters to both models, with what fills it here and there."""
        theirs = full._as_in(self)
        for place, own in self._as_in(full).items():
            other = theirs.get(place)
            if other and own.is_informed and other.is_informed:
                yield place, own, other
