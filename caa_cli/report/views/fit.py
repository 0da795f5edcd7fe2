"""Tables of one fit."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial

import numpy as np

from caa_cli.analysis.estimates import Estimates
from caa_cli.arrays import Table, TableRow, rows_of, table_of
from caa_cli.models.fitting.fit import Check, Fit
from caa_cli.models.fitting.fit_tables import fleet_tables, summary_table
from caa_cli.models.fitting.population import Population
from caa_cli.report.blocks import Brief, Headline, Message
from caa_cli.report.quantities import (
    assumed_in_words,
    in_units,
    labels,
    shown_quantities,
    weight_unit,
    writer_of,
)
from caa_cli.report.rounding import amount, fixed, ranged
from caa_cli.report.views.view import CellOfRow, Column, View, of, view, with_interval, with_limits
from caa_cli.report.words import capitalised, in_words, kind_of_model
from caa_cli.stock.stock import Stock

YEARS_IN_BRIEF = 5


def fit_brief(estimates: Estimates, in_full: bool = True) -> Brief:
    """Shows the last years and the checklist or, if not `in_full`, only a checklist with faults."""
    fit = estimates.fit
    status = "converged" if fit.converged else "NOT CONVERGED"
    title = f'{fit.stock.name}: "{fit.name}", {kind_of_model(fit)}, {status}'
    brief: Brief = [Headline(title), headline(fit)]
    if in_full:
        brief += [_last_years_view(fit, estimates.assumed_recruits), *own_views(fit)]
    if in_full or not all(check.passed for check in fit.checks):
        brief += ["", Headline("Checklist"), *map(_check_line, fit.checks)]
    return brief


def _check_line(check: Check) -> Message:
    text = f"  {check.verdict:<5}{check.name}: {check.message}"
    if check.passed:
        return Message(text, indent=7)
    return Message(text, "red" if check.stops_convergence else "yellow", indent=7)


def headline(fit: Fit) -> str:
    aicc = "" if fit.aicc is None else f", AICc {fit.aicc:.2f}"
    counts = f"{fit.parameter_count} parameters, {fit.observations} observations"
    return f"Negative log-likelihood {fit.negative_log_likelihood:.4f}, {counts}{aicc}"


def _last_years_view(fit: Fit, assumed_recruits: Mapping[int, float]) -> View:
    """Shows the last few years, with few enough columns for a terminal."""
    stock = fit.stock
    columns: list[Column] = [("Year", of("year"))]
    for name in shown_quantities(fit):
        cell = with_interval(name, writer_of(name, stock))
        if name == "recruitment":
            cell = _unless_assumed(cell, assumed_recruits, partial(assumed_in_words, fit=fit))
        if name != "catch" or not fit.population:
            columns.append((labels(stock)[name], cell))
    last = {name: column[-YEARS_IN_BRIEF:] for name, column in summary_table(fit).items()}
    return view("Estimates, with 95% intervals", last, columns)


def summary_view(fit: Fit, assumed_recruits: Mapping[int, float]) -> View:
    stock = fit.stock
    columns: list[Column] = [("Year", of("year"))]
    for name in shown_quantities(fit):
        estimate, *limits = with_limits(labels(stock)[name], name, writer_of(name, stock))
        if name == "recruitment":
            written = partial(assumed_in_words, fit=fit)
            estimate = (estimate[0], _unless_assumed(estimate[1], assumed_recruits, written))
            limits = [
                (end, _unless_assumed(cell, assumed_recruits, _nothing)) for end, cell in limits
            ]
        if name == "catch" and fit.population:
            columns += _catches(stock, fit.population.catch_is_exact)
        else:
            columns += [estimate, *limits]
    title = "Summary of the assessment, with the ends of the 95% intervals"
    note = "Beside assumed recruits, the other columns are still as the model estimates them."
    has_assumed = any(year in assumed_recruits for year in stock.years)
    return view(title, summary_table(fit), columns, notes=[note] if has_assumed else [])


def _unless_assumed(
    cell: CellOfRow, assumed: Mapping[int, float], write: Callable[[float], str]
) -> CellOfRow:
    """Recruits that no data have seen are no estimate."""
    return lambda row: write(assumed[row["year"]]) if row["year"] in assumed else cell(row)


def _nothing(_: float) -> str:
    return ""


def _catches(stock: Stock, is_exact: bool) -> list[Column]:
    """Sets the reported catch beside the fitted, which a reader might else take for the data."""
    by_year = dict(zip(stock.catch_years, stock.reported.catch.total_weight.tolist(), strict=True))
    write = writer_of("catch", stock)
    unit = weight_unit(stock)
    reported: Column = (
        in_units("Reported catch", unit),
        lambda row: write(by_year.get(row["year"])),
    )
    return (
        [reported] if is_exact else [(in_units("Fitted catch", unit), of("catch", write)), reported]
    )


def checklist_view(fit: Fit) -> View:
    rows = [[in_words(own.name), own.verdict, capitalised(own.message)] for own in fit.checks]
    return View("Checklist", ["Check", "Result", "Finding"], rows, frozenset({0, 1, 2}))


def parameter_view(fit: Fit) -> View:
    def estimate(row: TableRow) -> str:
        return ranged(amount, row["estimate"], row["low"], row["high"])

    rows = [row for row in rows_of(fit.tables["parameters"]) if row["status"] != "tied"]
    columns: list[Column] = [
        ("Parameter", lambda row: capitalised(row["description"])),
        ("Estimate (95% interval)", estimate),
        ("Status", lambda row: row["status"].replace("estimated", "")),
    ]
    note = "parameters.csv has the names by which the stock file can fix or tie them."
    return view("Parameters", table_of(rows), columns, ("Status",), [note])


def own_views(fit: Fit) -> Iterator[View]:
    """Shows the short tables that only some fits have."""
    if table := fit.tables.get("variance_components"):
        columns = [
            ("Survey", of("fleet")),
            ("Variance of the year effects (phi)", of("phi", amount)),
            ("Other variance (sigma squared)", of("sigma_squared", amount)),
            ("Correlation", of("correlation", amount)),
        ]
        yield view("The surveys' errors", table, columns)
    if (table := fit.tables.get("sample_sizes")) and table["fleet"]:
        yield _sample_size_view(table)
    if fit.population and fit.stock.has_named_fleets:
        yield _fleet_view(fit.population)
    if "cv" in fit.facts:
        yield _catch_curve_view(fit)


def _sample_size_view(table: Table) -> View:
    rows = []
    for fleet in dict.fromkeys(table["fleet"]):
        is_own = np.array(table["fleet"]) == fleet
        given = np.array(table["sample_size"])[is_own]
        implied = np.array(table["effective_sample_size"])[is_own]
        rows.append([fleet, amount(given.mean()), amount(1 / np.mean(1 / implied))])
    headings = ["Fleet", "Given (mean)", "Implied by the residuals (harmonic mean)"]
    return View("Sample sizes", headings, rows)


def _fleet_view(estimated: Population) -> View:
    year = estimated.stock.last_catch_year
    label = labels(estimated.stock)
    last = [row for row in rows_of(fleet_tables(estimated)["fleets"]) if row["year"] == year]
    writers = {name: writer_of(name, estimated.stock) for name in ("fbar", "catch")}
    columns = [(label[name], with_interval(name, write)) for name, write in writers.items()]
    return view(f"The fleets in {year}", table_of(last), [("Fleet", of("fleet")), *columns])


def _catch_curve_view(fit: Fit) -> View:
    facts = fit.facts
    rows = [["Residual CV", fixed(facts["cv"], 3)], ["Constant", fixed(facts["constant"], 2)]]
    if ages := facts["total_mortality_ages"]:
        mortality = fixed(facts["total_mortality"], 2)
        se = fixed(facts["total_mortality_se"], 2)
        rows.append([f"Total mortality, ages {ages}", f"{mortality} (se {se})"])
    return View("The corrected catch curve", ["Quantity", "Estimate"], rows)
