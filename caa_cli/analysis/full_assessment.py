"""The whole assessment: check, compare, then the base model's diagnostics and forecast."""

from collections.abc import Mapping
from dataclasses import dataclass

from caa_cli.analysis.assessment import Assessment
from caa_cli.analysis.checking import DataCheck, check_data
from caa_cli.analysis.compare import Comparison, compare_models
from caa_cli.analysis.diagnostics.finding import Finding
from caa_cli.analysis.diagnostics.run import diagnose
from caa_cli.analysis.diagnostics.settings import DIAGNOSTICS
from caa_cli.analysis.forecast.result import Forecast
from caa_cli.analysis.forecast.run import forecast
from caa_cli.analysis.workers import Workers
from caa_cli.errors import CaaError, Problems
from caa_cli.models.fitting.fit import Fit


@dataclass(frozen=True)
class FullAssessment:
    data: DataCheck
    comparison: Comparison
    fit: Fit  # of the base model
    findings: Mapping[str, Finding]
    forecast: Forecast | None
    problems: tuple[str, ...]  # what kept a part from being made


def assess(assessment: Assessment, workers: Workers) -> FullAssessment:
    named_model = assessment.model()
    settings = assessment.settings
    problems = Problems()
    workers.start()
    comparison = compare_models(assessment, workers)
    if named_model.name not in comparison.fits:
        raise CaaError(*comparison.failures[0].problems)
    problems.found += [failure.reason for failure in comparison.failures]
    fit = comparison.fits[named_model.name]
    findings = dict[str, Finding]()
    projected = None
    for name in DIAGNOSTICS:
        with problems.gather():
            findings |= diagnose(named_model, fit, settings.diagnostics, [name], workers)
    with problems.gather():
        projected = forecast(
            fit, settings.forecast, settings.reference_points, assessment.document.at
        )
    return FullAssessment(
        check_data(assessment.stock), comparison, fit, findings, projected, tuple(problems.found)
    )
