"""Figures of how a fit meets the observations."""

import numpy as np
import pandas as pd

from caa_cli.analysis.data_checks.overview import is_a_catch
from caa_cli.arrays import Table
from caa_cli.models.fitting.fit import Fit
from caa_cli.report.charts.shapes import (
    BLACK,
    Bubbles,
    Chart,
    Level,
    Line,
    Matrix,
    Panel,
    YScale,
    dots,
    styled,
)
from caa_cli.report.quantities import axis_title, in_units
from caa_cli.stock.stock import Stock

MOST_FLEETS = 12  # that get a figure of their own


def fleet_charts(fit: Fit) -> list[Chart]:
    charts: list[Chart] = []
    yearly = []
    series = pd.DataFrame(fit.tables["residuals"]).groupby(["fleet", "kind"], sort=False)
    for number, ((fleet, kind), rows) in enumerate(series, 1):
        if rows["age"].isna().all():
            yearly.append(_fitted_panel(f"{fleet}, {kind}", rows, "log"))
        elif len(charts) < MOST_FLEETS:
            charts.append(_by_age_chart(f"fit_{number}", str(fleet), str(kind), rows, fit.stock))
    if yearly:
        charts.append(Chart("fit_totals", "Observed and fitted totals, on log scales.", yearly))
    return charts


def _by_age_chart(name: str, fleet: str, kind: str, rows: pd.DataFrame, stock: Stock) -> Chart:
    numbers = in_units("numbers", stock.units.numbers) if is_a_catch(fleet, stock) else "index"
    what = {"numbers": numbers, "proportion": "proportions"}.get(kind, kind)
    step = _step_of(kind)
    scale: YScale = "from zero" if kind in ("proportion", "recaptures") else "log"
    on_scale = ", on log scales" * (scale == "log")
    by_age = rows.groupby(rows["age"].astype(int))
    panels = [_fitted_panel(f"{fleet}, {step} {age}", own, scale) for age, own in by_age]
    return Chart(name, f"{fleet}: observed and fitted {what} by {step}{on_scale}.", panels, 3, 2.0)


def _fitted_panel(title: str, rows: pd.DataFrame, scale: YScale) -> Panel:
    years = range(rows["year"].min(), rows["year"].max() + 1)
    fitted = rows.drop_duplicates("year", keep="last").set_index("year")["fitted"].reindex(years)
    observed = dots(rows["year"], rows["observed"], BLACK, "Observed", ".")
    marker = "_" if fitted.isna().any() else ""  # a lone year between gaps makes no line
    return Panel(
        title, [observed, Line(years, fitted, label="Fitted", marker=marker)], y_scale=scale
    )


def residual_chart(kind: str, table: Table, column: str) -> Chart:
    panels = []
    for (fleet, what), rows in pd.DataFrame(table).groupby(["fleet", "kind"], sort=False):
        if rows["age"].isna().all():
            layers = (dots(rows["year"], rows[column]), Level(0.0))
            panels.append(Panel(f"{fleet}, {what}: residuals", layers, y_scale="free"))
        else:
            bubbles = Bubbles(rows["year"], rows["age"], rows[column], 3.0)
            y_label = _step_of(str(what)).capitalize()
            panels.append(Panel(f"{fleet}: residuals", [bubbles], y_label=y_label))
    caption = f"{kind} residuals. Filled: observed above expected; hollow: below."
    return Chart("residuals", caption, panels, 1 if len(panels) < 4 else 2, 2.5)


def correlation_chart(name: str, caption: str, table: Table | None) -> list[Chart]:
    panels = []
    for fleet, rows in pd.DataFrame(table).groupby("fleet", sort=False) if table else ():
        ages = rows["age"].tolist()
        matrix = rows[list(map(str, ages))].to_numpy(dtype=float).T
        if len(matrix) > 1 and np.nan_to_num(matrix - np.eye(len(matrix))).any():
            panels.append(Panel(str(fleet), [Matrix(ages, matrix)], "Age", "Age"))
    caption += " Blue is positive; orange with a stroke is negative."
    return [Chart(name, caption, panels, 3, 3.0)] if panels else []


def _step_of(kind: str) -> str:
    return {"larvae": "period", "recaptures": "age at release"}.get(kind, "age")


def catch_fleet_charts(fit: Fit) -> list[Chart]:
    if not (fit.population and fit.stock.has_named_fleets):
        return []
    by_fleet = fit.population.series_by_fleet()
    panels = []
    for name in ("fbar", "catch"):
        lines = []
        for number, (fleet, quantities) in enumerate(by_fleet.items()):
            own = quantities[name]
            band = own.interval()
            lines.append(Line(own.years, own.estimate, label=fleet, band=band, **styled(number)))
        panels.append(Panel(axis_title(name, fit.stock), lines))
    return [Chart("fleets", "Each fleet's F and catch, with 95% intervals.", panels)]
