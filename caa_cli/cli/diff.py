"""caa diff"""

from pathlib import Path

import click

from caa_cli.analysis.diff.folders import diff
from caa_cli.cli import options
from caa_cli.report.encoding import json_of
from caa_cli.report.terminal import Terminal
from caa_cli.report.views.diff import difference_brief


@click.command("diff")
@click.argument("old", type=options.PATH)
@click.argument("new", type=options.PATH)
@click.option(
    "--tolerance",
    type=click.FloatRange(0),
    default=0.001,
    show_default=True,
    help="The relative change that counts as none. "
    "The negative log-likelihood may move by ten times this number.",
)
@options.reporting
def command(terminal: Terminal, old: Path, new: Path, tolerance: float) -> int:
    """Say which inputs changed from the results OLD to NEW, and how far the estimates and the
    advice moved.

    Exits with 1 if anything moved beyond the tolerance, or if NEW lacks a result that OLD has.
    """
    found = diff(old, new, tolerance)
    terminal.show(difference_brief(found))
    terminal.json(json_of(found))
    return options.DIFFERENT if found.differs else options.SUCCESS
