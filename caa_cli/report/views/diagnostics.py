"""Tables of the diagnostics."""

from collections.abc import Callable
from functools import partial

from caa_cli.analysis.diagnostics.finding import Diagnosis
from caa_cli.analysis.diagnostics.retrospective import can_reject, is_outside_band
from caa_cli.arrays import Table, TableRow, rows_of
from caa_cli.errors import counted
from caa_cli.report.blocks import Brief, Warnings
from caa_cli.report.quantities import labels, writer_of
from caa_cli.report.rounding import amount, fixed, ices, p_value
from caa_cli.report.views.view import Column, View, of, view, yes_no
from caa_cli.report.words import in_words, with_and
from caa_cli.stock.stock import Stock


def diagnosis_brief(diagnosis: Diagnosis) -> Brief:
    warnings = Warnings(diagnosis.all_warnings)
    return [*diagnostic_views(diagnosis), "", *summaries(diagnosis), warnings]


def summaries(diagnosis: Diagnosis) -> list[str]:
    """Gives a line to each diagnostic, and one to all that say the same."""
    names_by_summary: dict[str, list[str]] = {}
    for name, found in diagnosis.findings.items():
        names_by_summary.setdefault(found.summary, []).append(name)
    return [f"{in_words(with_and(names))}: {said}" for said, names in names_by_summary.items()]


def diagnostic_views(diagnosis: Diagnosis) -> list[View]:
    tables = diagnosis.all_tables
    makers: dict[str, Callable[[Table], View]] = {
        "residual_tests": _residual_view,
        "mohn": _mohn_view,
        "hindcast_skill": _skill_view,
        "profile": partial(_profile_view, diagnosis.fit.stock),
        "francis": _francis_view,
    }
    return [
        make(tables[name]) for name, make in makers.items() if any(tables.get(name, {}).values())
    ]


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
        ("Quantity", lambda row: in_words(row["quantity"])),
        ("Rho", of("rho_of_seen", fixed, 3)),
        ("Band", lambda row: f"{row['band_low']:g} to {row['band_high']:g}"),
        ("Within", lambda row: yes_no(not is_outside_band(row)) if row["peels_used"] else ""),
        ("By chance (95%)", _by_chance),
        ("p", of("p_value", p_value)),
        ("Peels", lambda row: f"{row['peels_used']} of {row['peels']}"),
        ("Years compared", of("years_of_seen")),
    ]
    notes = [
        "Recruitment is compared in each peel's last year whose recruits the data have seen. "
        f"In the year after, where SAM compares it, rho is {fixed(row['rho'], 3)}."
        for row in rows_of(table)
        if abs(row["rho_of_seen"] - row["rho"]) > 1e-9
    ]
    if replicates := max(table.get("replicates", [0])):
        notes.append(
            f"Chance is from {counted(replicates, 'data set')}, simulated with the model right."
        )
        if not can_reject(replicates):
            notes.append("So few cannot give a p under 0.05. Take 200 or more.")
    return view("Mohn's rho", table, columns, ("Years compared",), notes)


def _by_chance(row: TableRow) -> str:
    if row.get("null_low") is None:
        return ""
    return f"{fixed(row['null_low'], 2)} to {fixed(row['null_high'], 2)}"


def _skill_view(table: Table) -> View:
    columns: list[Column] = [
        ("Fleet", of("fleet")),
        ("Predictions", of("targets")),
        ("RMSE", of("rmse", fixed, 2)),
        ("Bias", of("bias", fixed, 2)),
        ("MASE", of("mase", fixed, 2)),
        ("Within the 95% interval", lambda row: f"{row['coverage']:.0%}"),
    ]
    note = (
        "Errors are of logs, and a positive bias is a prediction that is too high. "
        'With a MASE above 1, the model predicts worse than "as last year".'
    )
    return view("Hindcast: each year predicted from the data before it", table, columns, (), [note])


def _profile_view(stock: Stock, table: Table) -> View:
    columns: list[Column] = [
        (table["parameter"][0], of("value", amount)),
        ("Rise in the negative log-likelihood", of("difference", fixed, 2)),
        (labels(stock)["ssb"], of("ssb", writer_of("ssb", stock))),
        ("F", of("fbar", ices)),
        ("Converged", of("converged", yes_no)),
    ]
    return view(
        f"The likelihood profile, with the estimates for {stock.last_catch_year}", table, columns
    )


def _francis_view(table: Table) -> View:
    columns: list[Column] = [
        ("Fleet", of("fleet")),
        ("Given (mean)", of("mean_sample_size", amount)),
        ("Multiplier", of("multiplier", fixed, 2)),
        ("To use", of("note")),
    ]
    note = "Put them in the stock file, and repeat until the multipliers are near 1."
    return view("Francis's sample sizes", table, columns, ("To use",), [note])
