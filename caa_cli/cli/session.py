"""One command's work on one stock file."""

import functools
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from caa_cli.analysis.assessment.stock_file import load_assessment
from caa_cli.analysis.data_checks.reported_gaps import remarks_on_reported_catch
from caa_cli.analysis.estimates import estimates_of
from caa_cli.analysis.refitting.workers import Workers
from caa_cli.analysis.result import Result
from caa_cli.cli import options
from caa_cli.cli.outputs import Outputs
from caa_cli.models.fitting.fit import Fit
from caa_cli.report.terminal import Terminal
from caa_cli.report.views.fit import fit_brief
from caa_cli.storage.earlier_years import earlier_results_in
from caa_cli.storage.folder import default_folder, refuse_unwritable
from caa_cli.storage.provenance import provenance_of

if TYPE_CHECKING:
    from caa_cli.report.charts.images import Images


class Session(Outputs):
    def __init__(self, terminal: Terminal, path: Path, out: Path | None, jobs: int | None) -> None:
        self.assessment = load_assessment(path)
        self.stock = self.assessment.stock
        self.settings = self.assessment.settings
        self.workers = Workers(jobs, terminal.track)
        folder = out or default_folder(self.stock.name)
        refuse_unwritable(folder)
        super().__init__(terminal, folder, {"stock": self.stock.name})
        terminal.notices(self.assessment.notices)
        self.warn(self.assessment.warnings)

    def fitted(self, model: str | None, is_shown: bool = True) -> Fit:
        """Fits the model that another analysis starts from, and adds its results."""
        estimates = estimates_of(self.assessment.model(model).fit(self.stock), self.assessment)
        self.add(estimates, fit_brief(estimates, in_full=False) if is_shown else [])
        return estimates.fit

    def remark_on_reported_catch(self) -> None:
        remarks = remarks_on_reported_catch(self.stock)
        self.terminal.notices(remarks.notices)
        self.warn(remarks.warnings)

    def check_previous(self, option: Path | None) -> None:
        """Warns if the folder of --previous, or of the stock file, is about to be replaced."""
        folder = self.assessment.previous_folder(option)
        if folder and folder.resolve() == self.folder.resolve():
            warning = (
                f"The previous results are in this run's own folder, {folder}, so the next run "
                "will be compared with this one. Name a folder that stays as it is."
            )
            self.warn([warning])

    def earlier_data(self, option: Path | None) -> Path | None:
        """Returns the previous results, or else any of an earlier year in this run's folder."""
        if named := self.assessment.previous_folder(option):
            return named
        if found := earlier_results_in(self.folder, self.stock):
            self.terminal.notices([f"The data are compared with the earlier ones in {found}."])
        return found

    def add_report(self, result: Result, page: str, images: "Images | None" = None) -> None:
        """Adds the report that the module `page` of report/pages/ makes of the result."""
        # Loaded only now, since a command without a report needs neither pandas nor matplotlib.
        report = import_module(f"caa_cli.report.pages.{page}").report(result, self.assessment)
        page_files = import_module("caa_cli.report.html_page").page_files
        if result.address.folder:  # the whole assessment's report has these in its verdict
            report = report.with_input_warnings(self.input_warnings)
        report = report.relative_to(self.assessment.document.path.parent)
        files = page_files(report, self.stock, self.workers, images)
        self.add_files(result.address, files, "reports")


def on_a_stock(function: Callable[..., None]) -> options.Callback:
    """Gives a command STOCK, --out, --quiet and --json, and a `session` to add its results to."""

    @options.together(options.stock, options.out)
    @options.reporting
    @functools.wraps(function)
    def callback(
        terminal: Terminal, stock: Path, out: Path | None, jobs: int | None = None, **own: object
    ) -> int:
        session = Session(terminal, stock, out, jobs)
        function(session, **own)
        return session.finish(provenance_of(session.assessment, session.settings_used))

    return callback
