"""The stock file's keys under `forecast`."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from caa_cli import limits
from caa_cli.analysis.assessment.agreed_points import HIGHEST_FBAR
from caa_cli.analysis.assessment.scenario_settings import Scenario
from caa_cli.formats import numbers
from caa_cli.stock.key_types import NonNegative, Positive, Text
from caa_cli.stock.sections import Section
from caa_cli.stock.spans import Range, Ranges


class Ladder(Section):
    lowest: NonNegative = Field(0.0, description="The first F.")
    highest: Positive | None = Field(
        None, le=HIGHEST_FBAR, description="The last. Default: `fmsy_upper`."
    )
    step: float = Field(0.01, ge=0.001, description="Between them.")


class Recruitment(Section):
    geometric_mean: Range | None = Field(
        None, description="The geometric mean of these years' recruitment."
    )
    resample: Range | None = Field(None, description="Draws from these years' recruitment.")
    number: NonNegative | None = Field(
        None, description="This many recruits. A bare number means the same."
    )
    model: bool = Field(
        False, description="The model's own process or curve. The bare word `model` means the same."
    )

    @model_validator(mode="after")
    def _keys_go_together(self) -> Self:
        if sum(value is not None and value is not False for _, value in self) != 1:
            raise ValueError(
                "needs just one of: {geometric_mean: YEARS}, {resample: YEARS}, a number, or model."
            )
        return self


def _recruitment(value: object) -> object:
    if isinstance(value, dict | Recruitment):
        return value
    if value == "model":
        return {"model": True}
    is_a_number = isinstance(value, int | float) or numbers.parse(str(value)) is not None
    return {"number": value} if is_a_number and value is not None else {}


AnyRecruitment = Annotated[
    Recruitment, BeforeValidator(_recruitment, Recruitment | float | Literal["model"])
]


def _interim(value: object) -> object:
    if isinstance(value, dict | Scenario):
        return value
    # A key without a value must not take a whole year away.
    if value is None or str(value).lower() != "none":
        written = "has no value" if value is None else f'is "{value}"'
        raise ValueError(f"{written}. Write none, or a target such as {{f: status-quo}}.")
    return None


Interim = Annotated[Scenario | None, BeforeValidator(_interim, Scenario | Literal["none"])]


class ForecastSettings(Section):
    years: int = Field(
        3, ge=1, le=limits.FORECAST_YEARS, description="How many years, any interim year included."
    )
    recruitment: AnyRecruitment | None = Field(
        None,
        description="For each year class that no observation has seen. "
        "Default: the geometric mean of the last ten catch years.",
    )
    interim: Interim = Field(
        {"f": "status-quo"},
        validate_default=True,
        description="The year after the last catch: `f`, `f_multiplier`, `catch` or `landings`. "
        "`none` makes that year the advice year.",
    )
    scenarios: dict[Text, Scenario] = Field(
        {},
        max_length=limits.SCENARIOS,
        description="Scenarios by name, from the advice year on.",
    )
    advice_basis: Text | None = Field(
        None, description="The scenario that is the advice. Default: the MSY approach."
    )
    rule_ssb: Literal["advice", "interim"] = Field(
        "advice",
        description="Whose SSB sets the F of the MSY approach and of plans: the advice year's, "
        "or that of the year before.",
    )
    rho_adjust: Literal["none", "ssb", "by-age"] = Field(
        "none",
        description="Divide the starting numbers by 1 + Mohn's rho, of SSB or of each age's.",
    )
    f_ladder: Ladder | None = Field(None, description="A row for each of a run of values of F.")
    replace_recruits: Ranges = Field(
        (), description="Years whose estimated recruits give way to the assumed ones."
    )
    f_random_walk: bool = Field(
        False,
        description="SAM's way: F keeps its random walk, and each target holds for the median.",
    )
    weights: Literal["mean", "cohort-growth"] = Field(
        "mean", description="How the weights of coming years are found."
    )
    discard_rate: float = Field(
        0.0,
        ge=0,
        lt=1,
        description="The share of the catch in weight that is discarded outside the model.",
    )
    discard_survival: float = Field(
        0.0,
        ge=0,
        lt=1,
        description="The share of discards that survive, where the model has only the dead ones.",
    )
    biology_years: Range | None = Field(
        None, description="Years whose mean biology is used. Default: the last three catch years."
    )
    selection_years: Range | None = Field(
        None,
        description="Years whose mean F at age is the selection. Default: "
        "the last three with fishing.",
    )
    last_tac: NonNegative | None = Field(
        None, description="The TAC of the year before the advice year."
    )
    last_advice: NonNegative | None = Field(
        None, description="The catch that was advised for that year."
    )
    draws: int = Field(
        1000, ge=0, le=limits.DRAWS, description="How many random draws. 0 is deterministic."
    )
    seed: int = Field(1, ge=0, description="Of the draws.")
    balanced: bool = Field(
        True,
        description="Balanced draws, which the seed hardly moves. False gives independent ones.",
    )
