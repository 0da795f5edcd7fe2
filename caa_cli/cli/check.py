"""caa check"""

from pathlib import Path

import click

from caa_cli.cli import options
from caa_cli.report.terminal import Terminal


@click.command("check", short_help="Show what was read, and what looks wrong.")
@options.stock
@options.out
@options.reporting
def command(terminal: Terminal, stock: Path, out: Path | None) -> int:
    """Validate the stock file STOCK and its models' settings, and write
    every table as it was read.
    """
    from caa_cli.analysis.assessment.magnitudes import scale_warnings
    from caa_cli.analysis.data_checks.overview import check_data
    from caa_cli.cli.session import Session
    from caa_cli.errors import CaaError, listed
    from caa_cli.report.views.data import coverage_view

    session = Session(terminal, stock, out)
    session.warn(scale_warnings(session.assessment))
    data = check_data(session.stock)
    session.add_data(data)
    terminal.line(session.stock.name, "bold")
    terminal.tables([coverage_view(data.tables["coverage"])])
    terminal.line()
    terminal.line(f"Other tables: {listed(session.stock.tables, 20) or 'none'}")
    terminal.line(f"Models: {listed(session.assessment.models, 20) or 'none'}")
    for zeros in data.zeros:
        terminal.line(zeros)
    session.show_warnings()
    for named_model in session.assessment.models.values():
        try:
            named_model.estimator(session.stock)
        except CaaError as error:
            for problem in error.problems:
                session.fail(problem, options.BAD_INPUT)
    if not (session.warnings or session.status):
        terminal.line("Nothing looks wrong.", "green")
    return session.finish()
