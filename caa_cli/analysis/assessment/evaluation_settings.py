"""The stock file's keys under `evaluation`."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from caa_cli import limits
from caa_cli.analysis.assessment.agreed_points import AGREED_F, AGREED_SSB, HIGHEST_FBAR
from caa_cli.analysis.assessment.equilibrium_settings import Curve
from caa_cli.analysis.assessment.scenario_settings import TacCap, Target, number_or_point
from caa_cli.errors import listed
from caa_cli.stock.key_types import Fraction, NonNegative, Positive, Text, is_number
from caa_cli.stock.sections import Section
from caa_cli.stock.spans import Range, Ranges

Method = Literal["full", "short-cut", "f-error"]
InterimYear = Literal["status-quo", "tac", "none"]
FROM_THE_START = 0  # the year under which a bare factor stands
_AS_EQUILIBRIUM = "Default: as under `equilibrium`."
_F = Annotated[Target, number_or_point(*AGREED_F, highest=HIGHEST_FBAR, allows_zero=True)]


class ErrorSeries(Section):
    bias: float = Field(0.0, ge=-5, le=5, description="The mean of the log factor.")
    sd: NonNegative = Field(0.0, le=2, description="Of each year's new error in the log.")
    autocorrelation: float = Field(0.0, gt=-1, lt=1, description="Of those errors.")


def _factors(value: object) -> object:
    return {FROM_THE_START: value} if is_number(value) or isinstance(value, str) else value


# By the year from which each holds.
Factors = Annotated[
    dict[int, Annotated[Positive, Field(le=100)]],
    BeforeValidator(_factors, float | dict[int, float]),
]
_FACTORS = "a number, or a mapping from year to the factor that holds from then."


class TruthSettings(Section):
    extends: Text | None = Field(None, description="Another truth, whose keys it inherits.")
    model: Text | None = Field(
        None, description="Whose fit it starts from. Default: the assessment."
    )
    uncertainty: bool = Field(True, description="False takes the estimates, in every replicate.")
    start: Literal["estimates", "survivors"] = Field(
        "estimates", description="`survivors` ignores the first year's estimates, except recruits."
    )
    process_error: NonNegative = Field(1.0, le=10, description="A factor on the fitted sds.")
    observation_error: NonNegative = Field(1.0, le=10, description="The same, for observations.")
    curves: list[Curve] | None = Field(
        None, min_length=1, description=f"The stock-recruit curves. {_AS_EQUILIBRIUM}"
    )
    year_classes: Ranges | None = Field(
        None, description=f"The spawning years of their pairs. {_AS_EQUILIBRIUM}"
    )
    recruitment_lag: int | None = Field(
        None, ge=0, le=50, description=f"Years from spawning to recruitment. {_AS_EQUILIBRIUM}"
    )
    autocorrelation: bool | None = Field(None, description=f"Of recruitment. {_AS_EQUILIBRIUM}")
    biology_years: Range | None = Field(None, description=f"Years to resample. {_AS_EQUILIBRIUM}")
    selection_years: Range | None = Field(None, description="The same, for the selection.")
    bootstrap: bool = Field(True, description="Each replicate resamples its pairs.")
    recruitment_errors: Literal["normal", "kernel", "none"] = Field(
        "normal", description="`kernel` draws from the residuals, smoothed."
    )
    recruitment_factor: Factors = Field({}, description=f"On recruits: {_FACTORS}")
    natural_mortality_factor: Factors = Field({}, description="The same, on M.")
    implementation_error: ErrorSeries | None = Field(
        None, description="Of the catch that is taken."
    )
    blim: Positive | None = Field(
        None, description="For risks and curves. Default: the agreed one, which rules keep."
    )


class BelowBlim(Section):
    way: Literal["slope", "msy"] | None = Field(None, description="A bare word means the same.")
    share: Fraction | None = Field(None, description="F is this share of `f`.")
    least_share: Fraction | None = Field(None, description="F is at least this share of `f`.")

    @model_validator(mode="after")
    def _keys_go_together(self) -> Self:
        if sum(value is not None for _, value in self) != 1:
            raise ValueError("needs just one of: slope, msy, {share: 0.25}, {least_share: 0.25}.")
        return self


def _below_blim(value: object) -> object:
    if isinstance(value, dict | BelowBlim):
        return value
    return {"way": value} if value in ("slope", "msy") else {}


class RuleSettings(Section):
    extends: Text | None = Field(None, description="Another rule, whose keys it inherits.")
    f: _F | None = Field(None, description="Its target F: a number, or a reference point's name.")
    trigger: Annotated[Target, number_or_point(*AGREED_SSB)] | None = Field(
        None, description="The SSB below which F falls in a straight line. Default: none."
    )
    lowest_f: _F = Field(0.0, description="The F to which it falls.")
    lowest_at: Annotated[Target, number_or_point(*AGREED_SSB, allows_zero=True)] = Field(
        0.0, description="The SSB at and under which F is `lowest_f`."
    )
    below_blim: Annotated[
        BelowBlim, BeforeValidator(_below_blim, BelowBlim | Literal["slope", "msy"])
    ] = Field(
        "slope",
        validate_default=True,
        description="`slope`; `msy`, the MSY approach; or a `share` or `least_share` of `f`.",
    )
    tac_change: TacCap | None = Field(
        None, description="The most that the TAC may change, in percent: 15, or [-20, 25]."
    )
    caps_below_trigger: bool = Field(False, description="Whether that holds below the trigger too.")
    interval: int = Field(1, ge=1, le=50, description="Years for which a TAC stands.")
    banking: list[Annotated[float, Field(ge=-100, le=100)]] = Field(
        [], description="Percentages of the TAC, repeated: [-10, 10] banks, and then borrows."
    )
    rule_ssb: Literal["advice", "interim"] | None = Field(
        None, description="Whose SSB sets the F. Default: as under `forecast`."
    )
    interim: InterimYear | None = Field(None, description="Default: as under `evaluation`.")


class Axis(Section):
    lowest: NonNegative = Field(description="The first value.")
    highest: NonNegative = Field(description="The last.")
    step: Positive = Field(description="Between them.")

    @model_validator(mode="after")
    def _keys_go_together(self) -> Self:
        if not 0 <= (self.highest - self.lowest) / self.step < limits.SEARCH_CELLS:
            raise ValueError(
                f"must have 1 to {limits.SEARCH_CELLS} values. Check its ends and step."
            )
        return self

    @property
    def values(self) -> list[float]:
        steps = int((self.highest - self.lowest) / self.step + 1e-9)
        return [float(f"{self.lowest + step * self.step:.12g}") for step in range(steps + 1)]


class SearchSettings(Section):
    rule: Text | None = Field(None, description="The rule that is varied. Default: the first.")
    f: Axis | None = Field(None, description="Its target F.")
    trigger: Axis | None = Field(None, description="Its trigger.")

    @model_validator(mode="after")
    def _keys_go_together(self) -> Self:
        if not (self.f or self.trigger):
            raise ValueError("needs f, trigger or both, each with lowest, highest and step.")
        if self.f and self.f.highest > HIGHEST_FBAR:
            raise ValueError(f"has an F above {HIGHEST_FBAR:g}. Lower f.highest.")
        return self


class AssessmentError(ErrorSeries):
    calibration: Literal["full", "retrospective"] | None = Field(
        None, description="In place of the other keys. A bare word means the same."
    )

    @model_validator(mode="after")
    def _keys_go_together(self) -> Self:
        if self.calibration and (given := self.model_fields_set - {"calibration"}):
            raise ValueError(f"is calibrated, so {listed(sorted(given))} cannot be given too.")
        return self


def _assessment_error(value: object) -> object:
    if isinstance(value, dict | AssessmentError):
        return value
    if value not in ("full", "retrospective"):
        raise ValueError("must be full, retrospective, or a series such as {bias: 0.1, sd: 0.2}.")
    return {"calibration": value}


class EvaluationSettings(Section):
    method: Method = Field("full", description="`full` refits the assessment every year.")
    years: int = Field(20, ge=1, le=limits.EVALUATION_YEARS, description="For which TACs are set.")
    replicates: int = Field(
        1000, ge=1, le=limits.EVALUATION_REPLICATES, description="How many true stocks."
    )
    seed: int = Field(1, ge=0, description="Of all the random numbers.")
    periods: dict[Text, Range] = Field(
        {},
        description="By name, counted from the first of those years. "
        "Default: short 1-5, medium 6-10 and long from 11.",
    )
    interim: InterimYear | None = Field(
        None,
        description="What the forecast assumes of its first year. With `none` that is the advice "
        "year. Default: `status-quo`, or `none` if the forecast has that.",
    )
    max_f: Positive = Field(2.0, le=HIGHEST_FBAR, description="The highest true fbar.")
    risk_limit: float = Field(0.05, ge=0, lt=1, description="The highest precautionary risk 3.")
    time_limit: Positive = Field(120.0, description="Seconds of processor time for one refit.")
    rules: dict[Text, RuleSettings] = Field(
        {}, max_length=limits.SCENARIOS, description="Rules by name. Default: the MSY approach."
    )
    truths: dict[Text, TruthSettings] = Field(
        {}, max_length=limits.SCENARIOS, description="True stocks by name. Default: one, `base`."
    )
    assessment_error: Annotated[
        AssessmentError,
        BeforeValidator(_assessment_error, AssessmentError | Literal["full", "retrospective"]),
    ] = Field(
        "full",
        validate_default=True,
        description="Of the short cut: a series, or `full` or `retrospective` to calibrate one.",
    )
    advice_error: ErrorSeries | None = Field(
        None, description=f"Of F, for the method `f-error`. {_AS_EQUILIBRIUM}"
    )
    search: SearchSettings | None = Field(None, description="The grid of `--search`.")
