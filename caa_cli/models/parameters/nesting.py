"""What a fitted model assumes, in terms that can be compared with another's to find nested pairs."""

import math
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import TypeAlias

SlotKey: TypeAlias = tuple[Hashable, ...]  # what it is, then whose and where: ("sd", "autumn", 3)


@dataclass(frozen=True)
class Slot:
    """One place in a model's equations, such as a survey's catchability at one age."""

    owner: str | None  # the parameter that fills it, or None if it is fixed
    value: float
    lowest: float = -math.inf
    is_mean: bool = False  # of the other slots of its kind
    is_informed: bool = True  # by any observation
    lag: int = 1  # above 1, it is the partial correlation that compound symmetry gives ages so far apart

    def as_parameter_of(self, other: "Slot") -> "Slot":
        """What the parameter in `other` must be to fill it as this slot is filled."""
        value = self.value / (1 - (other.lag - 1) * self.value)
        owner = (
            self.owner
            if self.owner is None or self.lag == other.lag
            else f"{self.owner} at lag {self.lag}, {other.lag}"
        )
        return Slot(owner, value)

    def is_like(self, other: "Slot") -> bool:
        return self.owner == other.owner and (self.owner is not None or abs(self.value - other.value) < 1e-9)


@dataclass(frozen=True)
class Form:
    structure: Hashable  # whatever must be equal in two nested models
    slots: Mapping[SlotKey, Slot]

    def is_within(self, full: "Form") -> bool:
        """Whether every model of this form is also one of the form `full`."""
        if self.structure != full.structure or not set(self.slots) <= set(full.slots):
            return False
        first_of: dict[str, Slot] = {}
        for key, slot in self.slots.items():
            other = full.slots[key]
            if not (slot.is_informed and other.is_informed):
                continue
            if other.is_mean:
                fits = slot.is_like(other) or all(slot.is_like(s) for k, s in self.slots.items() if k[0] == key[0])
            elif other.owner is None:
                fits = slot.is_like(other)
            else:
                needed = slot.as_parameter_of(other)
                fits = needed.is_like(first_of.setdefault(other.owner, needed)) and not self._rules_out(key, other)
            if not fits:
                return False
        return True

    def starts_for(self, full: "Form") -> dict[str, float]:
        """The values of `full`'s parameters at which it equals this fit."""
        pairs = [(full.slots[key], slot) for key, slot in self.slots.items() if key in full.slots]
        return {
            other.owner: slot.value
            for other, slot in reversed(pairs)
            if other.owner and not other.is_mean and slot.is_informed
        }

    def boundary_parameters(self, full: "Form") -> int:
        """How many of `full`'s parameters this form fixes at their lower limit."""
        pairs = [(full.slots[key], slot) for key, slot in self.slots.items() if key in full.slots]
        return len({o.owner for o, slot in pairs if o.owner and slot.owner is None and slot.value <= o.lowest})

    def _rules_out(self, key: SlotKey, other: Slot) -> bool:
        slot = self.slots[key]
        return slot.owner is None and slot.value < other.lowest - 1e-3
