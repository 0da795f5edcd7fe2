"""What `caa simulate`, `caa study` and `caa evaluate` share."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TypedDict

import click

from caa_cli import limits
from caa_cli.analysis.refitting.cluster import on_cluster
from caa_cli.analysis.refitting.workers import Workers
from caa_cli.analysis.simulation import runner
from caa_cli.analysis.simulation.design import Study
from caa_cli.analysis.simulation.summary import summarise
from caa_cli.cli import options
from caa_cli.cli.outputs import Outputs
from caa_cli.errors import CaaError
from caa_cli.report.terminal import Terminal
from caa_cli.report.views.simulation import simulation_brief
from caa_cli.storage.folder import default_folder
from caa_cli.storage.journal import Journal, open_journal
from caa_cli.storage.manifest import Provenance
from caa_cli.storage.new_files import write_new
from caa_cli.storage.new_stock import simulated_files


def long_run_options(replicates: str, seed_of: str, write_stock: str) -> options.Option:
    """Returns the options of a run of many replicates, with these words in their help."""
    return options.together(
        options.number("--replicates", 1, limits.REPLICATES, replicates),
        options.seed(seed_of),
        click.option(
            "--time-limit",
            type=click.FloatRange(0, 1e9, min_open=True),
            metavar="SECONDS",
            help="Of processor time, for one fit.  [default: 120]",
        ),
        options.jobs,
        click.option(
            "--scheduler", metavar="ADDRESS", help="Send the work to this Dask scheduler."
        ),
        options.flag("--restart", help="Discard an unfinished run, rather than resume it."),
        options.path("--write-stock", "DIR", write_stock),
        options.force,
        options.out,
    )


shared_options = long_run_options(
    replicates="How many data sets.  [default: the file's, or 100]",
    seed_of="the data sets",
    write_stock="Write the first data set as a stock, and fit nothing.",
)


class SharedOptions(TypedDict):
    replicates: int | None
    seed: int | None
    time_limit: float | None
    jobs: int | None
    scheduler: str | None
    restart: bool
    write_stock: Path | None
    force: bool
    out: Path | None


def study_keys(chosen: SharedOptions) -> dict[str, object]:
    """Returns the options that were given in place of a study file's keys."""
    keys = ("replicates", "seed", "time_limit")
    return {name: value for name, value in chosen.items() if name in keys and value is not None}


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


def write_stocks(terminal: Terminal, files: dict[Path, bytes], force: bool) -> int:
    write_new(files, force)
    terminal.show([f"Wrote {path}, with its data" for path in files if path.name == "stock.yaml"])
    terminal.json({"files": [str(path) for path in files]})
    return options.SUCCESS
