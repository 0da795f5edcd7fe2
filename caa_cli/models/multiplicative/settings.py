"""The multiplicative model's keys."""

from typing import Literal

from pydantic import Field

from caa_cli.models.fitting.settings import ModelSettings
from caa_cli.stock.key_types import NonNegative, Number, Positive, Text
from caa_cli.stock.spans import Range


class MultiplicativeSettings(ModelSettings):
    fleet: Text = Field("catch", description="`catch`, or the name of a survey.")
    method: Literal["least-squares", "catch-ratios"] = Field(
        "least-squares", description="`catch-ratios` needs a table without gaps."
    )
    year_trend: Number = Field(0.0, description="The mean yearly change of the year effect.")
    offset: NonNegative = Field(0.0, description="Added to each value before its log is taken.")
    weight_threshold: Positive | None = Field(
        None, description="Values above it have equal weight. Default: the median."
    )
    mortality_ages: Range | None = Field(
        None,
        description="The catch curve's ages that give total mortality. Default: from its peak.",
    )
    future_year_class: Number | None = Field(
        None, description="Their effect. Default: the mean without the two youngest."
    )
    year_classes: dict[int, Number | None] = Field(
        {},
        description="Effects that replace estimated ones in the forecast, by year of birth; "
        "`null` for the mean.",
    )
