"""Covariances between ages: the five correlation structures and their parameters."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from caa_cli.arrays import Value
from caa_cli.engine.scales import ANGLE, CORRELATION, POSITIVE_CORRELATION, SD, Correlation
from caa_cli.engine.terms import Term
from caa_cli.engine.variables import ZERO, Ref
from caa_cli.formats.document import Key
from caa_cli.models.parameters.declarations import Draft, Family, whose
from caa_cli.models.parts.settings import Structure
from caa_cli.stock.spans import ALL, Groups

START = 0.3
# Keeps an unstructured matrix invertible when several partial correlations reach their limits together.
NUGGET = 1e-6
# This much of each variance is never correlated, or an sd at zero with a correlation at 1 would drown in rounding.
OWN_VARIANCE = 1e-8
_NAMES = {False: ("correlation", "error correlation"), True: ("f_step_correlation", "correlation of F steps")}


@dataclass(frozen=True)
class Covariance:
    structure: Structure

    def __call__(self, x: Mapping[str, Value]) -> dict[str, Value]:
        sd, scale = SD.natural(x["sd"]), ANGLE if self.structure == "unstructured" else CORRELATION
        correlation = self.correlation(scale.natural(x["rho"]), sd.shape[0])
        shared = np.sqrt(sd**2 - OWN_VARIANCE)
        covariance = correlation * shared[:, None] * shared + OWN_VARIANCE * np.eye(sd.shape[0])
        return {"covariance": covariance, "correlation": correlation}

    def correlation(self, rho: Value, size: int) -> Value:
        if self.structure == "independent" or size == 1:
            return np.eye(size)
        if self.structure == "compound-symmetry":
            return np.eye(size) + (1 - np.eye(size)) * rho[0]
        if self.structure == "unstructured":
            return (1 - NUGGET) * _from_partial_correlations(rho, size) + NUGGET * np.eye(size)
        return _from_neighbours(rho, size)


def _from_neighbours(rho: Value, size: int) -> Value:
    """Each correlation is the product of those between the neighbours on the way: 0.5 to the summed distances."""
    rows = [np.eye(size)[0]]
    for age in range(1, size):
        rows.append(rows[-1] * rho[age - 1] + np.eye(size)[age])
    lower = np.stack(rows)
    row, column = np.indices((size, size))
    return lower[np.maximum(row, column), np.minimum(row, column)]


def _from_partial_correlations(rho: Value, size: int) -> Value:
    """From each pair's correlation given the ages between them. Any values within -1 to 1 give a valid matrix.

    A lattice filter builds the Cholesky factor row by row. `backward[k]` is what the age k below the current one
    does not share with those after it.
    """
    cosine, position = np.sqrt(1 - rho**2), {pair: i for i, pair in enumerate(_pairs(size))}
    rows: list[Value] = []
    backward: list[Value] = []
    for age in range(size):
        forward = np.eye(size)[age]
        for lag in range(age, 0, -1):
            p, c, earlier = rho[position[age - lag, age]], cosine[position[age - lag, age]], backward[lag - 1]
            forward, backward[lag - 1] = p * earlier + c * forward, c * earlier - p * forward
        backward.insert(0, forward)
        rows.append(forward)
    root = np.stack(rows)
    return (root[:, None, :] * root[None, :, :]).sum(axis=-1)


def _pairs(size: int) -> list[tuple[int, int]]:
    return [(i, i + lag) for lag in range(1, size) for i in range(size - lag)]


def covariance_term(
    draft: Draft,
    key: Key,
    owner: str,
    ages: Sequence[int],
    sd: Ref,
    structure: Structure,
    distance_groups: Groups = ALL,
    of_f_steps: bool = False,
) -> Term:
    """Declares the structure's parameters. Every structure fills the same slots: the partial correlations."""
    name, what = _NAMES[of_f_steps]
    family = Family((*key, "distance_groups"), owner, name, what, CORRELATION if of_f_steps else POSITIVE_CORRELATION)
    pairs = _pairs(len(ages))
    rho = _declare(draft, family, ages, structure, distance_groups) if pairs else [ZERO]
    # Neighbouring pairs come first, so a structure with one parameter for each of them leaves the others at zero.
    filled = rho * len(pairs) if structure == "compound-symmetry" else rho + [ZERO] * len(pairs)
    for (i, j), variable in zip(pairs, filled, strict=False):
        lag = j - i if structure == "compound-symmetry" else 1
        # A neighbouring pair has the slot that `by_group` gives it: that of its younger age.
        draft.slot((name, owner, ages[i], *([ages[j]] if j > i + 1 else [])), variable, 0.0, lag)
    return Term(Covariance(structure), common={"sd": sd, "rho": Ref.of(rho)})


def _declare(draft: Draft, family: Family, ages: Sequence[int], structure: Structure, groups: Groups) -> list[int]:
    name, what = ".".join(filter(None, (family.owner, family.name))), family.description + whose(family.owner)
    parameter = partial(
        draft.variables.parameter,
        remedy="Choose a simpler correlation",
        survey="" if family.owner == "catch" else family.owner,
    )
    if structure == "independent":
        return [ZERO]
    if structure == "compound-symmetry":
        scale = Correlation(lower=-0.999999 / (len(ages) - 1)) if family.scale.lower < 0 else family.scale
        return [parameter(name, f"{what} between any ages", START, scale)]
    if structure == "unstructured":
        return [
            parameter(
                f"{name}.{ages[i]}.{ages[j]}",
                f"{'partial ' if j > i + 1 else ''}{what} between ages {ages[i]} and {ages[j]}",
                START if j == i + 1 else 0.0,
                ANGLE,
            )
            for i, j in _pairs(len(ages))
        ]
    family = replace(family, description=f"next-age {family.description}")
    return list(
        draft.by_group(family, groups if structure == "irregular-ar1" else ALL, ages[:-1], START).index.tolist()
    )
