"""The settings that several model types share."""

from collections.abc import Mapping
from typing import Generic, TypeVar

from pydantic import Field

from caa_cli.models.parameters.choices import ParameterChoices
from caa_cli.stock.key_types import Text
from caa_cli.stock.sections import Section, overridden

SurveyT = TypeVar("SurveyT", bound=Section)


class _Kind(Section):
    type: str = Field(description="vpa, state-space, sca, separable or multiplicative.")
    extends: Text | None = Field(None, description="The model whose settings this one starts from.")
    leave_out: list[Text] = Field([], description="Surveys that the model does not use.")
    sum_fleets: bool = Field(
        False, description="Fit the catch fleets as one. A type that knows no fleets always does."
    )


class ModelSettings(ParameterChoices, _Kind):
    """The keys of every model type."""


class FleetModelSettings(ModelSettings, Generic[SurveyT]):
    every_survey: SurveyT = Field(
        {}, validate_default=True, description="Settings for each survey."
    )
    surveys: dict[Text, SurveyT] = Field(
        {}, description="Settings by survey, which override `every_survey`."
    )

    def survey(self, name: str) -> SurveyT:
        return overridden(self.every_survey, self.surveys.get(name))

    def by_catch_fleet(self) -> Mapping[str, Section]:
        """Returns the settings of each fleet under `fleets`, with what it takes from `catch`."""
        return {}
