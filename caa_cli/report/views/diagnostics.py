"""Tables of the diagnostics."""

from caa_cli.analysis.diagnostics.finding import Diagnosis
from caa_cli.arrays import Table, TableRow, rows_of
from caa_cli.report.blocks import Brief, Warnings
from caa_cli.report.rounding import amount, fixed, ices, p_value
from caa_cli.report.views.view import Column, View, of, view, yes_no


def diagnosis_brief(diagnosis: Diagnosis, with_tables: bool = True) -> Brief:
    views = diagnostic_views(diagnosis) if with_tables else []
    return [*views, "", *summaries(diagnosis), Warnings(diagnosis.all_warnings)]


def summaries(diagnosis: Diagnosis) -> list[str]:
    return [f"{name.capitalize()}: {found.summary}" for name, found in diagnosis.findings.items()]


def diagnostic_views(diagnosis: Diagnosis) -> list[View]:
    tables = diagnosis.all_tables
    makers = {
        "residual_tests": _residual_view,
        "mohn": _mohn_view,
        "profile": _profile_view,
        "francis": _francis_view,
    }
    return [make(tables[name]) for name, make in makers.items() if tables.get(name)]


def _residual_view(table: Table) -> View:
    def fleet(row: TableRow) -> str:
        kind = f" ({row['kind']}s)" if row["kind"] in ("total", "proportion") else ""
        return f"{row['fleet']}{kind}"

    columns: list[Column] = [
        ("Fleet", fleet),
        ("Count", of("count")),
        ("Mean", of("mean", fixed, 2)),
        ("SD", of("sd", fixed, 2)),
        ("p, bias", of("bias_p", p_value)),
        ("r, next year", of("autocorrelation", fixed, 2)),
        ("p", of("autocorrelation_p", p_value)),
        ("r, next age", of("age_correlation", fixed, 2)),
        ("p", of("age_correlation_p", p_value)),
        ("p, normality", of("normality_p", p_value)),
    ]
    return view("Tests of the residuals", table, columns)


def _mohn_view(table: Table) -> View:
    columns: list[Column] = [
        ("Quantity", of("quantity")),
        ("Rho", of("rho", fixed, 3)),
        ("Band", lambda row: f"{row['band_low']:g} to {row['band_high']:g}"),
        ("Within", of("within_band", yes_no)),
        ("Peels", lambda row: f"{row['peels_used']} of {row['peels']}"),
        ("Years compared", of("years")),
    ]
    notes = [
        "No observation has seen the recruits of those years. For the last that one has seen, "
        f"rho is {fixed(row['rho_of_seen'], 3)}, which is what ICES's upload file gets."
        for row in rows_of(table)
        if abs(row["rho_of_seen"] - row["rho"]) > 1e-9
    ]
    return view("Mohn's rho", table, columns, ("Years compared",), notes)


def _profile_view(table: Table) -> View:
    columns: list[Column] = [
        (table["parameter"][0], of("value", amount)),
        ("Rise in -log L", of("difference", fixed, 2)),
        ("SSB", of("ssb", amount)),
        ("F", of("fbar", ices)),
        ("Converged", of("converged", yes_no)),
    ]
    return view("Profile", table, columns)


def _francis_view(table: Table) -> View:
    columns: list[Column] = [
        ("Fleet", of("fleet")),
        ("Given (mean)", of("mean_sample_size", amount)),
        ("Multiplier", of("multiplier", fixed, 2)),
        ("To use", of("note")),
    ]
    note = "Put them in the stock file, and repeat until the multipliers are near 1."
    return view("Francis's sample sizes", table, columns, ("To use",), [note])
