"""Why the advice changed: last year's forecast beside this year's, and the change by cause."""

import math
from collections.abc import Mapping
from dataclasses import replace

from caa_cli.analysis.advice.advised_row import advised_row
from caa_cli.analysis.advice.changes.causes import (
    ForecastRows,
    Rows,
    advised_catch,
    number,
    split_change,
)
from caa_cli.analysis.advice.changes.previous import PreviousResults
from caa_cli.analysis.advice.forecast import Forecast
from caa_cli.analysis.assessment.forecast_settings import ForecastSettings
from caa_cli.arrays import Table, rows_of, table_of
from caa_cli.models.fitting.fit import Fit
from caa_cli.stock.stock import Stock

_QUANTITIES = ("recruitment", "ssb", "fbar", "catch")


def with_advice_change(
    forecast: Forecast, settings: ForecastSettings, previous: PreviousResults
) -> Forecast:
    fit = forecast.fit

    def now(table: str) -> Rows:
        return rows_of(forecast.tables.get(table, {}))

    tables = {**forecast.tables, "against_previous": _side_by_side(now, fit, previous)}
    notices = list(forecast.notices)
    if causes := _causes(now, fit.stock, settings, previous):
        tables["advice_change"] = causes
        if (earlier := previous.advised["basis"]) != forecast.advised["basis"]:
            notices.append(
                f'The previous advice is the row "{earlier}", and the present one is '
                f'"{forecast.advised["basis"]}". That is part of the change in target F.'
            )
    else:
        notices.append(
            "The change in advice cannot be split: that needs a forecast of a population, "
            f"at the same ages and over two years or more, both here and in {previous.folder}."
        )
    return replace(forecast, tables=tables, notices=tuple(notices))


def _side_by_side(now: ForecastRows, fit: Fit, previous: PreviousResults) -> Table:
    estimates = {
        name: dict(zip(series.years, series.estimate.tolist(), strict=True))
        for name, series in fit.series.items()
    }
    before = _estimated_and_advised(previous.series, previous.forecast_rows)
    after = _estimated_and_advised(estimates, now)
    rows = []
    for quantity in _QUANTITIES:
        for year, old in before[quantity].items():
            new = after[quantity].get(year, math.nan)
            if year >= fit.stock.last_catch_year - 2 and math.isfinite(old + new):
                values = {"previous": old, "present": new, "ratio": new / (old or math.nan)}
                rows.append({"quantity": quantity, "year": year, **values})
    return table_of(rows, ("quantity", "year"))


def _estimated_and_advised(
    estimates: Mapping[str, Mapping[int, float]], rows: ForecastRows
) -> dict[str, dict[int, float]]:
    """Returns each quantity by year: as estimated, and then under the advised scenario."""
    scenario = advised_row(rows("advice")).get("scenario")
    series = {quantity: dict(estimates.get(quantity, {})) for quantity in _QUANTITIES}
    for row in rows("scenarios"):
        if row.get("scenario") == scenario and (year := number(row, "year")) >= 0:
            for quantity, by_year in series.items():
                by_year[int(year)] = number(row, quantity)
    return series


def _causes(
    now: ForecastRows, stock: Stock, settings: ForecastSettings, previous: PreviousResults
) -> Table | None:
    then = previous.forecast_rows
    # Fleets are kept apart, and fbar is weighted, only where both forecasts have the same.
    fleets = _fleets(now) if set(_fleets(now)) == set(_fleets(then)) else []
    definitions = stock.definitions()
    has_same_fbar = all(
        previous.settings.get(key, definitions[key]) == definitions[key]
        for key in ("fbar_ages", "fbar_weighting")
    )
    weighted_by = stock if has_same_fbar and stock.fbar_weighting != "none" else None

    old = advised_catch(then, previous.forecast_settings, stock.ages, fleets, weighted_by)
    new = advised_catch(now, settings.model_dump(mode="json"), stock.ages, fleets, weighted_by)
    if old is None or new is None:
        return None
    old_catch = old.catch(weighted_by)
    effects = split_change(old, new, weighted_by)
    catches = {"previous advice": old_catch, **effects, "present advice": new.catch(weighted_by)}
    return {
        "cause": list(catches),
        "catch": list(catches.values()),
        "percent_of_previous": [100 * own / (old_catch or math.nan) for own in catches.values()],
    }


def _fleets(rows: ForecastRows) -> list[str]:
    return list(dict.fromkeys(str(row.get("fleet")) for row in rows("biology_by_fleet")))
