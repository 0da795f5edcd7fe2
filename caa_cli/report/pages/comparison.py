"""The report of a comparison."""

from caa_cli.analysis.assessment.stock_file import Assessment
from caa_cli.analysis.selection.comparison import Comparison
from caa_cli.report.charts.comparison import comparison_charts
from caa_cli.report.pages.layout import Block, Report, Section
from caa_cli.report.views.comparison import comparison_views
from caa_cli.report.views.model_choice import choice_in_words


def report(comparison: Comparison, assessment: Assessment) -> Report:
    return Report("Comparison of models", [comparison_section(comparison)])


def comparison_section(comparison: Comparison) -> Section:
    charts = comparison_charts(comparison.tables, comparison.stock)
    blocks: list[Block] = [*comparison_views(comparison), *comparison.notices, *charts]
    lead = choice_in_words(comparison)
    return Section("Comparison of models", [lead, *blocks] if lead else blocks)
