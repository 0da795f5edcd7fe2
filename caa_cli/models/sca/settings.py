"""The stock file's keys for a statistical catch-at-age model."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

from caa_cli.errors import nearest
from caa_cli.models.fitting.settings import FleetModelSettings
from caa_cli.records import value_record
from caa_cli.stock.key_types import (
    NonNegative,
    OwnForm,
    Positive,
    Text,
)
from caa_cli.stock.sections import Section, key, overridden
from caa_cli.stock.spans import EACH, AgeGroups, Span, parse_span

ByYear = float | list[float] | dict[Span, float]
CatchabilityModel = Literal[
    "random-walk", "white-noise", "density-dependent", "free", "constant", "ar1"
]


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _amount(value: Any) -> float:
    if value is None or value == "NA":
        return 0.0
    if not _is_number(value) or value < 0:
        raise ValueError(
            f'has "{value}". Give a number of 0 or more, a list with one a year, '
            "or years with numbers."
        )
    return float(value)


def _by_year(value: Any) -> ByYear:
    if isinstance(value, dict):
        return {parse_span(years): _amount(amount) for years, amount in value.items()}
    return [_amount(amount) for amount in value] if isinstance(value, list) else _amount(value)


def _written(value: ByYear) -> Any:
    return (
        {str(years): amount for years, amount in value.items()}
        if isinstance(value, dict)
        else value
    )


def _sd(value: Any) -> float | str | None:
    if value is None or value == "estimate":
        return value and "estimate"
    if not _is_number(value) or value <= 0:
        raise ValueError(f'is "{value}". Give a number above 0, or estimate.')
    return float(value)


Yearly = Annotated[Any, OwnForm(_by_year, _written, "number", "array", "object")]
_SD = "Of the log total: a number, or one a year, as a list or as in {1990-1999: 0.2, 2000+: 0.1}."
_SIZE = "The effective number of fish aged: a number, or one a year. 0 leaves a composition out."


FORMS = ("groups", "by-age", "logistic", "double-logistic", "peaked-double-logistic")


@value_record
class SameAs:
    fleet: str


def _selectivity(value: Any) -> str | dict[Span, str] | SameAs:
    if isinstance(value, dict) and list(value) == ["same_as"]:
        return SameAs(str(value["same_as"]))
    if isinstance(value, dict) and value:
        return {parse_span(years): _form(form) for years, form in value.items()}
    return _form(value)


def _form(value: Any) -> str:
    if value not in FORMS:
        raise ValueError(f'is "{value}". {nearest(str(value), FORMS)}')
    return str(value)


def _written_selectivity(value: Any) -> Any:
    return {"same_as": value.fleet} if isinstance(value, SameAs) else _written(value)


class SampleSettings(Section):
    sd: Yearly = key(_SD, 0.1)
    sample_size: Yearly = key(_SIZE, 100.0)


class FleetSettings(SampleSettings):
    selectivity: Annotated[Any, OwnForm(_selectivity, _written_selectivity, "string", "object")] = (
        key(
            "`groups`, `by-age`, `logistic`, `double-logistic` or `peaked-double-logistic`; "
            "blocks, as in `{1982-1988: "
            "logistic, 1989+: by-age}`; or a survey's `{same_as: FLEET}`.",
            "groups",
        )
    )
    selectivity_groups: AgeGroups = key(
        "Ages that share a selectivity. The oldest group's is 1.", EACH
    )

    def pointless(self) -> dict[str, str]:
        forms = (
            self.selectivity.values() if isinstance(self.selectivity, dict) else [self.selectivity]
        )
        return {} if "groups" in forms else {"selectivity_groups": "selectivity"}


class CatchFleetSettings(FleetSettings):
    discards: SampleSettings = key(
        "The errors of discards that are sampled apart.", None, validate_default=True
    )
    f_step_sd: Positive | None = key(
        "A penalty on the yearly steps of a free log F, as their sd.", None
    )


class ScaSurveySettings(FleetSettings):
    sd: Yearly = key(_SD, 0.25)
    sample_size: Yearly = key(_SIZE, 75.0)
    catchability_step_sd: Positive | None = key(
        "Lets log q step from one observed year to the next, with this sd.", None
    )


class CatchabilitySettings(Section):
    model: CatchabilityModel | None = key(
        "Default: `random-walk` where there is effort, else `free`.", None
    )
    sd: Annotated[Any, OwnForm(_sd, lambda sd: sd, "number", "string", "null")] = key(
        "A number (a penalty), or `estimate`. Default: 0.165 for `random-walk`, "
        "0.2 for `white-noise`, `estimate` for `ar1`, and none for `density-dependent`.",
        None,
    )

    def pointless(self) -> dict[str, str]:
        return {"sd": "model"} if self.model in ("free", "constant") and self.sd is not None else {}


class RecruitmentSettings(Section):
    model: Literal["free", "constant", "beverton-holt"] = key(
        "What recruitment varies around.", "free"
    )
    sd: Yearly | None = key(
        "A penalty on its log deviations, as their sd: a number, or one a year.", None
    )
    sum_to_zero: bool = key("Whether the deviations sum to zero, as in ASAP.", False)
    downward_pull: NonNegative = key(
        "Adds this multiple of the sum of the curve's logs to the objective, as ASAP can.", 0.0
    )

    def pointless(self) -> dict[str, str]:
        return dict.fromkeys(
            ("sd", "sum_to_zero", "downward_pull") if self.model == "free" else (), "model"
        )


def _near(value: Any) -> str | list[float]:
    if value != "equilibrium" and not (
        isinstance(value, list) and all(_is_number(each) and each > 0 for each in value)
    ):
        raise ValueError(
            f'is "{value}". Write equilibrium, or a list with a number above 0 for each age.'
        )
    return "equilibrium" if value == "equilibrium" else [float(each) for each in value]


class FirstYearSettings(Section):
    near: Annotated[Any, OwnForm(_near, lambda near: near, "string", "array")] = key(
        "`equilibrium`, or a number for each age."
    )
    sd: Positive = key("Of the log numbers around those.")
    downward_pull: NonNegative = key(
        "Adds this multiple of the sum of their logs to the objective, as ASAP does.", 0.0
    )


class ScaSettings(FleetModelSettings[ScaSurveySettings]):
    catch: CatchFleetSettings = key(
        "The fishery's errors and selectivity.", None, validate_default=True
    )
    fleets: dict[Text, CatchFleetSettings] = key(
        "Settings by catch fleet, which override `catch`.", {}
    )
    catchability: CatchabilitySettings = key(
        "How the fishery's catchability varies.", None, validate_default=True
    )
    recruitment: RecruitmentSettings = key(
        "A curve and a penalty for the recruits.", None, validate_default=True
    )
    first_year: FirstYearSettings | None = key("A penalty on the first year's numbers.", None)
    highest_f: Positive | None = key(
        "The checklist notes a fleet whose F at any age exceeds this.", None
    )

    def fleet(self, name: str) -> CatchFleetSettings:
        return overridden(self.catch, self.fleets.get(name))

    def by_catch_fleet(self) -> Mapping[str, Section]:
        return {name: self.fleet(name) for name in self.fleets}
