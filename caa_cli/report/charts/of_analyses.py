"""Figures of the data, a comparison, a forecast and the diagnostics."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from caa_cli.analysis.checking import fleets_of
from caa_cli.analysis.forecast.result import Forecast
from caa_cli.analysis.forecast.scenarios import MSY_APPROACH, STATUS_QUO
from caa_cli.analysis.forecast.settings import ReferencePoints
from caa_cli.arrays import Table, rows_of
from caa_cli.models.fit import Fit
from caa_cli.report.charts.of_fit import correlation_chart, reference_levels, residual_chart, series_line, split
from caa_cli.report.charts.shapes import BLACK, GREY, PALETTE, Bubbles, Chart, Level, Line, Panel, styled
from caa_cli.report.rounding import amount
from caa_cli.report.views import in_units, labels
from caa_cli.stock.stock import Stock

ELLIPSE_RADIUS = 2.4477  # holds 95% of a bivariate normal
HISTORY = 15  # years before a forecast


def data_charts(stock: Stock, consistency: Table) -> list[Chart]:
    fleets, years = fleets_of(stock), np.array(stock.years)
    seen = [years[(fleet.values > 0).any(axis=1)] for fleet in fleets]
    rows = [Line(found, np.full(len(found), row), dash="", marker="s") for row, found in enumerate(seen)]
    coverage = Panel("Years with data", rows, y_names=[fleet.name for fleet in fleets])
    row, column = np.nonzero(stock.catch > 0)
    catch = stock.catch[row, column]
    title = in_units("Catch at age", stock.units.numbers) + f": the largest bubble is {amount(catch.max(initial=0))}"
    charts = [Chart("coverage", "Coverage by fleet.", [coverage], panel_height=1.1 + 0.25 * len(fleets))]
    if len(catch):
        panel = Panel(title, [Bubbles(years[row], column + stock.ages[0], catch, catch.max() / 2)], y_label="Age")
        charts.append(
            Chart(
                "catch_at_age",
                "The catch in numbers. A strong cohort runs up and to the right.",
                [panel],
                panel_height=3.4,
            )
        )
    lines = [
        Line(r["age"], r["correlation"], label=f, marker="o", **styled(n))
        for n, (f, r) in enumerate(split(consistency, "fleet").items())
    ]
    panel = Panel("Correlation with the next age, a year later", [*lines, Level(0.0)], "Age", y_scale="free")
    return charts + [Chart("cohort_consistency", "Cohort consistency, on the log scale.", [panel])] * bool(lines)


def overlay_panels(
    table: Table, key: str, stock: Stock, name_of: Any = str, base: Fit | None = None, since: int = 0
) -> list[Panel]:
    """Recruitment, SSB and F of several fits. The first is drawn with its interval if it is `base`."""
    panels, fits = [], list(split(table, key).items())
    for quantity in ("ssb", "fbar", "recruitment"):
        lines = []
        for number, (value, rows) in enumerate(fits):
            kept, label = rows["year"] >= since, name_of(value) + ("" if rows["converged"][0] else " (not converged)")
            style: dict[str, Any] = styled(number - bool(base)) | {"width": 1.3}
            if base and not number:
                style = {"colour": BLACK, "band": tuple(end[kept] for end in base.series[quantity].interval())}
            lines.append(Line(rows["year"][kept], rows[quantity][kept], label=label, **style))
            if since and (known := np.isfinite(rows[quantity])).any():  # where each peel ends
                lines.append(
                    Line(rows["year"][known][-1:], rows[quantity][known][-1:], style["colour"], dash="", marker="o")
                )
        if any(np.isfinite(line.y).any() for line in lines):
            panels.append(Panel(labels(stock)[quantity], lines))
    return panels


def comparison_charts(tables: Mapping[str, Table], stock: Stock) -> list[Chart]:
    panels = overlay_panels(tables["trajectories"], "model", stock)
    charts = [Chart("models", "The models' estimates.", panels, 1, 2.4)] if panels else []
    order, ellipses = list(dict.fromkeys(tables["trajectories"]["model"])), []
    circle = np.array([np.cos(angles := np.linspace(0, 2 * np.pi, 120)), np.sin(angles)])
    for projected in (False, True):
        rows, lines = [row for row in rows_of(tables["status"]) if row["projected"] == projected], []
        for row in rows:
            variances, axes = np.linalg.eigh(
                [[row["var_log_fbar"], row["covariance"]], [row["covariance"], row["var_log_ssb"]]]
            )
            f, ssb = np.exp(ELLIPSE_RADIUS * (axes * np.sqrt(np.abs(variances))) @ circle) * [
                [row["fbar"]],
                [row["ssb"]],
            ]
            style = styled(order.index(row["model"]))
            lines += [
                Line(f, ssb, label=row["model"], **style),
                Line([row["fbar"]], [row["ssb"]], style["colour"], dash="", marker="o"),
            ]
        years = ", ".join(dict.fromkeys(str(row["year"]) for row in rows))
        title = f"{labels(stock)['ssb']} in {years}" + ", projected" * projected
        ellipses += [Panel(title, lines, labels(stock)["fbar"], y_scale="log", whole_x=False, log_x=True)] * bool(lines)
    caption = "The status of the stock: 95% regions for F and SSB together, on log scales."
    return charts + [Chart("status", caption, ellipses, panel_height=3.6)] * bool(ellipses)


def forecast_charts(fit: Fit, forecast: Forecast, points: ReferencePoints) -> list[Chart]:
    scenarios = {
        name: rows for name, rows in split(forecast.tables["scenarios"], "scenario").items() if rows["attainable"].all()
    }
    own = [row["scenario"] for row in rows_of(forecast.tables["advice"]) if row["scenario"] == row["basis"]]
    shown = [name for name in dict.fromkeys([MSY_APPROACH, STATUS_QUO, *own, "f-zero"]) if name in scenarios][:4]
    label, panels = labels(fit.stock) | {"catch_numbers": in_units("Catch in numbers", fit.stock.units.numbers)}, []
    for quantity in (
        name
        for name in ("ssb", "fbar", "catch", "recruitment", "catch_numbers")
        if name in forecast.tables["scenarios"]
    ):
        past = _recent(fit, quantity, forecast.interim_year)
        lines = []
        for number, name in enumerate(shown[: 1 if quantity == "recruitment" else None]):
            years, values, *band = (
                np.array(scenarios[name].get(c, np.nan), dtype=float)
                for c in ("year", quantity, f"{quantity}_low", f"{quantity}_high")
            )
            lines.append(
                Line(
                    years,
                    values,
                    PALETTE[number],
                    name,
                    marker="o",
                    band=(band[0], band[1]) if forecast.draws and not number else None,
                )
            )
        if any(np.isfinite(line.y).any() for line in lines):
            panels.append(Panel(label[quantity], [*past, *lines, *reference_levels(quantity, points)]))
    charts = (
        [
            Chart(
                "forecast",
                "The forecast" + f", as medians, with the 95% interval of {shown[0]}" * bool(forecast.draws) + ".",
                panels,
            )
        ]
        if panels
        else []
    )
    return charts + (_per_recruit_chart(forecast) if "per_recruit" in forecast.tables else [])


def _recent(fit: Fit, quantity: str, interim: int) -> list[Line]:
    if quantity not in fit.series:
        return []
    line = series_line(fit, quantity)
    kept = (np.array(line.x) >= interim - HISTORY) & (np.array(line.x) <= interim)
    assert line.band
    return [
        Line(np.array(line.x)[kept], line.y[kept], GREY, "Assessment", band=(line.band[0][kept], line.band[1][kept]))
    ]


def _per_recruit_chart(forecast: Forecast) -> list[Chart]:
    table, units = forecast.tables["per_recruit"], forecast.stock.units
    names = {"f0.1": "F0.1", "fmax": "Fmax", "f40%": "F at 40% SPR", "equilibrium-fmsy": "Equilibrium FMSY"}
    points = [row for row in rows_of(forecast.tables["reference_points"]) if row["name"] in names and row["estimate"]]
    levels = [
        Level(row["estimate"], names[row["name"]], PALETTE[n + 1], upright=True)
        for n, row in enumerate(points)
        if row["estimate"] <= table["fbar"][-1]
    ]
    titles = {
        "yield_per_recruit": in_units("Yield per recruit", units.weight),
        "ssb_per_recruit": in_units("SSB per recruit", units.weight),
    }
    titles |= {
        "equilibrium_yield": in_units("Equilibrium yield", units.biomass),
        "equilibrium_ssb": in_units("Equilibrium SSB", units.biomass),
    }
    panels = [
        Panel(title, [Line(table["fbar"], table[name]), *levels], labels(forecast.stock)["fbar"], whole_x=False)
        for name, title in titles.items()
        if np.isfinite(table.get(name, np.nan)).any()
    ]
    return [Chart("per_recruit", "The long run, at the forecast's selection and biology.", panels)] if panels else []


def diagnostic_charts(fit: Fit, tables: Mapping[str, Table]) -> list[Chart]:
    stock, charts = fit.stock, []
    for name, kind in (("one_step_residuals", "One-step-ahead"), ("standardised_residuals", "Standardised")):
        charts += [residual_chart("residuals", kind, tables[name], "residual")] if name in tables else []
    charts += correlation_chart(
        "residual_correlations",
        "The residuals' correlation between ages, which should be near zero.",
        tables.get("residual_correlations"),
    )
    if "retrospective" in tables:
        panels = overlay_panels(
            tables["retrospective"],
            "peel",
            stock,
            lambda k: f"Peel {k}" if k else "All data",
            fit,
            max(stock.last_catch_year - 20, 1),
        )
        charts.append(
            Chart("retrospective", "Retrospective fits, against the full fit's 95% interval.", panels, 1, 2.4)
        )
    if "leave_one_out" in tables and len(set(tables["leave_one_out"]["left_out"])) > 1:
        panels = overlay_panels(
            tables["leave_one_out"], "left_out", stock, lambda name: f"Without {name}" if name else "All data", fit
        )
        charts.append(Chart("leave_one_out", "Fits without each survey in turn.", panels, 1, 2.4))
    if table := tables.get("profile"):
        name = (
            table["parameter"][0].replace("M", "Mean natural mortality")
            if table["parameter"][0] == "M"
            else table["parameter"][0]
        )
        rise: list[Line | Level] = [Line(table["value"], table["difference"], marker="o"), Level(1.92, "95% limit")]
        ssb = np.where(table["converged"], np.array(table["ssb"], dtype=float), np.nan)
        panels = [Panel("Rise in the negative log-likelihood", rise, name, whole_x=False)]
        panels += [
            Panel(
                f"{labels(stock)['ssb']} in {stock.last_catch_year}",
                [Line(table["value"], ssb, marker="o")],
                name,
                whole_x=False,
            )
        ] * bool(np.isfinite(ssb).any())
        charts.append(Chart("profile", "The likelihood profile.", panels))
    return charts
