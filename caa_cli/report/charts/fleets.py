"""Figures of how a fit meets the observations."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from caa_cli.arrays import Table, split
from caa_cli.models.fitting.fit import Fit
from caa_cli.report.charts.shapes import (
    BLACK,
    Bubbles,
    Chart,
    Level,
    Line,
    Matrix,
    Panel,
)
from caa_cli.report.views.view import in_units

MOST_FLEETS = 8  # that get a figure of their own


def fleet_charts(fit: Fit) -> list[Chart]:
    charts = list[Chart]()
    yearly = list[Panel]()
    for number, ((fleet, kind), rows) in enumerate(
        split(fit.tables["residuals"], "fleet", "kind").items(), 1
    ):
        if rows["age"][0] is None:
            yearly.append(_fitted_panel(f"{fleet}, {kind}", rows, slice(None), "log"))
        elif len(charts) < MOST_FLEETS:
            numbers = in_units("numbers", fit.stock.units.numbers) if fleet == "catch" else "index"
            what, scale = ("proportions", "from zero") if kind == "proportion" else (numbers, "log")
            ages = rows["age"]
            panels = [
                _fitted_panel(f"{fleet}, age {age}", rows, ages == age, scale)
                for age in np.unique(ages)
            ]
            charts.append(
                Chart(
                    f"fit_{number}", f"{fleet}: observed and fitted {what} at age.", panels, 3, 2.0
                )
            )
    return charts + (
        [Chart("fit_totals", "Observed and fitted totals and biomass indices.", yearly)]
        if yearly
        else []
    )


def _fitted_panel(title: str, rows: Mapping[str, Any], chosen: Any, scale: Any) -> Panel:
    years = rows["year"][chosen]
    span = np.arange(years.min(), years.max() + 1)
    fitted = np.full(len(span), np.nan)
    fitted[years - span[0]] = rows["fitted"][chosen]
    layers = [
        Line(years, rows["observed"][chosen], BLACK, "Observed", "", "."),
        Line(span, fitted, label="Fitted", marker="_" if np.isnan(fitted).any() else ""),
    ]
    return Panel(title, layers, y_scale=scale)


def residual_chart(kind: str, table: Table, column: str) -> Chart:
    panels = []
    for (fleet, what), rows in split(table, "fleet", "kind").items():
        if rows["age"][0] is None:
            points = Line(rows["year"], rows[column], dash="", marker="o")
            panels.append(
                Panel(f"{fleet}, {what}: residuals", [points, Level(0.0)], y_scale="free")
            )
        else:
            bubbles = Bubbles(rows["year"], rows["age"], rows[column], 3.0)
            panels.append(Panel(f"{fleet}: residuals", [bubbles], y_label="Age"))
    caption = f"{kind} residuals. Blue: observed above expected; orange: below. Area shows size."
    return Chart("residuals", caption, panels, 1 if len(panels) < 4 else 2, 2.5)


def correlation_chart(name: str, caption: str, table: Table | None) -> list[Chart]:
    panels = []
    for fleet, rows in split(table, "fleet").items() if table else ():
        matrix = np.array([rows[str(age)] for age in rows["age"]], dtype=float)
        if len(matrix) > 1 and np.nan_to_num(matrix - np.eye(len(matrix))).any():
            panels.append(Panel(fleet, [Matrix(rows["age"].tolist(), matrix)], "Age", "Age"))
    return (
        [Chart(name, f"{caption} Blue is positive and orange negative.", panels, 3, 3.0)]
        if panels
        else []
    )
