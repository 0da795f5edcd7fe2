"""Tables of the diagnostics."""

from collections.abc import Mapping

from caa_cli.arrays import Table
from caa_cli.report.rounding import amount, fixed, ices, p_value
from caa_cli.report.views.view import Column, View, of, view, yes_no


def diagnostic_views(tables: Mapping[str, Table]) -> list[View]:
    makers = {
        "residual_tests": _residual_view,
        "mohn": _mohn_view,
        "profile": _profile_view,
        "francis": _francis_view,
    }
    return [make(tables[name]) for name, make in makers.items() if tables.get(name)]


def _residual_view(table: Table) -> View:
    columns: list[Column] = [
        (
            "Fleet",
            lambda row: (
                row["fleet"]
                + (f" ({row['kind']}s)" if row["kind"] in ("total", "proportion") else "")
            ),
        ),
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
    return view("Mohn's rho", table, columns, ("Years compared",))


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
    return view(
        "Francis's sample sizes",
        table,
        columns,
        ("To use",),
        ["Put them in the stock file, and repeat until the multipliers are near 1."],
    )
