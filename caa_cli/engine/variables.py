"""A model's unknowns: named parameters, and states that are integrated out."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from caa_cli.arrays import Array
from caa_cli.engine.scales import LOG, Scale

ZERO = 0  # the index of a constant 0, which stands where a term has no variable


@dataclass(frozen=True, eq=False)
class Ref:
    """An array of variables, by their indices."""

    index: Array

    @classmethod
    def of(cls, index: Any) -> "Ref":
        return cls(np.asarray(index, dtype=np.intp))

    def __getitem__(self, key: Any) -> "Ref":
        return Ref.of(self.index[key])


@dataclass(frozen=True)
class Parameter:
    name: str
    description: str
    scale: Scale
    remedy: str  # what to change if the data cannot determine it


class Variables:
    """All unknowns of one model, with starting values on their working scales."""

    def __init__(self) -> None:
        self.index: dict[str, int] = {"": ZERO}
        self.start: list[float] = [0.0]
        self.parameters: dict[int, Parameter] = {}
        self.state_times: dict[int, float] = {}
        self.fixed: set[int] = set()
        self._owned: dict[tuple[str, str], int] = {}

    def parameter(
        self, name: str, description: str, start: float, scale: Scale = LOG, remedy: str = "", survey: str = ""
    ) -> int:
        """Declare a parameter. A name that one owner declares twice is one parameter."""
        if (survey, name) not in self._owned:
            shown = name
            if name in self.index and survey:
                shown = f"surveys.{name}"
            elif name in self.index:
                other = self.index[f"surveys.{name}"] = self.index.pop(name)
                self.parameters[other] = replace(self.parameters[other], name=f"surveys.{name}")
            index = self._owned[survey, name] = self._add(shown, scale.nearest_working(start))
            self.parameters[index] = Parameter(shown, description, scale, remedy)
        return self._owned[survey, name]

    def state(self, name: str, start: float, time: float) -> int:
        """Declare a random effect. Ordering these by `time` keeps their Hessian banded."""
        index = self._add(name, start)
        self.state_times[index] = time
        return index

    def states(self, name: str, start: Array, times: Sequence[int], labels: Sequence[Any]) -> Ref:
        """A table of random effects, by time and label."""
        return Ref.of(
            [
                [self.state(f"{name}.{time}.{label}", value, time) for label, value in zip(labels, row, strict=True)]
                for time, row in zip(times, start.tolist(), strict=True)
            ]
        )

    def set_start(self, index: int, natural: float) -> None:
        self.start[index] = self.parameters[index].scale.nearest_working(natural)

    def fix(self, index: int, natural: float) -> None:
        self.set_start(index, natural)
        self.fixed.add(index)

    def vector(self, working: Mapping[str, float]) -> Array:
        """The starting values, replaced by `working` wherever it names a variable that is not fixed."""
        values = np.array(self.start)
        for name, value in working.items():
            if (index := self.index.get(name, ZERO)) != ZERO and index not in self.fixed:
                values[index] = value
        return values

    def _add(self, name: str, start: float) -> int:
        self.index[name] = len(self.start)
        self.start.append(float(start))
        return self.index[name]


class Layout:
    """Where each variable stands among the states, or among the parameters that are estimated."""

    def __init__(self, variables: Variables) -> None:
        self.size = len(variables.start)
        self.states = np.array(sorted(variables.state_times, key=variables.state_times.__getitem__), dtype=np.intp)
        self.parameters = np.array([i for i in variables.parameters if i not in variables.fixed], dtype=np.intp)
        self.state_of = self._positions(self.states)
        self.parameter_of = self._positions(self.parameters)
        scales = [variables.parameters[i].scale for i in self.parameters]
        limits = {scale: (scale.working(scale.lower), scale.working(scale.upper)) for scale in set(scales)}
        self.lower, self.upper = np.array([limits[scale] for scale in scales], dtype=float).reshape(-1, 2).T

    def _positions(self, members: Array) -> Array:
        positions = np.full(self.size, -1)
        positions[members] = np.arange(len(members))
        return positions
