"""What a model expects to observe in years that its fit has not seen."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from caa_cli import records
from caa_cli.arrays import Array
from caa_cli.engine.laplace import point_at
from caa_cli.engine.solution import informed_parameters
from caa_cli.engine.terms import ByRow, resolve
from caa_cli.engine.variables import Ref
from caa_cli.models.fitting.likelihood import ModelLikelihood
from caa_cli.models.fitting.population_model import PopulationModel, Working
from caa_cli.models.fitting.year_estimate import YearEstimate
from caa_cli.models.parts.lognormal_fleets import CatchPredictor
from caa_cli.models.parts.observed_fleet import Predictable, PredictableFleet
from caa_cli.models.parts.trajectory import Trajectory

_STEP = 1e-6


@dataclass(frozen=True, eq=False)
class Outlook:
    """A population that is carried on past its data.

    Each row of the errors is one sd of an independent source, which may move all of them.
    """

    years: range
    estimate: YearEstimate  # of those years
    working: Working  # the variables that the data inform
    estimate_errors: Array  # by source, year, and cell of a year's row
    parameter_errors: Mapping[str, Array]  # by name, and then by source


@dataclass(frozen=True, eq=False)
class PredictedTable:
    """One fleet's observations by year and age. NaN stands for what cannot be predicted."""

    fleet: str
    years: range
    ages: range | None
    log_median: Array
    log_sd: Array  # of the observation around that, with the errors of the outlook


@np.errstate(all="ignore")
def predicted_tables(model: PopulationModel, outlook: Outlook) -> list[PredictedTable]:
    """Predicts the catch and the surveys of a model that was built for more data."""
    values = known_values(model, outlook.working)
    # Each year's prediction needs only that year's stock, so any will do for the earlier ones.
    rows = np.maximum(np.array(model.years) - outlook.years.start, 0)
    cells = outlook.estimate.row()[rows]
    tables = model.stock.biology(model.years)

    def trajectory_of(cells: Array) -> Trajectory:
        return Trajectory(outlook.estimate.like(cells).year(tables))

    centre = trajectory_of(cells)
    nudged = trajectory_of(cells + _STEP * np.eye(cells.shape[1])[:, None, :])
    names = {index: own.name for index, own in model.unknowns.variables.parameters.items()}
    predicted = []
    for fleet in _predictables(model):
        mean = resolve(fleet.mean, values)
        log_median = mean.predict(centre)
        slopes = (mean.predict(nudged) - log_median) / _STEP
        errors = np.einsum("syc,cya->sya", outlook.estimate_errors[:, rows], slopes)
        for index in _variables_in(fleet):
            if (own_errors := outlook.parameter_errors.get(names.get(index, ""))) is not None:
                moved = values.copy()
                moved[index] += _STEP
                slope = (resolve(fleet.mean, moved).predict(centre) - log_median) / _STEP
                errors += own_errors[:, None, None] * slope
        log_sd = np.sqrt((errors**2).sum(axis=0) + fleet.log_sd(centre, values) ** 2)
        predicted.append(PredictedTable(fleet.name, model.years, fleet.ages, log_median, log_sd))
    return predicted


@np.errstate(all="ignore")
def value_at(likelihood: ModelLikelihood, working: Working) -> float:
    """Returns the negative log-likelihood at another fit's parameters, or NaN if it lacks any."""
    model = likelihood.model
    known = known_values(model, working)
    needed = likelihood.layout.parameters[informed_parameters(likelihood.joint)]
    if np.isnan(known[needed]).any():
        return np.nan
    point = point_at(likelihood.joint, np.where(np.isnan(known), likelihood.values_at({}), known))
    return point.value + model.constant(point.values)


def _predictables(model: PopulationModel) -> Iterator[Predictable]:
    found = [own.predictable() for own in model.fleets if isinstance(own, PredictableFleet)]
    stock = model.stock
    if model.takes_catch_as_exact:
        catch = CatchPredictor(range(len(stock.ages)))
        yield Predictable(stock.fishery.name, stock.ages, catch, lambda _, __: np.zeros(1))
    yield from filter(None, found)


def known_values(model: PopulationModel, working: Working) -> Array:
    """Returns all variables, with NaN for the parameters that `working` lacks.

    A fleet's yearly parameter, such as a catch multiplier, keeps that of the year before.
    """
    variables = model.unknowns.variables
    values = variables.vector(working)
    for index, parameter in variables.parameters.items():
        if parameter.name not in working and index not in variables.fixed:
            values[index] = np.nan
    for fleet in _predictables(model):
        for leaf in records.flatten(fleet.mean)[0]:
            if isinstance(leaf, ByRow) and isinstance(leaf.rows, Ref):
                for before, now in pairwise(leaf.rows.index):
                    values[now] = np.where(np.isnan(values[now]), values[before], values[now])
    return values


def _variables_in(fleet: Predictable) -> list[int]:
    leaves = [own.rows if isinstance(own, ByRow) else own for own in records.flatten(fleet.mean)[0]]
    refs = [leaf for leaf in leaves if isinstance(leaf, Ref)]
    return sorted({index for ref in refs for index in ref.index.ravel().tolist()})
