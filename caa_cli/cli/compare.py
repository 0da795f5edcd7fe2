"""caa compare"""

import click

from caa_cli.analysis.selection.comparison import Pair
from caa_cli.analysis.selection.consequences import compare_models
from caa_cli.cli import options
from caa_cli.cli.session import Session, on_a_stock
from caa_cli.report.blocks import Headline
from caa_cli.report.views.comparison import comparison_brief


@click.command("compare")
@click.option(
    "--set",
    "ready_made",
    type=click.Choice(["correlation", "oldest-age-f", "catchability"]),
    help="Compare a paper's set of models, made from the base model, in place of the file's.",
)
@options.named("--model", help="The model that --set starts from.  [default: the base model]")
@click.option(
    "--test",
    "tests",
    nargs=2,
    multiple=True,
    metavar="REDUCED FULL",
    help="One more pair to test; repeatable.",
)
@options.flag("--hindcast", help="Also rank all the models by how they predict the surveys.")
@options.report
@options.jobs
@on_a_stock
def command(
    session: Session,
    ready_made: str | None,
    model: str | None,
    tests: list[Pair],
    hindcast: bool,
    report: bool,
) -> None:
    """Fit every model in the stock file STOCK, rank them, and test those that are nested."""
    if model and not ready_made:
        raise click.UsageError(
            "--model goes with --set. Without that, every model in the file is compared."
        )
    comparison = compare_models(
        session.assessment, session.workers, ready_made, model, tests, hindcast or None
    )
    session.terminal.notices(notice for fit in comparison.fits for notice in fit.notices)
    session.add(comparison, [Headline(session.stock.name), *comparison_brief(comparison)])
    if report:
        session.add_report(comparison, "comparison")
