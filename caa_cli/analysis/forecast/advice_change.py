"""Why the advice changed: last year's forecast beside this year's, and the
change split by cause.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from itertools import permutations
from typing import Any

import numpy as np

from caa_cli.analysis.diff.measures import number_in
from caa_cli.analysis.forecast.result import Forecast
from caa_cli.analysis.previous import PreviousResults
from caa_cli.arrays import Array, rows_of, table_of
from caa_cli.models.fitting.fit import Fit
from caa_cli.records import record
from caa_cli.stock.population import caught_share, weighed

_QUANTITIES = ("recruitment", "ssb", "fbar", "catch")
_CAUSES = {
    "numbers": "numbers",
    "weights": "catch_weight",
    "selection": "selection",
    "target F": "fbar",
    "natural mortality": "natural_mortality",
}
Rows = Sequence[Mapping[str, Any]]


@record
class AdvisedCatch:
    """What one year's advised catch was made of."""

    numbers: Array
    catch_weight: Array
    selection: Array
    fbar: Array
    natural_mortality: Array

    def catch(self) -> float:
        return float(
            weighed(
                self.numbers * caught_share(self.fbar * self.selection, self.natural_mortality),
                self.catch_weight,
            )
        )


def split_change(old: AdvisedCatch, new: AdvisedCatch) -> dict[str, float]:
    """Each cause's effect, averaged over every order in which the causes could be changed."""
    parts = {
        cause: part
        for cause, part in _CAUSES.items()
        if cause != "natural mortality"
        or not np.allclose(old.natural_mortality, new.natural_mortality)
    }
    orders = list(permutations(parts))
    effects = dict.fromkeys(parts, 0.0)
    for order in orders:
        mixed = replace(
            old,
            natural_mortality=old.natural_mortality
            if "natural mortality" in parts
            else new.natural_mortality,
        )
        for cause in order:
            changed = replace(mixed, **{parts[cause]: getattr(new, parts[cause])})
            effects[cause] += (changed.catch() - mixed.catch()) / len(orders)
            mixed = changed
    return effects


def with_advice_change(forecast: Forecast, fit: Fit, previous: PreviousResults) -> Forecast:
    def now(table: str) -> Rows:
        return rows_of(forecast.tables.get(table, {}))

    estimates = {
        name: dict(zip(series.years, series.estimate.tolist(), strict=True))
        for name, series in fit.series.items()
    }
    before = _paths(previous.series, previous.forecast_rows)
    after = _paths(estimates, now)
    compared = [
        {
            "quantity": quantity,
            "year": year,
            "previous": value,
            "present": after[quantity][year],
            "ratio": after[quantity][year] / (value or math.nan),
        }
        for quantity in _QUANTITIES
        for year, value in before[quantity].items()
        if year >= fit.stock.last_catch_year - 2
        and math.isfinite(value + after[quantity].get(year, math.nan))
    ]
    tables = {**forecast.tables, "against_previous": table_of(compared, ("quantity", "year"))}
    old = _advised(previous.forecast_rows, fit.stock.ages)
    new = _advised(now, fit.stock.ages)
    if old is None or new is None:
        notice = (
            "The change in advice cannot be split: that needs a forecast of a population, "
            f"at the same ages and over two years or more, both here and in {previous.folder}."
        )
        return replace(forecast, tables=tables, notices=(*forecast.notices, notice))
    effects = split_change(old, new)
    rows = [("previous advice", old.catch()), *effects.items(), ("present advice", new.catch())]
    tables["advice_change"] = table_of(
        [
            {
                "cause": cause,
                "catch": value,
                "percent_of_previous": 100 * value / (old.catch() or math.nan),
            }
            for cause, value in rows
        ]
    )
    return replace(forecast, tables=tables)


def _number(row: Mapping[str, Any], column: str) -> float:
    return number_in(str(row.get(column)))


def _advice_row(rows: Callable[[str], Rows]) -> Mapping[str, Any]:
    return next((row for row in rows("advice") if math.isfinite(_number(row, "catch"))), {})


def _paths(
    estimates: Mapping[str, Mapping[int, float]], rows: Callable[[str], Rows]
) -> dict[str, dict[int, float]]:
    """The estimates, and then the advised scenario."""
    advised = [
        row
        for row in rows("scenarios")
        if row.get("scenario") == _advice_row(rows).get("scenario") and _number(row, "year") >= 0
    ]
    return {
        quantity: {
            **estimates.get(quantity, {}),
            **{int(_number(row, "year")): _number(row, quantity) for row in advised},
        }
        for quantity in _QUANTITIES
    }


def _advised(rows: Callable[[str], Rows], ages: range) -> AdvisedCatch | None:
    advice = _advice_row(rows)
    year = _number(advice, "year")
    numbers = [
        row
        for row in rows("numbers_at_age")
        if row.get("scenario") == advice.get("scenario") and _number(row, "year") == year
    ]
    biology = [row for row in rows("biology") if _number(row, "year") == year]
    if not numbers or [_number(row, "age") for row in biology] != list(ages):
        return None
    tables = {
        name: np.array([_number(row, name) for row in biology])
        for name in ("catch_weight", "selection", "natural_mortality")
    }
    made_of = AdvisedCatch(
        np.array([_number(numbers[0], str(age)) for age in ages]),
        fbar=np.array(_number(advice, "fbar")),
        **tables,
    )
    # The median catch is not quite the catch from the median numbers, which take up the difference.
    factor = _number(advice, "catch") / made_of.catch() if made_of.catch() > 0 else 1.0
    return (
        replace(made_of, numbers=made_of.numbers * factor)
        if math.isfinite(made_of.catch())
        else None
    )
