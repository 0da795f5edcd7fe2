"""What was read."""

from collections.abc import Iterable

from caa_cli.analysis.data_checks.overview import DataCheck
from caa_cli.errors import listed
from caa_cli.report.blocks import Brief, Headline
from caa_cli.report.rounding import fixed
from caa_cli.report.views.view import View, of, view


def data_brief(data: DataCheck, models: Iterable[str]) -> Brief:
    return [
        Headline(data.stock.name),
        coverage_view(data),
        "",
        f"Other tables: {listed(data.stock.tables, 20) or 'none'}",
        f"Models: {listed(models, 20) or 'none'}",
        *data.zeros,
    ]


def coverage_view(data: DataCheck) -> View:
    coverage = data.tables["coverage"]
    cells = {name: of(name) for name in coverage} | {"timing": of("timing", fixed, 3)}
    columns = [(name.replace("_", " ").capitalize(), cell) for name, cell in cells.items()]
    return view("What was read", coverage, columns, ("Measures", "Years", "Ages", "Missing years"))
