"""The stock file's keys for a statistical catch-at-age model."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Literal, get_args

from pydantic import Field, PlainSerializer, PlainValidator

from caa_cli.errors import nearest
from caa_cli.models.fitting.settings import FleetModelSettings
from caa_cli.stock.key_types import NonNegative, Positive, Text, is_number
from caa_cli.stock.sections import Section, overridden
from caa_cli.stock.spans import EACH, AgeGroups, Span, parse_span

ByYear = float | list[float] | dict[Span, float]
CatchabilityModel = Literal[
    "random-walk", "white-noise", "density-dependent", "free", "constant", "ar1"
]


def _amount(value: object) -> float:
    if value is None or value == "NA":
        return 0.0
    if not is_number(value) or value < 0:
        raise ValueError(
            f'has "{value}". Give a number of 0 or more, a list with one a year, '
            "or years with numbers."
        )
    return float(value)


def _by_year(value: object) -> ByYear:
    if isinstance(value, dict):
        return {parse_span(years): _amount(amount) for years, amount in value.items()}
    return [_amount(amount) for amount in value] if isinstance(value, list) else _amount(value)


def _written(value: object) -> object:
    if isinstance(value, SameAs):
        return {"same_as": value.fleet}
    if isinstance(value, dict):
        return {str(years): own for years, own in value.items()}
    return value


def _sd(value: object) -> float | str:
    if value == "estimate":
        return "estimate"
    if not is_number(value) or value <= 0:
        raise ValueError(f'is "{value}". Give a number above 0, or estimate.')
    return float(value)


_Amount = float | Literal["NA"] | None
Yearly = Annotated[
    ByYear,
    PlainValidator(_by_year, _Amount | list[_Amount] | dict[str, _Amount]),
    PlainSerializer(_written),
]
SdOrEstimate = Annotated[float | str, PlainValidator(_sd, float | Literal["estimate"])]
_SD = "Of the log total: a number, or one a year, as a list or as in {1990-1999: 0.2, 2000+: 0.1}."
_SIZE = "The effective number of fish aged: a number, or one a year. 0 leaves a composition out."


Form = Literal["groups", "by-age", "logistic", "double-logistic", "peaked-double-logistic"]
FORMS = get_args(Form)


@dataclass(frozen=True)
class SameAs:
    fleet: str


def _selectivity(value: object) -> str | dict[Span, str] | SameAs:
    if isinstance(value, dict) and list(value) == ["same_as"]:
        return SameAs(str(value["same_as"]))
    if isinstance(value, dict) and value:
        return {parse_span(years): _form(form) for years, form in value.items()}
    return _form(value)


def _form(value: object) -> str:
    if value not in FORMS:
        raise ValueError(f'is "{value}". {nearest(str(value), FORMS)}')
    return str(value)


Selectivity = Annotated[
    str | dict[Span, str] | SameAs,
    PlainValidator(_selectivity, Form | dict[str, Form | str]),
    PlainSerializer(_written),
]


class SampleSettings(Section):
    sd: Yearly = Field(0.1, description=_SD)
    sample_size: Yearly = Field(100.0, description=_SIZE)


class FleetSettings(SampleSettings):
    selectivity: Selectivity = Field(
        "groups",
        description="`groups`, `by-age`, `logistic`, `double-logistic` or "
        "`peaked-double-logistic`; blocks, as in `{1982-1988: logistic, 1989+: by-age}`; "
        "or a survey's `{same_as: FLEET}`.",
    )
    selectivity_groups: AgeGroups = Field(
        EACH, description="Ages that share a selectivity. The oldest group's is 1."
    )

    def pointless(self) -> dict[str, str]:
        written = self.selectivity
        forms = written.values() if isinstance(written, dict) else [written]
        return {} if "groups" in forms else {"selectivity_groups": "selectivity"}


class CatchFleetSettings(FleetSettings):
    discards: SampleSettings = Field(
        {}, validate_default=True, description="The errors of discards that are sampled apart."
    )
    f_step_sd: Positive | None = Field(
        None, description="A penalty on the yearly steps of a free log F, as their sd."
    )


class ScaSurveySettings(FleetSettings):
    sd: Yearly = Field(0.25, description=_SD)
    sample_size: Yearly = Field(75.0, description=_SIZE)
    catchability_step_sd: Positive | None = Field(
        None, description="Lets log q step from one observed year to the next, with this sd."
    )


class CatchabilitySettings(Section):
    model: CatchabilityModel | None = Field(
        None, description="Default: `random-walk` where there is effort, else `free`."
    )
    sd: SdOrEstimate | None = Field(
        None,
        description="A number (a penalty), or `estimate`. Default: 0.165 for `random-walk`, "
        "0.2 for `white-noise`, `estimate` for `ar1`, and none for `density-dependent`.",
    )

    def pointless(self) -> dict[str, str]:
        return {"sd": "model"} if self.model in ("free", "constant") and self.sd is not None else {}


class RecruitmentSettings(Section):
    model: Literal["free", "constant", "beverton-holt"] = Field(
        "free", description="What recruitment varies around."
    )
    sd: Yearly | None = Field(
        None, description="A penalty on its log deviations, as their sd: a number, or one a year."
    )
    sum_to_zero: bool = Field(False, description="Whether the deviations sum to zero, as in ASAP.")
    downward_pull: NonNegative = Field(
        0.0,
        description="Adds this multiple of the sum of the curve's logs to the objective, "
        "as ASAP can.",
    )

    def pointless(self) -> dict[str, str]:
        of_a_curve = ("sd", "sum_to_zero", "downward_pull")
        return dict.fromkeys(of_a_curve, "model") if self.model == "free" else {}


def _near(value: object) -> str | list[float]:
    if value == "equilibrium":
        return "equilibrium"
    if isinstance(value, list) and all(is_number(each) and each > 0 for each in value):
        return [float(each) for each in value]
    remedy = "Write equilibrium, or a list with a number above 0 for each age."
    raise ValueError(f'is "{value}". {remedy}')


Near = Annotated[str | list[float], PlainValidator(_near, Literal["equilibrium"] | list[float])]


class FirstYearSettings(Section):
    near: Near = Field(description="`equilibrium`, or a number for each age.")
    sd: Positive = Field(description="Of the log numbers around those.")
    downward_pull: NonNegative = Field(
        0.0,
        description="Adds this multiple of the sum of their logs to the objective, as ASAP does.",
    )


class ScaSettings(FleetModelSettings[ScaSurveySettings]):
    catch: CatchFleetSettings = Field(
        {}, validate_default=True, description="The fishery's errors and selectivity."
    )
    fleets: dict[Text, CatchFleetSettings] = Field(
        {}, description="Settings by catch fleet, which override `catch`."
    )
    catchability: CatchabilitySettings = Field(
        {}, validate_default=True, description="How the fishery's catchability varies."
    )
    recruitment: RecruitmentSettings = Field(
        {}, validate_default=True, description="A curve and a penalty for the recruits."
    )
    first_year: FirstYearSettings | None = Field(
        None, description="A penalty on the first year's numbers."
    )
    highest_f: Positive | None = Field(
        None, description="The checklist notes a fleet whose F at any age exceeds this."
    )

    @property
    def has_curve(self) -> bool:
        return self.recruitment.model != "free"

    @property
    def has_stock_penalties(self) -> bool:
        return self.has_curve or self.first_year is not None

    def fleet(self, name: str) -> CatchFleetSettings:
        return overridden(self.catch, self.fleets.get(name))

    def by_catch_fleet(self) -> Mapping[str, Section]:
        return {name: self.fleet(name) for name in self.fleets}
