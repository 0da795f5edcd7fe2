"""The stock file's keys for the separable model."""

from typing import Literal

from caa_cli.models.fitting.settings import FleetModelSettings
from caa_cli.models.parts.settings import ErrorSettings, SurveySettings
from caa_cli.stock.key_types import Positive
from caa_cli.stock.sections import key


class SeparableSettings(FleetModelSettings[SurveySettings]):
    recruitment: Literal["constant", "ricker"] = key(
        "What recruitment is lognormal around.", "constant"
    )
    stock_update: Literal["mortality", "catch"] = key(
        "The paper's n - Z, or its N - C.", "mortality"
    )
    catch_equation: Literal["exact", "pope"] = key(
        "When N - C takes the catch out: at the exact tau, or mid-year.", "exact"
    )
    catch_from: Literal["start", "end"] = key(
        'The numbers that predict the catch; `end` is the "+" models.', "start"
    )
    process_error: bool = key("Error in the stock equation: one star.", False)
    f_deviations: bool = key("Deviations of F from the separable pattern: the second star.", False)
    method: Literal["integrated", "penalized", "unconstrained"] = key(
        "The kind of likelihood.", "integrated"
    )
    sd_ratio: Positive = key(
        "With `penalized`: the sd of the selection's steps over the effort's.", 0.6065
    )
    natural_mortality: Literal["known", "estimate"] = key(
        "`estimate` scales the stock's table.", "known"
    )
    ar1_on: Literal["f", "z"] = key(
        "The effort's AR(1) is on log F or, as the paper suggests for estimating M, on log Z.", "f"
    )
    shared_selection_years: int = key("How many of the first years share one selection.", 1, ge=0)
    catch: ErrorSettings = key("The catch's errors.", None, validate_default=True)

    def pointless(self) -> dict[str, str]:
        return ({} if self.stock_update == "catch" else {"catch_equation": "stock_update"}) | (
            {} if self.method == "penalized" else {"sd_ratio": "method"}
        )
