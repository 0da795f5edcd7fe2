"""Runs every rule on every truth, and makes the result."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from caa_cli.analysis.assessment.evaluation_settings import ErrorSeries
from caa_cli.analysis.evaluation.batch import Run
from caa_cli.analysis.evaluation.calibration import error_found, short_cut_errors
from caa_cli.analysis.evaluation.cautions import cautions_on
from caa_cli.analysis.evaluation.design import Design
from caa_cli.analysis.evaluation.dispatch import Dispatcher
from caa_cli.analysis.evaluation.harvest_rule import HarvestRule
from caa_cli.analysis.evaluation.outcomes import SERIES, Outcomes
from caa_cli.analysis.evaluation.search import Search, searched
from caa_cli.analysis.evaluation.statistics import Performance, by_year
from caa_cli.analysis.result import Address, ResultOfFit
from caa_cli.arrays import Cell, TableRow, rows_of, table_of

BEST = "best"
SHOWN_REPLICATES = 50  # of each run, kept for the figures
_LABELS = ("truth", "rule")
_HEADINGS = {
    "summary": (*_LABELS, "period"),
    "years": (*_LABELS, "year"),
    "assessment_error": (*_LABELS, "bias", "sd", "autocorrelation"),
    "failures": (*_LABELS, "replicate", "year", "reason"),
}
_EXPORTED = (*SERIES, "estimated_ssb")


@dataclass(frozen=True, eq=False, kw_only=True)
class Evaluation(ResultOfFit):
    design: Design
    rules: Mapping[str, HarvestRule]
    first_replicates: Mapping[tuple[str, str], Outcomes]  # by truth and rule
    search: Search | None


def evaluate(dispatcher: Dispatcher) -> Evaluation:
    design = dispatcher.design
    settings = design.settings
    errors = _errors(dispatcher)
    rules = design.rules
    search = None
    if design.searched:
        first = next(iter(design.truths))
        search = searched(dispatcher, design.truths[first], errors[first])
        rules = {BEST: design.searched.at(*search.best)} if search.best else {}
    runs = {
        (truth.name, name): Run(
            truth, rule, settings.method, settings.replicates, errors.get(truth.name)
        )
        for truth in design.truths.values()
        for name, rule in rules.items()
    }
    rows: dict[str, list[TableRow]] = {name: [] for name in _HEADINGS}
    first_replicates = {}
    every = dispatcher.outcomes(list(runs.values()), "Evaluating")
    for (key, run), outcomes in zip(runs.items(), every, strict=True):
        labels = dict(zip(_LABELS, key, strict=True))
        for name, own_rows in _rows_of_run(design, run, outcomes).items():
            rows[name] += [labels | row for row in own_rows]
        first_replicates[key] = outcomes.first(SHOWN_REPLICATES)
    tables = {name: table_of(rows[name], headings) for name, headings in _HEADINGS.items()}
    if search:
        tables["search"] = search.table()
    fit = design.trial.fit
    json_tables = ("summary", "assessment_error")
    return Evaluation(
        address=Address(
            f"{fit.name}/evaluation",
            ("evaluation",),
            json_tables,
            facts_name=BEST if search else "",
        ),
        tables=tables,
        long_tables={"replicates": partial(_replicate_rows, dispatcher, runs)},
        facts=_best(search) if search else {},
        settings={"evaluation": settings.model_dump(mode="json")},
        notices=design.notices,
        warnings=list(cautions_on(design, tables, search)),
        input_warnings=design.warnings,
        fits=[fit],
        design=design,
        rules=rules,
        first_replicates=first_replicates,
        search=search,
    )


def _errors(dispatcher: Dispatcher) -> dict[str, ErrorSeries]:
    """Returns the error series of each truth that is run without refits."""
    design = dispatcher.design
    truths = design.truths
    if design.settings.method == "f-error":
        return dict.fromkeys(truths, design.advice_error)
    if design.settings.method == "short-cut":
        return short_cut_errors(dispatcher, truths)
    first = next(iter(truths))
    return short_cut_errors(dispatcher, {first: truths[first]}) if design.searched else {}


def _rows_of_run(design: Design, run: Run, outcomes: Outcomes) -> dict[str, list[TableRow]]:
    blim = run.truth.blim
    limit = design.settings.risk_limit
    summary = [
        {"period": name, **Performance.of(outcomes, years, blim, limit).row()}
        for name, years in design.periods.items()
    ]
    error = error_found(outcomes) if run.method == "full" else run.error
    return {
        "summary": summary,
        "years": rows_of(by_year(outcomes, blim)),
        "assessment_error": [error.model_dump(exclude={"calibration"})] if error else [],
        "failures": [own._asdict() for own in outcomes.failures],
    }


def _best(search: Search) -> dict[str, float | None]:
    if search.best is None:
        return dict.fromkeys(("f", "trigger", "catch", "risk3"))
    values = search.deciding[search.best].values
    cell = {"f": search.best.f, "trigger": search.best.trigger or None}
    return cell | {name: values[name] for name in ("catch", "risk3")}


def _replicate_rows(
    dispatcher: Dispatcher, runs: Mapping[tuple[str, str], Run]
) -> Iterator[Sequence[Cell]]:
    yield (*_LABELS, "replicate", "year", *_EXPORTED)
    every = dispatcher.outcomes(list(runs.values()), "Exporting")
    for labels, outcomes in zip(runs, every, strict=True):
        by_replicate = np.stack([outcomes[name] for name in _EXPORTED], axis=-1)
        for replicate, by_years in enumerate(by_replicate, 1):
            for year, values in zip(outcomes.years, by_years.tolist(), strict=True):
                yield (*labels, replicate, year, *values)
