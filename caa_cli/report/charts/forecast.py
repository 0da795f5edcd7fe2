"""Figures of a forecast."""

from collections.abc import Iterator, Mapping

import numpy as np

from caa_cli.analysis.advice.forecast import Forecast
from caa_cli.analysis.advice.scenarios import MSY_APPROACH, STATUS_QUO
from caa_cli.analysis.assessment.agreed_points import ReferencePoints
from caa_cli.arrays import Array, rows_of, split
from caa_cli.models.fitting.fit import Fit
from caa_cli.report.charts.fit import reference_levels
from caa_cli.report.charts.shapes import GREY, Chart, Level, Line, Panel, styled
from caa_cli.report.views.view import in_units, labels

HISTORY = 15  # years before the forecast
MOST_SCENARIOS = 4


def forecast_charts(fit: Fit, forecast: Forecast, points: ReferencePoints) -> list[Chart]:
    return [
        *_fan_chart(fit, forecast, points),
        *(_per_recruit_chart(forecast) if fit.population else ()),
    ]


def _fan_chart(fit: Fit, forecast: Forecast, points: ReferencePoints) -> Iterator[Chart]:
    shown = _shown_scenarios(forecast)
    panels = []
    label = labels(fit.stock) | {
        "catch_numbers": in_units("Catch in numbers", fit.stock.units.numbers)
    }
    for quantity in ("ssb", "fbar", "catch", "recruitment", "catch_numbers"):
        lines = [
            _scenario_line(
                name, rows, quantity, number, with_band=bool(forecast.draws) and not number
            )
            for number, (name, rows) in enumerate(shown.items())
            if quantity in rows and not (number and quantity == "recruitment")
        ]
        if any(np.isfinite(line.y).any() for line in lines):
            past = _recent(fit, quantity, forecast.interim_year)
            panels.append(
                Panel(label[quantity], [*past, *lines, *reference_levels(quantity, points)])
            )
    if panels:
        with_intervals = (
            f", as medians, with the 95% interval of {next(iter(shown))}" if forecast.draws else ""
        )
        yield Chart("forecast", f"The forecast{with_intervals}.", panels)


def _shown_scenarios(forecast: Forecast) -> dict[str, dict[str, Array]]:
    scenarios = split(forecast.tables["scenarios"], "scenario")
    own = [
        row["scenario"]
        for row in rows_of(forecast.tables["advice"])
        if row["scenario"] == row["basis"]
    ]
    wanted = dict.fromkeys([MSY_APPROACH, STATUS_QUO, *own, "f-zero"])
    attainable = [
        name for name in wanted if name in scenarios and scenarios[name]["attainable"].all()
    ]
    return {name: scenarios[name] for name in attainable[:MOST_SCENARIOS]}


def _scenario_line(
    name: str, rows: Mapping[str, Array], quantity: str, number: int, with_band: bool
) -> Line:
    values, low, high = (
        np.array(rows.get(quantity + end, np.nan), dtype=float) for end in ("", "_low", "_high")
    )
    return Line(
        rows["year"].astype(float),
        values,
        label=name,
        marker="os^D"[number],
        band=(low, high) if with_band else None,
        **styled(number),
    )


def _recent(fit: Fit, quantity: str, interim: int) -> Iterator[Line]:
    if series := fit.series.get(quantity):
        years = np.array(series.years)
        (low, high) = series.interval()
        kept = (years >= interim - HISTORY) & (years <= interim)
        yield Line(
            years[kept], series.estimate[kept], GREY, "Assessment", band=(low[kept], high[kept])
        )


def _per_recruit_chart(forecast: Forecast) -> list[Chart]:
    table = forecast.tables["per_recruit"]
    units = forecast.stock.units
    names = {
        "f0.1": "F0.1",
        "fmax": "Fmax",
        "f40%": "F at 40% SPR",
        "equilibrium-fmsy": "Equilibrium FMSY",
    }
    points = [
        row
        for row in rows_of(forecast.tables["reference_points"])
        if row["name"] in names and row["estimate"]
    ]
    levels = [
        Level(row["estimate"], names[row["name"]], upright=True, **styled(n + 1))
        for n, row in enumerate(points)
        if row["estimate"] <= table["fbar"][-1]
    ]
    titles = {
        "yield_per_recruit": in_units("Yield per recruit", units.weight),
        "ssb_per_recruit": in_units("SSB per recruit", units.weight),
        "equilibrium_yield": in_units("Equilibrium yield", units.biomass),
        "equilibrium_ssb": in_units("Equilibrium SSB", units.biomass),
    }
    panels = [
        Panel(
            title,
            [Line(table["fbar"], table[name]), *levels],
            labels(forecast.stock)["fbar"],
            whole_x=False,
        )
        for name, title in titles.items()
        if np.isfinite(table.get(name, np.nan)).any()
    ]
    return (
        [Chart("per_recruit", "The long run, at the forecast's selection and biology.", panels)]
        if panels
        else []
    )
