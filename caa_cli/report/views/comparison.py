"""Tables of a comparison."""

from caa_cli.analysis.selection.comparison import Comparison
from caa_cli.arrays import Table, rows_of, table_of
from caa_cli.report.blocks import Brief, Warnings
from caa_cli.report.quantities import in_units, weight_unit, writer_of
from caa_cli.report.rounding import fixed, ices, p_value
from caa_cli.report.views.view import Column, View, of, view, yes_no
from caa_cli.stock.stock import Stock

MOST_ROWS_IN_BRIEF = 40


def comparison_brief(comparison: Comparison) -> Brief:
    views = [each.cut_to(MOST_ROWS_IN_BRIEF) for each in comparison_views(comparison)]
    return [*views, Warnings(comparison.notices)]


def comparison_views(comparison: Comparison) -> list[View]:
    models = comparison.tables["models"]
    others = (_test_view(comparison.tables["tests"]), _mvar_view(models))
    ranking = _ranking_view(models, comparison.stock)
    return [ranking, *(other for other in others if other.rows)]


def _ranking_view(models: Table, stock: Stock) -> View:
    year = stock.last_catch_year
    several = len(set(models["group"]) - {None}) > 1
    columns: list[Column] = [
        ("Model", of("model")),
        ("Group", lambda row: row["group"] if several else None),
        ("Negative log-likelihood", of("negative_log_likelihood", fixed, 2)),
        ("Parameters", of("parameters")),
        ("AICc", of("aicc", fixed, 2)),
        ("Difference", of("aicc_difference", fixed, 2)),
        ("Weight", of("aicc_weight", fixed, 3)),
        ("Converged", of("converged", yes_no)),
        (in_units(f"SSB {year}", weight_unit(stock)), of("ssb", writer_of("ssb", stock))),
        (f"F {year}", of("fbar", ices)),
    ]
    reasons: dict[str, list[str]] = {}
    for row in rows_of(models):
        reasons.setdefault(row["note"], []).append(row["model"])
    notes = [f"Not ranked: {', '.join(names)}. {why}" for why, names in reasons.items() if why]
    return view("Models, best first", models, columns, notes=notes)


def _test_view(tests: Table) -> View:
    columns: list[Column] = [
        ("Reduced", of("reduced")),
        ("Full", of("full")),
        ("Statistic", of("statistic", fixed, 2)),
        ("df", of("df")),
        ("p", of("p_value", p_value)),
        ("p, null on a boundary", of("boundary_p_value", p_value)),
        ("Note", of("note")),
    ]
    return view("Likelihood-ratio tests", tests, columns, ("Full", "Note"))


def _mvar_view(models: Table) -> View:
    projected = table_of([row for row in rows_of(models) if row["mvar"] is not None], tuple(models))
    columns: list[Column] = [
        ("Model", of("model")),
        ("Last year", of("mvar", fixed, 4)),
        ("Three years on", of("mvar_projected", fixed, 4)),
    ]
    return view(
        "Total variance of log F and log SSB: the smaller, the more precise", projected, columns
    )
