"""Fits several models, and ranks and tests those that can be compared."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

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
from caa_cli.analysis.refitting.likelihood_ratios import (
    TEST_COLUMNS,
    likelihood_ratio,
    restart_worse,
)
from caa_cli.analysis.refitting.trajectories import trajectories
from caa_cli.analysis.refitting.workers import Workers
from caa_cli.analysis.selection.status import STATUS_COLUMNS, status_rows
from caa_cli.arrays import Table, table_of
from caa_cli.errors import CaaError, listed, nearest
from caa_cli.models.fitting.fit import Fit
from caa_cli.models.fitting.named_model import NamedModel
from caa_cli.models.fitting.registry import model_type
from caa_cli.stock.stock import Stock

_COLUMNS = (
    *(
        "model",
        "type",
        "group",
        "converged",
        "negative_log_likelihood",
        "parameters",
        "observations",
        "aicc",
    ),
    *("aicc_difference", "aicc_weight", "year", "ssb", "fbar", "mvar", "mvar_projected", "note"),
)


@dataclass(frozen=True)
class Comparison:
    fits: Mapping[str, Fit]
    failures: tuple[Failure, ...]
    tables: Mapping[str, Table]  # models, tests, status, trajectories
    notices: tuple[str, ...]


def ready_made(name: str, base: NamedModel, stock: Stock) -> dict[str, NamedModel]:
    """A paper's set of models, each the base model with some changes."""
    sets = model_type(base.settings.type).ready_made_sets(
        stock.without(*base.settings.leave_out), base.settings
    )
    if name not in sets:
        remedy = (
            f"It has: {listed(sets)}." if sets else "List the models to compare in the stock file."
        )
        raise CaaError(
            f'{base.at()} is of type {base.settings.type}, which has no set "{name}". {remedy}'
        )
    return {model: base.changed(model, change) for model, change in sets[name].items()}


def compare_models(
    assessment: Assessment,
    workers: Workers,
    set_name: str | None = None,
    base: str | None = None,
    tests: Sequence[tuple[str, str]] = (),
) -> Comparison:
    """The stock file's models or, with `set_name`, a ready-made set."""
    named_model = assessment.model(base)
    named_models = (
        ready_made(set_name, named_model, assessment.stock) if set_name else assessment.models
    )
    written = [] if set_name else assessment.settings.compare.tests
    for where, pairs in (
        (assessment.document.at(("compare", "tests")), written),
        ("--test", tests),
    ):
        if unknown := [name for pair in pairs for name in pair if name not in named_models]:
            raise CaaError(
                f'{where} names "{unknown[0]}", which is no model. '
                f"{nearest(unknown[0], named_models)}"
            )
    return compare(named_models, assessment.stock, [*written, *tests], workers)


def compare(
    named_models: Mapping[str, NamedModel],
    stock: Stock,
    named_pairs: Sequence[tuple[str, str]],
    workers: Workers,
) -> Comparison:
    results = workers.map(
        [partial(attempt, named_model, stock) for named_model in named_models.values()], "Fitting"
    )
    fits = {result.name: result for result in results if isinstance(result, Fit)}
    failures = tuple(result for result in results if isinstance(result, Failure))
    pairs = nested_pairs(fits)
    notices = []
    for reduced, full in named_pairs:
        both = reduced in fits and full in fits
        if (
            reason := why_untestable(fits[reduced], fits[full])
            if both
            else "One of them could not be fitted."
        ):
            notices.append(f"{reduced} is not tested against {full}. {reason}")
        elif (reduced, full) not in pairs:
            pairs.append((reduced, full))
    notices += restart_worse(fits, pairs, named_models, stock)
    groups = comparable_groups(fits.values())
    status = [row for fit in fits.values() for row in status_rows(fit)]
    rows = [
        row for number, group in enumerate(groups, 1) for row in _ranking(number, group, status)
    ]
    rows += [
        {
            "model": f.name,
            "type": named_models[f.name].settings.type,
            "converged": False,
            "note": f.reason,
        }
        for f in failures
    ]
    tests = [
        likelihood_ratio(fits[a], fits[b])
        for a, b in pairs
        if fits[a].converged and fits[b].converged
    ]
    tables = {
        "models": table_of(rows, _COLUMNS),
        "tests": table_of(tests, TEST_COLUMNS),
        "status": table_of(status, STATUS_COLUMNS),
        "trajectories": trajectories("model", fits.items()),
    }
    return Comparison(fits, failures, tables, (*notices, *_warnings(groups)))


def _ranking(number: int, group: list[Fit], status: list[dict[str, Any]]) -> list[dict[str, Any]]:
    ranked = aiccs(group)
    differences = {name: aicc - min(ranked.values()) for name, aicc in ranked.items()}
    likelihoods = {name: np.exp(-difference / 2) for name, difference in differences.items()}
    rows = []
    for fit in sorted(group, key=lambda fit: ranked.get(fit.name, np.inf)):
        year = fit.stock.last_catch_year
        mvar_by_projection = {
            row["projected"]: row["mvar"] for row in status if row["model"] == fit.name
        }
        rows.append(
            {
                "model": fit.name,
                "type": fit.type,
                "group": number,
                "converged": fit.converged,
                "negative_log_likelihood": fit.negative_log_likelihood,
                "parameters": fit.parameter_count,
                "observations": fit.observations,
                "aicc": fit.aicc,
                "aicc_difference": differences.get(fit.name),
                "aicc_weight": likelihoods[fit.name] / sum(likelihoods.values())
                if fit.name in ranked
                else None,
                "year": year,
                **{
                    name: fit.series[name].at(year)
                    for name in ("ssb", "fbar")
                    if name in fit.series
                },
                "mvar": mvar_by_projection.get(False) if True in mvar_by_projection else None,
                "mvar_projected": mvar_by_projection.get(True),
                "note": trouble(fit) or fit.why_no_aicc or "",
            }
        )
    return rows


def _warnings(groups: list[list[Fit]]) -> list[str]:
    warnings = [
        f"Group {number} is ranked on its own: "
        f"{why_incomparable(group[0], _most_alike(group[0], groups[: number - 1]))}"
        for number, group in enumerate(groups[1:], 2)
    ]
    for group in groups:
        counts = {
            fit.likelihood.flat_states: fit.name
            for fit in reversed(group)
            if fit.name in aiccs(group)
        }
        if len(counts) > 1:
            examples = listed(f"{name} has {count}" for count, name in counts.items())
            warnings.append(
                f"The models differ in how many states have a flat prior ({examples}). "
                "Each such state shifts the likelihood by an arbitrary constant, "
                "so trust only large differences in AICc between them."
            )
    return warnings


def _most_alike(fit: Fit, earlier: list[list[Fit]]) -> Fit:
    return next(
        (group[0] for group in earlier if group[0].likelihood.kind == fit.likelihood.kind),
        earlier[0][0],
    )
