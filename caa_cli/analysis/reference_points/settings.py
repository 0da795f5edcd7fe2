"""The stock file's keys under `equilibrium`."""

import math
from typing import Annotated, Any, Literal

from caa_cli import limits
from caa_cli.stock.key_types import (
    NonNegative,
    OwnForm,
    Positive,
)
from caa_cli.stock.sections import Section, key
from caa_cli.stock.spans import Range, Ranges

Curve = Literal["ricker", "beverton-holt", "segmented", "segmented-at-blim"]
Point = Literal["fmsy", "fmsy_lower", "fmsy_upper", "fpa", "flim", "btrigger", "bpa", "blim"]


def _number_or(*words: str) -> OwnForm:
    def parse(value: Any) -> float | str:
        if isinstance(value, int | float) and not isinstance(value, bool) and 0 < value < math.inf:
            return float(value)
        if value not in words:
            raise ValueError(f'is "{value}". Give a number above 0, or {" or ".join(words)}.')
        return str(value)

    return OwnForm(parse, lambda value: value, "number", "string")


class AdviceError(Section):
    sd: NonNegative = key("Of each year's new error in log F.", 0.212, le=2)
    autocorrelation: float = key("Of those errors.", 0.423, gt=-1, lt=1)


class EquilibriumSettings(Section):
    blim: Annotated[Any, _number_or("lowest-ssb", "breakpoint")] | None = key(
        "A number, `lowest-ssb` or `breakpoint`. It is needed.", None
    )
    ssb_sd: NonNegative | None = key(
        "The sd of log SSB in the last year. Default: the model's, or else 0.2.", None, le=5
    )
    btrigger: Annotated[Any, _number_or("bpa", "fifth-percentile")] = key(
        "`bpa`, `fifth-percentile` or a number.", "bpa"
    )
    curves: list[Curve] = key(
        "The stock-recruit curves to average over.",
        ["ricker", "beverton-holt", "segmented"],
        min_length=1,
    )
    year_classes: Ranges = key("The spawning years of the stock-recruit pairs. Default: all.", ())
    recruitment_lag: int | None = key(
        "Years from spawning to recruitment. Default: the youngest age.", None, ge=0, le=50
    )
    autocorrelation: bool = key("Of recruitment.", True)
    biology_years: Range | None = key(
        "Years to resample. Default: the last five catch years.", None
    )
    selection_years: Range | None = key("The same, for the selection.", None)
    advice_error: AdviceError = key("Of the F that is realised.", None, validate_default=True)
    ssb_after_own_f: bool = key(
        "True mends EqSim's bug, by which spawners have passed through last year's F.", False
    )
    f_step: Positive = key(
        "Of the grid of F, which has 41 values or more. A lightly fished stock needs a finer one.",
        0.02,
        ge=0.001,
        le=0.1,
    )
    draws: int = key("How many.", 1000, ge=20, le=limits.EQUILIBRIUM_DRAWS)
    seed: int = key("Of the draws.", 1, ge=0)
    use_in_forecast: list[Point] = key(
        "Derived points that the forecast uses. None may be agreed too.", []
    )
