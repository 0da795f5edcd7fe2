"""The whole assessment: check, compare, then the base model's diagnostics and forecast."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from caa_cli.analysis.advice.advising import Advice, advise
from caa_cli.analysis.assessment.stock_file import Assessment
from caa_cli.analysis.data_checks.overview import DataCheck, check_data
from caa_cli.analysis.diagnostics.diagnosis import diagnose, diagnostics_of
from caa_cli.analysis.diagnostics.finding import Finding
from caa_cli.analysis.reference_points.stochastic import DerivedPoints, ask_for_blim, derive_points
from caa_cli.analysis.refitting.workers import Workers
from caa_cli.analysis.selection.comparison import Comparison, compare_models
from caa_cli.errors import CaaError, Problems
from caa_cli.models.fitting.fit import Fit


@dataclass(frozen=True)
class FullAssessment:
    data: DataCheck
    comparison: Comparison
    fit: Fit  # of the base model
    findings: Mapping[str, Finding]
    derived: DerivedPoints | None
    advice: Advice | None
    problems: tuple[str, ...]  # what kept a part from being made


def assess(
    assessment: Assessment,
    workers: Workers,
    model: str | None = None,
    previous_folder: Path | None = None,
    on_progress: Callable[[FullAssessment], None] = lambda so_far: None,
) -> FullAssessment:
    """`on_progress` gets what there is after the forecast, and after each diagnostic."""
    named_model = assessment.model(model)
    settings = assessment.settings
    problems = Problems()
    comparison = compare_models(assessment, workers)
    for failure in comparison.failures:
        if failure.name == named_model.name:
            raise CaaError(*failure.problems)
        problems.add(failure.reason)
    fit = comparison.fits[named_model.name]

    derived = advice = None
    if settings.equilibrium:
        with problems.gather():
            derived = derive_points(fit, settings.equilibrium, assessment.document.at)
            if not derived.values:
                problems.add(ask_for_blim(assessment.document.at))
    with problems.gather():
        advice = advise(assessment, fit, previous_folder=previous_folder, derived=derived)
    whole = FullAssessment(check_data(assessment.stock), comparison, fit, {}, derived, advice, ())
    on_progress(whole)

    for name in diagnostics_of(fit):
        with problems.gather():
            found = diagnose(named_model, fit, settings.diagnostics, [name], workers)
            whole = replace(whole, findings={**whole.findings, **found})
            on_progress(whole)
    return replace(whole, problems=tuple(problems.found))
