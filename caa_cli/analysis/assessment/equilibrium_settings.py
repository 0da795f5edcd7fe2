"""The stock file's keys under `equilibrium`."""

import math
from typing import Annotated, Literal

from pydantic import Field, PlainValidator

from caa_cli import limits
from caa_cli.stock.key_types import NonNegative, Positive, is_number
from caa_cli.stock.sections import Section
from caa_cli.stock.spans import Range, Ranges

Curve = Literal["ricker", "beverton-holt", "segmented", "segmented-at-blim"]
Point = Literal["fmsy", "fmsy_lower", "fmsy_upper", "fpa", "flim", "btrigger", "bpa", "blim"]


def _number_or(*words: str) -> PlainValidator:
    def parse(value: object) -> float | str:
        if is_number(value) and 0 < value < math.inf:
            return float(value)
        if value not in words:
            raise ValueError(f'is "{value}". Give a number above 0, or {" or ".join(words)}.')
        return str(value)

    return PlainValidator(parse, float | Literal[words])


Blim = Annotated[float | str, _number_or("lowest-ssb", "breakpoint")]
Btrigger = Annotated[float | str, _number_or("bpa", "fifth-percentile")]


class AdviceError(Section):
    sd: NonNegative = Field(0.212, le=2, description="Of each year's new error in log F.")
    autocorrelation: float = Field(0.423, gt=-1, lt=1, description="Of those errors.")


class EquilibriumSettings(Section):
    blim: Blim | None = Field(
        None, description="A number, `lowest-ssb` or `breakpoint`. It is needed."
    )
    ssb_sd: NonNegative | None = Field(
        None,
        le=5,
        description="The sd of log SSB in the last year. Default: the model's, or else 0.2.",
    )
    btrigger: Btrigger = Field("bpa", description="`bpa`, `fifth-percentile` or a number.")
    curves: list[Curve] = Field(
        ["ricker", "beverton-holt", "segmented"],
        min_length=1,
        description="The stock-recruit curves to average over.",
    )
    year_classes: Ranges = Field(
        (), description="The spawning years of the stock-recruit pairs. Default: all."
    )
    recruitment_lag: int | None = Field(
        None,
        ge=0,
        le=50,
        description="Years from spawning to recruitment. Default: the youngest age.",
    )
    autocorrelation: bool = Field(True, description="Of recruitment.")
    biology_years: Range | None = Field(
        None, description="Years to resample. Default: the last five catch years."
    )
    selection_years: Range | None = Field(None, description="The same, for the selection.")
    advice_error: AdviceError = Field(
        {}, validate_default=True, description="Of the F that is realised."
    )
    ssb_after_own_f: bool = Field(
        False,
        description="True mends EqSim's bug, by which spawners have passed through last year's F.",
    )
    f_step: Positive = Field(
        0.02,
        ge=0.001,
        le=0.1,
        description="Of the grid of F, which has 41 values or more. "
        "A lightly fished stock needs a finer one.",
    )
    draws: int = Field(1000, ge=20, le=limits.EQUILIBRIUM_DRAWS, description="How many.")
    seed: int = Field(1, ge=0, description="Of the draws.")
    use_in_forecast: list[Point] = Field(
        [], description="Derived points that the forecast uses. None may be agreed too."
    )
