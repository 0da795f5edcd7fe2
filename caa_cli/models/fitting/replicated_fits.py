"""Estimates one model on many data sets at once, where the engine's replicate axis can take it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from caa_cli import records
from caa_cli.arrays import Array
from caa_cli.engine.optimiser import Descent, descent
from caa_cli.engine.replicated.lanes import UnreplicableError
from caa_cli.engine.replicated.marginal import ReplicatedLikelihood
from caa_cli.engine.replicated.solving import ReplicatePoint, descend_together
from caa_cli.engine.replicated.term_rows import TermRows, rows_by_term
from caa_cli.engine.solution import TRUSTED_GAIN, UNVERIFIED_LEVEL, judgement_of
from caa_cli.engine.terms import ByRow
from caa_cli.engine.variables import Ref
from caa_cli.models.fitting.fit import Fit
from caa_cli.models.fitting.likelihood import ModelLikelihood
from caa_cli.models.fitting.population_model import PopulationModel, Working


@dataclass(frozen=True, eq=False)
class Reached:
    """Where a replicate's descent ended."""

    values: Array  # of all variables
    is_optimum: bool  # a regular one. If not, a fit of its own must judge


def is_replicable(likelihood: ModelLikelihood) -> bool:
    """Tells whether a model's states are integrated out, and each density is of single years."""
    if not (likelihood.model.year_by_year and likelihood.model.predicts_a_density):
        return False
    try:
        ReplicatedLikelihood([rows_by_term(likelihood.densities)], likelihood.layout)
    except UnreplicableError:
        return False
    return True


def estimated_together(
    likelihood: ModelLikelihood,
    terms: Sequence[Sequence[TermRows]],
    starts: Array,
    like: Fit,
    trusted_gain: float = TRUSTED_GAIN,
) -> list[Reached | None]:
    """Returns each replicate's estimates, or None if its start is of no use.

    `likelihood` is that of any one replicate, and `like` is a fit to similar data. Raises
    UnreplicableError for a model that must be fitted to one data set at a time.
    """
    layout = likelihood.layout
    bounds = (layout.lower, layout.upper)
    missed = like.missed_curvature
    missed_curvature = missed.among(likelihood.parameter_names) if missed else 0.0
    starts = starts.copy()
    starts[:, layout.parameters] = np.clip(starts[:, layout.parameters], *bounds)

    def descent_of(_: int, point: ReplicatePoint) -> Descent[ReplicatePoint]:
        return descent(
            point,
            *bounds,
            level=UNVERIFIED_LEVEL,
            trusted_gain=trusted_gain,
            missed_curvature=missed_curvature,
        )

    def judged(point: ReplicatePoint) -> Reached:
        informed = point.information.diagonal() != 0
        judgement = judgement_of(point, informed, point.information, *bounds)
        is_determined = judgement.flat.shape[1] <= like.flat_directions
        return Reached(point.values, judgement.is_settled and is_determined)

    ends = descend_together(ReplicatedLikelihood(terms, layout), starts, descent_of)
    return [end and judged(end[0]) for end in ends]


def carried_on(model: PopulationModel, earlier: Sequence[Working]) -> Array:
    """Returns each replicate's variables from an earlier fit's. A new year's repeat the last's."""
    variables = model.unknowns.variables
    values = np.array([_in_order(variables.index, own) for own in earlier])
    fixed = list(variables.fixed)
    values[:, fixed] = np.array(variables.start)[fixed]
    for leaf in records.flatten(model.dynamics)[0]:
        if isinstance(leaf, ByRow) and isinstance(leaf.rows, Ref):
            index = leaf.rows.index.reshape(leaf.shape[0], -1)
            for row in np.flatnonzero(np.isnan(values[:, index[1:]]).any(axis=(0, 2))):
                before, now = values[:, index[row]], values[:, index[row + 1]]
                values[:, index[row + 1]] = np.where(np.isnan(now), before, now)
    return np.where(np.isnan(values), variables.start, values)


def _in_order(index: Mapping[str, int], working: Working) -> Array:
    values = np.empty(len(index))
    values[list(index.values())] = [working.get(name, np.nan) for name in index]
    return values
