"""caa export"""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import click

from caa_cli.analysis.advice.advising import advise
from caa_cli.analysis.diagnostics.retrospective import retrospective
from caa_cli.analysis.result import Address
from caa_cli.analysis.whole_run import WholeRun, assess
from caa_cli.cli import options
from caa_cli.cli.session import Session, on_a_stock
from caa_cli.errors import CaaError
from caa_cli.models.fitting.fit import Fit
from caa_cli.report.blocks import Warnings
from caa_cli.report.encoding import csv_bytes
from caa_cli.report.exports.flr import flr_table, flr_warnings
from caa_cli.report.exports.sag import check_sag_settings, sag_warnings, sag_xml
from caa_cli.report.exports.word import word_document
from caa_cli.report.exports.workbook import workbook
from caa_cli.report.pages.layout import Report
from caa_cli.report.pages.whole_run import report


@dataclass(frozen=True, eq=False)
class _Export:
    session: Session
    fit: Fit
    previous: Path | None

    @cached_property
    def _whole(self) -> WholeRun:
        session = self.session
        earlier = session.earlier_data(self.previous)
        whole = assess(session.assessment, session.workers, self.fit.name, self.previous, earlier)
        session.warn(whole.forecast.input_warnings if whole.forecast else ())
        session.fail(whole.problems)
        return whole

    def flr(self) -> bytes:
        self.session.warn(flr_warnings(self.fit))
        return csv_bytes(flr_table(self.fit))

    def sag(self) -> bytes:
        session = self.session
        assessment = session.assessment
        fit = self.fit
        model = assessment.model(fit.name)
        peels = retrospective(model, fit, session.settings.diagnostics, session.workers)
        session.terminal.show([Warnings(peels.warnings)])
        forecast = advise(assessment, fit, session.workers, None, self.previous, peels=peels)
        session.terminal.notices(forecast.notices)
        session.warn([*forecast.input_warnings, *sag_warnings(assessment, forecast)])
        return sag_xml(session.settings.ices, fit, forecast, peels.tables)

    @cached_property
    def _report(self) -> Report:
        assessment = self.session.assessment
        return report(self._whole, assessment).relative_to(assessment.document.path.parent)

    def word(self) -> bytes:
        return word_document(self._report, self.session.stock, self.session.workers)

    def sheet(self) -> bytes:
        return word_document(self._report.sheet, self.session.stock, self.session.workers)

    def excel(self) -> bytes:
        return workbook(self._whole, self.session.assessment)


_EXPORTS = {
    "sheet": ("advice_sheet.docx", _Export.sheet),
    "word": ("advice.docx", _Export.word),
    "excel": ("tables.xlsx", _Export.excel),
    "sag": ("sag.xml", _Export.sag),
    "flr": ("flr.csv", _Export.flr),
}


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

    sheet is the advice sheet as a Word document, and word is that with the whole report. excel is a
    workbook of all the tables. sag is ICES's upload file, and needs the keys under ices. flr is one
    long table for FLR's FLStock.
    """
    session.check_previous(previous)
    if "sag" in kinds:
        check_sag_settings(session.assessment)
    fit = session.fitted(model)
    if fit.population is None and {"sag", "flr"} & set(kinds):
        raise CaaError(
            f"{session.assessment.model(model).at()} estimates no population, which sag and flr "
            "hold. Choose another --model."
        )
    session.remark_on_reported_catch()
    folder = f"{fit.name}/export"
    export = _Export(session, fit, previous)
    for kind in dict.fromkeys(kinds):
        file, content_of = _EXPORTS[kind]
        address = Address(folder, part=f"{folder}/{kind}")
        session.add_files(address, {file: content_of(export)}, "exports")
