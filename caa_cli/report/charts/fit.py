"""Figures of the stock as one fit sees it."""

from typing import TYPE_CHECKING, Any

import numpy as np

from caa_cli.analysis.advice.changes.previous import PreviousResults
from caa_cli.analysis.assessment.agreed_points import ReferencePoints
from caa_cli.arrays import split
from caa_cli.errors import listed
from caa_cli.models.fitting.fit import Fit
from caa_cli.models.parts.recruitment_curves import RandomWalk
from caa_cli.report.charts.shapes import (
    BLACK,
    DASHES,
    GREEN,
    GREY,
    ORANGE,
    PINK,
    RED,
    SKY,
    Bars,
    Chart,
    Level,
    Line,
    Panel,
    styled,
)
from caa_cli.report.views.view import labels
from caa_cli.stock.fleets import WHOLE_FISHERY
from caa_cli.stock.stock import Stock
from caa_cli.stock.year import CATCH_PARTS

if TYPE_CHECKING:
    from caa_cli.analysis.advice.forecast import Forecast

_LEVELS = {
    "ssb": (
        ("btrigger", "MSY Btrigger", ORANGE, "-."),
        ("bpa", "Bpa", BLACK, ":"),
        ("blim", "Blim", RED, "--"),
    ),
    "fbar": (("fmsy", "FMSY", GREEN, "-."), ("fpa", "Fpa", GREY, ":"), ("flim", "Flim", RED, "--")),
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


def summary_chart(
    fit: Fit,
    points: ReferencePoints,
    forecast: "Forecast | None" = None,
    previous: PreviousResults | None = None,
) -> Chart:
    """For a population, ICES's four panels: catches, recruitment, F and SSB."""
    order = ("catch", "recruitment", "fbar", "ssb") if fit.population else ()
    panels = []
    for name in sorted(
        shown_quantities(fit), key=lambda name: order.index(name) if name in order else len(order)
    ):
        layers: list[Line | Bars | Level] = [
            series_line(fit, name, label="Estimate" * bool(fit.population))
        ]
        if name == "catch" and fit.population:
            series = fit.series[name]
            layers = [
                *_catch_bars(fit.stock),
                Line(series.years, series.estimate, BLACK, "Fitted catch", width=1.0),
            ]
        elif name == "recruitment" and fit.population:
            layers = [*_recruit_bars(fit, forecast)]
        if previous and name != "catch" and (values := previous.series.get(name)):
            layers.append(
                Line(list(values), list(values.values()), PINK, "Previous assessment", "-..")
            )
        panels.append(Panel(labels(fit.stock)[name], [*layers, *reference_levels(name, points)]))
    return Chart(
        "summary",
        f"The stock, as the model {fit.name} estimates it, with 95% intervals.",
        panels,
        panel_height=2.5,
    )


def _catch_bars(stock: Stock) -> list[Bars]:
    """Landings and discards are stacked. A year that cannot be split shows its whole catch."""
    years = stock.catch_years
    catch, landings, discards = (stock.reported.part(part).total_weight for part in CATCH_PARTS)
    if not np.nan_to_num(discards).any():
        return [Bars(years, catch, SKY, "Reported catch")]
    # One part alone would look like the whole catch.
    is_split = np.isfinite(landings + discards)
    landings, discards = np.where(is_split, [landings, discards], np.nan)
    bars = [
        Bars(years, landings, SKY, "Landings"),
        Bars(years, discards, RED, "Discards", base=np.nan_to_num(landings)),
    ]
    unsplit = np.where(is_split, np.nan, catch)
    if np.isfinite(unsplit).any():
        bars.insert(0, Bars(years, unsplit, GREY, "Reported catch"))
    return bars


def _recruit_bars(fit: Fit, forecast: "Forecast | None") -> list[Bars]:
    assert fit.population
    series = fit.series["recruitment"]
    years = np.array(series.years)
    assumed = {year: series.at(year) for year in fit.population.unseen_recruits}
    if forecast:
        assumed = {
            year: value
            for year, value in forecast.assumed_recruits.items()
            if year <= forecast.interim_year + 1
        }
    is_estimated = ~np.isin(years, list(assumed))
    low, high = series.interval()
    bars = [
        Bars(
            years[is_estimated],
            series.estimate[is_estimated],
            band=(low[is_estimated], high[is_estimated]),
        )
    ]
    is_any_known = np.isfinite(list(assumed.values())).any()
    return bars + (
        [Bars(list(assumed), list(assumed.values()), label="Assumed recruits", is_pale=True)]
        if is_any_known
        else []
    )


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
        Line(ssb[-5:], recruits[-5:], RED, "The last five", "", "s"),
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
        selection = f / fit.series["fbar"].estimate[: len(f), None]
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
    for fleet, rows in surveys:
        blocks = rows.get("years", np.full(len(rows["age"]), None))
        by_block = [
            Line(
                rows["age"][blocks == block],
                rows["selectivity"][blocks == block],
                BLACK,
                marker="o",
                dash=DASHES[number % len(DASHES)],
                width=1.1,
            )
            for number, block in enumerate(dict.fromkeys(blocks))
        ]
        periods = (
            f": {listed(filter(None, dict.fromkeys(blocks)), 3)} (solid first)"
            if len(by_block) > 1
            else ""
        )
        if fleet != WHOLE_FISHERY or periods:
            panels.append(Panel(f"Selectivity of {fleet}{periods}", by_block, "Age"))
    return [Chart("selectivity", "Selectivity at age.", panels)]
