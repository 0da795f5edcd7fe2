"""caa import"""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from caa_cli.cli import options
from caa_cli.report.terminal import Terminal

if TYPE_CHECKING:
    from caa_cli.analysis.assessment.stock_file import Assessment
    from caa_cli.importers.imported import Imported


@click.command("import", short_help="Write a stock file for a SAM, ASAP3, ADAPT or Lowestoft run.")
@click.argument("source", type=options.PATH)
@click.option(
    "--out",
    type=options.PATH,
    default="stock.yaml",
    show_default=True,
    metavar="FILE",
    help="The stock file to write.",
)
@click.option(
    "--surveys",
    type=options.PATH,
    metavar="FILE",
    help="The tuning file, where the source names none.",
)
@click.option(
    "--sam-config",
    type=options.PATH,
    metavar="FILE",
    help="SAM's model.cfg, where it lies elsewhere.",
)
@click.option(
    "--encoding",
    metavar="NAME",
    help="The code page of files that are not Unicode.  [default: cp1252]",
)
@options.force
@options.reporting
def command(
    terminal: Terminal,
    source: Path,
    out: Path,
    surveys: Path | None,
    sam_config: Path | None,
    encoding: str | None,
    force: bool,
) -> int:
    """Write a stock file that points at existing data.

    SOURCE is a saved SAM fit, the folder of a SAM run, an input file of ASAP3 or VPA/ADAPT, or a
    Lowestoft (VPA suite) index file. A saved fit is fitted again, to show that it is reproduced.
    """
    from caa_cli.analysis.assessment.stock_file import load_assessment
    from caa_cli.errors import CaaError
    from caa_cli.formats.files import known_encoding
    from caa_cli.importers.recognition import import_source
    from caa_cli.report.views.view import View
    from caa_cli.storage.new_files import write_new
    from caa_cli.storage.new_stock import imported_files

    try:
        encoding = known_encoding(encoding) if encoding else None
    except ValueError as error:
        raise CaaError(f"--encoding {error}") from error
    found = import_source(source, surveys, sam_config, encoding)
    out = out / "stock.yaml" if out.is_dir() else out
    files = imported_files(found, out)
    write_new(files, force)
    terminal.line(f"Imported {found.kind}.", "bold")
    terminal.tables([View("Files", ["File", "Role"], found.roles, frozenset({0, 1}))])
    terminal.line()
    terminal.line("Not carried over, or chosen for you", "bold")
    for note in found.notes or ["Nothing."]:
        terminal.line(f"  - {note}", indent=4)
    try:
        assessment = load_assessment(out)
    except CaaError as error:
        raise CaaError(
            f"{out} is written, but its data need mending first:", *error.problems
        ) from error
    terminal.data_warnings(assessment.warnings)
    is_reproduced = _reproduce(found, assessment, out, terminal) if found.saved_results else None
    terminal.line()
    terminal.line(f'Wrote {out}. Next: caa check "{out}", then caa fit "{out}"', "bold")
    terminal.result(
        {
            "files": [str(path) for path in files],
            "roles": dict(found.roles),
            "notes": found.notes,
            "warnings": assessment.warnings,
            "reproduced": is_reproduced,
        }
    )
    return options.SUCCESS


def _reproduce(found: "Imported", assessment: "Assessment", out: Path, terminal: Terminal) -> bool:
    from caa_cli.errors import CaaError
    from caa_cli.importers.reproduction import reproduce
    from caa_cli.report.views.view import View
    from caa_cli.storage.new_files import write_new
    from caa_cli.storage.new_stock import imported_files

    try:
        outcome = reproduce(found, assessment.model(), assessment.stock)
    except CaaError as error:
        raise CaaError(
            f"{out} is written, but its model needs mending first:", *error.problems
        ) from error
    write_new({out: imported_files(found, out)[out]}, force=True)
    terminal.tables(
        [
            View(
                "The saved fit, and the same model in caa",
                ["", "Saved", "caa"],
                outcome.rows,
                frozenset({0}),
            )
        ]
    )
    terminal.line()
    if outcome.is_reproduced:
        terminal.line(" ".join(["caa reproduces the saved fit.", *outcome.remarks]), "green")
    else:
        terminal.errors(
            [
                "caa does NOT reproduce the saved fit.",
                *(f"  - {remark}" for remark in outcome.remarks),
            ]
        )
    return outcome.is_reproduced
