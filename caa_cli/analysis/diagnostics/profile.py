"""The likelihood profile over M, or over one parameter."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from caa_cli.analysis.assessment.diagnostics_settings import NATURAL_MORTALITY, DiagnosticsSettings
from caa_cli.analysis.diagnostics.doubt import Doubt, Weight, rival_doubt
from caa_cli.analysis.diagnostics.finding import Finding
from caa_cli.analysis.diagnostics.sensitivity import outcome_of, rise_above
from caa_cli.analysis.refitting.attempts import Failure, attempt_refit, trouble
from caa_cli.analysis.refitting.chains import refits_along
from caa_cli.analysis.refitting.workers import Workers
from caa_cli.arrays import Array, TableRow, rows_of, table_of
from caa_cli.errors import CaaError, listed, nearest
from caa_cli.models.fitting.fit import Fit
from caa_cli.models.fitting.named_model import NamedModel

M_MULTIPLES = (0.5, 0.625, 0.75, 0.875, 1.0, 1.25, 1.5, 1.75, 2.0)
CHI_ROOT_95 = 1.959964  # the root of the 95% point of chi-square with one degree of freedom


def profile(
    model: NamedModel, fit: Fit, settings: DiagnosticsSettings, workers: Workers
) -> Finding:
    name = settings.profile
    values, results = _refits(model, fit, settings, workers)
    converged = [each for each in results if isinstance(each, Fit) and each.converged]
    lowest = min((each.negative_log_likelihood for each in converged), default=np.nan)
    rows = []
    rise_at = {}
    troubles = {}
    for value, result in zip(values, results, strict=True):
        rise = rise_above(lowest, result)
        rows.append({"parameter": name, "value": value, **outcome_of(result), "difference": rise})
        if rise is None:
            troubles[f"{value:.3g}"] = trouble(result)
        else:
            rise_at[value] = rise
    tables = {"profile": table_of(rows)}
    doubts = []
    if troubles:
        first_reason = next(iter(troubles.values()))
        doubts.append(Doubt(f"There is no fit at {name} = {listed(troubles)}. {first_reason}"))
    if not rise_at:
        return Finding("No fit converged.", tables, doubts)

    estimate, low, high = profile_interval(rise_at)
    interval = {"parameter": name, "estimate": estimate, "low": low, "high": high}
    tables["profile_interval"] = table_of([interval])
    label = "the mean of M" if name == NATURAL_MORTALITY else name
    grid = f"{min(values):.3g} to {max(values):.3g}"
    summary = f"Over {grid}, the likelihood is highest where {label} is {estimate:.3g}. "
    if not min(rise_at) < estimate < max(rise_at):
        summary += "That is at an end, so the optimum may lie beyond it: profile over more values."
    elif np.isnan([low, high]).all():
        summary += "Its 95% interval holds all those values."
    else:
        summary += f"Its 95% interval is from {_end(low, 'below')} to {_end(high, 'above')}."
    best = min(converged, key=lambda each: each.negative_log_likelihood)
    if name == NATURAL_MORTALITY:
        at_own_m = _with_m(model, _multiple_of_m(fit), fit)
        if isinstance(at_own_m, Fit) and at_own_m.converged and _rules_out(best, at_own_m):
            doubts.append(_other_m(best, at_own_m))
    return Finding(summary, tables, doubts)


def _rules_out(best: Fit, fit: Fit) -> bool:
    return fit.negative_log_likelihood - best.negative_log_likelihood > CHI_ROOT_95**2 / 2


def _other_m(best: Fit, fit: Fit) -> Doubt:
    """It is never serious, nor has it a rival advice: another M has other reference points too."""
    preferred, assumed = (own.stock.table("natural_mortality").mean() for own in (best, fit))
    condition = f"The data fit a mean M of {preferred:.2g} better than {assumed:.2g}. With that"
    return Doubt(rival_doubt(condition, best, fit).text, Weight.CAUTION)


def _refits(
    model: NamedModel, fit: Fit, settings: DiagnosticsSettings, workers: Workers
) -> tuple[list[float], list[Fit | Failure]]:
    """Returns the values to profile over, and the refit at each."""
    name = settings.profile
    parameters = {row["parameter"]: row for row in rows_of(fit.tables["parameters"])}
    if name == NATURAL_MORTALITY:
        multiples = settings.profile_values or M_MULTIPLES
        level = float(fit.stock.table("natural_mortality").mean())
        if min(multiples) < 0:
            raise CaaError("A profile over M takes multiples of its table, of 0 or more.")
        own = _multiple_of_m(fit)
        refits = refits_along(multiples, partial(_with_m, model), fit, own, workers)
        return [multiple * level for multiple in multiples], refits
    if name not in parameters:
        remedy = nearest(name, parameters)
        raise CaaError(f'"{name}" is neither M nor a parameter of {fit.name}. {remedy}')
    values = settings.profile_values or _around(parameters[name])
    estimate = parameters[name]["estimate"]
    if estimate is None:
        raise CaaError(f"No observation depends on {name}, so it has no profile. Choose another.")
    return values, refits_along(values, partial(_with_held, model, name), fit, estimate, workers)


def _end(limit: float, side: str) -> str:
    return f"{limit:.3g}" if np.isfinite(limit) else f"{side} the grid"


def profile_interval(rise_at: Mapping[float, float]) -> tuple[float, float, float]:
    """Returns the minimum and the 95% limits. A limit beyond the grid is NaN.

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

    below, above = np.flatnonzero(values < estimate), np.flatnonzero(values > estimate)
    return float(estimate), limit(below[::-1]), limit(above)


def _estimated_m(fit: Fit) -> float | None:
    rows = rows_of(fit.tables["parameters"])
    return next((row["estimate"] for row in rows if row["parameter"] == "natural_mortality"), None)


def _multiple_of_m(fit: Fit) -> float:
    """Returns the fit's M as a multiple of the stock's table."""
    estimate = _estimated_m(fit)
    return 1.0 if estimate is None else estimate / fit.stock.table("natural_mortality").mean()


def _with_m(model: NamedModel, multiple: float, fit: Fit) -> Fit | Failure:
    """Holds M at a multiple of its table, which takes any prior on M out of the likelihood."""
    is_estimated = _estimated_m(fit) is not None
    if multiple == 1 and not is_estimated:
        return fit
    grid = fit.stock.tables["natural_mortality"]
    scaled = replace(grid, values=grid.values * multiple)
    stock = fit.stock.with_tables({"natural_mortality": scaled})
    if is_estimated:
        level = float(stock.table("natural_mortality").mean())
        model = _holding(model, "natural_mortality", level)
    return attempt_refit(model, stock, fit)


def _with_held(model: NamedModel, parameter: str, value: float, fit: Fit) -> Fit | Failure:
    return attempt_refit(_holding(model, parameter, value), fit.stock, fit)


def _holding(model: NamedModel, parameter: str, value: float) -> NamedModel:
    return model.changed(model.name, {"fixed": {parameter: value}})


def _around(parameter: TableRow) -> list[float]:
    """Returns nine values across the parameter's interval."""
    name, low, high = parameter["parameter"], parameter["low"], parameter["high"]
    if low is None or not np.isfinite([low, high]).all():
        raise CaaError(f"{name} has no interval to profile over. Give values with --value.")
    values = np.geomspace(low, high, 9) if low > 0 else np.linspace(low, high, 9)
    return list(map(float, values))
