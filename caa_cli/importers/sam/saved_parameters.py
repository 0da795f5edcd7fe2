"""A saved SAM fit's parameters: their estimates, and which were fixed, tied or bounded."""

import math
import re
from collections.abc import Mapping, Sequence

import numpy as np

from caa_cli.arrays import Array
from caa_cli.formats.r_objects import RObject
from caa_cli.importers.imported import MODEL, Imported, Keys, SavedResults, without_empty
from caa_cli.importers.sam.keys import ParameterNames

_HOUSEKEEPING = re.compile(
    r"logFScaleMSY|implicitFunctionDelta|splinePenalty|logScaleF\w*|keepMSY|logFecundityScaling"
)
_SERIES = {"ssb": "logssb", "fbar": "logfbar", "recruitment": "logR"}


def carry_parameter_choices(fit: RObject, names: ParameterNames, found: Imported) -> None:
    model = found.keys["models"][MODEL]
    choices: dict[str, Keys] = {key: model.pop(key, {}) for key in ("fixed", "tied", "bounds")}
    for vector, factor in _map_of(fit).items():
        if not _HOUSEKEEPING.fullmatch(vector):
            values = fit["pl"][vector].numbers().ravel(order="F")
            _carry_map(vector, factor.numbers().ravel(), values, names, choices, found.notes)
    for vector in sorted({*fit["low"].items(), *fit["hig"].items()} - {"sigmaObsParUS"}):
        _carry_bounds(fit, vector, names, choices["bounds"], found.notes)
    model |= without_empty(choices)


def _carry_map(
    vector: str,
    codes: Array,
    values: Array,
    names: ParameterNames,
    choices: dict[str, Keys],
    notes: list[str],
) -> None:
    """Fixes each element whose code is NA, and ties those that share a code."""
    first_with: dict[float, str] = {}
    for key, code in enumerate(codes.tolist()):
        is_changed = math.isnan(code) or (codes == code).sum() > 1
        if not is_changed:
            continue
        if (vector, key) not in names.by_element:
            notes.append(
                f"The run fixes or ties {vector}[{key + 1}], which has no like in caa. "
                "That is not carried over."
            )
            continue
        name = names.by_element[vector, key][0]
        if math.isnan(code):
            choices["fixed"][name] = float(f"{names.natural(vector, key, values[key]):.10g}")
        elif first_with.setdefault(code, name) != name:
            choices["tied"][name] = first_with[code]


def _carry_bounds(
    fit: RObject, vector: str, names: ParameterNames, bounds: Keys, notes: list[str]
) -> None:
    count = fit["pl"][vector].numbers().size
    ends = [fit[side][vector].numbers().ravel() for side in ("low", "hig")]
    if not any(np.isfinite(end).any() for end in ends):
        return
    is_misshapen = any(end.size not in (0, count) for end in ends)
    if vector in _map_of(fit) or is_misshapen or (vector, 0) not in names.by_element:
        notes.append(f"The run's bounds on {vector} are not carried over.")
        return
    lows = ends[0] if ends[0].size else np.full(count, -np.inf)
    highs = ends[1] if ends[1].size else np.full(count, np.inf)
    for key in range(count):
        if own := names.by_element.get((vector, key)):
            natural = sorted(names.natural(vector, key, end[key]) for end in (lows, highs))
            bounds[own[0]] = [float(f"{np.clip(value, -1e30, 1e30):.10g}") for value in natural]


def _map_of(fit: RObject) -> dict[str, RObject]:
    return fit["obj"]["env"]["map"].items()


def saved_results(fit: RObject, names: ParameterNames, years: range) -> SavedResults:
    reported = fit["sdrep"]["value"]
    working = {vector: own.numbers().ravel(order="F") for vector, own in fit["pl"].items().items()}
    return SavedResults(
        negative_log_likelihood=float(fit["opt"]["objective"].numbers()[0]),
        parameter_count=fit["opt"]["par"].numbers().size,
        years=years,
        series=series_among(by_label(reported.attribute("names").texts(), reported.numbers())),
        estimates=natural_estimates(working, names),
        has_converged=not fit["opt"]["convergence"].numbers().any(),
    )


def by_label(labels: Sequence[str], values: Array) -> dict[str, Array]:
    """Splits SAM's one long vector of estimates into the vectors that it was made of."""
    return {label: values[np.array(labels) == label] for label in dict.fromkeys(labels)}


def series_among(vectors: Mapping[str, Array]) -> dict[str, Array]:
    logs = {name: vectors[label] for name, label in _SERIES.items() if label in vectors}
    return {name: np.exp(values.clip(max=700)) for name, values in logs.items()}


def natural_estimates(working: Mapping[str, Array], names: ParameterNames) -> dict[str, float]:
    """Turns SAM's vectors of parameters into caa's names and values."""
    estimates: dict[str, float] = {}
    for (vector, key), own in names.by_element.items():
        if 0 <= key < len(working.get(vector, ())):
            estimates |= dict.fromkeys(own, names.natural(vector, key, working[vector][key]))
    return estimates
