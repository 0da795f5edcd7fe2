"""The settings that several model types share."""

from typing import Generic, TypeVar

from caa_cli.stock.sections import Number, Section, Text, key

SurveyT = TypeVar("SurveyT", bound=Section)


class ModelSettings(Section):
    type: str = key("vpa, state-space, sca, separable or multiplicative.")
    extends: Text | None = key("The model whose settings this one starts from.", None)
    leave_out: list[Text] = key("Surveys that the model does not use.", [])
    fixed: dict[str, Number] = key(
        "Parameters held at a value, by their names in `parameters.csv`.", {}
    )
    start: dict[str, Number] = key("Starting values, by the same names.", {})


class FleetModelSettings(ModelSettings, Generic[SurveyT]):
    every_survey: SurveyT = key("Settings for each survey.", None, validate_default=True)
    surveys: dict[Text, SurveyT] = key("Settings by survey, which override `every_survey`.", {})

    def survey(self, name: str) -> SurveyT:
        own = self.surveys.get(name)
        return self.every_survey.model_copy(
            update={k: getattr(own, k) for k in own.model_fields_set} if own else {}
        )
