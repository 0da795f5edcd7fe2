"""Tables of one fit."""

import numpy as np

from caa_cli.arrays import Table, rows_of, table_of
from caa_cli.models.fitting.fit import Fit
from caa_cli.models.fitting.fit_tables import fleet_tables
from caa_cli.models.fitting.population import Population
from caa_cli.report.rounding import amount, fixed, ranged
from caa_cli.report.views.view import (
    Column,
    View,
    in_units,
    labels,
    of,
    view,
    with_interval,
    writer_of,
)
from caa_cli.stock.stock import Stock


def headline(fit: Fit) -> str:
    aicc = "" if fit.aicc is None else f", AICc {fit.aicc:.2f}"
    counts = f"{fit.parameter_count} parameters, {fit.observations} observations"
    return f"Negative log-likelihood {fit.negative_log_likelihood:.4f}, {counts}{aicc}"


def summary_view(fit: Fit, summary: Table, years: int | None = None) -> View:
    """With `years`, the last so many and fewer columns, to suit a terminal."""
    names = [
        name
        for name in fit.series
        if name != "biomass" or np.isnan(fit.series["ssb"].estimate).all()
    ]
    names = [name for name in names if name != "catch" or years is None or not fit.population]
    label = labels(fit.stock)
    columns: list[Column] = [(label[name], with_interval(name, writer_of(name))) for name in names]
    if fit.population and "catch" in names:
        columns.append(_reported_catch(fit.stock))
    shown = {name: column[-(years or len(column)) :] for name, column in summary.items()}
    return view("Estimates, with 95% intervals", shown, [("Year", of("year")), *columns])


def _reported_catch(stock: Stock) -> Column:
    """It stands beside the fitted catch, which a reader might otherwise take for the data."""
    by_year = dict(zip(stock.catch_years, stock.reported.catch.total_weight.tolist(), strict=True))
    heading = in_units("Reported catch", stock.units.biomass)
    return heading, lambda row: amount(by_year.get(row["year"]))


def checklist_view(fit: Fit) -> View:
    rows = [[check.name, check.verdict, check.message] for check in fit.checks]
    return View("Checklist", ["Check", "Result", "Finding"], rows, frozenset({0, 1, 2}))


def parameter_view(fit: Fit) -> View:
    columns: list[Column] = [
        ("Parameter", of("parameter")),
        (
            "Estimate (95% interval)",
            lambda row: ranged(amount, row["estimate"], row["low"], row["high"]),
        ),
        ("Status", lambda row: row["status"].replace("estimated", "")),
        ("What it is", of("description")),
    ]
    return view("Parameters", fit.tables["parameters"], columns, ("Status", "What it is"))


def own_views(fit: Fit) -> list[View]:
    """The short tables that only some fits have."""
    views = []
    if table := fit.tables.get("variance_components"):
        parts: list[Column] = [
            (name.replace("_", " "), of(name, amount))
            for name in ("phi", "sigma_squared", "correlation")
        ]
        views.append(
            view(
                "Year effects (phi) and other survey error",
                table,
                [("Survey", of("fleet")), *parts],
            )
        )
    if (table := fit.tables.get("sample_sizes")) and table["fleet"]:
        fleets, given, implied = (
            np.array(table[name]) for name in ("fleet", "sample_size", "effective_sample_size")
        )
        rows = [
            [
                str(f),
                amount(given[fleets == f].mean()),
                amount(1 / np.mean(1 / implied[fleets == f])),
            ]
            for f in dict.fromkeys(fleets)
        ]
        views.append(
            View(
                "Sample sizes",
                ["Fleet", "Given (mean)", "Implied by the residuals (harmonic mean)"],
                rows,
            )
        )
    if fit.population and fit.stock.has_named_fleets:
        views.append(_fleet_view(fit.population))
    if "cv" in fit.facts:
        facts = fit.facts
        rows = [["Residual CV", fixed(facts["cv"], 3)], ["Constant", fixed(facts["constant"], 2)]]
        mortality = (
            f"{fixed(facts['total_mortality'], 2)} (se {fixed(facts['total_mortality_se'], 2)})"
        )
        if ages := facts["total_mortality_ages"]:
            rows.append([f"Total mortality, ages {ages}", mortality])
        views.append(View("The corrected catch curve", ["Quantity", "Estimate"], rows))
    return views


def _fleet_view(estimated: Population) -> View:
    year = estimated.stock.last_catch_year
    label = labels(estimated.stock)
    last = table_of(
        [row for row in rows_of(fleet_tables(estimated)["fleets"]) if row["year"] == year]
    )
    columns: list[Column] = [
        (label[name], with_interval(name, writer_of(name))) for name in ("fbar", "catch")
    ]
    return view(f"The fleets in {year}", last, [("Fleet", of("fleet")), *columns])
