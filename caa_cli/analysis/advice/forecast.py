"""A finished forecast, and the summaries of its draws."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from caa_cli.analysis.advice.advised_row import advised_row
from caa_cli.analysis.advice.scenarios import ForecastRequest
from caa_cli.analysis.assessment.agreed_points import ReferencePoints
from caa_cli.analysis.diagnostics.finding import Finding
from caa_cli.analysis.projection.forecast_years import ForecastYears
from caa_cli.analysis.projection.retrospective_bias import RetrospectiveBias
from caa_cli.analysis.result import Address, ResultOfFit
from caa_cli.arrays import Array, Row, Table, TableRow, rows_of, table_of
from caa_cli.models.fitting.catch_model import Assumption
from caa_cli.models.fitting.fit import Fit
from caa_cli.stock.stock import Stock

_JSON_TABLES = (
    "advice",
    "assumptions",
    "scenarios",
    "reference_points",
    "fleets",
    "year_classes",
    "advice_change",
    "data_changes",
    "rho_adjustment",
)


@dataclass(frozen=True, eq=False, kw_only=True)
class Forecast(ResultOfFit):
    request: ForecastRequest
    bias: RetrospectiveBias | None = None  # for which it is adjusted
    peels: Finding | None = None  # the retrospective that gave the bias
    # The fit's own SSB of the interim year, where the forecast's differs only by its draws.
    estimated_ssb: Mapping[int, float] = field(default_factory=dict)
    is_fished_before_spawning: bool = False  # in the year whose SSB the advice table has
    serious_warnings: Sequence[str] = ()  # those of its input that may make the advice wrong
    assumed_recruits: Mapping[int, float] = field(default_factory=dict)  # by year
    has_comparable_previous: bool = False  # last year's results are given, in the same units
    # Their estimates, by quantity and year.
    previous_series: Mapping[str, Mapping[int, float]] = field(default_factory=dict)

    @classmethod
    def of(cls, fit: Fit, request: ForecastRequest, tables: Mapping[str, Table]) -> Self:
        years = request.years
        return cls(
            address=Address(f"{fit.name}/forecast", ("forecast",), _JSON_TABLES),
            tables=tables,
            settings={"forecast": request.settings.model_dump(mode="json")},
            facts={
                "last_catch_year": fit.stock.last_catch_year,
                "interim_year": years.interim,
                "advice_year": years.advice,
            },
            fits=[fit],
            request=request,
        )

    @property
    def years(self) -> ForecastYears:
        return self.request.years

    @property
    def draws(self) -> int:
        return self.request.settings.draws

    @property
    def points(self) -> ReferencePoints:
        """Returns those that it used, agreed or derived."""
        return self.request.points

    @property
    def stock(self) -> Stock:
        return self.fit.stock

    @property
    def advised(self) -> TableRow:
        return advised_row(rows_of(self.tables["advice"]))


def summarised(draws_by_name: Mapping[str, Array]) -> dict[str, float]:
    """Returns each quantity's median and, if it has several draws, their central 95%."""
    cells = {}
    for name, draws in draws_by_name.items():
        low, cells[name], high = np.quantile(draws, [0.025, 0.5, 0.975]).tolist()
        if len(draws) > 1:
            cells |= {f"{name}_low": low, f"{name}_high": high}
    return cells


def median_at_age(scenario: str, year: int, ages: range, draws: Array) -> Row:
    medians = zip(map(str, ages), np.median(draws, axis=0).tolist(), strict=True)
    return {"scenario": scenario, "year": year, **dict(medians)}


def assumption_table(assumptions: Iterable[Assumption]) -> Table:
    return table_of([assumption._asdict() for assumption in assumptions])
