"""What each analysis makes of a stock file: its numbers, or its refusal, and what it says."""

import json
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path

import numpy as np

import caa_cli
from caa_cli.analysis.advice.advising import advise
from caa_cli.analysis.diagnostics.diagnosis import diagnose
from caa_cli.analysis.diagnostics.retrospective import retrospective
from caa_cli.analysis.evaluation.design import design_of
from caa_cli.analysis.evaluation.dispatch import Dispatcher, InMemory
from caa_cli.analysis.evaluation.evaluating import evaluate
from caa_cli.analysis.reference_points.stochastic import derive_points
from caa_cli.analysis.refitting.workers import Workers
from caa_cli.analysis.selection.consequences import compare_models
from caa_cli.analysis.selection.selecting import select
from caa_cli.analysis.verdict.weighing import weigh
from caa_cli.errors import CaaError
from caa_cli.models.fitting.fit_tables import fit_tables
from caa_cli.report.charts.shapes import Chart
from caa_cli.report.exports.flr import flr_table, flr_warnings
from caa_cli.report.exports.sag import check_sag_settings, sag_warnings, sag_xml
from caa_cli.report.html_page import page_files
from caa_cli.report.pages.advice_sheet import advice_sheet
from caa_cli.report.pages.layout import Report
from caa_cli.stock.year import CATCH_PARTS
from caa_cli.storage.new_stock import simulated_files
from caa_cli.storage.provenance import provenance_of

_FITS = {}
_OF_THE_PATH = ("steps", "largest_gradient")


@dataclass
class Outcome:
    results: object = None
    said: tuple = ()
    refusal: str = ""
    converged: bool = False


def outcome(file, analysis):
    return _outcome(json.dumps(file), analysis)


@cache
def _outcome(text, analysis):
    try:
        assessment = _loaded(text)
        fit = _fitted(assessment)
        said = [*assessment.notices, *assessment.warnings, *fit.notices]
        said += [check.message for check in fit.checks if not check.passed]
        with np.errstate(all="ignore"):
            results, more = ANALYSES[analysis](assessment, fit)
    except CaaError as error:
        return Outcome(refusal=str(error))
    return Outcome(results, (*said, *more), converged=fit.converged)


@cache
def _loaded(text):
    return caa_cli.load(json.loads(text))


def _fitted(assessment):
    """Stock files that differ only in what follows the fit share it."""
    basis = provenance_of(assessment).bases["base"]
    if basis not in _FITS:
        _FITS[basis] = assessment.model().fit(assessment.stock)
    return _FITS[basis]


def _fit(assessment, fit):
    facts = {name: fact for name, fact in fit.facts.items() if name not in _OF_THE_PATH}
    return [fit.negative_log_likelihood, facts, fit_tables(fit)], []


def _path(assessment, fit):
    """Where the optimiser ended exactly, and in how many steps."""
    return repr([fit.facts, fit.estimates]), []


def _report(assessment, fit):
    return page_files(Report("A test", []), assessment.stock, Workers(1)), []


def _sheet(assessment, fit):
    sections = advice_sheet(assessment, fit, None, weigh(fit), {})
    blocks = (block for section in sections for block in section.blocks)
    return [block for block in blocks if not isinstance(block, Chart)], []


def _forecast(assessment, fit):
    forecast = advise(assessment, fit, Workers(1))
    # The table of assumptions repeats a setting, whether or not anything uses it.
    tables = {name: table for name, table in forecast.tables.items() if name != "assumptions"}
    return tables, [*forecast.notices, *forecast.input_warnings]


def _reference_points(assessment, fit):
    derived = derive_points(fit, assessment.settings.equilibrium, assessment.document.at)
    return dict(derived.tables), derived.notices


def _drawn(assessment, fit):
    estimator = assessment.model().estimator(assessment.stock)
    return estimator.simulate(fit.working, np.random.default_rng(1), new_process=True)


def _simulation(assessment, fit):
    """What is drawn, and its truth. The tables that a simulated stock only copies do not count."""
    drawn = _drawn(assessment, fit)
    reported = drawn.stock.reported
    arrays = [drawn.stock.catch, *(survey.index for survey in drawn.stock.surveys)]
    arrays += [reported.part(part).total_weight for part in CATCH_PARTS]
    arrays += [series.estimate for series in drawn.truth.values()]
    return [array.tolist() for array in arrays], []


def _written_stock(assessment, fit):
    return list(simulated_files(_drawn(assessment, fit).stock, {}, "a test", Path()).values()), []


def _exports(assessment, fit):
    if fit.population is None:
        raise CaaError("The model estimates no population.")
    check_sag_settings(assessment)
    peels = retrospective(assessment.model(), fit, assessment.settings.diagnostics, Workers(1))
    forecast = advise(assessment, fit, Workers(1))
    upload = sag_xml(assessment.settings.ices, fit, forecast, peels.tables)
    return [flr_table(fit), upload], [*flr_warnings(fit), *sag_warnings(assessment, forecast)]


def _diagnostics(assessment, fit):
    only = ["retrospective", "jitter", "profile"]
    settings = assessment.settings.diagnostics
    findings = diagnose(assessment.model(), fit, settings, only, Workers(1)).findings
    said = [finding.summary for finding in findings.values() if not finding.tables]
    return [dict(finding.tables) for finding in findings.values()], said


def _comparison(assessment, fit):
    comparison = compare_models(assessment, Workers(1))
    return dict(comparison.tables), comparison.notices


def _selection(assessment, fit):
    selection = select(assessment, fit, assessment.settings.selection, Workers(1))
    return {name: selection.tables[name] for name in ("steps", "candidates")}, selection.notices


def _evaluation(assessment, fit, search=False):
    design = design_of(assessment, fit, assessment.settings.evaluation, search=search)
    evaluation = evaluate(Dispatcher(design, Workers(1), InMemory()))
    # The table of errors repeats a setting, whether or not anything uses it.
    tables = {name: own for name, own in evaluation.tables.items() if name != "assessment_error"}
    return tables, evaluation.notices


ANALYSES = {
    "fit": _fit,
    "path": _path,
    "report": _report,
    "sheet": _sheet,
    "forecast": _forecast,
    "reference points": _reference_points,
    "simulation": _simulation,
    "written stock": _written_stock,
    "exports": _exports,
    "diagnostics": _diagnostics,
    "comparison": _comparison,
    "selection": _selection,
    "evaluation": _evaluation,
    "search": partial(_evaluation, search=True),
}


def differ(one, other):
    """Whether two results differ by more than the optimiser's noise."""
    if isinstance(one, dict) and isinstance(other, dict):
        return one.keys() != other.keys() or any(differ(one[key], other[key]) for key in one)
    if isinstance(one, list) and isinstance(other, list):
        return len(one) != len(other) or any(map(differ, one, other))
    if isinstance(one, float) and isinstance(other, float):
        is_same = abs(one - other) <= 1e-7 * abs(one) or (np.isnan(one) and np.isnan(other))
        return not (is_same or one == other)
    return one != other
