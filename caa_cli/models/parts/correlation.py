"""Covariances between ages: the five correlation structures and their parameters."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from caa_cli.arrays import ByAge, Value
from caa_cli.engine.scales import ANGLE, Correlation
from caa_cli.engine.terms import Term
from caa_cli.engine.variables import NOTHING, Ref
from caa_cli.models.parameters.declarations import Declarations
from caa_cli.models.parameters.sharing import ByAgeGroup
from caa_cli.models.parts.settings import Structure
from caa_cli.stock.spans import ALL, Groups

START = 0.3
# Keeps an unstructured matrix invertible when several partial correlations are at their limits.
NUGGET = 1e-6
# This much of each variance is never correlated, or an sd at zero with a correlation at 1 would
# drown in rounding.
OWN_VARIANCE = 1e-8
_REMEDY = "Choose a simpler correlation"


@dataclass(frozen=True, eq=False)
class AgeCovariance:
    structure: Structure
    sd: ByAge
    rho: Value = None  # one for all pairs of ages, one for each gap, or one for each pair

    def correlation(self) -> Value:
        size = self.sd.shape[0]
        identity = np.eye(size)
        if self.structure == "independent":
            return identity
        if self.structure == "compound-symmetry":
            return identity + (1 - identity) * self.rho[0]
        if self.structure == "unstructured":
            return (1 - NUGGET) * _from_partial_correlations(self.rho, size) + NUGGET * identity
        return _from_neighbours(self.rho, size)

    def covariance(self) -> Value:
        shared_sd = np.sqrt(self.sd**2 - OWN_VARIANCE)
        own = OWN_VARIANCE * np.eye(self.sd.shape[0])
        return self.correlation() * shared_sd[:, None] * shared_sd + own

    def term(self) -> Term[Value]:
        return Term(AgeCovariance.covariance, self)


def _from_neighbours(rho: Value, size: int) -> Value:
    """Returns correlations that are the products of those between the neighbours on the way."""
    identity = np.eye(size)
    rows = [identity[0]]
    for age in range(1, size):
        rows.append(rows[-1] * rho[age - 1] + identity[age])
    lower_triangle = np.stack(rows)
    row, column = np.indices((size, size))
    return lower_triangle[np.maximum(row, column), np.minimum(row, column)]


def _from_partial_correlations(rho: Value, size: int) -> Value:
    """Returns the correlations, from each pair's given the ages between, each within -1 to 1.

    A lattice filter builds the Cholesky factor row by row, in rotations whose sines are those
    correlations. `backward[k]` is what the age k below the current one does not share with those
    after it.
    """
    cosines = np.sqrt(1 - rho**2)
    position_of = {pair: position for position, pair in enumerate(_pairs(size))}
    rows: list[Value] = []
    backward: list[Value] = []
    for age in range(size):
        forward = np.eye(size)[age]
        for lag in range(age, 0, -1):
            sine = rho[position_of[age - lag, age]]
            cosine = cosines[position_of[age - lag, age]]
            earlier = backward[lag - 1]
            backward[lag - 1] = cosine * earlier - sine * forward
            forward = sine * earlier + cosine * forward
        backward.insert(0, forward)
        rows.append(forward)
    root = np.stack(rows)
    return (root[:, None, :] * root[None, :, :]).sum(axis=-1)


def _pairs(size: int) -> list[tuple[int, int]]:
    """Returns all pairs of positions, neighbours first."""
    return [(i, i + lag) for lag in range(1, size) for i in range(size - lag)]


def declare_covariance(
    declare: Declarations,
    kind: ByAgeGroup,
    ages: Sequence[int],
    sd: Ref,
    structure: Structure,
    distance_groups: Groups = ALL,
) -> AgeCovariance:
    """Declares the correlations between ages.

    Every structure fills the same places, the partial correlations, so that nested ones are found.
    """
    if len(ages) == 1:
        return AgeCovariance("independent", sd)
    rho = _correlations(declare, kind, ages, structure, distance_groups)
    for position, (i, j) in enumerate(_pairs(len(ages))):
        # Neighbours have the place that ByAgeGroup gives their gap: that of the younger age.
        place = (kind.name, kind.owner.name, ages[i], *([ages[j]] if j > i + 1 else []))
        if structure == "compound-symmetry":
            declare.fill(place, rho[0], lag=j - i)
        else:
            declare.fill(place, rho[position] if position < rho.shape[0] else NOTHING)
    return AgeCovariance(structure, sd, rho)


def _correlations(
    declare: Declarations,
    kind: ByAgeGroup,
    ages: Sequence[int],
    structure: Structure,
    groups: Groups,
) -> Ref:
    what = kind.description + kind.owner.whose
    if structure == "independent":
        return Ref.of([])
    if structure == "compound-symmetry":
        can_be_negative = kind.scale.lower < 0
        scale = Correlation(lower=-0.999999 / (len(ages) - 1)) if can_be_negative else kind.scale
        description = f"{what} between any ages"
        return declare.parameter(kind.name, description, START, scale, _REMEDY, kind.owner)[None]
    if structure == "unstructured":
        by_pair = []
        for i, j in _pairs(len(ages)):
            prefix, start = ("", START) if j == i + 1 else ("partial ", 0.0)
            name = f"{kind.name}.{ages[i]}.{ages[j]}"
            description = f"{prefix}{what} between ages {ages[i]} and {ages[j]}"
            by_pair.append(declare.parameter(name, description, start, ANGLE, _REMEDY, kind.owner))
        return Ref.stack(by_pair)
    of_gaps = replace(kind, description=f"next-age {kind.description}")
    gap_groups = groups if structure == "irregular-ar1" else ALL
    return of_gaps.declared(declare, gap_groups, ages[:-1], START)
