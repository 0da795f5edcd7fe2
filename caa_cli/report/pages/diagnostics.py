"""The report of the diagnostics."""

from caa_cli.analysis.assessment.stock_file import Assessment
from caa_cli.analysis.diagnostics.finding import Diagnosis
from caa_cli.report.charts.diagnostics import diagnostic_charts
from caa_cli.report.pages.advice_sheet import alarm
from caa_cli.report.pages.layout import Block, Report, Section, bullets
from caa_cli.report.views.diagnostics import diagnostic_views, summaries
from caa_cli.report.words import kind_of_model


def report(diagnosis: Diagnosis, assessment: Assessment) -> Report:
    blocks = [*alarm(diagnosis.fit), *bullets(diagnosis.all_warnings), *findings(diagnosis)]
    subtitle = f"Diagnostics of {kind_of_model(diagnosis.fit)}"
    return Report(subtitle, [Section("Diagnostics", blocks)])


def findings(diagnosis: Diagnosis) -> list[Block]:
    charts = diagnostic_charts(diagnosis.fit, diagnosis.all_tables)
    return [*summaries(diagnosis), *diagnostic_views(diagnosis), *charts]
