"""The whole assessment: check, compare, then the base model's diagnostics and forecast."""

from collections.abc import Mapping
from pathlib import Path

from caa_cli.analysis.advice import Advice, advise
from caa_cli.analysis.assessment import Assessment
from caa_cli.analysis.checking import DataCheck, check_data
from caa_cli.analysis.compare import Comparison, compare_models
from caa_cli.analysis.diagnostics.finding import Finding
from caa_cli.analysis.diagnostics.run import diagnose, diagnostics_of
from caa_cli.analysis.reference_points.derive import DerivedPoints, ask_for_blim, derive_points
from caa_cli.analysis.workers import Workers
from caa_cli.errors import CaaError, Problems
from caa_cli.models.fitting.fit import Fit
from caa_cli.records import value_record


@value_record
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
) -> FullAssessment:
    named_model = assessment.model(model)
    settings = assessment.settings
    problems = Problems()
    comparison = compare_models(assessment, workers)
    if named_model.name not in comparison.fits:
        raise CaaError(
            *next(
                failure for failure in comparison.failures if failure.name == named_model.name
            ).problems
        )
    problems.found += [failure.reason for failure in comparison.failures]
    fit = comparison.fits[named_model.name]
    findings = dict[str, Finding]()
    derived = advice = None
    for name in diagnostics_of(fit):
        with problems.gather():
            findings |= diagnose(named_model, fit, settings.diagnostics, [name], workers)
    if settings.equilibrium:
        with problems.gather():
            derived = derive_points(fit, settings.equilibrium, assessment.document.at)
            if not derived.values:
                problems.add(ask_for_blim(assessment.document.at))
    with problems.gather():
        advice = advise(assessment, fit, previous_folder=previous_folder, derived=derived)
    return FullAssessment(
        check_data(assessment.stock),
        comparison,
        fit,
        findings,
        derived,
        advice,
        tuple(problems.found),
    )
