"""What all commands share: their options, and how they end."""

import functools
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from caa_cli.errors import CaaError
from caa_cli.report.terminal import Terminal

SUCCESS = 0
DIFFERENT = 1
BAD_INPUT = 2
NOT_CONVERGED = 3
INTERRUPTED = 130
PATH = click.Path(path_type=Path)

stock = click.argument("stock", type=PATH)
out = click.option("--out", type=PATH, help="The results folder.  [default: results/NAME]")
model = click.option("--model", metavar="NAME", help="The model to use.  [default: the base model]")
jobs = click.option(
    "--jobs",
    type=click.IntRange(1, 1024),
    metavar="N",
    help="How many cores to use.  [default: all, for long work]",
)
report = click.option(
    "--report", is_flag=True, help="Also write this part of the report, with its figures."
)
previous = click.option(
    "--previous",
    type=PATH,
    metavar="FOLDER",
    help="Last year's results, to compare with.  [default: the file's previous_results]",
)
force = click.option("--force", is_flag=True, help="Overwrite files that are already there.")


def seed(what: str) -> Callable[[Callable[..., None]], Callable[..., None]]:
    return click.option(
        "--seed",
        type=click.IntRange(0),
        metavar="N",
        help=f"The seed of {what}.  [default: the file's, or 1]",
    )


def reporting(function: Callable[..., int]) -> Callable[..., None]:
    """Gives a command --quiet, --json and a `terminal`, and turns its
    outcome into an exit status.
    """

    @click.option("--quiet", is_flag=True, help="Print errors only.")
    @click.option("--json", "as_json", is_flag=True, help="Print the results as JSON.")
    @functools.wraps(function)
    def wrapped(quiet: bool, as_json: bool, **arguments: Any) -> None:
        terminal = Terminal(quiet, as_json)
        try:
            status = function(terminal, **arguments)
        except CaaError as error:
            terminal.errors(error.problems)
            terminal.result({"errors": error.problems})
            status = BAD_INPUT
        except KeyboardInterrupt:
            terminal.errors(
                ["Interrupted. Earlier results are unchanged; a simulation resumes when run again."]
            )
            status = INTERRUPTED
        raise SystemExit(status)

    return wrapped


def given(**options: Any) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}
