"""Figures of how a fit meets the observations."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from caa_cli.analysis.data_checks.overview import is_a_catch
from caa_cli.arrays import Table, split
from caa_cli.models.fitting.fit import Fit
from caa_cli.report.charts.shapes import BLACK, Bubbles, Chart, Level, Line, Matrix, Panel, styled
from caa_cli.report.views.view import in_units, labels

MOST_FLEETS = 12  # that get a figure of their own


def fleet_charts(fit: Fit) -> list[Chart]:
    charts = list[Chart]()
    yearly = list[Panel]()
    for number, ((fleet, kind), rows) in enumerate(
        split(fit.tables["residuals"], "fleet", "kind").items(), 1
    ):
        if rows["age"][0] is None:
            yearly.append(_fitted_panel(f"{fleet}, {kind}", rows, slice(None), "log"))
        elif len(charts) < MOST_FLEETS:
            numbers = (
                in_units("numbers", fit.stock.units.numbers)
                if is_a_catch(fleet, fit.stock)
                else "index"
            )
            what = {"numbers": numbers, "proportion": "proportions"}.get(kind, kind)
            scale = "from zero" if kind in ("proportion", "recaptures") else "log"
            ages = rows["age"]
            panels = [
                _fitted_panel(f"{fleet}, {_step_of(kind)} {age}", rows, ages == age, scale)
                for age in np.unique(ages)
            ]
            charts.append(
                Chart(
                    f"fit_{number}",
                    f"{fleet}: observed and fitted {what} by {_step_of(kind)}.",
                    panels,
                    3,
                    2.0,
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
            panels.append(
                Panel(f"{fleet}: residuals", [bubbles], y_label=_step_of(what).capitalize())
            )
    caption = f"{kind} residuals. Filled: observed above expected; hollow: below."
    return Chart("residuals", caption, panels, 1 if len(panels) < 4 else 2, 2.5)


def correlation_chart(name: str, caption: str, table: Table | None) -> list[Chart]:
    panels = []
    for fleet, rows in split(table, "fleet").items() if table else ():
        matrix = np.array([rows[str(age)] for age in rows["age"]], dtype=float)
        if len(matrix) > 1 and np.nan_to_num(matrix - np.eye(len(matrix))).any():
            panels.append(Panel(fleet, [Matrix(rows["age"].tolist(), matrix)], "Age", "Age"))
    return (
        [
            Chart(
                name,
                f"{caption} Blue is positive; orange with a stroke is negative.",
                panels,
                3,
                3.0,
            )
        ]
        if panels
        else []
    )


def _step_of(kind: str) -> str:
    return {"larvae": "period", "recaptures": "age at release"}.get(kind, "age")


def catch_fleet_charts(fit: Fit) -> list[Chart]:
    if not (fit.population and fit.stock.has_named_fleets):
        return []
    by_fleet = fit.population.series_by_fleet().items()
    panels = [
        Panel(
            labels(fit.stock)[name],
            [
                Line(
                    own[name].years,
                    own[name].estimate,
                    label=fleet,
                    band=own[name].interval(),
                    **styled(number),
                )
                for number, (fleet, own) in enumerate(by_fleet)
            ],
        )
        for name in ("fbar", "catch")
    ]
    return [Chart("fleets", "Each fleet's F and catch, with 95% intervals.", panels)]
