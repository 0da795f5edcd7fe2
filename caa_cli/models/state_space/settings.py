"""The stock file's keys for the state-space model."""

from collections.abc import Mapping
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from caa_cli import limits
from caa_cli.models.fitting.settings import FleetModelSettings
from caa_cli.models.parts.recruitment import CurveName
from caa_cli.models.parts.settings import ErrorSettings, SurveySettings
from caa_cli.stock.key_types import Fraction, Text, as_list
from caa_cli.stock.sections import Section, overridden
from caa_cli.stock.spans import ALL, EACH, OLDEST_TWO, AgeGroups, Range, Ranges

_TAILS = "The share of the {} that come from Student's t with 3 degrees of freedom."


class FishingSettings(Section):
    ages: Range | None = Field(
        None, description="The ages that are fished. The others have F = 0. Default: all."
    )
    age_groups: AgeGroups = Field(OLDEST_TWO, description="Ages that share one F.")
    process: Literal["random-walk", "separable"] = Field(
        "random-walk",
        description="`separable` has an AR(1) for the level of log F, and one for its pattern.",
    )
    sd_groups: AgeGroups = Field(
        ALL, description="Ages that share the standard deviation of their yearly steps in log F."
    )
    correlation: Literal["ar1", "compound-symmetry", "independent"] = Field(
        "ar1", description="Of the steps, between groups."
    )
    heavy_tails: Fraction = Field(0.0, description=_TAILS.format("steps"))

    def pointless(self) -> dict[str, str]:
        of_random_walk = ("sd_groups", "correlation", "heavy_tails")
        return dict.fromkeys(of_random_walk, "process") if self.process == "separable" else {}


class CatchSettings(ErrorSettings):
    scaled_years: Ranges = Field(
        (),
        description="Years in which the true catch is the reported one times an estimated "
        "multiplier.",
    )


class CatchFleetSettings(ErrorSettings):
    fishing_mortality: FishingSettings = Field(
        {}, validate_default=True, description="This fleet's log F."
    )


class MaturityProcess(Section):
    mean_groups: AgeGroups = Field(EACH, description="Ages that share a long-run mean.")
    plus_group_smoothing: bool = Field(
        False, description="Whether the oldest age has a further smoothing from year to year."
    )
    years_ahead: int = Field(
        10,
        ge=0,
        le=limits.FORECAST_YEARS,
        description="How many years the process runs on after the data.",
    )


class BiologyProcess(MaturityProcess):
    sd_groups: AgeGroups = Field(
        ALL, description="Ages that share the standard deviation of the table's logs."
    )


def _process(value: object) -> object:
    if isinstance(value, str) and value not in ("known", "process"):
        raise ValueError(f'is "{value}". Write known or process, or the keys of the process.')
    return {"known": None, "process": {}}[value] if isinstance(value, str) else value


_Word = Literal["known", "process"]
Process = Annotated[BiologyProcess | None, BeforeValidator(_process, _Word | BiologyProcess | None)]
ProcessOfMaturity = Annotated[
    MaturityProcess | None, BeforeValidator(_process, _Word | MaturityProcess | None)
]


class BiologySettings(Section):
    stock_weight: Process = Field(
        None, description="`known`, `process`, or the keys of the process."
    )
    catch_weight: Process = Field(None, description="The same, for each fleet.")
    natural_mortality: Process = Field(None, description="The same.")
    maturity: ProcessOfMaturity = Field(None, description="The same, without `sd_groups`.")
    later_rows: bool = Field(
        True,
        description="Whether a process is fitted to its table's rows after the last catch and "
        "survey too. In SAM it is not.",
    )

    @property
    def processes(self) -> dict[str, MaturityProcess]:
        return {table: own for table, own in self if isinstance(own, MaturityProcess)}


class StateSpaceSettings(FleetModelSettings[SurveySettings]):
    recruitment: CurveName = Field(
        "random-walk", description="What recruitment is lognormal around."
    )
    recruitment_breaks: Annotated[list[int], BeforeValidator(as_list, int | list[int])] = Field(
        [], description="With `constant`: the years after which its median changes."
    )
    process_sd_groups: AgeGroups | None = Field(
        None,
        description="Ages that share the standard deviation of log N. Default: the youngest, "
        "then all others.",
    )
    process_heavy_tails: Annotated[
        list[Fraction], BeforeValidator(as_list, float | list[float])
    ] = Field([], description=_TAILS.format("errors of log N") + " One number, or one an age.")
    fishing_mortality: FishingSettings = Field(
        {}, validate_default=True, description="The process of log F."
    )
    catch: CatchSettings = Field({}, validate_default=True, description="The catch's errors.")
    fleets: dict[Text, CatchFleetSettings] = Field(
        {}, description="Settings by catch fleet, which override `catch` and `fishing_mortality`."
    )
    biology: BiologySettings = Field(
        {}, validate_default=True, description="The tables that are observations of a process."
    )
    larval_power: bool = Field(
        False, description="Whether the larval indices are an estimated power of their spawners."
    )

    def pointless(self) -> dict[str, str]:
        return {} if self.recruitment == "constant" else {"recruitment_breaks": "recruitment"}

    def errors_of(self, fleet: str) -> ErrorSettings:
        return overridden(self.catch, self.fleets.get(fleet))

    def fishing_of(self, fleet: str) -> FishingSettings:
        own = self.fleets[fleet].fishing_mortality if fleet in self.fleets else None
        return overridden(self.fishing_mortality, own)

    def by_catch_fleet(self) -> Mapping[str, Section]:
        return {name: self.errors_of(name) for name in self.fleets}
