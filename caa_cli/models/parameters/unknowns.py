"""A model's parameters and states, once all are declared."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from caa_cli.arrays import Array
from caa_cli.engine.variables import ZERO, Variables
from caa_cli.models.parameters.alternatives import Alternative
from caa_cli.models.parameters.choices import Prior
from caa_cli.models.parameters.nesting import Filling, Parameterisation, Place, partial_correlation


class Occupant(NamedTuple):
    """What a model puts in one place of its equations."""

    variable: int  # ZERO for a fixed value
    fixed_value: float = 0.0
    lag: int = 1  # see Filling
    mean_of: tuple[int, ...] = ()  # in place of one variable
    when_absent: float | None = None  # see Filling


@dataclass(frozen=True, eq=False)
class Unknowns:
    variables: Variables
    occupants: Mapping[Place, Occupant]
    last_year_parameters: tuple[str, ...]  # in a peel, these names would stand for other fish
    notices: tuple[str, ...]
    warnings: tuple[str, ...]  # for the checklist
    aliases: Mapping[str, int]  # further names of parameters that are tied
    priors: Mapping[int, Prior]
    alternatives: tuple[Alternative, ...]

    def index_of(self, name: str) -> int:
        return self.aliases.get(name) or self.variables.index[name]

    def starts_like(self, other: Parameterisation) -> dict[str, float]:
        """Returns working values at which this model is as near to another's fit as it can be.

        A parameter that the other lacks, such as a correlation, is left out.
        """
        found: dict[int, list[float]] = {}
        for place, occupant in self.occupants.items():
            theirs = other.places.get(place)
            is_own = occupant.variable in self.variables.parameters and occupant.lag == 1
            if is_own and theirs and theirs.is_informed and (theirs.parameter or theirs.value):
                scale = self.variables.parameters[occupant.variable].scale
                found.setdefault(occupant.variable, []).append(scale.nearest_working(theirs.value))
        return {
            self.variables.parameters[index].name: float(np.mean(own))
            for index, own in found.items()
        }

    def parameterisation(
        self, structure: Hashable, values: Array, uninformed: set[int]
    ) -> Parameterisation:
        """Returns what fills each place. A parameter that was given no place has its own."""
        placed = {occupant.variable for occupant in self.occupants.values()}
        index_by_name = {each.name: index for index, each in self.variables.parameters.items()}
        occupants = dict(self.occupants)
        for name, index in (*index_by_name.items(), *self.aliases.items()):
            if index not in placed:
                occupants["parameter", name] = Occupant(index)
        places = {}
        for place, occupant in occupants.items():
            filling = self._filling(occupant, values, uninformed)
            places[place] = filling._replace(when_absent=occupant.when_absent)
        return Parameterisation(structure, places)

    def _filling(self, occupant: Occupant, values: Array, uninformed: set[int]) -> Filling:
        parameters = self.variables.parameters
        if occupant.mean_of:
            names = [parameters[index].name for index in occupant.mean_of]
            return Filling(f"mean of {names}", np.nan, is_mean=True)
        if occupant.variable == ZERO:
            return Filling(None, occupant.fixed_value)
        if occupant.variable in uninformed:
            return Filling(None, np.nan, is_informed=False)
        parameter = parameters[occupant.variable]
        estimate = float(parameter.scale.natural(values[occupant.variable]))
        name = None if occupant.variable in self.variables.fixed else parameter.name
        value = partial_correlation(estimate, occupant.lag)
        return Filling(name, value, parameter.scale.lower, lag=occupant.lag)
