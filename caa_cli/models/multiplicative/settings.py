"""The multiplicative model's keys."""

from typing import Literal

from caa_cli.models.fitting.settings import ModelSettings
from caa_cli.stock.key_types import NonNegative, Number, Positive, Text
from caa_cli.stock.sections import key
from caa_cli.stock.spans import Range


class MultiplicativeSettings(ModelSettings):
    fleet: Text = key("`catch`, or the name of a survey.", "catch")
    method: Literal["least-squares", "catch-ratios"] = key(
        "`catch-ratios` needs a table without gaps.", "least-squares"
    )
    year_trend: Number = key("The mean yearly change of the year effect.", 0.0)
    offset: NonNegative = key("Added to each value before its log is taken.", 0.0)
    weight_threshold: Positive | None = key(
        "Values above it have equal weight. Default: the median.", None
    )
    mortality_ages: Range | None = key(
        "The catch curve's ages that give total mortality. Default: from its peak.", None
    )
    future_year_class: Number | None = key(
        "Their effect. Default: the mean without the two youngest.", None
    )
    year_classes: dict[int, Number | None] = key(
        "Effects that replace estimated ones in the forecast, by year of birth; "
        "`null` for the mean.",
        {},
    )
