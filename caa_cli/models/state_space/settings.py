"""The stock file's keys for the state-space model."""

from typing import Literal

from caa_cli.models.fitting.settings import FleetModelSettings
from caa_cli.models.parts.recruitment import CurveName
from caa_cli.models.parts.settings import ErrorSettings, SurveySettings
from caa_cli.stock.sections import Section, key
from caa_cli.stock.spans import ALL, OLDEST_TWO, AgeGroups, Range, Ranges


class FishingSettings(Section):
    ages: Range | None = key("The ages that are fished. The others have F = 0. Default: all.", None)
    age_groups: AgeGroups = key("Ages that share one F.", OLDEST_TWO)
    sd_groups: AgeGroups = key(
        "Ages that share the standard deviation of their yearly steps in log F.", ALL
    )
    correlation: Literal["ar1", "compound-symmetry", "independent"] = key(
        "Of the steps, between groups.", "ar1"
    )


class CatchSettings(ErrorSettings):
    scaled_years: Ranges = key(
        "Years in which the true catch is the reported one times an estimated multiplier.", ()
    )


class StateSpaceSettings(FleetModelSettings[SurveySettings]):
    recruitment: CurveName = key("What recruitment is lognormal around.", "random-walk")
    process_sd_groups: AgeGroups | None = key(
        "Ages that share the standard deviation of log N. Default: the youngest, then all others.",
        None,
    )
    fishing_mortality: FishingSettings = key(
        "The random walk of log F.", None, validate_default=True
    )
    catch: CatchSettings = key("The catch's errors.", None, validate_default=True)
