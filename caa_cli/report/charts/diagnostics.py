"""Figures of the diagnostics."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from caa_cli.analysis.data_checks.overview import is_a_catch
from caa_cli.arrays import Table
from caa_cli.models.fitting.fit import Fit
from caa_cli.report.charts.comparison import overlay_panels
from caa_cli.report.charts.fleets import correlation_chart, residual_chart
from caa_cli.report.charts.shapes import BLACK, BLUE, ORANGE, Chart, Level, Line, Panel, dots
from caa_cli.report.quantities import axis_title, in_units
from caa_cli.stock.stock import Stock

HISTORY = 20  # years in the retrospective's figure


def diagnostic_charts(fit: Fit, tables: Mapping[str, Table]) -> Iterator[Chart]:
    if table := tables.get("one_step_residuals"):
        yield residual_chart("One-step-ahead", table, "residual")
    if table := tables.get("standardised_residuals"):
        yield residual_chart("Standardised", table, "residual")
    name = "residual_correlations"
    caption = "The residuals' correlation between ages."
    yield from correlation_chart(name, caption, tables.get(name))
    if table := tables.get("retrospective"):
        yield _retrospective(fit, table)
    if (table := tables.get("hindcast")) and table["peel"]:
        yield _hindcast(fit.stock, table)
    if (table := tables.get("leave_one_out")) and len(set(table["left_out"])) > 1:
        yield _leave_one_out(fit, table)
    if table := tables.get("profile"):
        yield _profile(fit.stock, table)


def _retrospective(fit: Fit, table: Table) -> Chart:
    def name_of(peel: object) -> str:
        return f"Peel {peel}" if peel else "All data"

    since = max(fit.stock.last_catch_year - HISTORY, 1)
    panels = overlay_panels(table, "peel", fit.stock, name_of, fit, since)
    caption = "Retrospective fits, against the full fit's 95% interval."
    return Chart("retrospective", caption, panels, 1, 2.4)


def _hindcast(stock: Stock, table: Table) -> Chart:
    panels = []
    for fleet, rows in pd.DataFrame(table).groupby("fleet", sort=False):
        interval = (rows["predicted_low"], rows["predicted_high"])
        ends = [rows["observed"].min(), rows["observed"].max()]
        layers = [
            Line(ends, ends, BLACK, "As observed", "--", width=1.0),
            dots(rows["observed"], rows["naive"], ORANGE, "As last year", "x"),
            replace(dots(rows["observed"], rows["predicted"], BLUE, "Predicted"), band=interval),
        ]
        unit = stock.units.numbers if is_a_catch(str(fleet), stock) else ""
        title, x_label = in_units(f"{fleet}, predicted", unit), in_units("Observed", unit)
        panels.append(Panel(title, layers, x_label, y_scale="log", whole_x=False, log_x=True))
    caption = "Hindcast: predicted against observed, with 95% intervals, on log scales."
    return Chart("hindcast", caption, panels, panel_height=3.2)


def _leave_one_out(fit: Fit, table: Table) -> Chart:
    def name_of(survey: object) -> str:
        return f"Without {survey}" if survey else "All data"

    panels = overlay_panels(table, "left_out", fit.stock, name_of, fit)
    caption = "Fits without each survey in turn, against the full fit's 95% interval."
    return Chart("leave_one_out", caption, panels, 1, 2.4)


def _profile(stock: Stock, table: Table) -> Chart:
    name = "Mean natural mortality" if table["parameter"][0] == "M" else table["parameter"][0]
    rise = (Line(table["value"], table["difference"], marker="o"), Level(1.92, "95% limit"))
    panels = [Panel("Rise in the negative log-likelihood", rise, name, whole_x=False)]
    ssb = np.where(table["converged"], np.array(table["ssb"], dtype=float), np.nan)
    if np.isfinite(ssb).any():
        title = axis_title("ssb", stock, when=f"in {stock.last_catch_year}")
        panels.append(Panel(title, [Line(table["value"], ssb, marker="o")], name, whole_x=False))
    return Chart("profile", "The likelihood profile.", panels)
