"""The keys of a lognormal fleet."""

from typing import Literal

from caa_cli.stock.key_types import Fraction, Text
from caa_cli.stock.sections import Section, key
from caa_cli.stock.spans import ALL, EACH, OLDEST_TWO, AgeGroups, Groups, Ranges

Structure = Literal["independent", "compound-symmetry", "ar1", "irregular-ar1", "unstructured"]


class ExtraSd(Section):
    years: Ranges = key("The years of the observations whose sd is multiplied.")
    ages: Ranges | None = key("Their ages. Default: all.", None)
    label: Text | None = key("Entries with one label have one factor, in other fleets too.", None)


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

    extra_sd: list[ExtraSd] = key(
        "A list of blocks of observations, each with an estimated factor on its sd.", []
    )
    variance_link_groups: AgeGroups = key(
        "Ages whose variance is a power of their prediction, and how they share that power.",
        Groups(),
    )
    heavy_tails: Fraction = key(
        "The share of errors that come from Student's t with 3 degrees of freedom.", 0.0
    )

    def pointless(self) -> dict[str, str]:
        return {} if self.correlation == "irregular-ar1" else {"distance_groups": "correlation"}


class SurveySettings(ErrorSettings):
    catchability_groups: AgeGroups = key("Ages that share a catchability.", OLDEST_TWO)
    power_groups: AgeGroups = key(
        "Ages whose index is a power of their numbers, and how they share it.", Groups()
    )
    sd_from_catch: bool = key(
        "For an index of the catch or the landings: its sd follows from the catch's at age.", False
    )
