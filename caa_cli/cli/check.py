"""caa check"""

import click

from caa_cli.analysis.assessment.magnitudes import scale_warnings
from caa_cli.analysis.data_checks.overview import check_data
from caa_cli.cli.session import Session, on_a_stock
from caa_cli.errors import CaaError
from caa_cli.report.blocks import Message
from caa_cli.report.views.data import data_brief


@click.command("check")
@on_a_stock
def command(session: Session) -> None:
    """Validate the stock file STOCK and its models, and write every table as it was read."""
    assessment = session.assessment
    data = check_data(session.stock, [*assessment.warnings, *scale_warnings(assessment)])
    session.add(data, data_brief(data, assessment.models))
    session.show_warnings()
    for model in assessment.models.values():
        try:
            model.estimator(session.stock)
        except CaaError as error:
            session.fail(error.problems)
    if not (session.input_warnings or session.status):
        session.terminal.show([Message("Nothing looks wrong.", "green")])
