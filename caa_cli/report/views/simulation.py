"""A simulation's tables, rounded for reading."""

from caa_cli.analysis.result import Result
from caa_cli.analysis.simulation.design import Study
from caa_cli.arrays import Table, TableRow, is_missing
from caa_cli.report.blocks import Brief, Headline, Warnings
from caa_cli.report.rounding import amount, fixed, percent
from caa_cli.report.views.view import CellOfRow, Column, View, of, view

MOST_ROWS_IN_BRIEF = 60


def simulation_brief(result: Result, study: Study) -> Brief:
    levels = [(factor.capitalize(), of(factor)) for factor in study.settings.grid]
    views = [_summary_view(result.tables["summary"], levels)]
    if table := result.tables.get("tests"):
        views.append(_test_view(table, levels))
    if table := result.tables.get("agreement"):
        views.append(_agreement_view(table))
    brief: Brief = [Headline(f"{study.name}: {study.data_sets} data sets")]
    brief += [each.cut_to(MOST_ROWS_IN_BRIEF) for each in views]
    return [*brief, "", Warnings(result.warnings)] if result.warnings else brief


def _share(name: str) -> CellOfRow:
    """Writes a share in percent, with its Monte Carlo error."""

    def write(row: TableRow) -> str:
        share = percent(row.get(name))
        error = row.get(f"{name}_mc_se")
        return f"{share} +/-{100 * error:.1f}" if error and not is_missing(error) else share

    return write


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
    title = "Against the published figures (each stands in published.csv)"
    return view(title, table, columns, ["Statistic"])
