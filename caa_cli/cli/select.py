"""caa select"""

import click

from caa_cli.analysis.selection.moves import SELECTED
from caa_cli.analysis.selection.selecting import select
from caa_cli.cli import interruption, options
from caa_cli.cli.session import Session, on_a_stock
from caa_cli.report.views.selection import selection_brief
from caa_cli.stock.validation import with_options
from caa_cli.storage.new_stock import model_file


@click.command("select")
@options.named("--model", help="The model to start from.  [default: the base model]")
@options.named("--keep", multiple=True, help="A setting to leave, beside the file's; repeatable.")
@click.option(
    "--gain",
    type=click.FloatRange(min=0),
    metavar="AICC",
    help="What each further parameter must gain.  [default: the file's, or 2]",
)
@options.report
@options.jobs
@on_a_stock
def command(
    session: Session, model: str | None, keep: tuple[str, ...], gain: float | None, report: bool
) -> None:
    """Search from a model of the stock file STOCK for the groups of ages and the correlations with
    the lowest AICc.

    The result is model.yaml, to paste under models. Ctrl-C keeps the best model so far.
    """
    written = session.settings.selection
    settings = with_options(written, keep=[*written.keep, *keep], gain=gain)
    selection = select(session.assessment, session.fitted(model), settings, session.workers)
    if selection.is_interrupted:
        interruption.accept()
    session.add(selection, selection_brief(selection))
    text = model_file(SELECTED, selection.chosen_settings)
    session.add_files(selection.address, {"model.yaml": text.encode()})
    path = session.folder / selection.address.folder / "model.yaml"
    if selection.steps:
        session.terminal.show(
            ["", f"To use the choice, paste this under models. It is also in {path}."]
        )
        session.terminal.verbatim(text)
    if selection.is_interrupted:
        session.fail(["Interrupted."], interruption.INTERRUPTED)
    elif report:
        session.add_report(selection, "selection")
