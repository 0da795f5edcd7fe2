"""Each replicate's own past, drawn from the fit's joint uncertainty."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from caa_cli import records
from caa_cli.analysis.evaluation.chance import Chance, Purpose
from caa_cli.analysis.evaluation.truth import Truth
from caa_cli.analysis.projection.replicated_basis import repeated
from caa_cli.arrays import Array, Value
from caa_cli.models.fitting.population_model import PopulationModel
from caa_cli.models.fitting.year_estimate import YearEstimate


@dataclass(frozen=True, eq=False)
class TruePast:
    """Each array has the replicates first."""

    model: PopulationModel
    values: Array  # of the model's variables
    estimates: YearEstimate  # by the model's years
    ssb: Array
    survival_sd: Array  # at every age but the youngest

    @classmethod
    def drawn(cls, truth: Truth, model: PopulationModel, chance: Chance) -> Self:
        count = len(chance.replicates)
        variables = model.unknowns.variables
        older_ages = len(model.stock.ages) - 1
        if truth.errors is None:
            values = np.tile(variables.vector(truth.fit.working), (count, 1))
            estimates = repeated(truth.population.estimate, count)
            sds = [truth.population.noise.survival_sd] * count
        else:
            scales = [variables.parameters[index].scale for index in truth.errors.parameters]
            rngs = chance.generators(Purpose.ESTIMATES)
            values = np.array([truth.errors.drawn(rng, scales) for rng in rngs])
            for own in values:
                model.settle(own)
            populations = [model.population(own) for own in values]
            estimates = records.stacked([own.estimate for own in populations])
            estimates = _with_last_recruits_drawn(estimates, truth, chance)
            sds = [own.noise.survival_sd for own in populations]
        ssb = estimates.year(truth.population.tables).ssb
        survival_sd = np.array([np.broadcast_to(own, older_ages) for own in sds])
        return cls(model, values, estimates, ssb, survival_sd)

    def row_of(self, year: Value) -> Value:
        return year - self.model.years.start

    def log_recruits(self, year: Value) -> Array:
        return np.asarray(self.estimates.log_n[:, self.row_of(year), 0])

    def ssb_in(self, year: Value) -> Array:
        """Returns the SSB of a year, or of several. One before the first has the first's."""
        return self.ssb[:, np.maximum(self.row_of(year), 0)]


def _with_last_recruits_drawn(
    estimates: YearEstimate, truth: Truth, chance: Chance
) -> YearEstimate:
    """Adds the error of a VPA's recruits that only a survey has seen: no parameter carries it."""
    variance = np.nan_to_num(np.ravel(truth.population.recruit_variance)[-1])
    log_n = estimates.log_n.copy()
    log_n[:, -1, 0] += np.sqrt(variance) * chance.normals(Purpose.LAST_RECRUITS, 1)[0]
    return replace(estimates, log_n=log_n)
