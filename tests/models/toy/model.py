"""Cohorts under a free F in each year, with a logistic selection of known slope."""

from dataclasses import dataclass

import numpy as np
from pydantic import Field

from caa_cli.engine.scales import LINEAR
from caa_cli.engine.variables import Ref
from caa_cli.models.fitting.model_type import ModelType
from caa_cli.models.fitting.population_model import PopulationModel
from caa_cli.models.fitting.settings import FleetModelSettings
from caa_cli.models.parameters.declarations import Declarations
from caa_cli.models.parts.biology import known_biology
from caa_cli.models.parts.lognormal_fleets import catch_fleet, survey_fleet
from caa_cli.models.parts.rough_population import rough_population
from caa_cli.models.parts.settings import ErrorSettings, SurveySettings
from caa_cli.models.parts.trajectory import Trajectory
from caa_cli.stock.survival import logistic, run_forward
from caa_cli.stock.year import Year


class ToySettings(FleetModelSettings[SurveySettings]):
    catch: ErrorSettings = Field({}, validate_default=True, description="The catch's errors.")
    slope: float = Field(1.5, description="Of the selection.")


@dataclass(frozen=True, eq=False)
class Cohorts:
    log_recruits: object
    log_first_year: object
    log_f: object
    age_50: object
    slope: float
    ages: range
    biology: object

    def trajectory(self):
        selection = logistic(np.array(self.ages, dtype=float), self.age_50, self.slope)
        f = np.exp(self.log_f)[:, None] * selection
        z = f + self.biology.natural_mortality
        log_n = run_forward(
            self.log_recruits, self.log_first_year, lambda row, _: z[row], plus_group=True
        )
        return Trajectory(Year(log_n, (f,), self.biology))


def build(stock, settings):
    declare = Declarations(stock, settings)
    biology = known_biology(stock, stock.years)
    rough = rough_population(stock, biology)

    def each(name, labels, starts):
        pairs = zip(labels, starts, strict=True)
        return Ref.stack([declare.parameter(f"{name}.{key}", name, start) for key, start in pairs])

    cohorts = Cohorts(
        each("recruits", stock.years, rough.n[:, 0]),
        each("first_year", stock.ages[1:], rough.n[0, 1:]),
        each("f", stock.years, rough.f.max(axis=1)),
        declare.parameter("age_50", "age at half selection", 2.0, LINEAR),
        settings.slope,
        stock.ages,
        biology,
    )
    surveys = [
        survey_fleet(declare, survey, settings.survey(survey.name), rough)
        for survey in stock.surveys
    ]
    fleets = (catch_fleet(declare, settings.catch, stock.ages), *surveys)
    return PopulationModel(
        stock, stock.years, declare.finished(), cohorts, fleets, "the toy's data"
    )


MODEL_TYPE = ModelType(ToySettings, build)
