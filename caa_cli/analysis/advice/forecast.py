"""A finished forecast, and the summaries of its draws."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from caa_cli.analysis.advice.advice_table import advised_row
from caa_cli.analysis.advice.scenarios import Planner
from caa_cli.arrays import Array, Cell, Table, rows_of, table_of
from caa_cli.models.fitting.catch_model import Assumption
from caa_cli.models.fitting.fit import Fit
from caa_cli.stock.stock import Stock

QUANTITIES = ("fbar", "catch", "landings", "discards", "ssb", "recruitment")
SCENARIO_COLUMNS = (
    *(
        "scenario",
        "year",
        *(f"{name}{end}" for name in QUANTITIES for end in ("", "_low", "_high")),
    ),
    *("probability_below_blim", "attainable", "share_unattainable", "note"),
)


@dataclass(frozen=True)
class Forecast:
    model: str
    stock: Stock
    converged: bool  # the fit that it starts from
    draws: int
    seed: int
    tables: Mapping[str, Table]
    notices: tuple[str, ...]
    # Tables too large to keep, as their rows, header first.
    exports: Mapping[str, Callable[[], Iterator[list[Any]]]]
    assumed_recruits: Mapping[int, float] = field(default_factory=dict)  # by year, as medians
    warnings: tuple[str, ...] = ()  # what looks wrong in its settings, or in last year's results

    @classmethod
    def of(
        cls,
        fit: Fit,
        planner: Planner,
        tables: Mapping[str, Table],
        long_tables: Mapping[str, Callable[[], Iterator[list[Cell]]]],
        notices: tuple[str, ...],
        assumed_recruits: Mapping[int, float] | None = None,
    ) -> Self:
        settings = planner.settings
        return cls(
            fit.name,
            fit.stock,
            fit.converged,
            settings.draws,
            settings.seed,
            tables,
            notices,
            long_tables,
            assumed_recruits or {},
        )

    @property
    def interim_year(self) -> int:
        return self.stock.last_catch_year + 1

    @property
    def advised(self) -> Mapping[str, Any]:
        return advised_row(rows_of(self.tables["advice"]))


def summarised(name: str, draws: Array) -> dict[str, float]:
    low, median, high = np.quantile(draws, [0.025, 0.5, 0.975]).tolist()
    return {name: median} | ({f"{name}_low": low, f"{name}_high": high} if len(draws) > 1 else {})


def at_age(scenario: str, year: int, ages: range, draws: Array) -> dict[str, Any]:
    return {"scenario": scenario, "year": year} | dict(
        zip(map(str, ages), np.median(draws, axis=0).tolist(), strict=True)
    )


def assumption_table(assumptions: Iterable[Assumption]) -> Table:
    return table_of([assumption._asdict() for assumption in assumptions])
