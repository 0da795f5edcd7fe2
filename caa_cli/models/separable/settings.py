"""The stock file's keys for the separable model."""

from typing import Literal

from pydantic import Field

from caa_cli.models.fitting.settings import FleetModelSettings
from caa_cli.models.parts.settings import ErrorSettings, SurveySettings
from caa_cli.stock.key_types import Positive


class SeparableSettings(FleetModelSettings[SurveySettings]):
    recruitment: Literal["constant", "ricker"] = Field(
        "constant", description="What recruitment is lognormal around."
    )
    stock_update: Literal["mortality", "catch"] = Field(
        "mortality", description="The paper's n - Z, or its N - C."
    )
    catch_equation: Literal["exact", "pope"] = Field(
        "exact", description="When N - C takes the catch out: at the exact tau, or mid-year."
    )
    catch_from: Literal["start", "end"] = Field(
        "start", description='The numbers that predict the catch; `end` is the "+" models.'
    )
    process_error: bool = Field(False, description="Error in the stock equation: one star.")
    f_deviations: bool = Field(
        False, description="Deviations of F from the separable pattern: the second star."
    )
    method: Literal["integrated", "penalized", "unconstrained"] = Field(
        "integrated", description="The kind of likelihood."
    )
    sd_ratio: Positive = Field(
        0.6065, description="With `penalized`: the sd of the selection's steps over the effort's."
    )
    natural_mortality: Literal["known", "estimate"] = Field(
        "known", description="`estimate` scales the stock's table."
    )
    ar1_on: Literal["f", "z"] = Field(
        "f",
        description="The effort's AR(1) is on log F or, as the paper suggests for estimating M, "
        "on log Z.",
    )
    shared_selection_years: int = Field(
        1, ge=0, description="How many of the first years share one selection."
    )
    catch: ErrorSettings = Field({}, validate_default=True, description="The catch's errors.")

    def pointless(self) -> dict[str, str]:
        pointless = {}
        if self.stock_update != "catch":
            pointless["catch_equation"] = "stock_update"
        if self.method != "penalized":
            pointless["sd_ratio"] = "method"
        return pointless
