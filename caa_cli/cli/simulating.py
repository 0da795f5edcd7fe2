"""What `caa simulate` and `caa study` share."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from caa_cli import limits
from caa_cli.cli import options
from caa_cli.errors import CaaError
from caa_cli.report.terminal import Terminal

if TYPE_CHECKING:
    from caa_cli.analysis.simulation.design import Study
    from caa_cli.storage.folder import Provenance
    from caa_cli.storage.journal import Journal

MOST_ROWS = 60
_OPTIONS = (
    click.option(
        "--replicates",
        type=click.IntRange(1, limits.REPLICATES),
        metavar="N",
        help="How many data sets.  [default: the file's, or 100]",
    ),
    options.seed("the data sets"),
    click.option(
        "--time-limit",
        type=click.FloatRange(0, 1e9, min_open=True),
        metavar="SECONDS",
        help="Of processor time, for one fit.  [default: 120]",
    ),
    options.jobs,
    click.option("--scheduler", metavar="ADDRESS", help="Send the work to this Dask scheduler."),
    click.option(
        "--restart", is_flag=True, help="Discard an unfinished run, rather than resume it."
    ),
    click.option(
        "--write-stock",
        type=options.PATH,
        metavar="DIR",
        help="Write the first data set as a stock, and fit nothing.",
    ),
    options.force,
    options.out,
)


def shared_options(function: Callable[..., None]) -> Callable[..., None]:
    for option in reversed(_OPTIONS):
        function = option(function)
    return function


def study_keys(arguments: dict[str, Any]) -> dict[str, Any]:
    """The options that stand for keys of a study file."""
    return options.given(**{name: arguments[name] for name in ("replicates", "seed", "time_limit")})


def carry_out(
    terminal: Terminal, study: "Study", provenance: "Provenance", arguments: dict[str, Any]
) -> int:
    from caa_cli.analysis.simulation.summary import replicate_rows, summarise
    from caa_cli.arrays import rows_of
    from caa_cli.report.encoding import csv_chunks
    from caa_cli.report.views.simulation import simulation_views
    from caa_cli.storage.folder import default_folder, write_parts
    from caa_cli.storage.journal import open_journal
    from caa_cli.storage.result_files import table_files

    if arguments["write_stock"]:
        return _write_stocks(terminal, study, arguments["write_stock"], arguments["force"])
    if not any(scenario.estimators for scenario in study.scenarios):
        raise CaaError(
            f"{study.name}: there is nothing to fit. Add estimators, or use --write-stock."
        )
    folder = arguments["out"] or default_folder(study.name)
    with open_journal(folder, study.fingerprint(), arguments["restart"]) as journal:
        done = journal.count()
        total = sum(scenario.replicates for scenario in study.scenarios)
        terminal.notices([f"Resuming: {done} of {total} data sets are done."] if done else [])
        for _ in terminal.track(
            _saved(study, journal, arguments["jobs"], arguments["scheduler"]),
            total - done,
            "Simulating",
        ):
            pass
        tables = summarise(study, journal.records)
        files = table_files("simulation", tables) | {
            "simulation/replicates.csv": csv_chunks(replicate_rows(study, journal.records))
        }
        terminal.notices(write_parts(folder, {"simulation": files}, provenance))
    terminal.line(f"{study.name}: {total} data sets", "bold")
    terminal.tables(simulation_views(tables, list(study.settings.grid)), MOST_ROWS)
    terminal.line()
    if any(tables["summary"]["failed"]) or any(tables["summary"]["timed_out"]):
        terminal.warnings(
            [
                "Some fits failed or timed out. "
                "They are counted, and replicates.csv gives each one's reason."
            ]
        )
    terminal.line(f"Results: {folder}")
    terminal.result(
        {"name": study.name, "folder": str(folder)}
        | {name: rows_of(table) for name, table in tables.items()}
    )
    return options.SUCCESS


def _saved(
    study: "Study", journal: "Journal", jobs: int | None, scheduler: str | None
) -> Iterator[Any]:
    from caa_cli.analysis.refitting.workers import Workers
    from caa_cli.analysis.simulation import runner

    workers = Workers(jobs)
    work = runner.batches(study, journal.done, workers.count)
    for results in (
        runner.run_on_cluster(work, scheduler) if scheduler else runner.run_locally(work, workers)
    ):
        journal.add(results)
        yield from results


def _write_stocks(terminal: Terminal, study: "Study", folder: Path, force: bool) -> int:
    from caa_cli.storage.folder import default_folder
    from caa_cli.storage.new_files import write_new
    from caa_cli.storage.new_stock import simulated_files

    files: dict[Path, bytes] = {}
    for scenario in study.scenarios:
        place = folder.joinpath(*(default_folder(level).name for level in scenario.levels.values()))
        models = {
            named_model.name: named_model.standalone() for named_model, _ in scenario.estimators
        }
        origin = f"{study.name}, seed {study.settings.seed}"
        files |= simulated_files(
            scenario.truth.draw(study.settings.seed, 1).stock, models, origin, place
        )
    write_new(files, force)
    for path in files:
        if path.name == "stock.yaml":
            terminal.line(f"Wrote {path}, with its data")
    terminal.result({"files": [str(path) for path in files]})
    return options.SUCCESS
