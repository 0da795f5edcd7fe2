"""Runs the diagnostics that apply to a fit."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from importlib import import_module

from caa_cli.analysis.assessment.diagnostics_settings import DIAGNOSTICS, DiagnosticsSettings
from caa_cli.analysis.assessment.forecast_settings import ForecastSettings
from caa_cli.analysis.diagnostics.finding import Diagnosis, Finding
from caa_cli.analysis.diagnostics.peels import Peels, peels_of
from caa_cli.analysis.diagnostics.profile import profile
from caa_cli.analysis.diagnostics.retrospective import retrospective_of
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
    forecast: ForecastSettings | None = None,
) -> Diagnosis:
    """Runs the diagnostics in `only`, or else all that apply."""
    for name in only:
        if name not in DIAGNOSTICS:
            raise CaaError(f'There is no diagnostic "{name}". {nearest(name, DIAGNOSTICS)}')
    forecast = forecast or ForecastSettings.model_validate({})
    examiner = Examiner(model, fit, settings, forecast, workers)
    chosen = [name for name in DIAGNOSTICS if name in (only or diagnostics_of(fit))]
    return Diagnosis.of(fit, {name: examiner.finding(name) for name in chosen}, settings)


@dataclass(frozen=True, eq=False)
class Examiner:
    """Runs the diagnostics of one fit, of which two share their peels."""

    model: NamedModel
    fit: Fit
    settings: DiagnosticsSettings
    forecast: ForecastSettings  # by which a hindcast projects a model without processes
    workers: Workers

    @cached_property
    def retrospective(self) -> Finding:
        return retrospective_of(self.model, self.fit, self._peels, self.settings, self.workers)

    @cached_property
    def _peels(self) -> Peels:
        return peels_of(self.model, self.fit, range(1, self.settings.peels + 1), self.workers)

    def finding(self, name: str) -> Finding:
        model, fit, workers = self.model, self.fit, self.workers
        if name == "residuals":
            return _loaded_now("residuals")(model, fit)
        if not fit.population:
            return Finding("Does not apply: the model estimates no population.")
        if name == "sample-sizes":
            return _loaded_now("sample_sizes")(fit)
        if name == "retrospective":
            return self.retrospective
        if name == "hindcast":
            return _loaded_now("hindcast")(model, fit, self._peels, self.forecast, workers)
        if name == "leave-one-out":
            return leave_one_out(model, fit, workers)
        return {"jitter": jitter, "profile": profile}[name](model, fit, self.settings, workers)


def _loaded_now(name: str) -> Callable[..., Finding]:
    """Loads a diagnostic that needs scipy.stats or pandas, as those that only refit do not."""
    diagnostic: Callable[..., Finding] = getattr(import_module(f"{__package__}.{name}"), name)
    return diagnostic


def diagnostics_of(fit: Fit) -> list[str]:
    """Lists the diagnostics that run unless some are named."""
    return [name for name in DIAGNOSTICS if name != "sample-sizes" or "sample_sizes" in fit.tables]
