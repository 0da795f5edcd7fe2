"""A simulation's tables, rounded for reading."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from caa_cli.arrays import Table
from caa_cli.report.rounding import amount, fixed, is_missing, percent
from caa_cli.report.views import Column, View, of, view


def _share(name: str) -> Callable[[dict[str, Any]], str]:
    def write(row: dict[str, Any]) -> str:
        error = row.get(f"{name}_mc_se")
        return percent(row.get(name)) + (f" +/-{100 * error:.1f}" if error and not is_missing(error) else "")

    return write


def simulation_views(tables: Mapping[str, Table], factors: Sequence[str]) -> list[View]:
    levels: list[Column] = [(factor.capitalize(), of(factor)) for factor in factors]
    text = [*(heading for heading, _ in levels), "Estimator", "Quantity", "Full", "Statistic"]
    columns: list[Column] = [
        ("Estimator", of("estimator")),
        ("Quantity", of("quantity")),
        ("Converged", lambda r: f"{r['converged']} of {r['replicates']}"),
    ]
    columns += [
        ("MRE", _share("median_relative_error")),
        ("MARE", _share("median_absolute_relative_error")),
        ("RMSE", _share("rmse")),
    ]
    columns += [("Coverage", _share("coverage")), ("Chosen by AICc", _share("aicc_chosen"))]
    note = "MRE: median relative error. MARE: median absolute relative error. +/- is the Monte Carlo standard error."
    views = [view("Estimates against the truth", tables["summary"], levels + columns, text, [note])]
    if table := tables.get("tests"):
        columns = [("Reduced", of("reduced")), ("Full", of("full")), ("Full chosen", _share("full_chosen"))]
        views.append(
            view(
                "Likelihood-ratio tests at 5%",
                table,
                [*levels, *columns, ("With the boundary p", _share("full_chosen_at_boundary"))],
                [*text, "Reduced"],
            )
        )
    if table := tables.get("agreement"):
        columns = [
            ("Source", of("source")),
            ("Statistic", of("statistic")),
            ("Figures", of("figures")),
            ("Rank correlation", of("rank_correlation", fixed, 3)),
        ]
        columns += [
            ("Agree", lambda r: f"{percent(r['share_within'])} within {100 * r['tolerance']:g}%"),
            ("Largest difference", of("largest_difference", amount)),
        ]
        views.append(view("Against the published figures (each stands in published.csv)", table, columns, text))
    return views
