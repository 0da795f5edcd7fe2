"""Figures of several fits together."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from caa_cli.arrays import Table
from caa_cli.models.fitting.fit import Fit
from caa_cli.report.charts.kobe import region_around
from caa_cli.report.charts.shapes import BLACK, Chart, Line, Panel, dots, styled
from caa_cli.report.quantities import axis_title
from caa_cli.stock.stock import Stock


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
    frame = pd.DataFrame(table)
    frame["recruitment"] = frame["recruitment"].where(frame["recruits_seen"].astype(bool))
    fits = frame.groupby(key, sort=False)
    panels = []
    for quantity in ("ssb", "fbar", "recruitment"):
        lines = []
        for number, (value, rows) in enumerate(fits):
            kept = (rows["year"] >= since).to_numpy()
            label = name_of(value) + ("" if rows["converged"].all() else " (not converged)")
            line = Line(rows["year"][kept], rows[quantity][kept], label=label)
            if base and not number:
                low, high = np.where(
                    rows[quantity].notna(), base.series[quantity].interval(), np.nan
                )
                line = replace(line, colour=BLACK, band=(low[kept], high[kept]))
            else:
                line = replace(line, width=1.3, **styled(number - bool(base)))
            lines.append(line)
            end = rows[np.isfinite(rows[quantity])].tail(1)
            if since and len(end):  # where each peel ends
                lines.append(dots(end["year"], end[quantity], line.colour))
        if any(np.isfinite(line.y).any() for line in lines):
            panels.append(Panel(axis_title(quantity, stock), lines))
    return panels


def _status_panel(rows: pd.DataFrame, models: list[str], stock: Stock) -> Panel:
    lines = []
    for _, row in rows.iterrows():
        style = styled(models.index(row["model"]))
        both = row["covariance"]
        covariance = np.array([[row["var_log_fbar"], both], [both, row["var_log_ssb"]]])
        f, ssb = region_around(row["fbar"], row["ssb"], covariance)
        lines.append(Line(f, ssb, label=row["model"], **style))
        lines.append(dots([row["fbar"]], [row["ssb"]], style["colour"]))
    years = ", ".join(map(str, rows["year"].unique()))
    when = f"in {years}" + (", projected" if rows["projected"].all() else "")
    title, x_label = axis_title("ssb", stock, when=when), axis_title("fbar", stock)
    return Panel(title, lines, x_label, y_scale="log", whole_x=False, log_x=True)
