"""A simulation's tables, rounded for reading."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from caa_cli.arrays import Table, is_missing
from caa_cli.report.rounding import amount, fixed, percent
from caa_cli.report.views.view import Column, View, of, view


def _share(name: str) -> Callable[[dict[str, Any]], str]:
    def write(row: dict[str, Any]) -> str:
        error = row.get(f"{name}_mc_se")
        return percent(row.get(name)) + (
            f" +/-{100 * error:.1f}" if error and not is_missing(error) else ""
        )

    return write


def simulation_views(tables: Mapping[str, Table], factors: Sequence[str]) -> list[View]:
    levels: list[Column] = [(factor.capitalize(), of(factor)) for factor in factors]
    views = [_summary_view(tables["summary"], levels)]
    if table := tables.get("tests"):
        views.append(_test_view(table, levels))
    if table := tables.get("agreement"):
        views.append(_agreement_view(table))
    return views


def _summary_view(table: Table, levels: list[Column]) -> View:
    text = [*levels, ("Estimator", of("estimator")), ("Quantity", of("quantity"))]
    numbers: list[Column] = [
        ("Converged", lambda row: f"{row['converged']} of {row['replicates']}"),
        ("MRE", _share("median_relative_error")),
        ("MARE", _share("median_absolute_relative_error")),
        ("RMSE", _share("rmse")),
        ("Coverage", _share("coverage")),
        ("Chosen by AICc", _share("aicc_chosen")),
    ]
    note = (
        "MRE: median relative error. MARE: median absolute relative error. "
        "+/- is the Monte Carlo standard error."
    )
    return view("Estimates against the truth", table, text + numbers, list(dict(text)), [note])


def _test_view(table: Table, levels: list[Column]) -> View:
    text = [*levels, ("Reduced", of("reduced")), ("Full", of("full"))]
    numbers = [
        ("Full chosen", _share("full_chosen")),
        ("With the boundary p", _share("full_chosen_at_boundary")),
    ]
    return view("Likelihood-ratio tests at 5%", table, text + numbers, list(dict(text)))


def _agreement_view(table: Table) -> View:
    columns: list[Column] = [
        ("Source", of("source")),
        ("Statistic", of("statistic")),
        ("Figures", of("figures")),
        ("Rank correlation", of("rank_correlation", fixed, 3)),
        ("Agree", lambda row: f"{percent(row['share_within'])} within {100 * row['tolerance']:g}%"),
        ("Largest difference", of("largest_difference", amount)),
    ]
    return view(
        "Against the published figures (each stands in published.csv)",
        table,
        columns,
        ["Statistic"],
    )
