"""What the stock file asks to be evaluated, checked before any replicate is run."""

import hashlib
import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

from caa_cli.analysis.advice.advising import points_of
from caa_cli.analysis.assessment.agreed_points import ReferencePoints
from caa_cli.analysis.assessment.equilibrium_settings import EquilibriumSettings
from caa_cli.analysis.assessment.evaluation_settings import ErrorSeries, EvaluationSettings
from caa_cli.analysis.assessment.magnitudes import scale_warnings
from caa_cli.analysis.assessment.stock_file import Assessment
from caa_cli.analysis.evaluation import refusals
from caa_cli.analysis.evaluation.harvest_rule import HarvestRule
from caa_cli.analysis.evaluation.remarks import closure_warnings, notices_on, wide_sd_warnings
from caa_cli.analysis.evaluation.trial import Trial
from caa_cli.analysis.evaluation.truth import Truth
from caa_cli.analysis.evaluation.written import WrittenEvaluation
from caa_cli.errors import CaaError, Problems, nearest
from caa_cli.models.fitting.fit import Fit
from caa_cli.version import __version__

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Design:
    trial: Trial
    points: ReferencePoints  # agreed or derived
    truths: Mapping[str, Truth]  # those that are to be run, as the rules are
    rules: Mapping[str, HarvestRule]
    first_rule: HarvestRule  # of the file, under which a short cut is calibrated
    searched: HarvestRule | None
    periods: Mapping[str, range]  # their years
    advice_error: ErrorSeries
    fingerprint: str
    notices: Sequence[str]
    warnings: Sequence[str]

    @property
    def settings(self) -> EvaluationSettings:
        return self.trial.settings

    @property
    def last_period(self) -> str:
        """Returns the name of the period that ends last, and among those begins last."""
        return max(self.periods, key=lambda name: (self.periods[name][-1], self.periods[name][0]))


def design_of(
    assessment: Assessment,
    fit: Fit,
    settings: EvaluationSettings,
    rule_names: Sequence[str] = (),
    truth_names: Sequence[str] = (),
    search: bool = False,
) -> Design:
    """Raises CaaError for whatever would stop the run. Without names, it takes all."""
    at = assessment.document.at
    written = WrittenEvaluation.of(assessment, settings)
    refusals.refuse_unfit(fit, assessment.model(fit.name))
    refusals.refuse_late_surveys(assessment)
    points = points_of(assessment, fit)
    rules = written.rules_with(points)
    chosen_rules = _chosen(rules, rule_names, "rule", assessment)
    if search:
        if not settings.search:
            raise CaaError(
                f"{at(('evaluation', 'search'))} is needed for a search. Add a grid, as in "
                "search: {f: {lowest: 0.1, highest: 0.5, step: 0.05}}."
            )
        if rule_names:
            raise CaaError("A search replaces the rules. Name its rule under evaluation.search.")
        chosen_rules = {written.searched: rules[written.searched]}
    truth_names = list(_chosen(written.truths, truth_names, "truth", assessment))
    if settings.method == "f-error":
        refusals.refuse_tac_keys(written, chosen_rules, truth_names)

    refusals.refuse_short_calibration(written, search)

    bare_fit = replace(fit, tables={})
    forecast = assessment.settings.forecast
    trial = Trial(assessment.stock, assessment.model(fit.name), bare_fit, settings, forecast)
    fits = _fits_of(assessment, fit, [written.truths[name].model for name in truth_names])
    truths = dict(_truths(assessment, written, truth_names, fits, points))
    needs_refits = settings.method == "full" or (
        settings.method == "short-cut" and settings.assessment_error.calibration == "full"
    )
    for truth in truths.values():
        refusals.rehearse(trial, truth, chosen_rules, needs_refits)
    warnings = list(scale_warnings(assessment, fit, only_scenario="", with_evaluation=True))
    warnings += closure_warnings(trial, chosen_rules) if needs_refits else ()
    warnings += wide_sd_warnings(truths)
    usual_advice_error = ErrorSeries(**dict(_equilibrium(assessment).advice_error))
    return Design(
        trial=trial,
        points=points,
        truths=truths,
        rules={} if search else chosen_rules,
        first_rule=next(iter(rules.values())),
        searched=rules[written.searched] if search else None,
        periods=written.periods,
        advice_error=settings.advice_error or usual_advice_error,
        fingerprint=_fingerprint(assessment, trial, points, written),
        notices=list(notices_on(trial, chosen_rules, truths, needs_refits)),
        warnings=warnings,
    )


def _chosen(
    every: Mapping[str, T], names: Sequence[str], noun: str, assessment: Assessment
) -> dict[str, T]:
    for name in names:
        if name not in every:
            path = assessment.document.path
            raise CaaError(f'{path}: there is no {noun} "{name}". {nearest(name, every)}')
    return {name: own for name, own in every.items() if name in names or not names}


def _equilibrium(assessment: Assessment) -> EquilibriumSettings:
    return assessment.settings.equilibrium or EquilibriumSettings.model_validate({})


def _fits_of(
    assessment: Assessment, fit: Fit, names: Sequence[str | None]
) -> dict[str | None, Fit]:
    """Fits the truths' models. None stands for the assessment."""
    fits: dict[str | None, Fit] = {None: fit, fit.name: fit}
    for name in names:
        if name not in fits:
            fits[name] = assessment.model(name).fit(assessment.stock)
            refusals.refuse_unfit(fits[name], assessment.model(name))
    return fits


def _truths(
    assessment: Assessment,
    written: WrittenEvaluation,
    names: Sequence[str],
    fits: Mapping[str | None, Fit],
    points: ReferencePoints,
) -> Iterator[tuple[str, Truth]]:
    problems = Problems()
    for name in names:
        own = written.truths[name]
        fit = fits[own.model]
        with problems.gather():
            if (blim := own.blim or points.blim) is None:
                where = assessment.document.at(("reference_points", "blim"))
                raise CaaError(
                    f"{where} is needed, since a rule is judged by its risk to Blim. Add it."
                )
            model = assessment.model(fit.name)
            equilibrium = _equilibrium(assessment)
            yield name, Truth.of(name, own, model, fit, assessment.stock, equilibrium, blim)
    problems.stop_if_any()


def _fingerprint(
    assessment: Assessment, trial: Trial, points: ReferencePoints, written: WrittenEvaluation
) -> str:
    """Returns a checksum of all on which a batch's outcomes depend."""
    sections = [trial.settings, trial.forecast, points, _equilibrium(assessment)]
    sections += [*written.truths.values(), *written.rules.values()]  # with what they inherit
    parts = [
        __version__,
        trial.stock.checksum,
        trial.fit.name,
        {name: model.resolved() for name, model in assessment.models.items()},
        *(section.model_dump(mode="json") for section in sections),
    ]
    return hashlib.sha256(json.dumps(parts, default=str).encode()).hexdigest()
