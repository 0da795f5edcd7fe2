"""The stock file's keys for a statistical catch-at-age model."""

from typing import Annotated, Any, Literal

from caa_cli.models.fitting.settings import FleetModelSettings
from caa_cli.stock.sections import Section, key
from caa_cli.stock.spans import EACH, AgeGroups, Span, parse_span, plain

ByYear = float | list[float] | dict[Span, float]
CatchabilityModel = Literal[
    "random-walk", "white-noise", "density-dependent", "free", "constant", "ar1"
]


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _amount(value: Any) -> float:
    if value is None or value == "NA":
        return 0.0
    if not _is_number(value) or value < 0:
        raise ValueError(
            f'has "{value}". Give a number of 0 or more, a list with one a year, '
            "or years with numbers."
        )
    return float(value)


def _by_year(value: Any) -> ByYear:
    if isinstance(value, dict):
        return {parse_span(years): _amount(amount) for years, amount in value.items()}
    return [_amount(amount) for amount in value] if isinstance(value, list) else _amount(value)


def _written(value: ByYear) -> Any:
    return (
        {str(years): amount for years, amount in value.items()}
        if isinstance(value, dict)
        else value
    )


def _sd(value: Any) -> float | str | None:
    if value is None or value == "estimate":
        return value and "estimate"
    if not _is_number(value) or value <= 0:
        raise ValueError(f'is "{value}". Give a number above 0, or estimate.')
    return float(value)


Yearly = Annotated[Any, *plain(_by_year, _written, "number", "array", "object")]
_SD = "Of the log total: a number, or one a year, as a list or as in {1990-1999: 0.2, 2000+: 0.1}."
_SIZE = "The effective number of fish aged: a number, or one a year. 0 leaves a composition out."


class FleetSettings(Section):
    sd: Yearly = key(_SD, 0.1)
    sample_size: Yearly = key(_SIZE, 100.0)
    selectivity: Literal["groups", "logistic", "double-logistic"] = key(
        "The form of selectivity at age.", "groups"
    )
    selectivity_groups: AgeGroups = key(
        "Ages that share a selectivity. The oldest group's is 1.", EACH
    )

    def pointless(self) -> dict[str, str]:
        return {} if self.selectivity == "groups" else {"selectivity_groups": "selectivity"}


class ScaSurveySettings(FleetSettings):
    sd: Yearly = key(_SD, 0.25)
    sample_size: Yearly = key(_SIZE, 75.0)


class CatchabilitySettings(Section):
    model: CatchabilityModel | None = key(
        "Default: `random-walk` where there is effort, else `free`.", None
    )
    sd: Annotated[Any, *plain(_sd, lambda sd: sd, "number", "string", "null")] = key(
        "A number (a penalty), or `estimate`. Default: 0.165 for `random-walk`, "
        "0.2 for `white-noise`, `estimate` for `ar1`, and none for `density-dependent`.",
        None,
    )

    def pointless(self) -> dict[str, str]:
        return {"sd": "model"} if self.model in ("free", "constant") and self.sd is not None else {}


class ScaSettings(FleetModelSettings[ScaSurveySettings]):
    catch: FleetSettings = key("The fishery's errors and selectivity.", None, validate_default=True)
    catchability: CatchabilitySettings = key(
        "How the fishery's catchability varies.", None, validate_default=True
    )
