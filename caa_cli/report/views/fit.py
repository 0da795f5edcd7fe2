"""Tables of one fit."""

from collections.abc import Iterator, Mapping
from functools import partial

import numpy as np

from caa_cli.analysis.estimates import Estimates
from caa_cli.arrays import Table, TableRow, rows_of, table_of
from caa_cli.models.fitting.fit import Check, Fit
from caa_cli.models.fitting.fit_tables import fleet_tables, summary_table
from caa_cli.models.fitting.population import Population
from caa_cli.report.blocks import Brief, Headline, Message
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

YEARS_IN_BRIEF = 5


def fit_brief(estimates: Estimates, in_full: bool = True) -> Brief:
    """Shows the last years and the checklist or, if not `in_full`, only a checklist with faults."""
    fit = estimates.fit
    status = "converged" if fit.converged else "NOT CONVERGED"
    title = f"{fit.stock.name}: model {fit.name} ({fit.type}), {status}"
    brief: Brief = [Headline(title), headline(fit)]
    if in_full:
        brief += [summary_view(fit, YEARS_IN_BRIEF), *own_views(fit)]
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


def summary_view(
    fit: Fit, years: int | None = None, assumed_recruits: Mapping[int, float] | None = None
) -> View:
    """Shows every year or, to suit a terminal, the last so many with fewer columns."""
    names = list(fit.series)
    if "biomass" in names and not np.isnan(fit.series["ssb"].estimate).all():
        names.remove("biomass")
    if years and fit.population:
        names.remove("catch")
    label = labels(fit.stock)
    cells = {name: with_interval(name, writer_of(name)) for name in names}
    if fit.population:
        cells["recruitment"] = partial(_recruits, fit.population, assumed_recruits or {})
    columns = [(label[name], cell) for name, cell in cells.items()]
    if fit.population and "catch" in names:
        columns.append(_reported_catch(fit.stock))
    shown = {name: column[-(years or len(column)) :] for name, column in summary_table(fit).items()}
    return view("Estimates, with 95% intervals", shown, [("Year", of("year")), *columns])


def _recruits(estimated: Population, assumed: Mapping[int, float], row: TableRow) -> str:
    """Writes a year's recruits. Those that no data have seen are no estimate."""
    year = row["year"]
    if year in assumed:
        return f"{amount(assumed[year])} (assumed)"
    if year in estimated.unseen_recruits:
        return "not yet observed"
    return str(with_interval("recruitment", amount)(row))


def _reported_catch(stock: Stock) -> Column:
    """Stands beside the fitted catch, which a reader might otherwise take for the data."""
    by_year = dict(zip(stock.catch_years, stock.reported.catch.total_weight.tolist(), strict=True))
    heading = in_units("Reported catch", stock.units.biomass)
    return heading, lambda row: amount(by_year.get(row["year"]))


def checklist_view(fit: Fit) -> View:
    rows = [[check.name, check.verdict, check.message] for check in fit.checks]
    return View("Checklist", ["Check", "Result", "Finding"], rows, frozenset({0, 1, 2}))


def parameter_view(fit: Fit) -> View:
    def estimate(row: TableRow) -> str:
        return ranged(amount, row["estimate"], row["low"], row["high"])

    columns: list[Column] = [
        ("Parameter", of("parameter")),
        ("Estimate (95% interval)", estimate),
        ("Status", lambda row: row["status"].replace("estimated", "")),
        ("What it is", of("description")),
    ]
    return view("Parameters", fit.tables["parameters"], columns, ("Status", "What it is"))


def own_views(fit: Fit) -> Iterator[View]:
    """Shows the short tables that only some fits have."""
    if table := fit.tables.get("variance_components"):
        parts = ("phi", "sigma_squared", "correlation")
        columns = [("Survey", of("fleet")), *((p.replace("_", " "), of(p, amount)) for p in parts)]
        yield view("Year effects (phi) and other survey error", table, columns)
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
    columns = [(label[name], with_interval(name, writer_of(name))) for name in ("fbar", "catch")]
    return view(f"The fleets in {year}", table_of(last), [("Fleet", of("fleet")), *columns])


def _catch_curve_view(fit: Fit) -> View:
    facts = fit.facts
    rows = [["Residual CV", fixed(facts["cv"], 3)], ["Constant", fixed(facts["constant"], 2)]]
    if ages := facts["total_mortality_ages"]:
        mortality = fixed(facts["total_mortality"], 2)
        se = fixed(facts["total_mortality_se"], 2)
        rows.append([f"Total mortality, ages {ages}", f"{mortality} (se {se})"])
    return View("The corrected catch curve", ["Quantity", "Estimate"], rows)
