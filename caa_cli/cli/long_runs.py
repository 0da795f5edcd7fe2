"""What the commands that run many replicates share."""

from pathlib import Path
from typing import TypedDict

import click

from caa_cli import limits
from caa_cli.cli import options
from caa_cli.report.terminal import Terminal
from caa_cli.storage.new_files import write_new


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


def write_stocks(terminal: Terminal, files: dict[Path, bytes], force: bool) -> int:
    write_new(files, force)
    terminal.show([f"Wrote {path}, with its data" for path in files if path.name == "stock.yaml"])
    terminal.json({"files": [str(path) for path in files]})
    return options.SUCCESS
