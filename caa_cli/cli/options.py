"""The options that commands share, and how every command ends."""

import functools
from collections.abc import Callable
from pathlib import Path
from typing import TypeAlias

import click

from caa_cli.cli import interruption
from caa_cli.errors import CaaError
from caa_cli.report.terminal import Terminal

Callback: TypeAlias = Callable[..., None]
Option: TypeAlias = Callable[[Callback], Callback]

SUCCESS = 0
DIFFERENT = 1
BAD_INPUT = 2
NOT_CONVERGED = 3
PATH = click.Path(path_type=Path)


def flag(*names: str, help: str) -> Option:
    return click.option(*names, is_flag=True, help=help)


def number(name: str, lowest: int, highest: int | None, help: str) -> Option:
    return click.option(name, type=click.IntRange(lowest, highest), metavar="N", help=help)


def named(*names: str, help: str, multiple: bool = False) -> Option:
    return click.option(*names, metavar="NAME", multiple=multiple, help=help)


def path(name: str, metavar: str | None, help: str) -> Option:
    return click.option(name, type=PATH, metavar=metavar, help=help)


def seed(what: str) -> Option:
    return number("--seed", 0, None, f"The seed of {what}.  [default: the file's, or 1]")


def together(*options: Option) -> Option:
    """Makes one decorator of several, which --help lists in this order."""

    def decorate(callback: Callback) -> Callback:
        for option in reversed(options):
            callback = option(callback)
        return callback

    return decorate


stock = click.argument("stock", type=PATH)
out = path("--out", None, "The results folder.  [default: results/NAME]")
model = named("--model", help="The model to use.  [default: the base model]")
jobs = number("--jobs", 1, 1024, "How many cores to use.  [default: all, for long work]")
report = flag("--report", help="Also write this part of the report, with its figures.")
previous = path(
    "--previous",
    "FOLDER",
    "Last year's results, to compare with.  [default: the file's previous_results]",
)
force = flag("--force", help="Overwrite files that are already there.")


def reporting(function: Callable[..., int]) -> Callback:
    """Gives a command --quiet, --json and a `terminal`, and exits with the status it returns."""

    @flag("--quiet", help="Print errors only.")
    @flag("--json", "as_json", help="Print the results as JSON.")
    @functools.wraps(function)
    def callback(quiet: bool, as_json: bool, **arguments: object) -> None:
        terminal = Terminal(quiet, as_json)
        try:
            status = function(terminal, **arguments)
        except CaaError as error:
            terminal.errors(error.problems)
            terminal.json({"errors": error.problems})
            status = BAD_INPUT
        except KeyboardInterrupt:
            terminal.errors([interruption.MESSAGE])
            status = interruption.INTERRUPTED
        raise SystemExit(status)

    return callback
