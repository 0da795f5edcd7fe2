"""Figures of the tables that only some model types have."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from caa_cli.arrays import Z_95
from caa_cli.models.fitting.fit import Fit
from caa_cli.report.charts.shapes import BLACK, Chart, Level, Line, Panel, dots, styled
from caa_cli.stock.fleets import WHOLE_FISHERY


def own_charts(fit: Fit) -> list[Chart]:
    makers = {
        "year_effects": _year_effects,
        "oldest_age_ratios": _oldest_age_ratios,
        "catchability": _catchability,
        "selection": _selection,
        "effects": _effects,
        "sample_sizes": _sample_sizes,
        "biology": _biology,
        "components": _components,
    }
    tables = {name: pd.DataFrame(fit.tables.get(name, {})) for name in makers}
    return [makers[name](table) for name, table in tables.items() if not table.empty]


def _year_effects(table: pd.DataFrame) -> Chart:
    panels = []
    for fleet, rows in table.groupby("fleet", sort=False):
        effects = Line(rows["year"], rows["effect"], marker="o")
        panels.append(Panel(f"{fleet}: year effects", [effects, Level(0.0)], y_scale="free"))
    return Chart("year_effects", "Each survey's year effects, on the log scale.", panels)


def _oldest_age_ratios(table: pd.DataFrame) -> Chart:
    band = (table["bonferroni_low"], table["bonferroni_high"])
    ratios = Line(table["year"], table["ratio"], dash="", marker="o", band=band)
    panel = Panel("F at the oldest age over the F that it follows", [ratios, Level(1.0)])
    caption = "The oldest age's F ratio, with 95% Bonferroni intervals."
    return Chart("oldest_age_ratios", caption, [panel])


def _catchability(table: pd.DataFrame) -> Chart:
    titles = {"catchability": "Catchability", "effort": "Effort", "f": "F at a selectivity of 1"}
    panels = _by_year(table, titles)
    reading = None if np.isfinite(table["catchability"]).any() else ""
    caption = "The fishery through time."
    return Chart("catchability", caption, panels, max(len(panels), 2), reading=reading)


def _selection(table: pd.DataFrame) -> Chart:
    panels = _by_year(table, {"f": "F at full selection", "age_50": "Age at 50% selection"})
    return Chart("selection", "Effort and selection through time.", panels)


def _by_year(table: pd.DataFrame, titles: Mapping[str, str]) -> list[Panel]:
    """Draws a panel for each of these columns that has values, with a line for each fleet."""
    by_fleet = table.groupby("fleet", sort=False) if "fleet" in table else [("", table)]

    def lines(column: str) -> list[Line]:
        return [
            Line(rows["year"], rows[column], label=str(fleet), marker=".", **styled(number))
            for number, (fleet, rows) in enumerate(by_fleet)
        ]

    return [Panel(titles[name], lines(name)) for name in titles if np.isfinite(table[name]).any()]


def _effects(table: pd.DataFrame) -> Chart:
    titles = {
        "year": "Year effect",
        "age": "Age effect: the corrected catch curve",
        "year_class": "Year-class effect, by year of birth",
    }
    panels = []
    for factor, rows in table.groupby("factor", sort=False):
        effect = rows["effect"]
        reach = Z_95 * rows["se"]
        band = None if factor == "year_class" else (effect - reach, effect + reach)
        line = Line(rows["level"], effect, marker="o", band=band)
        panels.append(Panel(titles[str(factor)], [line], y_scale="free"))
    caption = (
        "Effects on the log scale, relative to each first level, "
        "with 95% intervals for years and ages."
    )
    return Chart("effects", caption, panels)


def _sample_sizes(table: pd.DataFrame) -> Chart:
    panels = []
    for fleet, rows in table.groupby("fleet", sort=False):
        years = rows["year"]
        implied = dots(years, rows["effective_sample_size"], BLACK, "Implied by the residuals", ".")
        given = Line(years, rows["sample_size"], label="Given")
        panels.append(Panel(str(fleet), [implied, given], y_scale="log"))
    return Chart("sample_sizes", "Effective sample sizes of the age compositions.", panels, 3, 2.2)


def _biology(table: pd.DataFrame) -> Chart:
    panels = []
    for (name, fleet), rows in table.groupby(["table", "fleet"], sort=False, dropna=False):
        lines = []
        for _, own in rows.groupby("age"):
            band = (own["low"], own["high"])
            lines.append(
                Line(own["year"], own["estimate"], label="Estimated", band=band, width=1.1)
            )
            lines.append(dots(own["year"], own["observed"], BLACK, "The table", "."))
        whose = f" of {fleet}" if isinstance(fleet, str) and fleet != WHOLE_FISHERY else ""
        panels.append(Panel(str(name).replace("_", " ").capitalize() + whose, lines))
    caption = "Biology as processes, one line an age, with 95% intervals."
    return Chart("biology", caption, panels, panel_height=3.4)


def _components(table: pd.DataFrame) -> Chart:
    lines = [
        Line(rows["year"], rows["share"], label=str(name), **styled(number))
        for number, (name, rows) in enumerate(table.groupby("component", sort=False))
    ]
    return Chart("components", "The spawning components.", [Panel("Share of the SSB", lines)])
