"""Figures of the tables that only some model types have."""

import numpy as np

from caa_cli.arrays import Z_95, Table, split
from caa_cli.models.fitting.fit import Fit
from caa_cli.report.charts.shapes import BLACK, Chart, Level, Line, Panel, styled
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
    return [
        make(fit.tables[name])
        for name, make in makers.items()
        if any(fit.tables.get(name, {}).values())
    ]


def _year_effects(table: Table) -> Chart:
    panels = [
        Panel(
            f"{fleet}: year effects",
            [Line(rows["year"], rows["effect"], marker="o"), Level(0.0)],
            y_scale="free",
        )
        for fleet, rows in split(table, "fleet").items()
    ]
    return Chart("year_effects", "Each survey's year effects, on the log scale.", panels)


def _oldest_age_ratios(table: Table) -> Chart:
    band = (table["bonferroni_low"], table["bonferroni_high"])
    ratios = Line(table["year"], table["ratio"], dash="", marker="o", band=band)
    panel = Panel("F at the oldest age over the F that it follows", [ratios, Level(1.0)])
    return Chart(
        "oldest_age_ratios", "The oldest age's F ratio, with 95% Bonferroni intervals.", [panel]
    )


def _catchability(table: Table) -> Chart:
    panels = _by_year(
        table, catchability="Catchability", effort="Effort", f="F at a selectivity of 1"
    )
    return Chart("catchability", "The fishery through time.", panels, max(len(panels), 2))


def _selection(table: Table) -> Chart:
    panels = _by_year(table, f="F at full selection", age_50="Age at 50% selection")
    return Chart("selection", "Effort and selection through time.", panels)


def _by_year(table: Table, **titles: str) -> list[Panel]:
    known = {
        title: table[column] for column, title in titles.items() if np.isfinite(table[column]).any()
    }
    fleets = np.array(table.get("fleet", [""] * len(table["year"])))

    def lines(values: list[float]) -> list[Line]:
        return [
            Line(
                np.array(table["year"])[fleets == fleet],
                np.array(values)[fleets == fleet],
                label=str(fleet),
                marker=".",
                **styled(number),
            )
            for number, fleet in enumerate(dict.fromkeys(fleets))
        ]

    return [Panel(title, lines(values)) for title, values in known.items()]


def _effects(table: Table) -> Chart:
    titles = {
        "year": "Year effect",
        "age": "Age effect: the corrected catch curve",
        "year_class": "Year-class effect, by year of birth",
    }
    panels = []
    for factor, rows in split(table, "factor").items():
        band = (
            None if factor == "year_class" else rows["effect"] + np.outer([-Z_95, Z_95], rows["se"])
        )
        line = Line(rows["level"], rows["effect"], marker="o", band=band)
        panels.append(Panel(titles[factor], [line], y_scale="free"))
    caption = (
        "Effects on the log scale, relative to each first level, "
        "with 95% intervals for years and ages."
    )
    return Chart("effects", caption, panels)


def _sample_sizes(table: Table) -> Chart:
    panels = [
        Panel(
            fleet,
            [
                Line(
                    rows["year"],
                    rows["effective_sample_size"],
                    BLACK,
                    "Implied by the residuals",
                    "",
                    ".",
                ),
                Line(rows["year"], rows["sample_size"], label="Given"),
            ],
            y_scale="log",
        )
        for fleet, rows in split(table, "fleet").items()
    ]
    return Chart("sample_sizes", "Effective sample sizes of the age compositions.", panels, 3, 2.2)


def _biology(table: Table) -> Chart:
    panels = []
    for (name, fleet), rows in split(table, "table", "fleet").items():
        layers = []
        for age in np.unique(rows["age"]):
            own = {column: values[rows["age"] == age] for column, values in rows.items()}
            layers += [
                Line(
                    own["year"],
                    own["estimate"],
                    label="Estimated",
                    band=(own["low"], own["high"]),
                    width=1.1,
                ),
                Line(own["year"], own["observed"], BLACK, "The table", "", "."),
            ]
        whose = "" if fleet in (None, WHOLE_FISHERY) else f" of {fleet}"
        panels.append(Panel(name.replace("_", " ").capitalize() + whose, layers))
    return Chart(
        "biology",
        "Biology as processes, one line an age, with 95% intervals.",
        panels,
        panel_height=3.4,
    )


def _components(table: Table) -> Chart:
    lines = [
        Line(rows["year"], rows["share"], label=name, **styled(number))
        for number, (name, rows) in enumerate(split(table, "component").items())
    ]
    return Chart("components", "The spawning components.", [Panel("Share of the SSB", lines)])
