"""The keys of a lognormal fleet."""

from typing import Literal

from caa_cli.stock.sections import Section, key
from caa_cli.stock.spans import ALL, EACH, OLDEST_TWO, AgeGroups, Groups

Structure = Literal["independent", "compound-symmetry", "ar1", "irregular-ar1", "unstructured"]


class ErrorSettings(Section):
    sd_groups: AgeGroups = key(
        "Ages that share the standard deviation of their log observations.", ALL
    )
    correlation: Structure = key(
        "The correlation of errors between ages within a year.", "independent"
    )
    distance_groups: AgeGroups = key(
        "Gaps, each named by its younger age, that share a distance.", EACH
    )

    def pointless(self) -> dict[str, str]:
        return {} if self.correlation == "irregular-ar1" else {"distance_groups": "correlation"}


class SurveySettings(ErrorSettings):
    catchability_groups: AgeGroups = key("Ages that share a catchability.", OLDEST_TWO)
    power_groups: AgeGroups = key(
        "Ages whose index is a power of their numbers, and how they share it.", Groups()
    )
