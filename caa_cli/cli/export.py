"""caa export"""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from caa_cli.cli import options
from caa_cli.report.terminal import Terminal

if TYPE_CHECKING:
    from caa_cli.cli.session import Session
    from caa_cli.models.fitting.fit import Fit

_FILES = {"sag": "sag.xml", "flr": "flr.csv", "word": "advice.docx"}


@click.command("export", short_help="Write the results for Word, ICES's graphs or FLR.")
@options.stock
@click.option(
    "--to",
    "kinds",
    type=click.Choice(list(_FILES)),
    multiple=True,
    required=True,
    help="What to write; repeatable.",
)
@options.model
@options.previous
@options.jobs
@options.out
@options.reporting
def command(
    terminal: Terminal,
    stock: Path,
    kinds: tuple[str, ...],
    model: str | None,
    previous: Path | None,
    jobs: int | None,
    out: Path | None,
) -> int:
    """Fit a model of the stock file STOCK, and write its results for another program.

    word is the advice sheet and the report, as an editable document. sag is ICES's upload file, and
    needs the keys under ices. flr is one long table for FLR's FLStock.
    """
    from caa_cli.analysis.data_checks.reported_gaps import remarks_on_reported_catch
    from caa_cli.cli.session import Session
    from caa_cli.errors import CaaError
    from caa_cli.report.exports.sag import check_sag_settings

    session = Session(terminal, stock, out, jobs)
    session.check_previous(previous)
    if "sag" in kinds:
        check_sag_settings(session.assessment)
    named_model = session.assessment.model(model)
    fit = named_model.fit(session.stock)
    if fit.population is None and set(kinds) != {"word"}:
        raise CaaError(
            f"{named_model.at()} estimates no population, which sag and flr hold. "
            "Choose another --model."
        )
    session.add_fit(fit)
    session.show_fit(fit, in_full=False)
    session.remark(remarks_on_reported_catch(session.stock))
    for kind in dict.fromkeys(kinds):
        session.add_export(fit, kind, _FILES[kind], _content(kind, session, fit, previous))
    return session.finish()


def _content(kind: str, session: "Session", fit: "Fit", previous: Path | None) -> bytes:
    assessment = session.assessment
    if kind == "flr":
        from caa_cli.report.encoding import csv_bytes
        from caa_cli.report.exports.flr import flr_table, flr_warnings

        session.warn(flr_warnings(fit))
        return csv_bytes(flr_table(fit))
    if kind == "sag":
        from caa_cli.analysis.advice.advising import advise
        from caa_cli.analysis.diagnostics.retrospective import retrospective
        from caa_cli.report.exports.sag import sag_warnings, sag_xml

        finding = retrospective(
            assessment.model(fit.name), fit, assessment.settings.diagnostics, session.workers
        )
        session.terminal.warnings(finding.warnings)
        advice = advise(assessment, fit, previous_folder=previous)
        session.terminal.notices(advice.forecast.notices)
        session.warn([*advice.forecast.warnings, *sag_warnings(assessment, fit)])
        return sag_xml(assessment.settings.ices, fit, advice, finding.tables)

    from caa_cli.analysis.whole_run import assess
    from caa_cli.report.contents import assessment_sections
    from caa_cli.report.exports.word import word_document

    whole = assess(assessment, session.workers, fit.name, previous)
    session.warn(whole.advice.forecast.warnings if whole.advice else ())
    for problem in whole.problems:
        session.fail(problem, options.BAD_INPUT)
    return word_document(
        session.stock,
        f"Assessment with the model {fit.name}",
        assessment_sections(whole, assessment),
        session.workers,
    )
