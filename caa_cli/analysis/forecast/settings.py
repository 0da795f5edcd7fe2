"""The stock file's keys for reference points and forecasts."""

import re
from collections.abc import Iterator
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BeforeValidator,
    PlainSerializer,
    PlainValidator,
    WithJsonSchema,
    model_validator,
)

from caa_cli import limits
from caa_cli.errors import listed, nearest
from caa_cli.stock.sections import NonNegative, Positive, Section, Text, key
from caa_cli.stock.spans import Range

Kind = Literal["f", "f_multiplier", "catch", "landings", "ssb"]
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
NAMES: dict[Kind, tuple[str, ...]] = {
    "f": ("status-quo", "fmsy", "fmsy_lower", "fmsy_upper", "fpa", "flim", *ESTIMATED_F, "f40%"),
    "f_multiplier": (),
    "catch": ("last_tac", "last_advice"),
    "landings": ("last_tac", "last_advice"),
    "ssb": ("blim", "bpa", "btrigger"),
}


def _targets(kind: Kind) -> Any:
    def one(value: Any) -> Target:
        if isinstance(value, int | float) and not isinstance(value, bool) and value >= 0:
            if kind == "f" and value > HIGHEST_FBAR:
                raise ValueError(
                    f"has {value}, but an F must be at most {HIGHEST_FBAR:g}. "
                    "A comma separates the years of a list, so write 0.25 with a decimal point."
                )
            return float(value)
        name = str(value).lower()
        if name in NAMES[kind] or (kind == "f" and SPR_NAME.fullmatch(name)):
            return name
        hint = f", or a name. {nearest(name, NAMES[kind])}" if NAMES[kind] else "."
        raise ValueError(f'has "{value}". Give a number of 0 or more{hint}')

    def parse(value: Any) -> tuple[Target, ...]:
        return tuple(map(one, value if isinstance(value, list | tuple) and value else [value]))

    return (
        PlainValidator(parse),
        PlainSerializer(lambda targets: list(targets)),
        WithJsonSchema({"type": ["number", "string", "array"]}),
    )


class Scenario(Section):
    f: Annotated[Any, *_targets("f")] | None = key(
        "Fbar: a number, a reference point's name, or one a year.", None
    )
    f_multiplier: Annotated[Any, *_targets("f_multiplier")] | None = key(
        "Fbar as a multiple of the status quo.", None
    )
    catch: Annotated[Any, *_targets("catch")] | None = key("Total catch in weight.", None)
    landings: Annotated[Any, *_targets("landings")] | None = key("Landings in weight.", None)
    ssb: Annotated[Any, *_targets("ssb")] | None = key("SSB in the following year.", None)

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if sum(value is not None for _, value in self) != 1:
            raise ValueError(f"needs just one of: {listed(NAMES)}.")
        return self

    @property
    def kind(self) -> Kind:
        return next(kind for kind in NAMES if getattr(self, kind) is not None)

    @property
    def targets(self) -> tuple[Target, ...]:
        targets: tuple[Target, ...] = getattr(self, self.kind)
        return targets


class Recruitment(Section):
    geometric_mean: Range | None = key("The geometric mean of these years' recruitment.", None)
    resample: Range | None = key("Draws from these years' recruitment.", None)
    number: NonNegative | None = key("This many recruits. A bare number means the same.", None)
    model: bool = key(
        "The model's own process or curve. The bare word `model` means the same.", False
    )

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if sum(value is not None and value is not False for _, value in self) != 1:
            raise ValueError(
                "needs just one of: {geometric_mean: YEARS}, {resample: YEARS}, a number, or model."
            )
        return self


def _recruitment(value: Any) -> Any:
    if isinstance(value, dict | Recruitment):
        return value
    return (
        {"model": True}
        if value == "model"
        else {"number": value}
        if isinstance(value, int | float)
        else {}
    )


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
    recruitment: Annotated[Recruitment, BeforeValidator(_recruitment)] | None = key(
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
    biology_years: Range | None = key(
        "Years whose mean biology is used. Default: the last three catch years.", None
    )
    selection_years: Range | None = key(
        "Years whose mean F at age is the selection. Default: the last three with fishing.", None
    )
    last_tac: Positive | None = key("The interim year's TAC.", None)
    last_advice: Positive | None = key("The catch advised for the interim year.", None)
    draws: int = key("How many random draws. 0 is deterministic.", 1000, ge=0, le=limits.DRAWS)
    seed: int = key("Of the draws.", 1, ge=0)
    balanced: bool = key(
        "Balanced draws, which the seed hardly moves. False gives independent ones.", True
    )
