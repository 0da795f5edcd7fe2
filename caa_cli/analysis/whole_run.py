"""The whole assessment: check, compare, then the base model's diagnostics and forecast."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from caa_cli.analysis.advice.advising import Groundwork, advise, needs_peels
from caa_cli.analysis.advice.changes.data_changes import with_changes
from caa_cli.analysis.advice.forecast import Forecast
from caa_cli.analysis.assessment.stock_file import Assessment
from caa_cli.analysis.data_checks.overview import DataCheck, check_data
from caa_cli.analysis.data_checks.reported_gaps import remarks_on_reported_catch
from caa_cli.analysis.diagnostics.diagnosis import Examiner, diagnostics_of
from caa_cli.analysis.diagnostics.finding import Diagnosis, Finding
from caa_cli.analysis.reference_points.stochastic import DerivedPoints, assessed_points
from caa_cli.analysis.refitting.attempts import Failure
from caa_cli.analysis.refitting.workers import Workers
from caa_cli.analysis.result import Address, Result
from caa_cli.analysis.selection.comparison import Comparison, rank_models
from caa_cli.analysis.selection.consequences import with_consequences
from caa_cli.analysis.verdict.weighing import Verdict, weigh
from caa_cli.errors import CaaError, Problems
from caa_cli.models.fitting.fit import Fit


@dataclass(frozen=True, eq=False, kw_only=True)
class WholeRun(Result):
    data: DataCheck
    comparison: Comparison
    diagnosis: Diagnosis  # of the base model
    derived: DerivedPoints | None
    forecast: Forecast | None
    verdict: Verdict

    @property
    def fit(self) -> Fit:
        return self.diagnosis.fit


def assess(
    assessment: Assessment,
    workers: Workers,
    model_name: str | None = None,
    previous_folder: Path | None = None,
    earlier_data: Path | None = None,
    on_progress: Callable[[WholeRun], None] = lambda so_far: None,
) -> WholeRun:
    """Asks every question in turn. Bad input for one of them stops no other.

    `earlier_data` is a results folder whose data are compared with these, and `on_progress` gets
    what there is before each diagnostic.
    """
    model = assessment.model(model_name)
    settings = assessment.settings
    comparison = rank_models(assessment, workers)
    fit = comparison.outcomes[model.name]
    if isinstance(fit, Failure):
        raise CaaError(*fit.problems)
    problems = Problems()
    problems.found += dict.fromkeys(comparison.problems)

    derived = forecast = None
    if settings.equilibrium:
        with problems.gather():
            derived = assessed_points(assessment, fit, settings.equilibrium)
            problems.found += derived.problems
    examiner = Examiner(model, fit, settings.diagnostics, settings.forecast, workers)
    peels = examiner.retrospective if needs_peels(fit, settings.forecast) else None
    with problems.gather():
        forecast = advise(assessment, fit, workers, None, previous_folder, derived, peels)
    done = {fit.name: Groundwork(derived, peels)}
    comparison = with_consequences(comparison, assessment, settings.compare, workers, done)
    data = check_data(assessment.stock, assessment.warnings)
    with problems.gather():
        data = with_changes(data, assessment.inputs, earlier_data)
    whole = WholeRun(
        address=Address("", part="report"),
        data=data,
        comparison=comparison,
        diagnosis=Diagnosis.of(fit, {}, settings.diagnostics),
        derived=derived,
        forecast=forecast,
        verdict=weigh(fit),
    )
    findings: dict[str, Finding] = {}
    for name in diagnostics_of(fit):
        on_progress(whole)
        with problems.gather():
            findings = findings | {name: examiner.finding(name)}
            whole = replace(whole, diagnosis=Diagnosis.of(fit, findings, settings.diagnostics))

    reported = remarks_on_reported_catch(assessment.stock).warnings
    of_forecast = forecast.input_warnings if forecast else ()
    warnings = [*problems.found, *assessment.warnings, *of_forecast, *reported]
    verdict = weigh(fit, forecast, findings, comparison, warnings)
    return replace(whole, verdict=verdict, problems=problems.found)
