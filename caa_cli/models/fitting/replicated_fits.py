"""Estimates one model on many data sets at once, where the engine's replicate axis can take it."""

from collections.abc import Mapping, Sequence
from contextlib import suppress

import numpy as np

from caa_cli import records
from caa_cli.arrays import Array
from caa_cli.engine.joint import NoModeError
from caa_cli.engine.laplace import Point
from caa_cli.engine.optimiser import LEVEL, Descent, descent
from caa_cli.engine.position import Position
from caa_cli.engine.replicated.hessians import hessians_at
from caa_cli.engine.replicated.lanes import UnreplicableError
from caa_cli.engine.replicated.marginal import ReplicatedLikelihood
from caa_cli.engine.replicated.solving import ReplicatePoint, descend_together
from caa_cli.engine.replicated.term_rows import rows_by_term
from caa_cli.engine.solution import (
    TRUSTED_GAIN,
    UNVERIFIED_LEVEL,
    VERIFIED_GAIN,
    Solution,
    judged,
    solution_at,
)
from caa_cli.engine.terms import ByRow
from caa_cli.engine.variables import Ref
from caa_cli.models.fitting.fit import Fit
from caa_cli.models.fitting.likelihood import ModelLikelihood
from caa_cli.models.fitting.model_type import Identity
from caa_cli.models.fitting.population_model import PopulationModel, Working
from caa_cli.models.fitting.results import fit_at, shows_no_fishing
from caa_cli.stock.stock import Stock

_CELLS = 5_000_000  # of the replicates' Hessians, which keeps a worker well under 1 GB


def most_together(stock: Stock, years: int) -> int:
    """Returns how many replicates of so many years may be fitted at once."""
    states_a_year = len(stock.ages) * (1 + len(stock.fleets))
    return max(_CELLS // (years * states_a_year**2), 1)


def is_replicable(likelihood: ModelLikelihood) -> bool:
    """Tells whether a model's states are integrated out, and each density is of single years."""
    if not (likelihood.model.year_by_year and likelihood.model.predicts_a_density):
        return False
    try:
        ReplicatedLikelihood([rows_by_term(likelihood.densities)], likelihood.layout)
    except UnreplicableError:
        return False
    return True


def optima_of(
    together: ReplicatedLikelihood,
    starts: Array,
    missed_curvature: Array | float = 0.0,
    trusted_gain: float = TRUSTED_GAIN,
    level: float = UNVERIFIED_LEVEL,
) -> dict[int, Solution[ReplicatePoint]]:
    """Returns, by replicate, the optima that the information matrix confirms.

    Any other replicate needs a fit of its own, which has more ways to find one or to say why not.
    """
    layout = together.layout
    bounds = (layout.lower, layout.upper)
    starts = starts.copy()
    starts[:, layout.parameters] = np.clip(starts[:, layout.parameters], *bounds)

    def descent_of(point: ReplicatePoint) -> Descent[ReplicatePoint]:
        return descent(
            point,
            *bounds,
            level=level,
            trusted_gain=trusted_gain,
            missed_curvature=missed_curvature,
        )

    solutions = {}
    for replicate, (point, steps) in descend_together(together, starts, descent_of).items():
        informed = point.information.diagonal() != 0
        solutions[replicate] = judged(point, informed, point.information, steps, bounds)
    return {replicate: own for replicate, own in solutions.items() if own.is_settled}


def missed_in(neighbour: Fit, likelihood: ModelLikelihood) -> Array | float:
    """Returns the curvature that the information matrix missed at a neighbouring optimum."""
    missed = neighbour.missed_curvature
    return missed.among(likelihood.parameter_names) if missed else 0.0


@np.errstate(all="ignore")
def fitted_together(
    identity: Identity,
    likelihoods: Sequence[ModelLikelihood],
    neighbours: Sequence[Fit] | None,
    estimates_only: bool,
) -> dict[int, Fit]:
    """Returns, by position, the fits that converge with every parameter determined.

    Each starts from its neighbour, or else from the model's own starting values. Raises
    UnreplicableError unless the likelihoods differ in their data alone.
    """
    first = likelihoods[0]
    if any(own.parameter_names != first.parameter_names for own in likelihoods):
        raise UnreplicableError
    together = ReplicatedLikelihood(
        [rows_by_term(own.densities) for own in likelihoods], first.layout
    )
    workings = [own.working for own in neighbours] if neighbours else [{}] * len(likelihoods)
    starts = np.array(list(map(ModelLikelihood.values_at, likelihoods, workings)))
    missed = missed_in(neighbours[0], first) if neighbours else 0.0
    solutions: Mapping[int, Solution[Position]]
    if estimates_only:
        solutions = optima_of(together, starts, missed)
    else:
        solutions = _verified(
            together, likelihoods, optima_of(together, starts, missed, VERIFIED_GAIN, LEVEL)
        )
    fits = {}
    for position, solution in solutions.items():
        own = likelihoods[position]
        is_regular = solution.is_settled and not solution.flat.size
        if is_regular and not shows_no_fishing(own.model.population(solution.point.values)):
            fits[position] = fit_at(solution, identity, own.model, own, estimates_only)
    return fits


def _verified(
    together: ReplicatedLikelihood,
    likelihoods: Sequence[ModelLikelihood],
    optima: Mapping[int, Solution[ReplicatePoint]],
) -> dict[int, Solution[Point]]:
    """Judges each optimum by its true Hessian, at a point that can give intervals."""
    hessians = hessians_at(together, {position: own.point for position, own in optima.items()})
    solutions = {}
    for position, hessian in hessians.items():
        optimum = optima[position]
        with suppress(NoModeError):
            joint = likelihoods[position].joint
            solutions[position] = solution_at(hessian, joint, optimum.point.values, optimum.steps)
    return solutions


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
