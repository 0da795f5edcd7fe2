"""A population model's likelihood, handed to the engine."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from caa_cli.arrays import Array, Table, TableRow, table_of
from caa_cli.engine.dense_blocks import Blocks
from caa_cli.engine.innovations import one_step_residuals
from caa_cli.engine.joint import Joint
from caa_cli.engine.kernel import Density
from caa_cli.engine.laplace import LaplacePoint, point_at
from caa_cli.engine.side_by_side import side_by_side
from caa_cli.engine.terms import Term
from caa_cli.engine.variables import Layout
from caa_cli.models.fitting.population_model import PopulationModel
from caa_cli.models.fitting.year_estimate import estimated_row
from caa_cli.models.parameters.declarations import SettingError
from caa_cli.models.parts.biology import BiologyFields
from caa_cli.models.parts.observed_fleet import Observable
from caa_cli.models.parts.processes import LognormalPriors


class ModelLikelihood:
    """A model's likelihood, whose derivatives are worked out on first use."""

    def __init__(self, model: PopulationModel) -> None:
        self.model = model
        self.layout = Layout(model.unknowns.variables)

    @property
    def parameter_names(self) -> tuple[str, ...]:
        parameters = self.model.unknowns.variables.parameters
        return tuple(parameters[index].name for index in self.layout.parameters.tolist())

    def values_at(self, start: Mapping[str, float]) -> Array:
        """Returns all variables: from `start`, or else from their own starting values."""
        values = self.model.unknowns.variables.vector(start)
        with np.errstate(all="ignore"):
            self.model.settle(values)
        return values

    @cached_property
    def joint(self) -> Joint:
        return self._joint_of(side_by_side(self.densities))

    def _joint_of(self, densities: list[Density]) -> Joint:
        if not len(self.layout.states):
            return Joint(densities, self.layout)
        later = [self.later_biology] if self.later_biology else []
        return Joint(densities, self.layout, [self.reported, *later])

    @cached_property
    def densities(self) -> list[Density]:
        model = self.model
        observed = [density for _, _, density in self._observed]
        if not observed:
            raise SettingError.at((), "has no observations to fit. Check the data with caa check.")
        errors = model.term.outputs.process_errors
        priors = LognormalPriors(model.unknowns.variables, model.unknowns.priors)
        processes = (*model.processes, priors)
        return [density for each in processes for density in each.densities(errors)] + observed

    @cached_property
    def reported(self) -> Blocks:
        """Returns each year's row of estimates."""
        model = self.model
        term = Term(estimated_row, model.dynamics, row_by_row=model.year_by_year, for_one_use=True)
        return Blocks.of(term.outputs, self.layout)

    @cached_property
    def later_biology(self) -> Blocks | None:
        """Returns a row for each year after the model's in which biology is a process."""
        if self.model.later_biology is None:
            return None
        term = Term(BiologyFields.row, self.model.later_biology, for_one_use=True)
        return Blocks.of(term.outputs, self.layout)

    def one_step_residuals(self, working: Mapping[str, float]) -> Table | None:
        model = self.model
        has_random_effects = len(self.layout.states) and not self.layout.is_maximised
        if not (has_random_effects and model.has_one_step_residuals):
            return None
        each_apart = self._joint_of(self.densities)
        point = point_at(each_apart, model.unknowns.variables.vector(working))
        assert isinstance(point, LaplacePoint)
        predicted = [each for each in self._observed if each[1].is_predicted_ahead]
        densities = [density for _, _, density in predicted]
        tables = one_step_residuals(point, densities, model.flat_states.index)
        if tables is None:
            return None
        rows: list[TableRow] = [
            {
                "fleet": fleet,
                "kind": observable.kind,
                "year": model.years[row],
                "age": observable.ages[cell],
                "residual": float(table[row, cell]),
            }
            for (fleet, observable, _), table in zip(predicted, tables, strict=True)
            for row, cell in np.argwhere(np.isfinite(table)).tolist()
        ]
        return table_of(sorted(rows, key=lambda row: model.years.index(row["year"])))

    @cached_property
    def _observed(self) -> list[tuple[str, Observable, Density]]:
        model = self.model
        return [
            (fleet.name, observable, density)
            for fleet, predicted in zip(model.fleets, model.term.outputs.by_fleet, strict=True)
            for observable, density in fleet.densities(predicted)
        ]
