"""caa evaluate"""

from pathlib import Path
from typing import Unpack, get_args

import click

from caa_cli.analysis.assessment.evaluation_settings import Method
from caa_cli.analysis.evaluation.design import Design, design_of
from caa_cli.analysis.evaluation.dispatch import Dispatcher
from caa_cli.analysis.evaluation.evaluating import evaluate
from caa_cli.analysis.evaluation.last_assessment import last_assessment
from caa_cli.cli import options
from caa_cli.cli.long_runs import SharedOptions, long_run_options, study_keys, write_stocks
from caa_cli.cli.session import Session
from caa_cli.report.terminal import Terminal
from caa_cli.report.views.evaluation import evaluation_brief
from caa_cli.stock.validation import with_options
from caa_cli.storage.journal import open_journal
from caa_cli.storage.new_stock import simulated_files
from caa_cli.storage.provenance import provenance_of


@click.command("evaluate")
@options.stock
@options.named("--model", help="The assessment that is refitted.  [default: the base model]")
@options.named("--rule", multiple=True, help="A rule to test; repeatable.  [default: all]")
@options.named("--truth", multiple=True, help="A truth to test on; repeatable.  [default: all]")
@click.option(
    "--method",
    type=click.Choice(get_args(Method)),
    help="How the advice is simulated.  [default: the file's, or full]",
)
@options.flag("--search", help="Find the best precautionary rule on the file's grid.")
@options.flag("--export-replicates", help="Also write every replicate's years.")
@options.report
@long_run_options(
    replicates="How many true stocks.  [default: the file's, or 1000]",
    seed_of="the true stocks",
    write_stock="Write the first replicate's last assessment as a stock, and evaluate nothing.",
)
@options.reporting
def command(
    terminal: Terminal,
    stock: Path,
    model: str | None,
    rule: tuple[str, ...],
    truth: tuple[str, ...],
    method: Method | None,
    search: bool,
    export_replicates: bool,
    report: bool,
    **chosen: Unpack[SharedOptions],
) -> int:
    """Test the harvest rules of the stock file STOCK on simulated stocks, and report their catch
    and their risk to Blim.

    With reference points in the file, it needs no settings: it tests the MSY approach. A run that
    is stopped resumes with the same command.
    """
    session = Session(terminal, stock, chosen["out"], chosen["jobs"])
    settings = with_options(session.settings.evaluation, method=method, **study_keys(chosen))
    fit = session.fitted(model, is_shown=False)
    if not fit.converged:
        session.fail(["No rule was tested."], options.NOT_CONVERGED)
        return session.finish(provenance_of(session.assessment, session.settings_used))
    design = design_of(session.assessment, fit, settings, rule, truth, search)
    terminal.notices(design.notices)
    session.warn_now(design.warnings)  # and not after a night's work
    if folder := chosen["write_stock"]:
        return write_stocks(terminal, _last_assessment(design, folder), chosen["force"])
    with open_journal(session.folder, design.fingerprint, chosen["restart"]) as journal:
        if journal.count():
            terminal.notices(["Resuming an unfinished evaluation."])
        result = evaluate(Dispatcher(design, session.workers, journal, chosen["scheduler"]))
        session.add(result, evaluation_brief(result), with_long_tables=export_replicates)
        if report:
            session.add_report(result, "evaluation")
        return session.finish(provenance_of(session.assessment, session.settings_used))


def _last_assessment(design: Design, folder: Path) -> dict[Path, bytes]:
    trial = design.trial
    last = last_assessment(design)
    origin = f"{trial.stock.name}, seed {trial.settings.seed}"
    models = {trial.model.name: trial.model.standalone()}
    sections = {
        "reference_points": design.points.model_dump(mode="json", exclude_none=True),
        "forecast": last.forecast,
    }
    return simulated_files(last.stock, models, origin, folder, sections)
