"""Figures of several fits together."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from caa_cli.arrays import Array, Table, rows_of, split
from caa_cli.models.fitting.fit import Fit
from caa_cli.report.charts.shapes import BLACK, Chart, Line, Panel, styled
from caa_cli.report.views.view import labels
from caa_cli.stock.stock import Stock

ELLIPSE_RADIUS = 2.4477  # holds 95% of a bivariate normal


def comparison_charts(tables: Mapping[str, Table], stock: Stock) -> list[Chart]:
    order = list(dict.fromkeys(tables["trajectories"]["model"]))
    status = rows_of(tables["status"])
    ellipses = [
        _status_panel(rows, order, stock)
        for projected in (False, True)
        if (rows := [row for row in status if row["projected"] == projected])
    ]
    caption = "The status of the stock: 95% regions for F and SSB together, on log scales."
    charts = (
        Chart(
            "models",
            "The models' estimates.",
            overlay_panels(tables["trajectories"], "model", stock),
            1,
            2.4,
        ),
        Chart("status", caption, ellipses, panel_height=3.6),
    )
    return [chart for chart in charts if chart.panels]


def overlay_panels(
    table: Table,
    key: str,
    stock: Stock,
    name_of: Callable[[Any], str] = str,
    base: Fit | None = None,
    since: int = 0,
) -> list[Panel]:
    """Recruitment, SSB and F of several fits.

    The first is drawn with its interval if it is `base`.
    """
    panels = []
    fits = list(split(table, key).items())
    for quantity in ("ssb", "fbar", "recruitment"):
        lines = []
        for number, (value, rows) in enumerate(fits):
            kept = rows["year"] >= since
            label = name_of(value) + ("" if rows["converged"][0] else " (not converged)")
            style: dict[str, Any] = styled(number - bool(base)) | {"width": 1.3}
            if base and not number:
                style = {
                    "colour": BLACK,
                    "band": tuple(end[kept] for end in base.series[quantity].interval()),
                }
            lines.append(Line(rows["year"][kept], rows[quantity][kept], label=label, **style))
            if since and (known := np.isfinite(rows[quantity])).any():  # where each peel ends
                lines.append(
                    _dot(rows["year"][known][-1], rows[quantity][known][-1], style["colour"])
                )
        if any(np.isfinite(line.y).any() for line in lines):
            panels.append(Panel(labels(stock)[quantity], lines))
    return panels


def _status_panel(rows: list[dict[str, Any]], order: list[str], stock: Stock) -> Panel:
    lines = []
    label = labels(stock)
    for row in rows:
        style = styled(order.index(row["model"]))
        (f, ssb) = _ellipse(row)
        lines += [
            Line(f, ssb, label=row["model"], **style),
            _dot(row["fbar"], row["ssb"], style["colour"]),
        ]
    years = ", ".join(dict.fromkeys(str(row["year"]) for row in rows))
    title = f"{label['ssb']} in {years}" + (", projected" if rows[0]["projected"] else "")
    return Panel(title, lines, label["fbar"], y_scale="log", whole_x=False, log_x=True)


def _ellipse(row: dict[str, Any]) -> Array:
    covariance = [[row["var_log_fbar"], row["covariance"]], [row["covariance"], row["var_log_ssb"]]]
    (variances, axes) = np.linalg.eigh(covariance)
    angles = np.linspace(0, 2 * np.pi, 120)
    logs = (
        ELLIPSE_RADIUS
        * (axes * np.sqrt(np.abs(variances)))
        @ np.array([np.cos(angles), np.sin(angles)])
    )
    return np.asarray(np.exp(logs) * [[row["fbar"]], [row["ssb"]]])


def _dot(x: float, y: float, colour: str) -> Line:
    return Line([x], [y], colour, dash="", marker="o")
