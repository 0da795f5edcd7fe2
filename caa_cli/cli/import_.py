"""caa import"""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import click

from caa_cli.analysis.assessment.stock_file import Assessment, load_assessment
from caa_cli.cli import options
from caa_cli.errors import CaaError
from caa_cli.formats.files import known_encoding
from caa_cli.importers.imported import Imported
from caa_cli.importers.recognition import import_source
from caa_cli.importers.reproduction import reproduce
from caa_cli.report.blocks import Brief, Headline, Message
from caa_cli.report.terminal import Terminal
from caa_cli.report.views.view import View
from caa_cli.storage.new_files import write_new
from caa_cli.storage.new_stock import imported_files


@click.command("import")
@click.argument("source", type=options.PATH)
@click.option(
    "--out",
    type=options.PATH,
    default="stock.yaml",
    show_default=True,
    metavar="FILE",
    help="The stock file to write.",
)
@options.path("--surveys", "FILE", "The tuning file, where the source names none.")
@options.path("--sam-config", "FILE", "SAM's model.cfg, where it lies elsewhere.")
@options.named("--encoding", help="The code page of files that are not Unicode.  [default: cp1252]")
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
    try:
        encoding = known_encoding(encoding) if encoding else None
    except ValueError as error:
        raise CaaError(f"--encoding {error}") from error
    found = import_source(source, surveys, sam_config, encoding)
    out = out / "stock.yaml" if out.is_dir() else out
    files = imported_files(found, out)
    write_new(files, force)
    terminal.show(_import_brief(found))
    with _as_faults_of_the_written(out, "data need"):
        assessment = load_assessment(out)
    terminal.input_warnings(assessment.warnings)
    is_reproduced = _reproduce(found, assessment, out, terminal) if found.saved_results else None
    terminal.show(["", Headline(f'Wrote {out}. Next: caa check "{out}", then caa fit "{out}"')])
    terminal.json(
        {
            "files": [str(path) for path in files],
            "roles": dict(found.roles),
            "notes": found.notes,
            "warnings": assessment.warnings,
            "reproduced": is_reproduced,
        }
    )
    return options.SUCCESS


def _import_brief(found: Imported) -> Brief:
    return [
        Headline(f"Imported {found.kind}."),
        View("Files", ["File", "Role"], found.roles, frozenset({0, 1})),
        "",
        Headline("Not carried over, or chosen for you"),
        *(Message(f"  - {note}", indent=4) for note in found.notes or ["Nothing."]),
    ]


@contextmanager
def _as_faults_of_the_written(out: Path, what_needs: str) -> Iterator[None]:
    try:
        yield
    except CaaError as error:
        first = f"{out} is written, but its {what_needs} mending first:"
        raise CaaError(first, *error.problems) from error


def _reproduce(found: Imported, assessment: Assessment, out: Path, terminal: Terminal) -> bool:
    with _as_faults_of_the_written(out, "model needs"):
        outcome = reproduce(found, assessment.model(), assessment.stock)
    write_new({out: imported_files(found, out)[out]}, force=True)
    title = "The saved fit, and the same model in caa"
    terminal.show([View(title, ["", "Saved", "caa"], outcome.rows), ""])
    if outcome.is_reproduced:
        text = " ".join(["caa reproduces the saved fit.", *outcome.remarks])
        terminal.show([Message(text, "green")])
    else:
        reasons = [f"  - {remark}" for remark in outcome.remarks]
        terminal.errors(["caa does NOT reproduce the saved fit.", *reasons])
    return outcome.is_reproduced
