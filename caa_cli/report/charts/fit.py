"""Figures of the stock as one fit sees it."""

from typing import Any

import numpy as np

from caa_cli.analysis.forecast.settings import ReferencePoints
from caa_cli.arrays import split
from caa_cli.models.fitting.fit import Fit
from caa_cli.models.parts.recruitment_curves import RandomWalk
from caa_cli.report.charts.shapes import (
    BLACK,
    GREEN,
    GREY,
    ORANGE,
    RED,
    Chart,
    Level,
    Line,
    Panel,
    styled,
)
from caa_cli.report.views.view import labels
from caa_cli.stock.population import weighed

_LEVELS = {
    "ssb": (
        ("btrigger", "MSY Btrigger", ORANGE, "-"),
        ("bpa", "Bpa", BLACK, ":"),
        ("blim", "Blim", RED, "--"),
    ),
    "fbar": (("fmsy", "FMSY", GREEN, "-"), ("fpa", "Fpa", GREY, ":"), ("flim", "Flim", RED, "-.")),
}


def reference_levels(quantity: str, points: ReferencePoints) -> list[Level]:
    return [
        Level(value, label, colour, dashes)
        for name, label, colour, dashes in _LEVELS.get(quantity, ())
        if (value := getattr(points, name))
    ]


def shown_quantities(fit: Fit) -> list[str]:
    known = [name for name, series in fit.series.items() if np.isfinite(series.estimate).any()]
    return [name for name in known if name != "biomass" or "ssb" not in known]


def series_line(fit: Fit, name: str, **style: Any) -> Line:
    series = fit.series[name]
    return Line(series.years, series.estimate, band=series.interval(), **style)


def summary_chart(fit: Fit, points: ReferencePoints) -> Chart:
    stock = fit.stock
    panels = []
    for name in shown_quantities(fit):
        layers: list[Line | Level] = [series_line(fit, name), *reference_levels(name, points)]
        if name == "catch" and fit.population:
            layers.append(
                Line(
                    stock.years,
                    weighed(stock.catch, stock.table("catch_weight")),
                    BLACK,
                    "Reported catch",
                    "",
                    "o",
                )
            )
        panels.append(Panel(labels(stock)[name], layers))
    return Chart("summary", f"Estimates of the model {fit.name}, with 95% intervals.", panels)


def stock_recruit_chart(fit: Fit, points: ReferencePoints) -> list[Chart]:
    if not fit.population or "ssb" not in shown_quantities(fit):
        return []
    lag = fit.stock.ages[0]
    label = labels(fit.stock)
    curve = fit.population.curve
    ssb = fit.series["ssb"].estimate[: -lag or None]
    recruits = fit.series["recruitment"].estimate[lag:]
    layers: list[Line | Level] = [
        Line(ssb, recruits, dash="", marker="o", label="Year classes"),
        Line(ssb[-5:], recruits[-5:], ORANGE, "The last five", "", "o"),
    ]
    if curve and not isinstance(curve, RandomWalk) and len(ssb):
        grid = np.linspace(0, 1.05 * np.nanmax(ssb), 100)
        expected = np.exp(curve.log_recruits(grid)) + 0 * grid
        layers.append(Line(grid, expected, BLACK, f"Fitted {curve.name} median"))
    layers += [
        Level(0.0, dash="", upright=True),
        *([Level(points.blim, "Blim", RED, upright=True)] if points.blim else []),
    ]
    panel = Panel(label["recruitment"], layers, label["ssb"], whole_x=False)
    return [
        Chart(
            "stock_recruit",
            "Recruitment against the SSB that spawned it.",
            [panel],
            panel_height=3.4,
        )
    ]


def selectivity_chart(fit: Fit) -> list[Chart]:
    if not fit.population:
        return []
    stock = fit.stock
    f = fit.population.fishing_mortality[: len(fit.stock.catch_years)]
    with np.errstate(all="ignore"):
        selection = f / f[:, stock.fbar_columns].mean(axis=1, keepdims=True)
    fished = np.flatnonzero(stock.is_open(stock.catch_years))
    spans = [rows for rows in np.array_split(fished, 4) if len(rows)]
    lines = [
        Line(
            stock.ages,
            selection[rows].mean(axis=0),
            label=f"{stock.years[rows[0]]}-{stock.years[rows[-1]]}",
            marker="o",
            **styled(number),
        )
        for number, rows in enumerate(spans)
    ]
    if np.nanmax(np.ptp(selection[fished], axis=0)) < 1e-6:
        lines = [Line(stock.ages, selection[fished[-1]], marker="o")]
    panels = [Panel("F at age over fbar", lines, "Age")]
    surveys = (
        split(fit.tables["selectivity"], "fleet").items() if "selectivity" in fit.tables else ()
    )
    panels += [
        Panel(
            f"Selectivity of {fleet}", [Line(r["age"], r["selectivity"], BLACK, marker="o")], "Age"
        )
        for fleet, r in surveys
        if fleet != "catch"
    ]
    return [Chart("selectivity", "Selectivity at age.", panels)]
