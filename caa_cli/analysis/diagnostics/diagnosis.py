"""Runs the diagnostics that apply to a fit."""

from collections.abc import Callable, Sequence

from caa_cli.analysis.assessment.diagnostics_settings import DIAGNOSTICS, DiagnosticsSettings
from caa_cli.analysis.diagnostics.finding import Finding
from caa_cli.analysis.diagnostics.profile import profile
from caa_cli.analysis.diagnostics.residuals import residuals
from caa_cli.analysis.diagnostics.retrospective import retrospective
from caa_cli.analysis.diagnostics.sample_sizes import sample_sizes
from caa_cli.analysis.diagnostics.sensitivity import jitter, leave_one_out
from caa_cli.analysis.refitting.workers import Workers
from caa_cli.models.fitting.fit import Fit
from caa_cli.models.fitting.named_model import NamedModel

_NO_POPULATION = Finding("Does not apply: the model estimates no population.")


def diagnose(
    named_model: NamedModel,
    fit: Fit,
    settings: DiagnosticsSettings,
    only: Sequence[str],
    workers: Workers,
) -> dict[str, Finding]:
    """All diagnostics, if `only` is empty."""
    steps: dict[str, Callable[[], Finding]] = {
        "residuals": lambda: residuals(named_model, fit.stock, fit),
        "retrospective": lambda: retrospective(named_model, fit, settings, workers),
        "leave-one-out": lambda: leave_one_out(named_model, fit, workers),
        "jitter": lambda: jitter(named_model, fit, settings, workers),
        "profile": lambda: profile(named_model, fit, settings, workers),
        "sample-sizes": lambda: sample_sizes(fit),
    }
    chosen = [name for name in steps if name in (only or diagnostics_of(fit))]
    return {
        name: steps[name]() if fit.population or name == "residuals" else _NO_POPULATION
        for name in chosen
    }


def diagnostics_of(fit: Fit) -> list[str]:
    """Those that run unless some are named."""
    return [name for name in DIAGNOSTICS if name != "sample-sizes" or "sample_sizes" in fit.tables]
