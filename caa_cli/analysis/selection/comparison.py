"""Fits several models, and ranks and tests those that can be compared."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain

import numpy as np

from caa_cli.analysis.assessment.stock_file import Assessment
from caa_cli.analysis.refitting.attempts import Failure, attempt, trouble
from caa_cli.analysis.refitting.comparable_fits import (
    aiccs,
    comparable_groups,
    nested_pairs,
    why_incomparable,
    why_untestable,
)
from caa_cli.analysis.refitting.likelihood_ratios import RatioTest, likelihood_ratios, restart_worse
from caa_cli.analysis.refitting.trajectories import trajectories
from caa_cli.analysis.refitting.workers import Workers
from caa_cli.analysis.result import Address, Result
from caa_cli.analysis.selection.status import STATUS_COLUMNS, status_rows
from caa_cli.arrays import Row, table_of
from caa_cli.errors import CaaError, listed, nearest
from caa_cli.models.fitting.fit import Fit
from caa_cli.models.fitting.named_model import NamedModel
from caa_cli.models.fitting.registry import model_type
from caa_cli.stock.stock import Stock

_ADDRESS = Address("compare", ("compare",), ("models", "tests", "status", "average"))
_COLUMNS = (
    "model",
    "type",
    "group",
    "converged",
    "negative_log_likelihood",
    "parameters",
    "observations",
    "aicc",
    "aicc_difference",
    "aicc_weight",
    "year",
    "ssb",
    "fbar",
    "mvar",
    "mvar_projected",
    "note",
)
Pair = tuple[str, str]  # of models, the reduced one first


@dataclass(frozen=True, eq=False, kw_only=True)
class Comparison(Result):
    stock: Stock
    models: Mapping[str, NamedModel]
    outcomes: Mapping[str, Fit | Failure]  # by model


def rank_models(
    assessment: Assessment,
    workers: Workers,
    set_name: str | None = None,
    base: str | None = None,
    tests: Sequence[Pair] = (),
) -> Comparison:
    """Ranks the stock file's models or, with `set_name`, a paper's set."""
    base_model = assessment.model(base)
    models = assessment.models
    written = assessment.settings.compare.tests
    options: dict[str, object] = {}
    if set_name:
        models = _ready_made(set_name, base_model, assessment.stock)
        written = []
        options["set"] = {"name": set_name, "model": base_model.name}
    if tests:
        options["tests"] = tests
    _check_names(written, models, assessment.document.at(("compare", "tests")))
    _check_names(tests, models, "--test")
    return replace(compare(models, assessment.stock, [*written, *tests], workers), settings=options)


def compare(
    models: Mapping[str, NamedModel], stock: Stock, named_pairs: Sequence[Pair], workers: Workers
) -> Comparison:
    outcomes = workers.map([partial(attempt, model, stock) for model in models.values()], "Fitting")
    fits = {fit.name: fit for fit in outcomes if isinstance(fit, Fit)}
    failures = {failure.name: failure for failure in outcomes if isinstance(failure, Failure)}
    pairs, notices = _pairs_to_test(fits, named_pairs)
    notices += restart_worse(fits, pairs, models, stock)

    groups = comparable_groups(fits.values())
    status = [row for fit in fits.values() for row in status_rows(fit)]
    rows = [row for number, own in enumerate(groups, 1) for row in _ranking(number, own, status)]
    for name, failure in failures.items():
        kind = models[name].settings.type
        rows.append({"model": name, "type": kind, "converged": False, "note": failure.reason})
    tests = [test._asdict() for test in likelihood_ratios(fits, pairs)]
    return Comparison(
        address=_ADDRESS,
        tables={
            "models": table_of(rows, _COLUMNS),
            "tests": table_of(tests, RatioTest._fields),
            "status": table_of(status, STATUS_COLUMNS),
            "trajectories": trajectories("model", fits.items()),
        },
        notices=[*notices, *_reasons_for_groups(groups), *_unequal_flat_states(groups)],
        problems=[failure.reason for failure in failures.values()],
        fits=list(fits.values()),
        stock=stock,
        models=models,
        outcomes=fits | failures,
    )


def _ready_made(name: str, base: NamedModel, stock: Stock) -> dict[str, NamedModel]:
    """Returns a paper's set of models, each the base model with some changes."""
    kind = base.settings.type
    sets = model_type(kind).ready_made_sets(stock.without(*base.settings.leave_out), base.settings)
    if name not in sets:
        without_sets = "List the models to compare in the stock file."
        remedy = f"It has: {listed(sets)}." if sets else without_sets
        raise CaaError(f'{base.at()} is of type {kind}, which has no set "{name}". {remedy}')
    return {model: base.changed(model, change) for model, change in sets[name].items()}


def _check_names(pairs: Sequence[Pair], models: Collection[str], where: str) -> None:
    for name in chain.from_iterable(pairs):
        if name not in models:
            raise CaaError(f'{where} names "{name}", which is no model. {nearest(name, models)}')


def _pairs_to_test(
    fits: Mapping[str, Fit], named_pairs: Sequence[Pair]
) -> tuple[list[Pair], list[str]]:
    """Returns the nested pairs and the named ones, with a notice for each that has no test."""
    pairs = nested_pairs(fits)
    notices = []
    for reduced, full in named_pairs:
        reason: str | None = "One of them could not be fitted."
        if reduced in fits and full in fits:
            reason = why_untestable(fits[reduced], fits[full])
        if reason:
            notices.append(f"{reduced} is not tested against {full}. {reason}")
        elif (reduced, full) not in pairs:
            pairs.append((reduced, full))
    return pairs, notices


def _ranking(number: int, group: list[Fit], status: list[Row]) -> Iterator[Row]:
    ranked = aiccs(group)
    differences = {name: aicc - min(ranked.values()) for name, aicc in ranked.items()}
    likelihoods = {name: np.exp(-difference / 2) for name, difference in differences.items()}
    weights = {name: own / sum(likelihoods.values()) for name, own in likelihoods.items()}
    for fit in sorted(group, key=lambda fit: ranked.get(fit.name, np.inf)):
        year = fit.stock.last_catch_year
        mvar = {row["projected"]: row["mvar"] for row in status if row["model"] == fit.name}
        yield {
            "model": fit.name,
            "type": fit.type,
            "group": number,
            "converged": fit.converged,
            "negative_log_likelihood": fit.negative_log_likelihood,
            "parameters": fit.parameter_count,
            "observations": fit.observations,
            "aicc": fit.aicc,
            "aicc_difference": differences.get(fit.name),
            "aicc_weight": weights.get(fit.name),
            "year": year,
            **{name: fit.series[name].at(year) for name in ("ssb", "fbar") if name in fit.series},
            "mvar": mvar.get(False) if True in mvar else None,
            "mvar_projected": mvar.get(True),
            "note": trouble(fit) or fit.why_no_aicc or "",
        }


def _reasons_for_groups(groups: list[list[Fit]]) -> Iterator[str]:
    firsts = [group[0] for group in groups]
    for number, fit in enumerate(firsts[1:], 2):
        earlier = firsts[: number - 1]
        alike = [other for other in earlier if other.likelihood.kind == fit.likelihood.kind]
        yield f"Group {number} is ranked on its own: {why_incomparable(fit, (alike or earlier)[0])}"


def _unequal_flat_states(groups: list[list[Fit]]) -> Iterator[str]:
    for group in groups:
        ranked = [fit for fit in reversed(group) if fit.name in aiccs(group)]
        counts = {fit.likelihood.flat_states: fit.name for fit in ranked}
        if len(counts) > 1:
            examples = listed(f"{name} has {count}" for count, name in counts.items())
            yield (
                f"The models differ in how many states have a flat prior ({examples}). "
                "Each such state shifts the likelihood by an arbitrary constant, "
                "so trust only large differences in AICc between them."
            )
