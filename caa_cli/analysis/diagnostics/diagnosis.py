"""Runs the diagnostics that apply to a fit."""

from collections.abc import Callable, Sequence
from importlib import import_module

from caa_cli.analysis.assessment.diagnostics_settings import DIAGNOSTICS, DiagnosticsSettings
from caa_cli.analysis.diagnostics.finding import Diagnosis, Finding
from caa_cli.analysis.diagnostics.profile import profile
from caa_cli.analysis.diagnostics.retrospective import retrospective
from caa_cli.analysis.diagnostics.sensitivity import jitter, leave_one_out
from caa_cli.analysis.refitting.workers import Workers
from caa_cli.errors import CaaError, nearest
from caa_cli.models.fitting.fit import Fit
from caa_cli.models.fitting.named_model import NamedModel


def diagnose(
    model: NamedModel,
    fit: Fit,
    settings: DiagnosticsSettings,
    only: Sequence[str],
    workers: Workers,
) -> Diagnosis:
    """Runs the diagnostics in `only`, or else all that apply."""
    for name in only:
        if name not in DIAGNOSTICS:
            raise CaaError(f'There is no diagnostic "{name}". {nearest(name, DIAGNOSTICS)}')
    chosen = [name for name in DIAGNOSTICS if name in (only or diagnostics_of(fit))]
    findings = {name: finding_of(name, model, fit, settings, workers) for name in chosen}
    return Diagnosis.of(fit, findings, settings)


def finding_of(
    name: str, model: NamedModel, fit: Fit, settings: DiagnosticsSettings, workers: Workers
) -> Finding:
    if name == "residuals":
        return _loaded_now("residuals")(model, fit)
    if not fit.population:
        return Finding("Does not apply: the model estimates no population.")
    if name == "sample-sizes":
        return _loaded_now("sample_sizes")(fit)
    if name == "leave-one-out":
        return leave_one_out(model, fit, workers)
    refitting = {"retrospective": retrospective, "jitter": jitter, "profile": profile}
    return refitting[name](model, fit, settings, workers)


def _loaded_now(name: str) -> Callable[..., Finding]:
    """Loads a diagnostic that needs scipy.stats or pandas, as those that refit do not."""
    diagnostic: Callable[..., Finding] = getattr(import_module(f"{__package__}.{name}"), name)
    return diagnostic


def diagnostics_of(fit: Fit) -> list[str]:
    """Lists the diagnostics that run unless some are named."""
    return [name for name in DIAGNOSTICS if name != "sample-sizes" or "sample_sizes" in fit.tables]
