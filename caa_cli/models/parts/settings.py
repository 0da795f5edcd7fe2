"""The keys of a lognormal fleet."""

from typing import Literal

from pydantic import Field

from caa_cli.stock.key_types import Fraction, Text
from caa_cli.stock.sections import Section
from caa_cli.stock.spans import ALL, EACH, OLDEST_TWO, AgeGroups, Groups, Ranges

Structure = Literal["independent", "compound-symmetry", "ar1", "irregular-ar1", "unstructured"]


class ExtraSd(Section):
    years: Ranges = Field(description="The years of the observations whose sd is multiplied.")
    ages: Ranges | None = Field(None, description="Their ages. Default: all.")
    label: Text | None = Field(
        None, description="Entries with one label have one factor, in other fleets too."
    )


class ErrorSettings(Section):
    sd_groups: AgeGroups = Field(
        ALL, description="Ages that share the standard deviation of their log observations."
    )
    correlation: Structure = Field(
        "independent", description="The correlation of errors between ages within a year."
    )
    distance_groups: AgeGroups = Field(
        EACH, description="Gaps, each named by its younger age, that share a distance."
    )

    extra_sd: list[ExtraSd] = Field(
        [], description="A list of blocks of observations, each with an estimated factor on its sd."
    )
    variance_link_groups: AgeGroups = Field(
        Groups(),
        description="Ages whose variance is a power of their prediction, "
        "and how they share that power.",
    )
    heavy_tails: Fraction = Field(
        0.0, description="The share of errors that come from Student's t with 3 degrees of freedom."
    )

    def pointless(self) -> dict[str, str]:
        return {} if self.correlation == "irregular-ar1" else {"distance_groups": "correlation"}


class SurveySettings(ErrorSettings):
    catchability_groups: AgeGroups = Field(
        OLDEST_TWO, description="Ages that share a catchability."
    )
    power_groups: AgeGroups = Field(
        Groups(), description="Ages whose index is a power of their numbers, and how they share it."
    )
    sd_from_catch: bool = Field(
        False,
        description="For an index of the catch or the landings: "
        "its sd follows from the catch's at age.",
    )
