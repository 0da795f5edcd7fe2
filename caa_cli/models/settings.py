"""The settings that several model types share."""

from typing import Generic, Literal, TypeVar

from caa_cli.stock.sections import Number, Section, Text, key
from caa_cli.stock.spans import ALL, EACH, OLDEST_TWO, AgeGroups, Groups

Structure = Literal["independent", "compound-symmetry", "ar1", "irregular-ar1", "unstructured"]
SurveyT = TypeVar("SurveyT", bound=Section)


class ErrorSettings(Section):
    sd_groups: AgeGroups = key("Ages that share the standard deviation of their log observations.", ALL)
    correlation: Structure = key("The correlation of errors between ages within a year.", "independent")
    distance_groups: AgeGroups = key("Gaps, each named by its younger age, that share a distance.", EACH)

    def pointless(self) -> dict[str, str]:
        return {} if self.correlation == "irregular-ar1" else {"distance_groups": "correlation"}


class SurveySettings(ErrorSettings):
    catchability_groups: AgeGroups = key("Ages that share a catchability.", OLDEST_TWO)
    power_groups: AgeGroups = key("Ages whose index is a power of their numbers, and how they share it.", Groups())


class ModelSettings(Section):
    type: str = key("vpa, state-space, sca, separable or multiplicative.")
    extends: Text | None = key("The model whose settings this one starts from.", None)
    leave_out: list[Text] = key("Surveys that the model does not use.", [])
    fixed: dict[str, Number] = key("Parameters held at a value, by their names in `parameters.csv`.", {})
    start: dict[str, Number] = key("Starting values, by the same names.", {})


class FleetModelSettings(ModelSettings, Generic[SurveyT]):
    every_survey: SurveyT = key("Settings for each survey.", None, validate_default=True)
    surveys: dict[Text, SurveyT] = key("Settings by survey, which override `every_survey`.", {})

    def survey(self, name: str) -> SurveyT:
        own = self.surveys.get(name)
        return self.every_survey.model_copy(update={k: getattr(own, k) for k in own.model_fields_set} if own else {})
