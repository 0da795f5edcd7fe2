"""The stock file's keys for comparing models, and for searching among them."""

from typing import Annotated

from pydantic import BeforeValidator, Field

from caa_cli.stock.key_types import NonNegative, Text, as_list
from caa_cli.stock.sections import Section


class CompareSettings(Section):
    tests: list[tuple[Text, Text]] = Field(
        [], description="More pairs to test, each as [REDUCED, FULL]."
    )
    hindcast: bool = Field(
        False, description="Whether to rank all the models by their hindcasts of the surveys too."
    )
    weights: dict[Text, NonNegative] = Field(
        {}, description="Weights by model, for one average in place of those by AICc."
    )


class SelectionSettings(Section):
    keep: Annotated[list[Text], BeforeValidator(as_list, str | list[str])] = Field(
        [],
        description="Settings to leave as they are, such as `correlation`, `catch.sd_groups` or "
        "`surveys.autumn`.",
    )
    gain: NonNegative = Field(
        2.0, description="By how much each further parameter must lower the AICc."
    )
