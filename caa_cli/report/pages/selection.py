"""The report of a search for a model."""

from caa_cli.analysis.assessment.stock_file import Assessment
from caa_cli.analysis.selection.selecting import Selection
from caa_cli.report.charts.selection import selection_charts
from caa_cli.report.pages.layout import Block, Report, Section, bullets
from caa_cli.report.views.fit import parameter_view
from caa_cli.report.views.selection import outcome_of, selection_views
from caa_cli.report.words import kind_of_model


def report(selection: Selection, assessment: Assessment) -> Report:
    blocks: list[Block] = [outcome_of(selection), *bullets(selection.warnings), *selection.notices]
    blocks += [*selection_views(selection), *selection_charts(selection)]
    chosen = Section("The chosen model", [parameter_view(selection.chosen)])
    return Report(
        f"A search from {kind_of_model(selection.start)}", [Section("The search", blocks), chosen]
    )
