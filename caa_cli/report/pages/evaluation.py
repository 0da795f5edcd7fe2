"""The report of a test of harvest rules."""

from caa_cli.analysis.assessment.stock_file import Assessment
from caa_cli.analysis.evaluation.evaluating import Evaluation
from caa_cli.report.charts.evaluation import (
    MOST_FUTURES,
    estimation_chart,
    future_charts,
    grid_chart,
    risk_chart,
    trade_off_chart,
)
from caa_cli.report.pages.layout import Block, Report, Section, bullets
from caa_cli.report.views.evaluation import (
    error_view,
    evaluation_views,
    rule_view,
    verdicts,
    what_was_run,
)
from caa_cli.report.words import kind_of_model


def report(evaluation: Evaluation, assessment: Assessment) -> Report:
    verdict: list[Block] = [*verdicts(evaluation), what_was_run(evaluation)]
    verdict += [*bullets(evaluation.warnings), *bullets(evaluation.notices, "Notes")]
    if evaluation.search:
        verdict.append(grid_chart(evaluation, evaluation.search))
    sections = [Section("The verdict", verdict)]
    if evaluation.rules:
        results: list[Block] = [rule_view(evaluation), *evaluation_views(evaluation)]
        results += [trade_off_chart(evaluation), risk_chart(evaluation)]
        sections += [Section("Catch and risk", results), _futures(evaluation), _errors(evaluation)]
    return Report(f"A test of harvest rules with {kind_of_model(evaluation.fit)}", sections)


def _futures(evaluation: Evaluation) -> Section:
    blocks: list[Block] = [*future_charts(evaluation)]
    if len(evaluation.first_replicates) > MOST_FUTURES:
        blocks.append(f"Only the first {MOST_FUTURES} are drawn. years.csv has them all.")
    return Section("The simulated futures", blocks)


def _errors(evaluation: Evaluation) -> Section:
    if not evaluation.tables["assessment_error"]["bias"]:
        return Section("The errors", [])
    blocks: list[Block] = [error_view(evaluation)]
    if evaluation.design.settings.method != "f-error" and evaluation.design.settings.years > 1:
        blocks.append(estimation_chart(evaluation))
    return Section("The errors", blocks)
