"""caa import"""

from pathlib import Path

import click

from caa_cli.cli import options
from caa_cli.report.terminal import Terminal


@click.command("import", short_help="Write a stock file for a SAM, Lowestoft or ASAP3 run.")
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

    SOURCE is the folder of a SAM run, a Lowestoft (VPA suite) index file, or an ASAP3 data file.
    """
    from caa_cli.analysis.assessment import load_assessment
    from caa_cli.errors import CaaError
    from caa_cli.formats.files import known_encoding
    from caa_cli.importers.sources import import_source
    from caa_cli.report.views.view import View
    from caa_cli.storage.new_files import write_new
    from caa_cli.storage.stock_file import imported_files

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
    for note in found.notes:
        terminal.line(f"  - {note}", indent=4)
    try:
        assessment = load_assessment(out)
    except CaaError as error:
        raise CaaError(
            f"{out} is written, but its data need mending first:", *error.problems
        ) from error
    terminal.data_warnings(assessment.warnings)
    terminal.line()
    terminal.line(f'Wrote {out}. Next: caa check "{out}", then caa fit "{out}"', "bold")
    terminal.result(
        {
            "files": [str(path) for path in files],
            "roles": dict(found.roles),
            "notes": found.notes,
            "warnings": assessment.warnings,
        }
    )
    return options.SUCCESS
