"""The stock file's keys for reference points and forecasts."""

import math
import re
from collections.abc import Iterator
from typing import Annotated, Any, Literal

from caa_cli import limits
from caa_cli.errors import listed, nearest
from caa_cli.formats import numbers
from caa_cli.stock.key_types import (
    Limits,
    NonNegative,
    OwnForm,
    Positive,
    ShortForm,
    Text,
    as_fraction,
)
from caa_cli.stock.sections import Section, key
from caa_cli.stock.spans import Range, Ranges

Kind = Literal["f", "f_multiplier", "catch", "landings", "ssb", "tac_change", "risk", "plan"]
KINDS: tuple[Kind, ...] = (
    "f",
    "f_multiplier",
    "catch",
    "landings",
    "ssb",
    "tac_change",
    "risk",
    "plan",
)
Target = float | str
HIGHEST_FBAR = 5.0
# Pairs of reference points, of which the first cannot be the higher.
_ORDERED_POINTS = (
    ("blim", "bpa"),
    ("blim", "btrigger"),
    ("fpa", "flim"),
    ("fmsy", "flim"),
    ("fmsy_lower", "fmsy"),
    ("fmsy", "fmsy_upper"),
    ("fmsy_lower", "fmsy_upper"),
)
SPR_NAME = re.compile(r"f([1-9]\d?(?:\.\d+)?)%")
ESTIMATED_F = ("f0.1", "fmax", "equilibrium-fmsy")
AGREED_F = ("fmsy", "fmsy_lower", "fmsy_upper", "fpa", "flim")
AGREED_SSB = ("blim", "bpa", "btrigger")
NAMES: dict[Kind, tuple[str, ...]] = {
    "f": ("status-quo", "interim", *AGREED_F, *ESTIMATED_F, "f40%"),
    "f_multiplier": (),
    "catch": ("last_tac", "last_advice"),
    "landings": ("last_tac", "last_advice"),
    "ssb": (*AGREED_SSB, "stable"),
}


def _targets(kind: Kind, with_names: bool = True) -> OwnForm:
    names = NAMES[kind] if with_names else ()

    def one(value: Any) -> Target:
        if isinstance(value, int | float) and not isinstance(value, bool) and value >= 0:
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

    def parse(value: Any) -> tuple[Target, ...]:
        return tuple(map(one, value if isinstance(value, list | tuple) and value else [value]))

    return OwnForm(parse, list, "number", "string", "array")


def _cap(value: Any) -> tuple[float, float]:
    ends = list(value) if isinstance(value, list | tuple) else [value]
    are_numbers = all(isinstance(end, int | float) and not isinstance(end, bool) for end in ends)
    ends = [-ends[0], ends[0]] if are_numbers and len(ends) == 1 else ends
    if not (are_numbers and len(ends) == 2 and -100 <= ends[0] <= 0 <= ends[1]):
        raise ValueError(
            f'is "{value}". Give a percentage, as in 15, or a fall and a rise, as in [-20, 25].'
        )
    return float(ends[0]), float(ends[1])


def _number_or_point(*names: str, highest: float = math.inf) -> OwnForm:
    def parse(value: Any) -> Target:
        if str(value).lower() in names:
            return str(value).lower()
        number = as_fraction(value)
        if not isinstance(number, int | float) or not 0 < number < math.inf:
            raise ValueError(
                f'is "{value}". Give a number above 0, or a name. {nearest(str(value), names)}'
            )
        if number > highest:
            raise ValueError(f'is "{value}", but must be at most {highest:g}.')
        return float(number)

    return OwnForm(parse, lambda target: target, "number", "string")


class ManagementPlan(Section):
    f: Annotated[Target, _number_or_point(*AGREED_F, highest=HIGHEST_FBAR)] = key(
        "Its target F: a number, or a reference point's name."
    )
    trigger: Annotated[Target, _number_or_point(*AGREED_SSB)] = key(
        "The SSB below which F falls in proportion: a number, or a reference point's name."
    )
    tac_change: Annotated[Any, OwnForm(_cap, lambda cap: list(cap), "number", "array")] | None = (
        key("The most that the TAC may change, in percent: 15, or [-20, 25].", None)
    )
    caps_below_trigger: bool = key("Whether that cap holds below the trigger too.", False)


class FleetTarget(Section):
    f: Annotated[Any, _targets("f", with_names=False)] | None = key(
        "The fleet's own part of fbar: a number, or one a year.", None
    )
    f_multiplier: Annotated[Any, _targets("f_multiplier")] | None = key(
        "The same, as a multiple of its status quo.", None
    )
    catch: Annotated[Any, _targets("catch", with_names=False)] | None = key(
        "Its catch in weight.", None
    )

    def check(self) -> None:
        if sum(value is not None for _, value in self) != 1:
            raise ValueError("needs just one of: f, f_multiplier, catch.")


class Scenario(Section):
    f: Annotated[Any, _targets("f")] | None = key(
        "Fbar: a number, a reference point's name, `interim`, or one a year.", None
    )
    f_multiplier: Annotated[Any, _targets("f_multiplier")] | None = key(
        "Fbar as a multiple of the status quo.", None
    )
    catch: Annotated[Any, _targets("catch")] | None = key("Total catch in weight.", None)
    landings: Annotated[Any, _targets("landings")] | None = key("Landings in weight.", None)
    ssb: Annotated[Any, _targets("ssb")] | None = key(
        "SSB in the following year, or `stable`.", None
    )
    tac_change: Annotated[float, Limits(ge=-100)] | None = key(
        "The catch, as a change from `last_tac` in percent.", None
    )
    risk: Annotated[float, Limits(gt=0, lt=1)] | None = key(
        "The probability that the following year's SSB is below Blim.", None
    )
    plan: ManagementPlan | None = key("A management plan's rule.", None)
    catch_at_most: Annotated[Any, _targets("catch")] | None = key(
        "Beside another target: a cap on the catch, such as `last_tac`.", None
    )
    fleets: dict[Text, FleetTarget] = key(
        "Targets of single fleets. The others meet the scenario's, or keep their status quo.", {}
    )

    def check(self) -> None:
        count = sum(getattr(self, kind) is not None for kind in KINDS)
        if count > 1 or not (count or self.fleets):
            raise ValueError(f"needs just one of: {listed(KINDS)}.")

    @property
    def kind(self) -> Kind:
        return next((kind for kind in KINDS if getattr(self, kind) is not None), "f_multiplier")

    @property
    def targets(self) -> tuple[Target, ...]:
        if self.plan:
            return (self.plan.f,)
        given = getattr(self, self.kind)
        return given if isinstance(given, tuple) else (1.0 if given is None else given,)


class Ladder(Section):
    lowest: NonNegative = key("The first F.", 0.0)
    highest: Positive | None = key("The last. Default: `fmsy_upper`.", None, le=HIGHEST_FBAR)
    step: float = key("Between them.", 0.01, ge=0.001)


class Recruitment(Section):
    geometric_mean: Range | None = key("The geometric mean of these years' recruitment.", None)
    resample: Range | None = key("Draws from these years' recruitment.", None)
    number: NonNegative | None = key("This many recruits. A bare number means the same.", None)
    model: bool = key(
        "The model's own process or curve. The bare word `model` means the same.", False
    )

    def check(self) -> None:
        if sum(value is not None and value is not False for _, value in self) != 1:
            raise ValueError(
                "needs just one of: {geometric_mean: YEARS}, {resample: YEARS}, a number, or model."
            )


def _recruitment(value: Any) -> Any:
    if isinstance(value, dict | Recruitment):
        return value
    if value == "model":
        return {"model": True}
    is_a_number = isinstance(value, int | float) or numbers.parse(str(value)) is not None
    return {"number": value} if is_a_number and value is not None else {}


class ReferencePoints(Section):
    fmsy: Positive | None = key("The F that gives the maximum sustainable yield.", None)
    fmsy_lower: Positive | None = key("The lower end of its range.", None)
    fmsy_upper: Positive | None = key("The upper end of its range.", None)
    fpa: Positive | None = key("The precautionary F.", None)
    flim: Positive | None = key("The limit F.", None)
    btrigger: Positive | None = key("The SSB below which the MSY approach reduces F.", None)
    bpa: Positive | None = key("The precautionary SSB.", None)
    blim: Positive | None = key("The limit SSB.", None)

    def doubts(self) -> Iterator[tuple[str, str]]:
        """Each point that can hardly be right, and why."""
        given = {name: value for name, value in self if value is not None}
        for low, high in _ORDERED_POINTS:
            if low in given and high in given and given[low] > given[high]:
                yield (
                    low,
                    f"is {given[low]:g}, which is above {high}, {given[high]:g}. "
                    "Check whether they are swapped.",
                )
        for name, value in given.items():
            if name.startswith("f") and value > HIGHEST_FBAR:
                yield (
                    name,
                    f"is {value:g}, but an F is a rate such as 0.3. "
                    "Check for a percentage or a lost point.",
                )


class ForecastSettings(Section):
    years: int = key(
        "How many years, the interim year included.", 3, ge=1, le=limits.FORECAST_YEARS
    )
    recruitment: Annotated[Recruitment, ShortForm(_recruitment)] | None = key(
        "For each year class that no observation has seen. "
        "Default: the geometric mean of the last ten catch years.",
        None,
    )
    interim: Scenario = key(
        "The year after the last catch: `f`, `f_multiplier`, `catch` or `landings`.",
        {"f": "status-quo"},
        validate_default=True,
    )
    scenarios: dict[Text, Scenario] = key(
        "Scenarios by name, from the year after the interim.", {}, max_length=limits.SCENARIOS
    )
    f_ladder: Ladder | None = key("A row for each of a run of values of F.", None)
    replace_recruits: Ranges = key(
        "Years whose estimated recruits give way to the assumed ones.", ()
    )
    f_random_walk: bool = key(
        "SAM's way: F keeps its random walk, and each target holds for the median.", False
    )
    weights: Literal["mean", "cohort-growth"] = key(
        "How the weights of coming years are found.", "mean"
    )
    discard_rate: float = key(
        "The share of the catch in weight that is discarded outside the model.", 0.0, ge=0, lt=1
    )
    discard_survival: float = key(
        "The share of discards that survive, where the model has only the dead ones.",
        0.0,
        ge=0,
        lt=1,
    )
    biology_years: Range | None = key(
        "Years whose mean biology is used. Default: the last three catch years.", None
    )
    selection_years: Range | None = key(
        "Years whose mean F at age is the selection. Default: the last three with fishing.", None
    )
    last_tac: NonNegative | None = key("The interim year's TAC.", None)
    last_advice: NonNegative | None = key("The catch advised for the interim year.", None)
    draws: int = key("How many random draws. 0 is deterministic.", 1000, ge=0, le=limits.DRAWS)
    seed: int = key("Of the draws.", 1, ge=0)
    balanced: bool = key(
        "Balanced draws, which the seed hardly moves. False gives independent ones.", True
    )
