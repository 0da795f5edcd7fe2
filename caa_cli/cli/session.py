"""One command's work on one stock file: it gathers results, shows them,
and writes them together.
"""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from caa_cli.analysis.assessment.stock_file import load_assessment
from caa_cli.analysis.refitting.workers import Workers
from caa_cli.arrays import Table, rows_of
from caa_cli.cli.options import NOT_CONVERGED, SUCCESS
from caa_cli.errors import Remarks
from caa_cli.models.fitting.fit import Fit
from caa_cli.models.fitting.fit_tables import fit_facts, summary_table
from caa_cli.report.terminal import Terminal
from caa_cli.report.views.comparison import comparison_views
from caa_cli.report.views.fit import headline, own_views, summary_view
from caa_cli.storage.folder import default_folder, refuse_unwritable, write_parts
from caa_cli.storage.provenance import provenance_of
from caa_cli.storage.result_files import Contents, fit_files, forecast_files, mark, table_files

if TYPE_CHECKING:
    from caa_cli.analysis.advice.forecast import Forecast
    from caa_cli.analysis.data_checks.overview import DataCheck
    from caa_cli.analysis.diagnostics.finding import Finding
    from caa_cli.analysis.reference_points.stochastic import DerivedPoints
    from caa_cli.analysis.selection.comparison import Comparison
    from caa_cli.report.blocks import Section
    from caa_cli.report.draughtsman import Draughtsman

YEARS_SHOWN = 5


def as_rows(tables: Mapping[str, Table], *names: str) -> dict[str, Any]:
    return {name: rows_of(table) for name, table in tables.items() if name in names or not names}


class Session:
    def __init__(
        self,
        terminal: Terminal,
        path: Path,
        out: Path | None,
        jobs: int | None = None,
    ) -> None:
        self.terminal = terminal
        self.workers = Workers(jobs, terminal.track)
        self.assessment = load_assessment(path)
        self.stock = self.assessment.stock
        self.settings = self.assessment.settings
        self.folder = out or default_folder(self.stock.name)
        refuse_unwritable(self.folder)
        self.status = SUCCESS
        self._later_warnings: list[str] = []  # that the work turns up, beside the stock file's
        self._shown_warnings: list[str] = []
        self.used: dict[str, Any] = {}  # settings as the options changed them
        self._parts: dict[str, Contents] = {}
        self._json: dict[str, Any] = {"stock": self.stock.name, "folder": str(self.folder)}
        terminal.notices(self.assessment.notices)

    @property
    def warnings(self) -> list[str]:
        return list(dict.fromkeys([*self.assessment.warnings, *self._later_warnings]))

    def warn(self, warnings: Iterable[str]) -> None:
        """They are shown at the end, where they cannot scroll away."""
        self._later_warnings += warnings

    def show_warnings(self) -> None:
        """Shows those so far among the results, and then not again."""
        self._shown_warnings = self.warnings
        self.terminal.warnings(self._shown_warnings)

    def remark(self, remarks: Remarks) -> None:
        self.terminal.notices(remarks.notices)
        self.warn(remarks.warnings)

    def check_previous(self, option: Path | None) -> None:
        """`option` is the folder that --previous names."""
        folder = self.assessment.previous_folder(option)
        if folder and folder.resolve() == self.folder.resolve():
            self.warn(
                [
                    f"The previous results are in this run's own folder, {folder}, so the next run "
                    "will be compared with this one. Name a folder that stays as it is."
                ]
            )

    def add_data(self, data: "DataCheck") -> None:
        self._parts["data"] = table_files("data", data.tables)
        self._json["data"] = as_rows(data.tables, "coverage") | {
            "warnings": self.warnings,
            "zeros": data.zeros,
        }

    def add_fit(self, fit: Fit) -> None:
        self._parts[fit.name] = fit_files(fit)
        self._json.setdefault("fits", {})[fit.name] = fit_facts(fit) | {
            "summary": rows_of(summary_table(fit))
        }
        self.note_convergence([fit])

    def show_fit(self, fit: Fit, in_full: bool = True) -> None:
        terminal = self.terminal
        terminal.notices(fit.notices)
        status = "converged" if fit.converged else "NOT CONVERGED"
        terminal.line(f"{self.stock.name}: model {fit.name} ({fit.type}), {status}", "bold")
        terminal.line(headline(fit))
        if in_full:
            terminal.tables([summary_view(fit, summary_table(fit), YEARS_SHOWN), *own_views(fit)])
        if in_full or not all(check.passed for check in fit.checks):
            terminal.checks(fit.checks)

    def note_convergence(self, fits: Iterable[Fit]) -> None:
        for fit in fits:
            if not fit.converged:
                self.fail(
                    f"{fit.name} did not converge, and its results are marked so. {fit.failures}",
                    NOT_CONVERGED,
                )

    def fail(self, message: str, status: int) -> None:
        """Bad input outranks a fit that did not converge."""
        if message not in self._json.setdefault("errors", []):
            self._json["errors"].append(message)
        self.status = min(self.status or status, status)

    def add_comparison(self, comparison: "Comparison") -> None:
        self._parts["compare"] = table_files("compare", comparison.tables)
        self._json["compare"] = as_rows(comparison.tables, "models", "tests", "status") | {
            "notices": comparison.notices
        }
        self.terminal.tables(comparison_views(comparison.tables, self.stock), most_rows=40)
        self.terminal.warnings(comparison.notices)

    def add_forecast(self, fit: Fit, forecast: "Forecast", with_draws: bool = False) -> None:
        name = f"{fit.name}/forecast"
        self.warn(forecast.warnings)
        self._parts[name] = forecast_files(forecast, self.warnings, with_draws) | mark(name, fit)
        self._json["forecast"] = as_rows(
            forecast.tables,
            "advice",
            "assumptions",
            "scenarios",
            "reference_points",
            "fleets",
            "year_classes",
            "advice_change",
            "data_changes",
        )
        self._json["forecast"]["notices"] = forecast.notices
        self.terminal.notices(forecast.notices)

    def show_advice(self, fit: Fit, forecast: "Forecast") -> None:
        from caa_cli.report.advice_sheet import advice_sentence

        if fit.converged:
            self.terminal.line()
            self.terminal.line(advice_sentence(forecast), "bold")

    def add_derived_points(self, fit: Fit, derived: "DerivedPoints") -> None:
        from caa_cli.report.views.reference_points import derived_views, lines_to_paste

        name = f"{fit.name}/reference_points"
        self._parts[name] = table_files(name, derived.tables) | mark(name, fit)
        self._json["reference_points"] = as_rows(
            derived.tables, "points", "curves", "blim_choices"
        ) | {"notices": derived.notices}
        self.terminal.tables(derived_views(derived, self.settings.reference_points))
        self.terminal.warnings(derived.notices)
        if derived.values:
            self.terminal.line()
            self.terminal.line(
                "Once they are agreed, paste these lines into the stock file", "bold"
            )
            for line in lines_to_paste(derived):
                self.terminal.line(line)

    def add_export(self, fit: Fit, kind: str, file: str, content: bytes) -> None:
        path = f"{fit.name}/export/{file}"
        self._parts[f"{fit.name}/export/{kind}"] = {path: content}
        self._json.setdefault("exports", []).append(str(self.folder / path))

    def add_findings(self, fit: Fit, findings: Mapping[str, "Finding"]) -> None:
        self.terminal.line()
        for name, finding in findings.items():
            self._parts[f"{fit.name}/diagnostics/{name}"] = table_files(
                f"{fit.name}/diagnostics", finding.tables
            )
            shown = as_rows(
                finding.tables,
                "residual_tests",
                "mohn",
                "leave_one_out_fits",
                "jitter",
                "profile",
                "francis",
            )
            self._json.setdefault("diagnostics", {})[name] = {
                "summary": finding.summary,
                "warnings": finding.warnings,
            } | shown
            self.terminal.line(f"{name.capitalize()}: {finding.summary}")
        self.terminal.warnings(
            warning for finding in findings.values() for warning in finding.warnings
        )

    def add_report(
        self,
        part: str,
        subtitle: str,
        sections: Sequence["Section"],
        draughtsman: "Draughtsman | None" = None,
    ) -> None:
        from caa_cli.report.contents import with_data_warnings
        from caa_cli.report.page import page_files

        sections = sections if part == "report" else with_data_warnings(sections, self.warnings)
        folder = "" if part == "report" else f"{part}/"
        self._parts[part] = {
            **self._parts.get(part, {}),
            **page_files(folder, self.stock, subtitle, sections, self.workers, draughtsman),
        }
        self._json.setdefault("reports", []).append(str(self.folder / f"{folder}report.html"))

    def finish(self) -> int:
        terminal = self.terminal
        terminal.notices(
            write_parts(self.folder, self._parts, provenance_of(self.assessment, self.used))
        )
        terminal.line()
        self._json["warnings"] = self.warnings
        terminal.data_warnings(text for text in self.warnings if text not in self._shown_warnings)
        terminal.errors(self._json.get("errors", ()))
        terminal.line(f"Results: {self.folder}")
        for file in self._json.get("exports", ()):
            terminal.line(f"Exported: {file}", "bold")
        for report in self._json.get("reports", ()):
            terminal.line(f"Report: {report}", "bold")
        terminal.result(self._json)
        return self.status
