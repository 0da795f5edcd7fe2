"""A model's unknowns: named parameters, and states that are integrated out."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from types import EllipsisType
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from caa_cli.arrays import Array, Value
from caa_cli.engine.scales import LOG, Scale

_AlongAxis: TypeAlias = int | slice | list[int] | Array | EllipsisType | None
Subscript: TypeAlias = _AlongAxis | tuple[_AlongAxis, ...]  # what may stand in an array's brackets

ZERO = 0  # the index of a constant 0, which stands where a term has no variable


@dataclass(frozen=True, eq=False)
class Ref:
    """An array of variables, by their indices. Among an equation's inputs, it is their values.

    With a `scale`, the equation gets their natural values; without, their working ones.
    """

    index: Array
    scale: Scale | None = None

    @classmethod
    def of(cls, index: ArrayLike, scale: Scale | None = None) -> "Ref":
        return cls(np.asarray(index, dtype=np.intp), scale)

    @classmethod
    def stack(cls, parts: Sequence["Ref"]) -> "Ref":
        scale = next((part.scale for part in parts if part.scale), None)
        return cls.of([part.index for part in parts], scale)

    @property
    def shape(self) -> tuple[int, ...]:
        return self.index.shape

    def __getitem__(self, key: Subscript) -> "Ref":
        return Ref.of(self.index[key], self.scale)

    def __int__(self) -> int:
        return int(self.index)

    def at(self, values: Array) -> Value:
        """Returns what an equation gets, given the working values of all variables."""
        working = values[self.index]
        return self.scale.natural(working) if self.scale else working


NOTHING = Ref.of(ZERO)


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
        # For a model whose states are maximised, not integrated: the parameters that join them.
        self.yearly_parameters: dict[int, float] | None = None

    def maximise_states(self) -> None:
        """Has the states maximised, not integrated out, so that yearly parameters can join them."""
        self.yearly_parameters = {}

    def parameter(
        self, name: str, description: str, start: float, scale: Scale = LOG, remedy: str = ""
    ) -> Ref:
        index = self._add(name, scale.nearest_working(start))
        self.parameters[index] = Parameter(name, description, scale, remedy)
        return Ref.of(index, scale if scale.is_undone_for_equations else None)

    def state(self, name: str, start: float, time: float) -> Ref:
        """Declares a random effect. Ordering these by `time` keeps their Hessian banded."""
        index = self._add(name, start)
        self.state_times[index] = time
        return Ref.of(index)

    def states(
        self, name: str, start: Array, times: Sequence[int], labels: Sequence[object]
    ) -> Ref:
        """Declares a table of random effects, by time and label."""
        indices = range(len(self.start), len(self.start) + start.size)
        stems = [f"{name}.{time}." for time in times]
        endings = list(map(str, labels))
        names = [stem + ending for stem in stems for ending in endings]
        if not self.index.keys().isdisjoint(names):
            raise ValueError(f"{name} is declared twice")
        self.index.update(zip(names, indices, strict=True))
        self.state_times.update(zip(indices, np.repeat(times, len(labels)).tolist(), strict=True))
        self.start += start.astype(float).ravel().tolist()
        return Ref(np.arange(indices.start, indices.stop).reshape(start.shape))

    def rename(self, old: str, new: str) -> None:
        index = self.index[new] = self.index.pop(old)
        self.parameters[index] = replace(self.parameters[index], name=new)

    def limit(self, index: int, lower: float, upper: float) -> None:
        """Gives a parameter new limits, on the natural scale."""
        parameter = self.parameters[index]
        start = float(parameter.scale.natural(self.start[index]))
        scale = replace(parameter.scale, lower=lower, upper=upper)
        self.parameters[index] = replace(parameter, scale=scale)
        self.set_start(index, start)

    def set_start(self, index: int, natural: float) -> None:
        self.start[index] = self.parameters[index].scale.nearest_working(natural)

    def fix(self, index: int, natural: float) -> None:
        self.set_start(index, natural)
        self.fixed.add(index)

    def vector(self, working: Mapping[str, float]) -> Array:
        """Returns the starting values, with `working`'s for the variables that are not fixed."""
        values = np.array(self.start)
        for name, value in working.items():
            index = self.index.get(name, ZERO)
            if index != ZERO and index not in self.fixed:
                values[index] = value
        return values

    def by_name(self, values: Array) -> dict[str, float]:
        numbers = values.tolist()
        return {name: numbers[index] for name, index in self.index.items()}

    def _add(self, name: str, start: float) -> int:
        if name in self.index:
            raise ValueError(f"{name} is declared twice")
        self.index[name] = len(self.start)
        self.start.append(float(start))
        return self.index[name]


class Layout:
    """Where each variable stands among the states, or among the parameters that are estimated."""

    def __init__(self, variables: Variables) -> None:
        self.size = len(variables.start)
        self.is_maximised = variables.yearly_parameters is not None
        times = {**variables.state_times, **(variables.yearly_parameters or {})}
        in_order_of_time = sorted(times, key=times.__getitem__)
        states = [index for index in in_order_of_time if index not in variables.fixed]
        free = [index for index in variables.parameters if index not in variables.fixed]
        estimated = [index for index in free if index not in times]
        self.states = np.array(states, dtype=np.intp)
        self.parameters = np.array(estimated, dtype=np.intp)
        self.maximised_parameters = len(free) - len(estimated)
        self.state_of = self._positions(self.states)
        self.parameter_of = self._positions(self.parameters)

        scales = [variables.parameters[index].scale for index in estimated]
        bounds = {
            each: (each.working(each.lower), each.working(each.upper)) for each in set(scales)
        }
        by_parameter = np.array([bounds[scale] for scale in scales], dtype=float)
        self.lower, self.upper = by_parameter.reshape(-1, 2).T

    def _positions(self, members: Array) -> Array:
        """Returns each variable's position among these, or -1."""
        positions = np.full(self.size, -1)
        positions[members] = np.arange(len(members))
        return positions
