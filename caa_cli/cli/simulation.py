"""What `caa simulate` and `caa study` share."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from caa_cli.analysis.refitting.cluster import on_cluster
from caa_cli.analysis.refitting.workers import Workers
from caa_cli.analysis.simulation import runner
from caa_cli.analysis.simulation.design import Study
from caa_cli.analysis.simulation.summary import summarise
from caa_cli.cli.long_runs import SharedOptions, long_run_options, write_stocks
from caa_cli.cli.outputs import Outputs
from caa_cli.errors import CaaError
from caa_cli.report.terminal import Terminal
from caa_cli.report.views.simulation import simulation_brief
from caa_cli.storage.folder import default_folder
from caa_cli.storage.journal import Journal, open_journal
from caa_cli.storage.manifest import Provenance
from caa_cli.storage.new_stock import simulated_files

shared_options = long_run_options(
    replicates="How many data sets.  [default: the file's, or 100]",
    seed_of="the data sets",
    write_stock="Write the first data set as a stock, and fit nothing.",
)


def carry_out(
    terminal: Terminal,
    study: Study,
    provenance: Provenance,
    chosen: SharedOptions,
    shown_warnings: Sequence[str] = (),
) -> int:
    """Runs the study, or writes its stocks. The JSON repeats the `shown_warnings`."""
    if chosen["write_stock"]:
        return write_stocks(
            terminal, _first_data_sets(study, chosen["write_stock"]), chosen["force"]
        )
    if not any(scenario.estimators for scenario in study.scenarios):
        remedy = "Add estimators, or use --write-stock."
        raise CaaError(f"{study.name}: there is nothing to fit. {remedy}")
    outputs = Outputs(terminal, chosen["out"] or default_folder(study.name), {"name": study.name})
    outputs.warn(shown_warnings, are_shown=True)
    with open_journal(outputs.folder, study.fingerprint(), chosen["restart"]) as journal:
        if done := journal.count():
            terminal.notices([f"Resuming: {done} of {study.data_sets} data sets are done."])
        replicates = _saved_replicates(study, journal, Workers(chosen["jobs"]), chosen["scheduler"])
        for _ in terminal.track(replicates, study.data_sets - done, "Simulating"):
            pass
        result = summarise(study, journal.records)
        outputs.add(result, simulation_brief(result, study), with_long_tables=True)
        return outputs.finish(provenance)


def _saved_replicates(
    study: Study, journal: Journal, workers: Workers, scheduler: str | None
) -> Iterator[object]:
    work = runner.batches(study, journal.done, workers.count)
    for replicates in on_cluster(work, scheduler) if scheduler else runner.locally(work, workers):
        journal.add(replicates)
        yield from replicates


def _first_data_sets(study: Study, folder: Path) -> dict[Path, bytes]:
    seed = study.settings.seed
    files: dict[Path, bytes] = {}
    for scenario in study.scenarios:
        place = folder.joinpath(*(default_folder(level).name for level in scenario.levels.values()))
        models = {model.name: model.standalone() for model, _ in scenario.estimators}
        stock = scenario.truth.draw(seed, 1).stock
        files |= simulated_files(stock, models, f"{study.name}, seed {seed}", place)
    return files
