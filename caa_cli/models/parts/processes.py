"""Priors and time-series processes for states."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from caa_cli.arrays import Array, Random, Value
from caa_cli.engine.kernel import Density
from caa_cli.engine.normal import Normal, independent
from caa_cli.engine.terms import ByRow, Term
from caa_cli.engine.variables import NOTHING, Ref, Variables
from caa_cli.models.parameters.choices import Prior

TIE_SD = 1e-4  # holds a state to what it must equal, more closely than any result shows
LOG_TIE_NORMALISER = math.log(TIE_SD * math.sqrt(2 * math.pi))


class Process(Protocol):
    """The part of a model's likelihood that is no observation."""

    def densities(self, errors: object) -> list[Density]:
        """Returns its densities, given the trajectory's `errors` as outputs of the model's term."""

    def redraw(self, values: Array, rng: Random, is_new: Array) -> None:
        """Gives new process errors, in place, to the states that are new: all, or the latest."""


@dataclass(frozen=True, eq=False)
class Autoregression:
    """A stationary AR(1) around zero. Without `rho` it is white noise."""

    levels: Ref
    sd: Ref  # of each step, but for `sd_factor`
    rho: Ref = NOTHING
    sd_factor: float = 1.0

    def densities(self, errors: object) -> list[Density]:
        factor = np.array(self.sd_factor)
        levels = self.levels[:, None]
        first = Term(difference, ByRow(levels[:1]), NOTHING)
        steps = Term(_autoregressive_step, ByRow(levels[1:]), ByRow(levels[:-1]), self.rho)
        of_first = Normal(first.outputs, Term(_stationary_variance, self.sd, factor, self.rho))
        if not steps.rows:
            return [of_first]
        return [of_first, Normal(steps.outputs, Term(_stationary_variance, self.sd, factor, 0.0))]

    def redraw(self, values: Array, rng: Random, is_new: Array) -> None:
        sd = self.sd_factor * self.sd.at(values)
        rho = self.rho.at(values)
        first = first_new(self.levels, is_new)
        normals = rng.standard_normal(self.levels[first:].shape)
        path = ar1_path(sd, rho, normals, stationary=not first)
        if first:
            path += self.levels[first - 1].at(values) * rho ** np.arange(1, len(path) + 1)
        values[self.levels.index[first:]] = path


@dataclass(frozen=True, eq=False)
class Walk:
    """A random walk from its first level, which has no prior."""

    levels: Ref
    sd: Ref

    def densities(self, errors: object) -> list[Density]:
        if self.levels.shape[0] < 2:
            return []
        steps = Term(difference, ByRow(self.levels[1:, None]), ByRow(self.levels[:-1, None]))
        return [Normal(steps.outputs, independent(self.sd[None]))]

    def redraw(self, values: Array, rng: Random, is_new: Array) -> None:
        first = max(first_new(self.levels, is_new), 1)
        steps = self.sd.at(values) * rng.standard_normal(self.levels[first:].shape)
        values[self.levels.index[first:]] = self.levels[first - 1].at(values) + np.cumsum(steps)


@dataclass(frozen=True, eq=False)
class WhiteNoise:
    """Independent deviations from zero, by year and age."""

    deviations: Ref
    sd: Ref

    def densities(self, errors: object) -> list[Density]:
        term = Term(difference, ByRow(self.deviations), 0.0)
        return [Normal(term.outputs, independent(Ref.stack([self.sd] * self.deviations.shape[1])))]

    def redraw(self, values: Array, rng: Random, is_new: Array) -> None:
        new = self.deviations[first_new(self.deviations, is_new) :]
        values[new.index] = self.sd.at(values) * rng.standard_normal(new.shape)


@dataclass(frozen=True, eq=False)
class WeakPrior:
    """Holds states that nothing else informs near their starting values, with a log sd of 1."""

    states: Ref
    start: Array

    def densities(self, errors: object) -> list[Density]:
        if not len(self.start):
            return []
        term = Term(difference, ByRow(self.states[:, None]), ByRow(self.start[:, None]))
        return [Normal(term.outputs, known_sd(1.0))]

    def redraw(self, values: Array, rng: Random, is_new: Array) -> None:
        """Draws nothing, since this prior is no belief about the stock."""


def first_new(states: Ref, is_new: Array) -> int:
    """Returns the first row of these states that is to be drawn anew, or their number."""
    by_row = np.asarray(is_new[states.index].any(axis=tuple(range(1, len(states.shape)))))
    return int(by_row.argmax()) if by_row.any() else len(by_row)


def ar1_path(sd: float, rho: float, normals: Array, stationary: bool = True) -> Array:
    """Returns an AR(1) down the first axis, with steps of this `sd`; from 0 unless `stationary`."""
    path = sd * normals
    if stationary:
        path[0] /= np.sqrt(1 - rho**2)
    for year in range(1, len(path)):
        path[year] += rho * path[year - 1]
    return path


def known_sd(sd: float) -> Term[Value]:
    return independent(np.array([sd]))


def difference(now: Value, before: Value) -> Value:
    return now - before


def _autoregressive_step(now: Value, before: Value, rho: Value) -> Value:
    return now - rho * before


def _stationary_variance(sd: Value, sd_factor: Value, rho: Value) -> Value:
    return np.eye(1) * (sd_factor * sd) ** 2 / (1 - rho**2)


@dataclass(frozen=True, eq=False)
class LognormalPriors:
    variables: Variables
    priors: Mapping[int, Prior]

    def densities(self, errors: object) -> list[Density]:
        return [self._density(index, prior) for index, prior in self.priors.items()]

    def redraw(self, values: Array, rng: Random, is_new: Array) -> None:
        """Draws nothing: the parameters are the truth, and stay."""

    def _density(self, index: int, prior: Prior) -> Density:
        parameter = Ref.of([index], self.variables.parameters[index].scale)
        return Normal(Term(_log, parameter).outputs, known_sd(prior.sd), np.log([prior.median]))


def _log(value: Value) -> Value:
    return np.log(value)
