"""The stock file's keys for one scenario of a forecast."""

import math
import re
from typing import Annotated, Literal, Self, get_args

from pydantic import Field, PlainSerializer, PlainValidator, model_validator

from caa_cli.analysis.assessment.agreed_points import AGREED_F, AGREED_SSB, HIGHEST_FBAR
from caa_cli.errors import listed, nearest
from caa_cli.stock.key_types import Text, as_fraction, is_number
from caa_cli.stock.sections import Section

Kind = Literal["f", "f_multiplier", "catch", "landings", "ssb", "tac_change", "risk", "plan"]
KINDS: tuple[Kind, ...] = get_args(Kind)
Target = float | str
SPR_NAME = re.compile(r"f([1-9]\d?(?:\.\d+)?)%")
ESTIMATED_F = ("f0.1", "fmax", "equilibrium-fmsy")
NAMES: dict[Kind, tuple[str, ...]] = {
    "f": ("status-quo", "interim", *AGREED_F, *ESTIMATED_F, "f40%"),
    "f_multiplier": (),
    "catch": ("last_tac", "last_advice"),
    "landings": ("last_tac", "last_advice"),
    "ssb": (*AGREED_SSB, "stable"),
}


def _targets(kind: Kind, with_names: bool = True) -> PlainValidator:
    names = NAMES[kind] if with_names else ()

    def one(value: object) -> Target:
        if is_number(value) and value >= 0:
            if kind == "f" and value > HIGHEST_FBAR:
                raise ValueError(
                    f"has {value}, but an F must be at most {HIGHEST_FBAR:g}. "
                    "A comma separates the years of a list, so write 0.25 with a decimal point."
                )
            return float(value)
        name = str(value).lower()
        if name in names or (kind == "f" and with_names and SPR_NAME.fullmatch(name)):
            return name
        hint = f", or a name. {nearest(name, names)}" if names else "."
        raise ValueError(f'has "{value}". Give a number of 0 or more{hint}')

    def parse(value: object) -> tuple[Target, ...]:
        return tuple(map(one, value if isinstance(value, list | tuple) and value else [value]))

    # Editors offer the names, and let other text pass: FMSY in capitals, or f35%.
    written = float | Literal[names] | str if names else float
    return PlainValidator(parse, written | list[written])  # type: ignore[valid-type]


def _cap(value: object) -> tuple[float, float]:
    match list(value) if isinstance(value, list | tuple) else [value]:
        case [fall, rise] if is_number(fall) and is_number(rise) and -100 <= fall <= 0 <= rise:
            return float(fall), float(rise)
        case [both] if is_number(both) and 0 <= both <= 100:
            return float(-both), float(both)
    raise ValueError(
        f'is "{value}". Give a percentage, as in 15, or a fall and a rise, as in [-20, 25].'
    )


def number_or_point(
    *names: str, highest: float = math.inf, allows_zero: bool = False
) -> PlainValidator:
    def parse(value: object) -> Target:
        if str(value).lower() in names:
            return str(value).lower()
        number = as_fraction(value)
        if not (is_number(number) and 0 <= number < math.inf and (number or allows_zero)):
            lowest = "of 0 or more" if allows_zero else "above 0"
            raise ValueError(
                f'is "{value}". Give a number {lowest}, or a name. {nearest(str(value), names)}'
            )
        if number > highest:
            raise ValueError(f'is "{value}", but must be at most {highest:g}.')
        return float(number)

    return PlainValidator(parse, float | Literal[names] | str)


TacCap = Annotated[
    tuple[float, float], PlainValidator(_cap, float | list[float]), PlainSerializer(list)
]
# One a year, of which the last carries on.
Targets = Annotated[tuple[Target, ...], PlainSerializer(list)]


class ManagementPlan(Section):
    f: Annotated[Target, number_or_point(*AGREED_F, highest=HIGHEST_FBAR)] = Field(
        description="Its target F: a number, or a reference point's name."
    )
    trigger: Annotated[Target, number_or_point(*AGREED_SSB)] = Field(
        description="The SSB below which F falls in a straight line: a number, "
        "or a reference point's name."
    )
    lowest_f: Annotated[
        Target, number_or_point(*AGREED_F, highest=HIGHEST_FBAR, allows_zero=True)
    ] = Field(0.0, description="The F to which it falls.")
    lowest_at: Annotated[Target, number_or_point(*AGREED_SSB, allows_zero=True)] = Field(
        0.0, description="The SSB at and under which F is `lowest_f`, such as `blim`."
    )
    tac_change: TacCap | None = Field(
        None, description="The most that the TAC may change, in percent: 15, or [-20, 25]."
    )
    caps_below_trigger: bool = Field(
        False, description="Whether that cap holds below the trigger too."
    )


class FleetTarget(Section):
    f: Annotated[Targets, _targets("f", with_names=False)] | None = Field(
        None, description="The fleet's own part of fbar: a number, or one a year."
    )
    f_multiplier: Annotated[Targets, _targets("f_multiplier")] | None = Field(
        None, description="The same, as a multiple of its status quo."
    )
    catch: Annotated[Targets, _targets("catch", with_names=False)] | None = Field(
        None, description="Its catch in weight."
    )

    @model_validator(mode="after")
    def _keys_go_together(self) -> Self:
        if sum(value is not None for _, value in self) != 1:
            raise ValueError("needs just one of: f, f_multiplier, catch.")
        return self


class Scenario(Section):
    f: Annotated[Targets, _targets("f")] | None = Field(
        None, description="Fbar: a number, a reference point's name, `interim`, or one a year."
    )
    f_multiplier: Annotated[Targets, _targets("f_multiplier")] | None = Field(
        None, description="Fbar as a multiple of the status quo."
    )
    catch: Annotated[Targets, _targets("catch")] | None = Field(
        None, description="Total catch in weight."
    )
    landings: Annotated[Targets, _targets("landings")] | None = Field(
        None, description="Landings in weight."
    )
    ssb: Annotated[Targets, _targets("ssb")] | None = Field(
        None, description="SSB in the following year, or `stable`."
    )
    tac_change: Annotated[float, Field(ge=-100)] | None = Field(
        None, description="The catch, as a change from `last_tac` in percent."
    )
    risk: Annotated[float, Field(gt=0, lt=1)] | None = Field(
        None, description="The probability that the following year's SSB is below Blim."
    )
    plan: ManagementPlan | None = Field(None, description="A management plan's rule.")
    times: Annotated[float, Field(gt=0, le=10)] | None = Field(
        None,
        description="Beside `f`, `catch` or `landings`: a multiple of it, "
        "as in `{f: f40%, times: 0.75}`.",
    )
    catch_at_most: Annotated[Targets, _targets("catch")] | None = Field(
        None, description="Beside another target: a cap on the catch, such as `last_tac`."
    )
    fleets: dict[Text, FleetTarget] = Field(
        {},
        description="Targets of single fleets. The others meet the scenario's, "
        "or keep their status quo.",
    )

    @model_validator(mode="after")
    def _keys_go_together(self) -> Self:
        count = sum(getattr(self, kind) is not None for kind in KINDS)
        if count > 1 or not (count or self.fleets):
            raise ValueError(f"needs just one of: {listed(KINDS)}.")
        if self.times and self.kind not in ("f", "catch", "landings"):
            raise ValueError("has times, which needs f, catch or landings beside it.")
        return self

    @property
    def kind(self) -> Kind:
        return next((kind for kind in KINDS if getattr(self, kind) is not None), "f_multiplier")

    @property
    def all_values(self) -> list[tuple[Target, ...]]:
        """Returns each key's numbers or names, of which there may be one a year."""
        plan = self.plan
        values = [self.targets, self.catch_at_most or ()]
        values += [(own,) for own in (plan.trigger, plan.lowest_f, plan.lowest_at)] if plan else []
        values += [targets or () for own in self.fleets.values() for _, targets in own]
        return values

    @property
    def targets(self) -> tuple[Target, ...]:
        if self.plan:
            return (self.plan.f,)
        given = getattr(self, self.kind)
        return given if isinstance(given, tuple) else (1.0 if given is None else given,)
