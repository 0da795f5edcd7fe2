"""caa diff"""

from pathlib import Path

import click

from caa_cli.cli import options
from caa_cli.report.terminal import Terminal


@click.command("diff", short_help="Compare two results folders.")
@click.argument("old", type=options.PATH)
@click.argument("new", type=options.PATH)
@click.option(
    "--tolerance",
    type=click.FloatRange(0),
    default=0.001,
    show_default=True,
    help=(
        "The relative change that counts as none. "
        "The negative log-likelihood may move by ten times this number."
    ),
)
@options.reporting
def command(terminal: Terminal, old: Path, new: Path, tolerance: float) -> int:
    """Say which inputs changed from the results OLD to NEW, and how far the estimates and the
    advice moved.

    Exits with 1 if anything moved beyond the tolerance, or if NEW lacks a result that OLD has.
    """
    from caa_cli.analysis.diff.folders import diff
    from caa_cli.arrays import rows_of
    from caa_cli.report.views.changes import change_view

    found = diff(old, new, tolerance)
    for cause in found.causes or ["The inputs, the settings and the software are the same."]:
        terminal.line(cause)
    terminal.tables([change_view(found.changes)] if found.changes["file"] else [])
    terminal.line()
    terminal.warnings(found.mismatches)
    differs = found.is_beyond_tolerance
    terminal.line(
        f"The results {'differ by more than' if differs else 'agree within'} {100 * tolerance:g}%.",
        "red" if differs else "green",
    )
    terminal.result(
        {
            "differs": differs,
            "causes": found.causes,
            "mismatches": found.mismatches,
            "changes": rows_of(found.changes),
        }
    )
    return options.DIFFERENT if differs else options.SUCCESS
