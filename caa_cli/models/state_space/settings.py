"""The stock file's keys for the state-space model."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

from caa_cli import limits
from caa_cli.models.fitting.settings import FleetModelSettings
from caa_cli.models.parts.recruitment import CurveName
from caa_cli.models.parts.settings import ErrorSettings, SurveySettings
from caa_cli.stock.key_types import (
    Fraction,
    ShortForm,
    Text,
    as_list,
)
from caa_cli.stock.sections import Section, key, overridden
from caa_cli.stock.spans import ALL, EACH, OLDEST_TWO, AgeGroups, Range, Ranges

_TAILS = "The share of the {} that come from Student's t with 3 degrees of freedom."


class FishingSettings(Section):
    ages: Range | None = key("The ages that are fished. The others have F = 0. Default: all.", None)
    age_groups: AgeGroups = key("Ages that share one F.", OLDEST_TWO)
    process: Literal["random-walk", "separable"] = key(
        "`separable` has an AR(1) for the level of log F, and one for its pattern.", "random-walk"
    )
    sd_groups: AgeGroups = key(
        "Ages that share the standard deviation of their yearly steps in log F.", ALL
    )
    correlation: Literal["ar1", "compound-symmetry", "independent"] = key(
        "Of the steps, between groups.", "ar1"
    )
    heavy_tails: Fraction = key(_TAILS.format("steps"), 0.0)

    def pointless(self) -> dict[str, str]:
        return dict.fromkeys(
            ("sd_groups", "correlation", "heavy_tails") if self.process == "separable" else (),
            "process",
        )


class CatchSettings(ErrorSettings):
    scaled_years: Ranges = key(
        "Years in which the true catch is the reported one times an estimated multiplier.", ()
    )


class CatchFleetSettings(ErrorSettings):
    fishing_mortality: FishingSettings = key("This fleet's log F.", None, validate_default=True)


class MaturityProcess(Section):
    mean_groups: AgeGroups = key("Ages that share a long-run mean.", EACH)
    plus_group_smoothing: bool = key(
        "Whether the oldest age has a further smoothing from year to year.", False
    )
    years_ahead: int = key(
        "How many years the process runs on after the data.", 10, ge=0, le=limits.FORECAST_YEARS
    )


class BiologyProcess(MaturityProcess):
    sd_groups: AgeGroups = key("Ages that share the standard deviation of the table's logs.", ALL)


def _process(value: Any) -> Any:
    if isinstance(value, str) and value not in ("known", "process"):
        raise ValueError(f'is "{value}". Write known or process, or the keys of the process.')
    return {"known": None, "process": {}}[value] if isinstance(value, str) else value


class BiologySettings(Section):
    stock_weight: Annotated[BiologyProcess | None, ShortForm(_process)] = key(
        "`known`, `process`, or the keys of the process.", None
    )
    catch_weight: Annotated[BiologyProcess | None, ShortForm(_process)] = key(
        "The same, for each fleet.", None
    )
    natural_mortality: Annotated[BiologyProcess | None, ShortForm(_process)] = key(
        "The same.", None
    )
    maturity: Annotated[MaturityProcess | None, ShortForm(_process)] = key(
        "The same, without `sd_groups`.", None
    )


class StateSpaceSettings(FleetModelSettings[SurveySettings]):
    recruitment: CurveName = key("What recruitment is lognormal around.", "random-walk")
    recruitment_breaks: Annotated[list[int], ShortForm(as_list, int | list[int])] = key(
        "With `constant`: the years after which its median changes.", []
    )
    process_sd_groups: AgeGroups | None = key(
        "Ages that share the standard deviation of log N. Default: the youngest, then all others.",
        None,
    )
    process_heavy_tails: Annotated[list[Fraction], ShortForm(as_list, float | list[float])] = key(
        _TAILS.format("errors of log N") + " One number, or one an age.", []
    )
    fishing_mortality: FishingSettings = key("The process of log F.", None, validate_default=True)
    catch: CatchSettings = key("The catch's errors.", None, validate_default=True)
    fleets: dict[Text, CatchFleetSettings] = key(
        "Settings by catch fleet, which override `catch` and `fishing_mortality`.", {}
    )
    biology: BiologySettings = key(
        "The tables that are observations of a process.", None, validate_default=True
    )
    larval_power: bool = key(
        "Whether the larval indices are an estimated power of their spawners.", False
    )

    def pointless(self) -> dict[str, str]:
        return {} if self.recruitment == "constant" else {"recruitment_breaks": "recruitment"}

    def errors_of(self, fleet: str) -> ErrorSettings:
        return overridden(self.catch, self.fleets.get(fleet))

    def fishing_of(self, fleet: str) -> FishingSettings:
        return overridden(
            self.fishing_mortality,
            self.fleets[fleet].fishing_mortality if fleet in self.fleets else None,
        )

    def by_catch_fleet(self) -> Mapping[str, Section]:
        return {name: self.errors_of(name) for name in self.fleets}
