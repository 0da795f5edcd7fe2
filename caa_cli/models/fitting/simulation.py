"""Draws new data from a population model."""

from collections.abc import Collection

import numpy as np

from caa_cli.arrays import Random
from caa_cli.models.fitting.model_type import Simulated
from caa_cli.models.fitting.population_model import PopulationModel, Working


def simulated(
    model: PopulationModel,
    working: Working,
    rng: Random,
    new_process: bool,
    kept: Collection[str] = (),
) -> Simulated:
    """Draws every observation and, with `new_process`, the states after those that are `kept`."""
    if model.generator:
        model, working = model.generator(working, new_process)
    variables = model.unknowns.variables
    values = variables.vector(working)
    is_new = np.ones(len(values), dtype=bool)
    is_new[[index for name, index in variables.index.items() if name in kept]] = False
    for process in model.processes if new_process else ():
        process.redraw(values, rng, is_new)
    model.settle(values)
    stock = model.stock
    for fleet, predicted in zip(model.fleets, model.term.call(values).by_fleet, strict=True):
        stock = fleet.redrawn(stock, predicted, values, rng)
    truth = model.population(values)
    return Simulated(stock, truth.series(), truth)
