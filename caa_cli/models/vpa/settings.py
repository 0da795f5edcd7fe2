"""The stock file's keys for a VPA."""

from typing import Annotated, Any, Literal

from caa_cli.errors import nearest
from caa_cli.models.fitting.settings import FleetModelSettings
from caa_cli.models.parts.settings import SurveySettings
from caa_cli.stock.key_types import (
    NonNegative,
    OwnForm,
    Positive,
)
from caa_cli.stock.sections import Section, key
from caa_cli.stock.spans import Groups, Ranges, Span, parse_groups, parse_spans


def _ratio(value: Any) -> float | str | Groups:
    if isinstance(value, list | dict | Groups):
        return parse_groups(value)
    if isinstance(value, int | float) and not isinstance(value, bool) and value > 0:
        return float(value)
    if value not in ("constant", "by-year"):
        hint = nearest(str(value), ("constant", "by-year"))
        raise ValueError(
            f'is "{value}". {hint} Or give a number above 0, or groups of years, as in [1980-1989].'
        )
    return str(value)


def _written(ratio: float | str | Groups) -> Any:
    return ratio.written() if isinstance(ratio, Groups) else ratio


Survivors = Annotated[
    tuple[Span, ...],
    OwnForm(parse_spans, lambda ages: ", ".join(map(str, ages)), "integer", "string", "array"),
]


class OldestAgeF(Section):
    ages: Ranges | None = key("The ages whose mean F it follows. Default: the age below.", None)
    weights: list[NonNegative] | None = key(
        "One weight for each of those ages. Default: equal.", None
    )
    method: Literal["mean", "heincke"] = key(
        "`heincke` takes the F that the survival of those ages together shows.", "mean"
    )
    ratio: Annotated[Any, OwnForm(_ratio, _written, "number", "string", "array", "object")] = key(
        "A number, `constant` (estimated), `by-year`, or groups of years.", 1.0
    )


class VpaSettings(FleetModelSettings[SurveySettings]):
    catch_equation: Literal["pope", "exact"] = key(
        "Pope's mid-year catch, or Baranov's equation.", "pope"
    )
    survivors: Survivors | None = key(
        "The ages in the last catch year whose numbers are estimated. "
        "Default: every true age that has no partial recruitment.",
        None,
    )
    partial_recruitment: dict[int, Positive] = key(
        "For ages that no survey informs: their F in the last catch year, "
        "as a share of the fully recruited F.",
        {},
    )
    fully_recruited_ages: Ranges | None = key(
        "The survivors whose mean F is that F. Default: `oldest_age_f.ages`.", None
    )
    oldest_age_f: OldestAgeF = key(
        "The rule for F at the oldest true age.", None, validate_default=True
    )
    plus_group_method: Literal["oldest-age-f", "forward"] = key(
        "How the plus group is found.", "oldest-age-f"
    )
