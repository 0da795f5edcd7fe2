"""Figures of a forecast."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from caa_cli.analysis.advice.advised_row import MSY_APPROACH, STATUS_QUO
from caa_cli.analysis.advice.forecast import Forecast
from caa_cli.arrays import rows_of
from caa_cli.report.charts.fit import reference_levels
from caa_cli.report.charts.shapes import GREY, Chart, Level, Line, Panel, styled
from caa_cli.report.quantities import AxisTitle, axis_title, in_units
from caa_cli.report.views.catch_options import bases_of

HISTORY = 15  # years before the forecast
MOST_SCENARIOS = 4


_MARKED_POINTS = {
    "f0.1": "F0.1",
    "fmax": "Fmax",
    "f40%": "F at 40% SPR",
    "equilibrium-fmsy": "Equilibrium FMSY",
}


def forecast_charts(forecast: Forecast) -> list[Chart]:
    charts = [_fan_chart(forecast)]
    if forecast.fit.population:
        charts.append(_per_recruit_chart(forecast))
    return [chart for chart in charts if chart.panels]


def _fan_chart(forecast: Forecast) -> Chart:
    shown = _shown_scenarios(forecast)
    bases = bases_of(forecast)
    panels = []
    for quantity in ("ssb", "fbar", "catch", "recruitment", "catch_numbers"):
        # The scenarios' recruits would hide one another.
        scenarios = shown[:1] if quantity == "recruitment" else shown
        if any(quantity in rows and rows[quantity].notna().any() for rows in scenarios):
            lines = [
                _scenario_line(
                    rows, bases, quantity, number, with_band=bool(forecast.draws) and not number
                )
                for number, rows in enumerate(scenarios)
            ]
            layers = [*_recent(forecast, quantity), *lines]
            levels = reference_levels(quantity, forecast.points)
            panels.append(Panel(axis_title(quantity, forecast.stock), [*layers, *levels]))
    caption = "The forecast."
    if forecast.draws and shown:
        first = shown[0]["scenario"].iloc[0]
        caption = f'The forecast, as medians, with the 95% interval of "{bases[first]}".'
    return Chart("forecast", caption, panels)


def _shown_scenarios(forecast: Forecast) -> list[pd.DataFrame]:
    """Picks the advice, the status quo and the user's own, where every year is attainable."""
    own = forecast.request.settings.scenarios
    by_name = dict(iter(pd.DataFrame(forecast.tables["scenarios"]).groupby("scenario")))
    advised = forecast.advised.get("scenario")
    names = dict.fromkeys([advised, MSY_APPROACH, STATUS_QUO, *own, "f-zero"])
    wanted = [by_name[name] for name in names if name in by_name]
    return [rows for rows in wanted if rows["attainable"].all()][:MOST_SCENARIOS]


def _scenario_line(
    rows: pd.DataFrame, bases: Mapping[str, str], quantity: str, number: int, with_band: bool
) -> Line:
    name = rows["scenario"].iloc[0]
    ends = rows.reindex(columns=[f"{quantity}_low", f"{quantity}_high"])
    band = (ends.iloc[:, 0], ends.iloc[:, 1]) if with_band else None
    marker = "os^D"[number]
    line = Line(rows["year"], rows[quantity], marker=marker, band=band, **styled(number))
    return replace(line, label=bases[name], name_in_file=name)


def _recent(forecast: Forecast, quantity: str) -> Iterator[Line]:
    if series := forecast.fit.series.get(quantity):
        years = np.array(series.years)
        first = forecast.years.shown.start
        kept = (years >= first - HISTORY) & (years <= first)
        if quantity == "recruitment":
            kept &= ~np.isin(years, list(forecast.assumed_recruits))
        low, high = series.interval()
        band = (low[kept], high[kept])
        yield Line(years[kept], series.estimate[kept], GREY, "Assessment", band=band)


def _per_recruit_chart(forecast: Forecast) -> Chart:
    table = forecast.tables["per_recruit"]
    units = forecast.stock.units
    points = rows_of(forecast.tables["reference_points"])
    marked = [row for row in points if row["name"] in _MARKED_POINTS and row["estimate"]]
    levels = [
        Level(row["estimate"], _MARKED_POINTS[row["name"]], upright=True, **styled(number))
        for number, row in enumerate(marked, 1)
        if row["estimate"] <= table["fbar"][-1]
    ]
    titles: dict[str, str | AxisTitle] = {
        "yield_per_recruit": in_units("Yield per recruit", units.weight),
        "ssb_per_recruit": in_units("SSB per recruit", units.weight),
        "equilibrium_yield": axis_title("catch", forecast.stock, "Equilibrium yield"),
        "equilibrium_ssb": axis_title("ssb", forecast.stock, "Equilibrium SSB"),
    }
    x_label = axis_title("fbar", forecast.stock)
    panels = [
        Panel(title, [Line(table["fbar"], table[name]), *levels], x_label, whole_x=False)
        for name, title in titles.items()
        if np.isfinite(table.get(name, np.nan)).any()
    ]
    caption = "The long run at each F, with the forecast's selection and mean biology."
    return Chart("per_recruit", caption, panels)
