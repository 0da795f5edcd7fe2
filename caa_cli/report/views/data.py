"""What was read."""

from collections.abc import Iterable

from caa_cli.analysis.data_checks.overview import DataCheck
from caa_cli.arrays import Table
from caa_cli.errors import listed
from caa_cli.report.blocks import Brief, Headline
from caa_cli.report.rounding import fixed, signed
from caa_cli.report.views.view import View, of, view
from caa_cli.report.words import in_words


def data_brief(data: DataCheck, models: Iterable[str]) -> Brief:
    return [
        Headline(data.stock.name),
        coverage_view(data),
        "",
        f"Other tables: {listed(data.stock.tables, 20) or 'none'}",
        f"Models: {listed(models, 20) or 'none'}",
        *data.zeros,
        *data_change_views(data.changes),
    ]


def coverage_view(data: DataCheck) -> View:
    coverage = data.tables["coverage"]
    cells = {name: of(name) for name in coverage} | {"timing": of("timing", fixed, 3)}
    cells["measures"] = lambda row: in_words(row["measures"])
    columns = [(name.replace("_", " ").capitalize(), cell) for name, cell in cells.items()]
    return view("What was read", coverage, columns, ("Measures", "Years", "Ages", "Missing years"))


def data_change_views(changes: Table | None) -> list[View]:
    if not (changes and changes["table"]):
        return []
    columns = [
        ("Data", of("table")),
        ("Change", of("change")),
        ("New years", of("new_years")),
        ("Revised years", of("revised_years")),
        ("Largest revision (%)", of("largest_change_percent", signed)),
        ("Lacks", of("lacks_years")),
    ]
    text = ("Change", "New years", "Revised years", "Lacks")
    is_by_file = "changed" in changes["change"]
    note = "Results from caa run or caa check hold every table, and are compared year by year."
    return [view("What changed in the data", changes, columns, text, [note] * is_by_file)]
