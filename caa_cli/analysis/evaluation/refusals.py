"""Refuses, before the run starts, what could only fail in it."""

from collections.abc import Collection, Mapping

import numpy as np

from caa_cli.analysis.assessment.stock_file import Assessment
from caa_cli.analysis.evaluation.assessors import real_assessment
from caa_cli.analysis.evaluation.harvest_rule import HarvestRule
from caa_cli.analysis.evaluation.trial import Trial
from caa_cli.analysis.evaluation.truth import Truth
from caa_cli.analysis.evaluation.written import WrittenEvaluation
from caa_cli.analysis.projection.future_selection import is_in_selection
from caa_cli.analysis.projection.future_year import NewYear
from caa_cli.errors import CaaError
from caa_cli.models.fitting.fit import Fit
from caa_cli.models.fitting.named_model import NamedModel
from caa_cli.stock.continuing import continued

_ABOUT_TACS = ("tac_change", "caps_below_trigger", "banking")


def refuse_unfit(fit: Fit, model: NamedModel) -> None:
    if fit.population is None:
        raise CaaError(
            f"{model.at()} has no population, so no harvest rule can be tested with it. "
            "Choose a model of another type."
        )
    if not fit.converged:
        raise CaaError(f"{model.at()} did not converge, so it cannot be used. {fit.failures}")
    year = fit.stock.last_catch_year
    if not np.isfinite(fit.series["ssb"].at(year)) or not fit.stock.has("catch_weight"):
        raise CaaError(
            f"{model.document.path}: a harvest rule needs the SSB and the catch in weight. "
            "Give catch.weight, biology.maturity and biology.stock_weight, at every age."
        )


def refuse_late_surveys(assessment: Assessment) -> None:
    stock = assessment.stock
    first = stock.last_catch_year + 1
    if stock.trimmed().years[-1] > first:
        raise CaaError(
            f"{assessment.document.path}: the simulated future starts after {first}, but a survey "
            f"has later data. Leave those out, with years: {stock.years.start}-{first}."
        )


def refuse_short_calibration(written: WrittenEvaluation, search: bool) -> None:
    settings = written.settings
    has_short_cut = settings.method == "short-cut" or (search and settings.method == "full")
    if has_short_cut and settings.assessment_error.calibration == "full" and settings.years < 3:
        raise CaaError(
            f"{written.at(('evaluation', 'assessment_error'))} cannot be calibrated in fewer than "
            "three years. Give a series, such as {bias: 0, sd: 0.1}, or more years."
        )


def refuse_tac_keys(
    written: WrittenEvaluation, rules: Collection[str], truths: Collection[str]
) -> None:
    """Refuses the keys that are about TACs, for the method that sets none."""
    keys: list[tuple[str, ...]] = [("interim",)] if written.settings.interim == "tac" else []
    for name in rules:
        rule = written.rules[name]
        keys += [("rules", name, key) for key in _ABOUT_TACS if getattr(rule, key)]
        if rule.interval > 1:
            keys.append(("rules", name, "interval"))
        if rule.interim == "tac" and written.settings.interim != "tac":
            keys.append(("rules", name, "interim"))
    for name in truths:
        if written.truths[name].implementation_error:
            keys.append(("truths", name, "implementation_error"))
    fault = (
        "is about TACs, and the method f-error sets none. Take it out, or use short-cut or full."
    )
    if keys:
        raise CaaError(*(f"{written.at(('evaluation', *key))} {fault}" for key in keys))


@np.errstate(all="ignore")
def rehearse(
    trial: Trial, truth: Truth, rules: Mapping[str, HarvestRule], with_refits: bool
) -> None:
    """Makes the first advice, and builds the models for later data, to see that they can be."""
    if trial.settings.method != "f-error":
        _refuse_reopened_fleets(trial, truth)
        ((_, basis),) = real_assessment(trial, 1).forecasts
        for rule in rules.values():
            if not np.isfinite(rule.advice(NewYear.first(basis), np.full(1, np.nan)).tac).all():
                raise CaaError(
                    f"{trial.at(('forecast',))} gives no catch in weight. "
                    "Complete the tables of weights and maturity, as caa forecast shows."
                )
    if not with_refits:
        return
    if trial.fit.stock.has_named_fleets and not truth.fit.stock.has_named_fleets:
        where = trial.at(("evaluation", "truths", truth.name, "model"))
        raise CaaError(
            f'{where} fits the fleets as one, but "{trial.fit.name}" needs the catch of each. '
            "Choose a truth that keeps them apart."
        )
    for year in (trial.years[1], trial.years[-1] + 1):
        later = continued(trial.stock, year, truth.biology_years)
        try:
            for model in (trial.model, truth.model):
                model.estimator(later)
        except CaaError as error:
            cause = f"The model cannot be refitted to the data of {year}, as it is written."
            raise CaaError(cause, *error.problems) from error


def _refuse_reopened_fleets(trial: Trial, truth: Truth) -> None:
    """The assessments get no more data from a fleet that has stopped, so it must not fish."""
    stock = truth.fit.stock
    for fleet in stock.fleets:
        has_stopped = stock.last_fished_year in fleet.closed_years
        if has_stopped and is_in_selection(fleet, truth.selection_years):
            raise CaaError(
                f"{trial.at(('evaluation', 'truths', truth.name))} would let the fleet "
                f'"{fleet.name}" fish again, though it was closed in {stock.last_fished_year}. '
                "Give that truth selection_years that end with that year, or use f-error."
            )
