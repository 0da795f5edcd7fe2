"""Figures of one fit."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from caa_cli.analysis.forecast.settings import ReferencePoints
from caa_cli.arrays import Z_95, Table
from caa_cli.models.estimates import Row, weighed
from caa_cli.models.fit import Fit
from caa_cli.report.charts.shapes import (
    BLACK,
    GREEN,
    GREY,
    ORANGE,
    RED,
    Bubbles,
    Chart,
    Level,
    Line,
    Matrix,
    Panel,
    styled,
)
from caa_cli.report.views import in_units, labels
from caa_cli.stock import population

MOST_FLEETS = 8  # that get a figure of their own
_LEVELS = {
    "ssb": (("btrigger", "MSY Btrigger", ORANGE, "-"), ("bpa", "Bpa", BLACK, ":"), ("blim", "Blim", RED, "--")),
    "fbar": (("fmsy", "FMSY", GREEN, "-"), ("fpa", "Fpa", GREY, ":"), ("flim", "Flim", RED, "-.")),
}


def split(table: Table, *keys: str) -> dict[Any, dict[str, Any]]:
    """The table's columns as arrays, for each value of the keys."""
    groups: dict[Any, list[int]] = {}
    for row, key in enumerate(zip(*(table[key] for key in keys), strict=True)):
        groups.setdefault(key if len(keys) > 1 else key[0], []).append(row)
    return {
        key: {name: np.array([column[row] for row in rows]) for name, column in table.items()}
        for key, rows in groups.items()
    }


def reference_levels(quantity: str, points: ReferencePoints) -> list[Level]:
    return [Level(value, *style) for name, *style in _LEVELS.get(quantity, ()) if (value := getattr(points, name))]  # type: ignore[arg-type]


def shown_quantities(fit: Fit) -> list[str]:
    known = [name for name, series in fit.series.items() if np.isfinite(series.estimate).any()]
    return [name for name in known if name != "biomass" or "ssb" not in known]


def series_line(fit: Fit, name: str, **style: Any) -> Line:
    series = fit.series[name]
    return Line(series.years, series.estimate, band=series.interval(), **style)


def summary_chart(fit: Fit, points: ReferencePoints) -> Chart:
    stock, panels = fit.stock, []
    for name in shown_quantities(fit):
        layers: list[Line | Level] = [series_line(fit, name), *reference_levels(name, points)]
        if name == "catch" and fit.population:
            layers.append(
                Line(stock.years, weighed(stock.catch, stock.table("catch_weight")), BLACK, "Reported catch", "", "o")
            )
        panels.append(Panel(labels(stock)[name], layers))
    return Chart("summary", f"Estimates of the model {fit.name}, with 95% intervals.", panels)


def stock_recruit_chart(fit: Fit, points: ReferencePoints) -> list[Chart]:
    if not fit.population or "ssb" not in shown_quantities(fit):
        return []
    lag, label, curve = fit.stock.ages[0], labels(fit.stock), fit.population.process.curve
    ssb, recruits = fit.series["ssb"].estimate[: -lag or None], fit.series["recruitment"].estimate[lag:]
    layers: list[Line | Level] = [
        Line(ssb, recruits, dash="", marker="o", label="Year classes"),
        Line(ssb[-5:], recruits[-5:], ORANGE, "The last five", "", "o"),
    ]
    if curve and curve != "random-walk" and len(ssb):
        grid = np.linspace(0, 1.05 * np.nanmax(ssb), 100)
        expected = np.exp(population.log_recruits(curve, *Row(fit.population.rows[-1]).log_curve, grid)) + 0 * grid
        layers.append(Line(grid, expected, BLACK, f"Fitted {curve} median"))
    layers += [
        Level(0.0, dash="", upright=True),
        *([Level(points.blim, "Blim", RED, upright=True)] if points.blim else []),
    ]
    panel = Panel(label["recruitment"], layers, label["ssb"], whole_x=False)
    return [Chart("stock_recruit", "Recruitment against the SSB that spawned it.", [panel], panel_height=3.4)]


def fleet_charts(fit: Fit) -> list[Chart]:
    charts, yearly = list[Chart](), list[Panel]()
    for number, ((fleet, kind), rows) in enumerate(split(fit.tables["residuals"], "fleet", "kind").items(), 1):
        if rows["age"][0] is None:
            yearly.append(_fitted_panel(f"{fleet}, {kind}", rows, np.ones(len(rows["year"]), dtype=bool), "log"))
        elif len(charts) < MOST_FLEETS:
            scale: Any = "from zero" if kind == "proportion" else "log"
            panels = [
                _fitted_panel(f"{fleet}, age {age}", rows, rows["age"] == age, scale) for age in np.unique(rows["age"])
            ]
            what = (
                "proportions"
                if kind == "proportion"
                else in_units("numbers", fit.stock.units.numbers)
                if fleet == "catch"
                else "index"
            )
            charts.append(Chart(f"fit_{number}", f"{fleet}: observed and fitted {what} at age.", panels, 3, 2.0))
    return charts + ([Chart("fit_totals", "Observed and fitted totals and biomass indices.", yearly)] if yearly else [])


def _fitted_panel(title: str, rows: Mapping[str, Any], chosen: Any, scale: Any) -> Panel:
    years = rows["year"][chosen]
    span = np.arange(years.min(), years.max() + 1)
    fitted = np.full(len(span), np.nan)
    fitted[years - span[0]] = rows["fitted"][chosen]
    layers = [
        Line(years, rows["observed"][chosen], BLACK, "Observed", "", "."),
        Line(span, fitted, label="Fitted", marker="_" * bool(np.isnan(fitted).any())),
    ]
    return Panel(title, layers, y_scale=scale)


def residual_chart(name: str, kind: str, table: Table, column: str) -> Chart:
    panels = []
    for (fleet, what), rows in split(table, "fleet", "kind").items():
        if rows["age"][0] is None:
            panels.append(
                Panel(
                    f"{fleet}, {what}: residuals",
                    [Line(rows["year"], rows[column], dash="", marker="o"), Level(0.0)],
                    y_scale="free",
                )
            )
        else:
            panels.append(
                Panel(f"{fleet}: residuals", [Bubbles(rows["year"], rows["age"], rows[column], 3.0)], y_label="Age")
            )
    caption = f"{kind} residuals. Blue: observed above expected; orange: below. Area shows size."
    return Chart(name, caption, panels, 1 if len(panels) < 4 else 2, 2.5)


def correlation_chart(name: str, caption: str, table: Table | None) -> list[Chart]:
    panels = []
    for fleet, rows in split(table, "fleet").items() if table else ():
        matrix = np.array([rows[str(age)] for age in rows["age"]], dtype=float)
        if len(matrix) > 1 and np.nan_to_num(matrix - np.eye(len(matrix))).any():
            panels.append(Panel(fleet, [Matrix(rows["age"].tolist(), matrix)], "Age", "Age"))
    return [Chart(name, f"{caption} Blue is positive and orange negative.", panels, 3, 3.0)] if panels else []


def selectivity_chart(fit: Fit) -> list[Chart]:
    if not fit.population:
        return []
    stock, f = fit.stock, fit.population.fishing_mortality[: len(fit.stock.catch_years)]
    with np.errstate(all="ignore"):
        selection = f / f[:, stock.fbar_columns].mean(axis=1, keepdims=True)
    spans = [rows for rows in np.array_split(np.arange(len(f)), 4) if len(rows)]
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
    if np.nanmax(np.ptp(selection, axis=0)) < 1e-6:
        lines = [Line(stock.ages, selection[-1], marker="o")]
    panels = [Panel("F at age over fbar", lines, "Age")]
    surveys = split(fit.tables["selectivity"], "fleet").items() if "selectivity" in fit.tables else ()
    panels += [
        Panel(f"Selectivity of {fleet}", [Line(r["age"], r["selectivity"], BLACK, marker="o")], "Age")
        for fleet, r in surveys
        if fleet != "catch"
    ]
    return [Chart("selectivity", "Selectivity at age.", panels)]


def own_charts(fit: Fit) -> list[Chart]:
    """Of the tables that only some fits have."""
    tables, charts = fit.tables, []
    if "year_effects" in tables:
        panels = [
            Panel(f"{f}: year effects", [Line(r["year"], r["effect"], marker="o"), Level(0.0)], y_scale="free")
            for f, r in split(tables["year_effects"], "fleet").items()
        ]
        charts.append(Chart("year_effects", "Each survey's year effects, on the log scale.", panels))
    if table := tables.get("oldest_age_ratios"):
        ratios = Line(
            table["year"], table["ratio"], dash="", marker="o", band=(table["bonferroni_low"], table["bonferroni_high"])
        )
        charts.append(
            Chart(
                "oldest_age_ratios",
                "The oldest age's F ratio, with 95% Bonferroni intervals.",
                [Panel("F at the oldest age over the F that it follows", [ratios, Level(1.0)])],
            )
        )
    for name, caption, titles in (
        (
            "catchability",
            "The fishery through time.",
            {"catchability": "Catchability", "effort": "Effort", "f": "F at a selectivity of 1"},
        ),
        (
            "selection",
            "Effort and selection through time.",
            {"f": "F at full selection", "age_50": "Age at 50% selection"},
        ),
    ):
        if table := tables.get(name):
            panels = [
                Panel(title, [Line(table["year"], table[c], marker=".")])
                for c, title in titles.items()
                if np.isfinite(table[c]).any()
            ]
            charts.append(Chart(name, caption, panels, max(len(panels), 2)))
    if "effects" in tables:
        titles = {
            "year": "Year effect",
            "age": "Age effect: the corrected catch curve",
            "year_class": "Year-class effect, by year of birth",
        }
        panels = [
            Panel(
                titles[factor],
                [
                    Line(
                        r["level"],
                        r["effect"],
                        marker="o",
                        band=None if factor == "year_class" else r["effect"] + np.outer([-Z_95, Z_95], r["se"]),
                    )
                ],
                y_scale="free",
            )
            for factor, r in split(tables["effects"], "factor").items()
        ]
        charts.append(
            Chart(
                "effects",
                "Effects on the log scale, relative to each first level, with 95% intervals for years and ages.",
                panels,
            )
        )
    return charts
