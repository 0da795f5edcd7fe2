"""Figures of several fits together."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from caa_cli.arrays import Array, Table
from caa_cli.models.fitting.fit import Fit
from caa_cli.report.charts.shapes import BLACK, Chart, Line, Panel, dots, styled
from caa_cli.report.views.view import labels
from caa_cli.stock.stock import Stock

ELLIPSE_RADIUS = 2.4477  # holds 95% of a bivariate normal


def comparison_charts(tables: Mapping[str, Table], stock: Stock) -> list[Chart]:
    models = list(dict.fromkeys(tables["trajectories"]["model"]))
    estimates = overlay_panels(tables["trajectories"], "model", stock)
    status = pd.DataFrame(tables["status"]).groupby("projected")
    ellipses = [_status_panel(rows, models, stock) for _, rows in status]
    caption = "The status of the stock: 95% regions for F and SSB together, on log scales."
    charts = (
        Chart("models", "The models' estimates.", estimates, 1, 2.4),
        Chart("status", caption, ellipses, panel_height=3.6),
    )
    return [chart for chart in charts if chart.panels]


def overlay_panels(
    table: Table,
    key: str,
    stock: Stock,
    name_of: Callable[[object], str] = str,
    base: Fit | None = None,
    since: int = 0,
) -> list[Panel]:
    """Draws the SSB, F and recruitment of several fits. If the first is `base`, it has a band."""
    fits = pd.DataFrame(table).groupby(key, sort=False)
    panels = []
    for quantity in ("ssb", "fbar", "recruitment"):
        lines = []
        for number, (value, rows) in enumerate(fits):
            kept = (rows["year"] >= since).to_numpy()
            label = name_of(value) + ("" if rows["converged"].all() else " (not converged)")
            line = Line(rows["year"][kept], rows[quantity][kept], label=label)
            if base and not number:
                low, high = base.series[quantity].interval()
                line = replace(line, colour=BLACK, band=(low[kept], high[kept]))
            else:
                line = replace(line, width=1.3, **styled(number - bool(base)))
            lines.append(line)
            end = rows[np.isfinite(rows[quantity])].tail(1)
            if since and len(end):  # where each peel ends
                lines.append(dots(end["year"], end[quantity], line.colour))
        if any(np.isfinite(line.y).any() for line in lines):
            panels.append(Panel(labels(stock)[quantity], lines))
    return panels


def _status_panel(rows: pd.DataFrame, models: list[str], stock: Stock) -> Panel:
    lines = []
    for _, row in rows.iterrows():
        style = styled(models.index(row["model"]))
        both = row["covariance"]
        errors = _ellipse(np.array([[row["var_log_fbar"], both], [both, row["var_log_ssb"]]]))
        f, ssb = np.exp(errors) * [[row["fbar"]], [row["ssb"]]]
        lines.append(Line(f, ssb, label=row["model"], **style))
        lines.append(dots([row["fbar"]], [row["ssb"]], style["colour"]))
    label = labels(stock)
    years = ", ".join(map(str, rows["year"].unique()))
    title = f"{label['ssb']} in {years}" + (", projected" if rows["projected"].all() else "")
    return Panel(title, lines, label["fbar"], y_scale="log", whole_x=False, log_x=True)


def _ellipse(covariance: Array) -> Array:
    variances, axes = np.linalg.eigh(covariance)
    angles = np.linspace(0, 2 * np.pi, 120)
    circle = np.array([np.cos(angles), np.sin(angles)])
    return np.asarray(ELLIPSE_RADIUS * (axes * np.sqrt(np.abs(variances))) @ circle)
