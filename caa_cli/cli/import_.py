"""caa import"""

from collections.abc import Iterator
from contextlib import contextmanager
from copy import deepcopy
from pathlib import Path

import click

from caa_cli.analysis.assessment.stock_file import Assessment, load_assessment
from caa_cli.cli import options
from caa_cli.errors import CaaError, listed
from caa_cli.formats.files import known_encoding
from caa_cli.importers.added_models import doubts_on_added_models
from caa_cli.importers.imported import Imported
from caa_cli.importers.recognition import ImportOptions, import_sources
from caa_cli.importers.reproduction import reproduce
from caa_cli.report.blocks import Brief, Headline, Message
from caa_cli.report.terminal import Terminal
from caa_cli.report.views.view import View
from caa_cli.storage.new_files import write_new
from caa_cli.storage.new_stock import imported_files, on_trial


@click.command("import")
@click.argument("sources", metavar="SOURCE...", type=options.PATH, nargs=-1, required=True)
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
@options.named(
    "--object", "objects", multiple=True, help="Which R object to take, of several; repeatable."
)
@options.named("--encoding", help="The code page of files that are not Unicode.  [default: cp1252]")
@options.force
@options.reporting
def command(
    terminal: Terminal,
    sources: tuple[Path, ...],
    out: Path,
    surveys: Path | None,
    sam_config: Path | None,
    objects: tuple[str, ...],
    encoding: str | None,
    force: bool,
) -> int:
    """Write a stock file that points at existing data.

    SOURCE is a saved SAM fit, the folder of a SAM run, one or more R files with FLR's objects, a
    folder of TAF's tables, an input file of ASAP3 or VPA/ADAPT, or a Lowestoft (VPA suite) index
    file. A saved fit is fitted again, to show that it is reproduced.
    """
    try:
        encoding = known_encoding(encoding) if encoding else None
    except ValueError as error:
        raise CaaError(f"--encoding {error}") from error
    found = import_sources(sources, ImportOptions(surveys, sam_config, encoding, objects))
    if found.unknown_settings:
        _settle_unknown_settings(found)
    out = out / "stock.yaml" if out.is_dir() else out
    files = imported_files(found, out)
    write_new(files, force)
    terminal.show(_import_brief(found))
    with _as_faults_of_the_written(out, "data need"):
        assessment = load_assessment(out)
    doubts = list(doubts_on_added_models(assessment.models, assessment.stock))
    found.notes += doubts
    warnings = [*assessment.warnings, *doubts]
    terminal.input_warnings(warnings)
    is_reproduced = _reproduce(found, assessment, out, terminal) if found.saved_results else None
    write_new({out: imported_files(found, out)[out]}, force=True)  # with what the fits have added
    terminal.show(["", Headline(f'Wrote {out}. Next: caa check "{out}", then caa fit "{out}"')])
    terminal.json(
        {
            "files": [str(path) for path in files],
            "roles": dict(found.roles),
            "notes": found.notes,
            "warnings": warnings,
            "reproduced": is_reproduced,
        }
    )
    return options.SUCCESS


def _settle_unknown_settings(found: Imported) -> None:
    """Refuses settings that caa lacks, unless the saved fit is reproduced without them."""
    with on_trial(found) as path:
        assessment = load_assessment(path)
    outcome = reproduce(deepcopy(found), assessment.model(), assessment.stock)
    if not outcome.is_reproduced:
        proof = "Without that, caa does not reproduce the saved fit, so nothing is written."
        raise CaaError(*found.unknown_settings.values(), proof)
    found.notes.append(
        f"caa has no setting {listed(found.unknown_settings, 20)}. "
        "The saved fit is reproduced without that, so it did not matter."
    )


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
    title = "The saved fit, and the same model in caa"
    terminal.show([View(title, ["", "Saved", "caa"], outcome.rows), ""])
    if outcome.is_reproduced:
        text = " ".join(["caa reproduces the saved fit.", *outcome.remarks])
        terminal.show([Message(text, "green")])
    else:
        reasons = [f"  - {remark}" for remark in outcome.remarks]
        terminal.errors(["caa does NOT reproduce the saved fit.", *reasons])
    return outcome.is_reproduced
