"""The likelihood profile over M, or over one parameter."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from caa_cli.analysis.assessment.diagnostics_settings import NATURAL_MORTALITY, DiagnosticsSettings
from caa_cli.analysis.diagnostics.finding import Finding
from caa_cli.analysis.diagnostics.sensitivity import outcome_of
from caa_cli.analysis.refitting.attempts import Failure, attempt_refit
from caa_cli.analysis.refitting.workers import Workers
from caa_cli.arrays import Array, rows_of, table_of
from caa_cli.errors import CaaError, nearest
from caa_cli.models.fitting.fit import Fit
from caa_cli.models.fitting.named_model import NamedModel

M_MULTIPLES = (0.5, 0.625, 0.75, 0.875, 1.0, 1.25, 1.5, 1.75, 2.0)


CHI_ROOT_95 = 1.959964


def profile(
    named_model: NamedModel, fit: Fit, settings: DiagnosticsSettings, workers: Workers
) -> Finding:
    name = settings.profile
    parameters = {row["parameter"]: row for row in rows_of(fit.tables["parameters"])}
    if name != NATURAL_MORTALITY and name not in parameters:
        raise CaaError(
            f'"{name}" is neither M nor a parameter of {fit.name}. {nearest(name, parameters)}'
        )
    if name == NATURAL_MORTALITY:
        multiples = settings.profile_values or M_MULTIPLES
        level = float(fit.stock.table("natural_mortality").mean())
        if min(multiples) < 0:
            raise CaaError("A profile over M takes multiples of its table, of 0 or more.")
        values = [multiple * level for multiple in multiples]
        tasks = [
            partial(_with_m, named_model, fit, multiple, "natural_mortality" in parameters)
            for multiple in multiples
        ]
    else:
        values = settings.profile_values or _around(parameters[name])
        tasks = [
            partial(attempt_refit, _holding(named_model, name, value), fit.stock, fit)
            for value in values
        ]
    rows: list[dict[str, Any]] = [
        {"parameter": name, "value": v} | outcome_of(r)
        for v, r in zip(values, workers.map(tasks, "Profiling"), strict=True)
    ]
    good = [row for row in rows if row["converged"]]
    warnings = tuple(
        f"There is no fit at {name} = {row['value']:.3g}. {row['note']}"
        for row in rows
        if not row["converged"]
    )
    best = min(good, key=lambda row: row["negative_log_likelihood"], default=None)
    for row in rows:
        row["difference"] = (
            row["negative_log_likelihood"] - best["negative_log_likelihood"]
            if best and row["converged"]
            else None
        )
    label = "the mean of M" if name == NATURAL_MORTALITY else name
    if best is None:
        return Finding("No fit converged.", {"profile": table_of(rows)}, warnings)
    estimate, low, high = profile_interval({row["value"]: row["difference"] for row in good})
    ends = [
        f"{end:.3g}" if np.isfinite(end) else f"{side} the grid"
        for end, side in ((low, "below"), (high, "above"))
    ]
    fitted = [row["value"] for row in good]
    summary = (
        f"Over {min(values):.3g} to {max(values):.3g}, the likelihood is highest where {label} is "
        f"{estimate:.3g}. "
    ) + (
        f"Its 95% interval is from {ends[0]} to {ends[1]}."
        if min(fitted) < estimate < max(fitted)
        else "That is at an end, so the optimum may lie beyond it: add values with --value."
    )
    interval = table_of([{"parameter": name, "estimate": estimate, "low": low, "high": high}])
    return Finding(summary, {"profile": table_of(rows), "profile_interval": interval}, warnings)


def profile_interval(rise_at: Mapping[float, float]) -> tuple[float, float, float]:
    """The minimum and the 95% limits, between the grid's points. A limit beyond them is NaN.

    The minimum is that of a parabola through three points. About it, the root of the rise is nearly
    straight, and so is interpolated.
    """
    values, rises = np.array(sorted(rise_at.items())).T
    best = int(rises.argmin())
    estimate = values[best]
    if 0 < best < len(values) - 1:
        around = slice(best - 1, best + 2)
        parabola = np.polyfit(values[around] - estimate, rises[around], 2)
        shift = -parabola[1] / (2 * parabola[0]) if parabola[0] > 0 else 0.0
        estimate += shift
        rises = rises - np.polyval(parabola, shift)
    roots = np.sqrt(2 * np.maximum(rises, 0.0))

    def limit(outwards: Array) -> float:
        path = np.r_[0.0, np.maximum.accumulate(roots[outwards])]
        return float(np.interp(CHI_ROOT_95, path, np.r_[estimate, values[outwards]], right=np.nan))

    return (
        float(estimate),
        limit(np.flatnonzero(values < estimate)[::-1]),
        limit(np.flatnonzero(values > estimate)),
    )


def _with_m(
    named_model: NamedModel, fit: Fit, multiple: float, is_estimated: bool
) -> Fit | Failure:
    grid = fit.stock.tables["natural_mortality"]
    stock = fit.stock.with_tables(
        {"natural_mortality": replace(grid, values=grid.values * multiple)}
    )
    if is_estimated:
        level = float(stock.table("natural_mortality").mean())
        named_model = _holding(named_model, "natural_mortality", level)
    return attempt_refit(named_model, stock, fit)


def _holding(named_model: NamedModel, parameter: str, value: float) -> NamedModel:
    return named_model.changed(named_model.name, {"fixed": {parameter: value}})


def _around(parameter: dict[str, Any]) -> list[float]:
    """Nine values across the parameter's interval."""
    low = parameter["low"]
    high = parameter["high"]
    if low is None or not np.isfinite([low, high]).all():
        raise CaaError(
            f"{parameter['parameter']} has no interval to profile over. Give values with --value."
        )
    return [
        float(value)
        for value in (np.geomspace(low, high, 9) if low > 0 else np.linspace(low, high, 9))
    ]
