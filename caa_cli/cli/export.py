"""caa export"""

from pathlib import Path

import click

from caa_cli.analysis.advice.advising import advise
from caa_cli.analysis.diagnostics.retrospective import retrospective
from caa_cli.analysis.result import Address
from caa_cli.analysis.whole_run import assess
from caa_cli.cli import options
from caa_cli.cli.session import Session, on_a_stock
from caa_cli.errors import CaaError
from caa_cli.models.fitting.fit import Fit
from caa_cli.report.blocks import Warnings
from caa_cli.report.encoding import csv_bytes
from caa_cli.report.exports.flr import flr_table, flr_warnings
from caa_cli.report.exports.sag import check_sag_settings, sag_warnings, sag_xml
from caa_cli.report.exports.word import word_document
from caa_cli.report.pages.whole_run import report


def _flr(session: Session, fit: Fit, previous: Path | None) -> bytes:
    session.warn(flr_warnings(fit))
    return csv_bytes(flr_table(fit))


def _sag(session: Session, fit: Fit, previous: Path | None) -> bytes:
    assessment = session.assessment
    model = assessment.model(fit.name)
    peels = retrospective(model, fit, session.settings.diagnostics, session.workers)
    session.terminal.show([Warnings(peels.warnings)])
    forecast = advise(assessment, fit, session.workers, previous_folder=previous, peels=peels)
    session.terminal.notices(forecast.notices)
    session.warn([*forecast.input_warnings, *sag_warnings(assessment, forecast)])
    return sag_xml(session.settings.ices, fit, forecast, peels.tables)


def _word(session: Session, fit: Fit, previous: Path | None) -> bytes:
    earlier = session.earlier_data(previous)
    whole = assess(session.assessment, session.workers, fit.name, previous, earlier)
    session.warn(whole.forecast.input_warnings if whole.forecast else ())
    session.fail(whole.problems)
    return word_document(report(whole, session.assessment), session.stock, session.workers)


_EXPORTS = {"sag": ("sag.xml", _sag), "flr": ("flr.csv", _flr), "word": ("advice.docx", _word)}


@click.command("export")
@click.option(
    "--to",
    "kinds",
    type=click.Choice(list(_EXPORTS)),
    multiple=True,
    required=True,
    help="What to write; repeatable.",
)
@options.model
@options.previous
@options.jobs
@on_a_stock
def command(
    session: Session, kinds: tuple[str, ...], model: str | None, previous: Path | None
) -> None:
    """Fit a model of the stock file STOCK, and write its results for another program.

    word is the advice sheet and the report, as an editable document. sag is ICES's upload file, and
    needs the keys under ices. flr is one long table for FLR's FLStock.
    """
    session.check_previous(previous)
    if "sag" in kinds:
        check_sag_settings(session.assessment)
    fit = session.fitted(model)
    if fit.population is None and set(kinds) != {"word"}:
        raise CaaError(
            f"{session.assessment.model(model).at()} estimates no population, which sag and flr "
            "hold. Choose another --model."
        )
    session.remark_on_reported_catch()
    folder = f"{fit.name}/export"
    for kind in dict.fromkeys(kinds):
        file, content_of = _EXPORTS[kind]
        address = Address(folder, part=f"{folder}/{kind}")
        session.add_files(address, {file: content_of(session, fit, previous)}, "exports")
