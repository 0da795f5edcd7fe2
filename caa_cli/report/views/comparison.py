"""Tables of a comparison."""

from caa_cli.analysis.selection.comparison import Comparison
from caa_cli.arrays import Table, TableRow, rows_of, table_of
from caa_cli.models.fitting.registry import model_type
from caa_cli.report.blocks import Brief, Warnings
from caa_cli.report.quantities import in_units, weight_unit, writer_of
from caa_cli.report.rounding import fixed, ices, p_value
from caa_cli.report.views.model_choice import choice_in_words
from caa_cli.report.views.view import Column, View, of, view, with_interval, yes_no
from caa_cli.report.words import capitalised
from caa_cli.stock.stock import Stock

MOST_ROWS_IN_BRIEF = 40


def comparison_brief(comparison: Comparison) -> Brief:
    views = [each.cut_to(MOST_ROWS_IN_BRIEF) for each in comparison_views(comparison)]
    lead = choice_in_words(comparison)
    return [*([lead] if lead else []), *views, Warnings(comparison.notices)]


def comparison_views(comparison: Comparison) -> list[View]:
    models = comparison.tables["models"]
    others = (
        _skill_view(models, comparison.stock),
        _average_view(comparison),
        _test_view(comparison.tables["tests"]),
        _mvar_view(models),
    )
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
        _advice_column(stock),
    ]
    reasons: dict[str, list[str]] = {}
    for row in rows_of(models):
        reasons.setdefault(row["note"], []).append(row["model"])
    notes = [f"Not ranked: {', '.join(names)}. {why}" for why, names in reasons.items() if why]
    return view("Models, best first", models, columns, notes=notes)


def _advice_column(stock: Stock) -> Column:
    heading = in_units("Advised catch", weight_unit(stock))
    return heading, of("advised_catch", writer_of("catch", stock))


def _skill_view(models: Table, stock: Stock) -> View:
    ranked = [row for row in rows_of(models) if row.get("hindcast_rank")]
    ranked.sort(key=lambda row: row["hindcast_rank"])
    columns: list[Column] = [
        ("Model", of("model")),
        ("Type", lambda row: capitalised(model_type(row["type"]).title)),
        ("RMSE", of("survey_rmse", fixed, 3)),
        ("MASE", of("survey_mase", fixed, 2)),
        _advice_column(stock),
    ]
    notes = [
        f"Of the logs of {row['survey_targets']} survey observations that all these predict a "
        "year ahead. They are from few years, so a difference of a few percent means little."
        for row in ranked[:1]
    ]
    return view(
        "Models by their hindcasts, best first", table_of(ranked), columns, ("Type",), notes
    )


def _average_view(comparison: Comparison) -> View:
    """Shows each average of several models, in the last catch year and the advice year."""
    stock = comparison.stock
    year = stock.last_catch_year
    ranked = [row["group"] for row in rows_of(comparison.tables["models"]) if row["aicc_weight"]]
    by_group: dict[int | None, TableRow] = {}
    for row in rows_of(comparison.tables["average"]):
        is_shown = row["year"] == year or row["advised_catch"] is not None
        if is_shown and ranked.count(row["group"]) != 1:
            known = {name: value for name, value in row.items() if value is not None}
            by_group[row["group"]] = known | by_group.get(row["group"], {})

    def weights(row: TableRow) -> str:
        if row.get("group") is None:
            return "As given"
        return f"AICc, group {row['group']}" if len(set(ranked)) > 1 else "AICc"

    unit = weight_unit(stock)
    write = writer_of("ssb", stock)
    columns: list[Column] = [
        ("Weights", weights),
        (in_units(f"SSB {year}", unit), with_interval("ssb", write)),
        (f"F {year}", with_interval("fbar", ices)),
        (in_units("Advised catch", unit), with_interval("advised_catch", write)),
    ]
    title = "Averaged over the models, with 95% intervals"
    return view(title, table_of(list(by_group.values())), columns)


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
