"""The stock file's keys for a VPA."""

from typing import Annotated, Literal

from pydantic import Field, PlainSerializer, PlainValidator

from caa_cli.errors import nearest
from caa_cli.models.fitting.settings import FleetModelSettings
from caa_cli.models.parts.settings import SurveySettings
from caa_cli.stock.key_types import NonNegative, Positive, is_number
from caa_cli.stock.sections import Section
from caa_cli.stock.spans import Groups, Ranges, parse_groups


def _ratio(value: object) -> float | str | Groups:
    if isinstance(value, list | dict | Groups):
        return parse_groups(value)
    if is_number(value) and value > 0:
        return float(value)
    if value not in ("constant", "by-year"):
        hint = nearest(str(value), ("constant", "by-year"))
        raise ValueError(
            f'is "{value}". {hint} Or give a number above 0, or groups of years, as in [1980-1989].'
        )
    return str(value)


def _written(ratio: float | str | Groups) -> object:
    return ratio.written() if isinstance(ratio, Groups) else ratio


_WrittenRatio = float | Literal["constant", "by-year"] | list[int | str] | dict[str, str | int]
Ratio = Annotated[
    float | str | Groups, PlainValidator(_ratio, _WrittenRatio), PlainSerializer(_written)
]
Survivors = Annotated[Ranges, PlainSerializer(lambda ages: ", ".join(map(str, ages)))]


class OldestAgeF(Section):
    ages: Ranges | None = Field(
        None, description="The ages whose mean F it follows. Default: the age below."
    )
    weights: list[NonNegative] | None = Field(
        None, description="One weight for each of those ages. Default: equal."
    )
    method: Literal["mean", "heincke"] = Field(
        "mean", description="`heincke` takes the F that the survival of those ages together shows."
    )
    ratio: Ratio = Field(
        1.0, description="A number, `constant` (estimated), `by-year`, or groups of years."
    )


class VpaSettings(FleetModelSettings[SurveySettings]):
    catch_equation: Literal["pope", "exact"] = Field(
        "pope", description="Pope's mid-year catch, or Baranov's equation."
    )
    survivors: Survivors | None = Field(
        None,
        description="The ages in the last catch year whose numbers are estimated. "
        "Default: every true age that has no partial recruitment.",
    )
    partial_recruitment: dict[int, Positive] = Field(
        {},
        description="For ages that no survey informs: their F in the last catch year, "
        "as a share of the fully recruited F.",
    )
    fully_recruited_ages: Ranges | None = Field(
        None, description="The survivors whose mean F is that F. Default: `oldest_age_f.ages`."
    )
    oldest_age_f: OldestAgeF = Field(
        {}, validate_default=True, description="The rule for F at the oldest true age."
    )
    plus_group_method: Literal["oldest-age-f", "forward"] = Field(
        "oldest-age-f", description="How the plus group is found."
    )
