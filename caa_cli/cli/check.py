"""caa check"""

from pathlib import Path

import click

from caa_cli.analysis.advice.changes.data_changes import with_changes
from caa_cli.analysis.advice.settings_check import forecast_problems
from caa_cli.analysis.assessment.magnitudes import scale_warnings
from caa_cli.analysis.data_checks.overview import check_data
from caa_cli.analysis.evaluation.written import evaluation_problems
from caa_cli.cli import options
from caa_cli.cli.session import Session, on_a_stock
from caa_cli.errors import CaaError
from caa_cli.report.blocks import Message
from caa_cli.report.views.data import data_brief


@click.command("check")
@options.previous
@on_a_stock
def command(session: Session, previous: Path | None) -> None:
    """Validate the stock file STOCK and its models, and write every table as it was read.

    With last year's results, list which data are new, revised or lacking.
    """
    assessment = session.assessment
    warnings = [*assessment.warnings, *scale_warnings(assessment, with_evaluation=True)]
    warnings += [*forecast_problems(assessment), *evaluation_problems(assessment)]
    data = check_data(session.stock, warnings)
    try:
        data = with_changes(data, assessment.inputs, session.earlier_data(previous))
    except CaaError as error:
        if previous:
            raise
        session.warn(error.problems)  # the data can be checked where last year's folder is not
    session.add(data, data_brief(data, assessment.models))
    session.show_warnings()
    for model in assessment.models.values():
        try:
            notices = model.estimator(session.stock).notices
        except CaaError as error:
            session.fail(error.problems)
        else:
            session.terminal.notices(f"In the model {model.name}: {text}" for text in notices)
    if not (session.input_warnings or data.notices or session.status):
        session.terminal.show([Message("Nothing looks wrong.", "green")])
