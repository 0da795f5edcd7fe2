"""What a saved SAM fit says of its parameters: which were fixed, tied or bounded, and their
estimates.
"""

import math
import re
from typing import Any

import numpy as np

from caa_cli.arrays import Array
from caa_cli.formats.r_objects import RObject
from caa_cli.importers.imported import MODEL, Imported, SavedResults
from caa_cli.importers.sam.keys import ParameterNames

_HOUSEKEEPING = re.compile(
    r"logFScaleMSY|implicitFunctionDelta|splinePenalty|logScaleF\w*|keepMSY|logFecundityScaling"
)
_SERIES = {"ssb": "logssb", "fbar": "logfbar", "recruitment": "logR"}


def carry_parameter_choices(fit: RObject, names: ParameterNames, found: Imported) -> None:
    model = found.keys["models"][MODEL]
    choices: dict[str, dict[str, Any]] = {
        key: model.pop(key, {}) for key in ("fixed", "tied", "bounds")
    }
    mapped = fit["obj"]["env"]["map"].items()
    for vector, factor in mapped.items():
        if not _HOUSEKEEPING.fullmatch(vector):
            _carry_map(
                vector,
                factor.numbers().ravel(),
                fit["pl"][vector].numbers().ravel(order="F"),
                names,
                choices,
                found.notes,
            )
    for vector in sorted(({*fit["low"].items(), *fit["hig"].items()}) - {"sigmaObsParUS"}):
        _carry_bounds(fit, vector, vector in mapped, names, choices["bounds"], found.notes)
    model |= {key: chosen for key, chosen in choices.items() if chosen}


def _carry_map(
    vector: str,
    codes: Array,
    values: Array,
    names: ParameterNames,
    choices: dict[str, dict[str, Any]],
    notes: list[str],
) -> None:
    """An element whose code is NA is fixed, and those with one code are one parameter."""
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
    fit: RObject,
    vector: str,
    is_mapped: bool,
    names: ParameterNames,
    bounds: dict[str, Any],
    notes: list[str],
) -> None:
    count = fit["pl"][vector].numbers().size
    ends = [fit[side][vector].numbers().ravel() for side in ("low", "hig")]
    if not any(np.isfinite(end).any() for end in ends):
        return
    if (
        is_mapped
        or any(end.size not in (0, count) for end in ends)
        or (vector, 0) not in names.by_element
    ):
        notes.append(f"The run's bounds on {vector} are not carried over.")
        return
    for key in (key for key in range(count) if (vector, key) in names.by_element):
        working = [
            end[key] if end.size else far for end, far in zip(ends, (-np.inf, np.inf), strict=True)
        ]
        natural = sorted(names.natural(vector, key, value) for value in working)
        bounds[names.by_element[vector, key][0]] = [
            float(f"{np.clip(value, -1e30, 1e30):.10g}") for value in natural
        ]


def saved_results(fit: RObject, names: ParameterNames, years: range) -> SavedResults:
    reported = fit["sdrep"]["value"]
    labels = np.array(reported.attribute("names").texts())
    series = {
        name: np.exp(reported.numbers()[labels == label].clip(max=700))
        for name, label in _SERIES.items()
        if label in labels
    }
    working = {vector: own.numbers().ravel(order="F") for vector, own in fit["pl"].items().items()}
    return SavedResults(
        negative_log_likelihood=float(fit["opt"]["objective"].numbers()[0]),
        parameter_count=fit["opt"]["par"].numbers().size,
        years=years,
        series=series,
        estimates={
            name: names.natural(vector, key, working[vector][key])
            for (vector, key), own in names.by_element.items()
            for name in own
            if 0 <= key < len(working.get(vector, ()))
        },
        has_converged=not fit["opt"]["convergence"].numbers().any(),
    )
