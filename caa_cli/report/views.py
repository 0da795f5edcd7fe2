"""Results as rounded tables for reading, shared by the terminal, Markdown and HTML."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from caa_cli.arrays import Table, rows_of
from caa_cli.errors import spans
from caa_cli.models.fit import Fit
from caa_cli.report.rounding import amount, fixed, ices, p_value, ranged
from caa_cli.stock.stock import Stock

Column = tuple[str, Callable[[dict[str, Any]], Any]]


@dataclass(frozen=True)
class View:
    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    text_columns: frozenset[int] = frozenset({0})  # the others hold numbers
    notes: Sequence[str] = ()


def view(
    title: str, table: Table, columns: Sequence[Column], text: Sequence[str] = (), notes: Sequence[str] = ()
) -> View:
    """Without the columns that are empty throughout. `text` names further columns that hold no numbers."""
    rows = rows_of(table)
    cells = [
        (heading, ["" if (cell := write(row)) is None else str(cell) for row in rows]) for heading, write in columns
    ]
    cells = [(heading, column) for heading, column in cells if any(column)]
    is_text = frozenset(i for i, (heading, _) in enumerate(cells) if i == 0 or heading in text)
    return View(
        title,
        [heading for heading, _ in cells],
        list(zip(*(column for _, column in cells), strict=True)),
        is_text,
        notes,
    )


def of(name: str, write: Callable[..., str] | None = None, *arguments: Any) -> Callable[[dict[str, Any]], Any]:
    return lambda row: write(row.get(name), *arguments) if write else row.get(name)


def with_interval(name: str, write: Callable[[Any], str]) -> Callable[[dict[str, Any]], str]:
    return lambda row: ranged(write, row.get(name), row.get(f"{name}_low"), row.get(f"{name}_high"))


def yes_no(value: Any) -> str:
    return "" if value is None else "yes" if value else "NO"


def in_units(label: str, unit: str) -> str:
    return f"{label} ({unit})" if unit else label


def labels(stock: Stock) -> dict[str, str]:
    """Each yearly quantity's name, with its unit."""
    mass = {"ssb": "SSB", "biomass": "Biomass", "catch": "Catch", "landings": "Landings", "discards": "Discards"}
    return {name: in_units(label, stock.units.biomass) for name, label in mass.items()} | {
        "recruitment": in_units(f"Recruits, age {stock.ages[0]}", stock.units.numbers),
        "fbar": f"F, ages {spans(stock.fbar_ages)}" if len(stock.fbar_ages) > 1 else f"F, age {stock.fbar_ages[0]}",
        "relative_recruitment": "Relative year-class strength",
        "relative_f": "Relative F",
    }


def headline(fit: Fit) -> str:
    aicc = "" if fit.aicc is None else f", AICc {fit.aicc:.2f}"
    counts = f"{fit.parameter_count} parameters, {fit.observations} observations"
    return f"Negative log-likelihood {fit.negative_log_likelihood:.4f}, {counts}{aicc}"


def summary_view(fit: Fit, summary: Table, years: int | None = None) -> View:
    names, label = (
        [name for name in fit.series if name != "biomass" or np.isnan(fit.series["ssb"].estimate).all()],
        labels(fit.stock),
    )
    names = [name for name in names if name != "catch" or years is None or not fit.population]
    columns: list[Column] = [
        (label[name], with_interval(name, ices if name in ("fbar", "relative_f") else amount)) for name in names
    ]
    shown = {name: column[-(years or len(column)) :] for name, column in summary.items()}
    return view("Estimates, with 95% intervals", shown, [("Year", of("year")), *columns])


def parameter_view(fit: Fit) -> View:
    columns: list[Column] = [
        ("Parameter", of("parameter")),
        ("Estimate (95% interval)", lambda row: ranged(amount, row["estimate"], row["low"], row["high"])),
        ("Status", lambda row: row["status"].replace("estimated", "")),
        ("What it is", of("description")),
    ]
    return view("Parameters", fit.tables["parameters"], columns, ("Status", "What it is"))


def own_views(fit: Fit) -> list[View]:
    """The short tables that only some fits have."""
    views = []
    if table := fit.tables.get("variance_components"):
        parts: list[Column] = [
            (name.replace("_", " "), of(name, amount)) for name in ("phi", "sigma_squared", "correlation")
        ]
        views.append(view("Year effects (phi) and other survey error", table, [("Survey", of("fleet")), *parts]))
    if (table := fit.tables.get("sample_sizes")) and table["fleet"]:
        fleets, given, implied = (np.array(table[name]) for name in ("fleet", "sample_size", "effective_sample_size"))
        rows = [
            [str(f), amount(given[fleets == f].mean()), amount(1 / np.mean(1 / implied[fleets == f]))]
            for f in dict.fromkeys(fleets)
        ]
        views.append(View("Sample sizes", ["Fleet", "Given (mean)", "Implied by the residuals (harmonic mean)"], rows))
    if "cv" in fit.facts:
        facts = fit.facts
        rows = [["Residual CV", fixed(facts["cv"], 3)], ["Constant", fixed(facts["constant"], 2)]]
        mortality = f"{fixed(facts['total_mortality'], 2)} (se {fixed(facts['total_mortality_se'], 2)})"
        rows += [[f"Total mortality, ages {facts['total_mortality_ages']}", mortality]] * bool(
            facts["total_mortality_ages"]
        )
        views.append(View("The corrected catch curve", ["Quantity", "Estimate"], rows))
    return views


def coverage_view(coverage: Table) -> View:
    names = ("fleet", "measures", "years", "ages", "timing", "observations", "zeros", "missing", "missing_years")
    columns = [
        (name.replace("_", " ").capitalize(), of(name, fixed, 3) if name == "timing" else of(name)) for name in names
    ]
    return view("What was read", coverage, columns, ("Measures", "Years", "Ages", "Missing years"))


def comparison_views(tables: Mapping[str, Table], stock: Stock) -> list[View]:
    models, year = tables["models"], stock.last_catch_year
    several = len(set(models["group"]) - {None}) > 1
    ranking: list[Column] = [
        ("Model", of("model")),
        ("Group", lambda row: row["group"] if several else None),
        ("-log L", of("negative_log_likelihood", fixed, 2)),
        ("Parameters", of("parameters")),
        ("AICc", of("aicc", fixed, 2)),
        ("Difference", of("aicc_difference", fixed, 2)),
        ("Weight", of("aicc_weight", fixed, 3)),
        ("Converged", of("converged", yes_no)),
        (f"SSB {year}", of("ssb", amount)),
        (f"F {year}", of("fbar", ices)),
    ]
    reasons: dict[str, list[str]] = {}
    for row in rows_of(models):
        reasons.setdefault(row["note"], []).append(row["model"])
    views = [
        view(
            "Models, best first",
            models,
            ranking,
            notes=[f"Not ranked: {', '.join(names)}. {why}" for why, names in reasons.items() if why],
        )
    ]
    tests: list[Column] = [
        ("Reduced", of("reduced")),
        ("Full", of("full")),
        ("Statistic", of("statistic", fixed, 2)),
        ("df", of("df")),
        ("p", of("p_value", p_value)),
        ("p, null on a boundary", of("boundary_p_value", p_value)),
        ("Note", of("note")),
    ]
    views += (
        [view("Likelihood-ratio tests", tables["tests"], tests, ("Full", "Note"))] if tables["tests"]["full"] else []
    )
    projected = {
        name: [c for c, mvar in zip(column, models["mvar"], strict=True) if mvar is not None]
        for name, column in models.items()
    }
    mvars: list[Column] = [
        ("Model", of("model")),
        ("Last year", of("mvar", fixed, 4)),
        ("Three years on", of("mvar_projected", fixed, 4)),
    ]
    return views + (
        [view("Total variability of log F and log SSB (mvar)", projected, mvars)] if projected["model"] else []
    )


def diagnostic_views(tables: Mapping[str, Table]) -> list[View]:
    views = []
    if table := tables.get("residual_tests"):
        columns: list[Column] = [
            ("Fleet", lambda row: row["fleet"] + f" ({row['kind']}s)" * (row["kind"] in ("total", "proportion")))
        ]
        columns += [
            ("Count", of("count")),
            ("Mean", of("mean", fixed, 2)),
            ("SD", of("sd", fixed, 2)),
            ("p, bias", of("bias_p", p_value)),
        ]
        columns += [("r, next year", of("autocorrelation", fixed, 2)), ("p", of("autocorrelation_p", p_value))]
        columns += [("r, next age", of("age_correlation", fixed, 2)), ("p", of("age_correlation_p", p_value))]
        views.append(view("Tests of the residuals", table, [*columns, ("p, normality", of("normality_p", p_value))]))
    if table := tables.get("mohn"):
        columns = [
            ("Quantity", of("quantity")),
            ("Rho", of("rho", fixed, 3)),
            ("Band", lambda r: f"{r['band_low']:g} to {r['band_high']:g}"),
        ]
        columns += [
            ("Within", of("within_band", yes_no)),
            ("Peels", lambda r: f"{r['peels_used']} of {r['peels']}"),
            ("Years compared", of("years")),
        ]
        views.append(view("Mohn's rho", table, columns, ("Years compared",)))
    if table := tables.get("profile"):
        columns = [(table["parameter"][0], of("value", amount)), ("Rise in -log L", of("difference", fixed, 2))]
        views.append(
            view(
                "Profile",
                table,
                [*columns, ("SSB", of("ssb", amount)), ("F", of("fbar", ices)), ("Converged", of("converged", yes_no))],
            )
        )
    return views


def change_view(changes: Table) -> View:
    def change(row: dict[str, Any]) -> str:
        return (
            fixed(row["change"], 4)
            if row["quantity"] == "negative_log_likelihood"
            else (f"{100 * row['change']:+.3f}%")
        )

    columns: list[Column] = [("File", of("file")), ("Quantity", of("quantity")), ("Where", of("where"))]
    columns += [("Old", lambda row: f"{row['old']:.7g}"), ("New", lambda row: f"{row['new']:.7g}"), ("Change", change)]
    columns += [("Verdict", lambda row: "MOVED" if row["beyond_tolerance"] else "same")]
    return view("Changes", changes, columns, ("Quantity", "Where", "Verdict"))
