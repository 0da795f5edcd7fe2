"""What follows from the effects: yearly series, the corrected catch curve, and their tables."""

import numpy as np

from caa_cli.arrays import Z_95, Array, Table
from caa_cli.models.fitting.series import Series
from caa_cli.models.multiplicative.effects import CatchEffects
from caa_cli.stock.spans import Span
from caa_cli.stock.survival import weighed


def relative_series(fitted: CatchEffects) -> dict[str, Series]:
    factors = fitted.factors
    se = np.sqrt(fitted.covariance.diagonal())
    year, _, year_class = factors.positions()
    # Year classes are relative to their mean, since the first level is one cell at the oldest age.
    recruiting = year_class[len(factors.ages) - 1 :]
    strength = fitted.values[recruiting] - np.nan_to_num(fitted.values) @ fitted.anchor()
    strength_se = _standard_errors(np.eye(factors.size)[recruiting] - fitted.anchor(), fitted)
    return {
        "relative_recruitment": Series(factors.years, np.exp(strength), strength_se),
        "relative_f": Series(factors.years, np.exp(fitted.values[year]), se[year]),
    }


def catch_series(fitted: CatchEffects, numbers: Array, weight: Array) -> Series:
    factors = fitted.factors
    total = weighed(numbers, weight)
    share = np.nan_to_num((numbers + fitted.offset) * (numbers > 0) * weight)
    slope = np.zeros((len(total), factors.size))
    np.add.at(slope, (np.arange(len(total))[:, None, None], factors.cells()), share[:, :, None])
    log_se = _standard_errors(slope, fitted) / np.where(total > 0, total, np.nan)
    return Series(factors.years, total, log_se)


def _standard_errors(slopes: Array, fitted: CatchEffects) -> Array:
    return np.asarray(np.sqrt(np.maximum((slopes @ fitted.covariance * slopes).sum(axis=1), 0.0)))


def total_mortality(fitted: CatchEffects, chosen: Span | None) -> dict[str, float | str]:
    """Returns minus the age effects' slope, on the corrected catch curve's right-hand limb."""
    ages = np.array(fitted.factors.ages)
    positions = fitted.factors.positions()[1]
    curve = fitted.values[positions]
    peak = ages[np.nanargmax(curve)]
    limb = np.array([age in chosen for age in ages]) if chosen else ages >= peak
    limb &= np.isfinite(curve)
    mortality = np.nan
    se = np.nan
    span = ""
    if limb.sum() >= 2:
        centred = ages[limb] - ages[limb].mean()
        at = positions[limb]
        slope = -centred / (centred @ centred)
        mortality = float(slope @ curve[limb])
        se = float(np.sqrt(slope @ fitted.covariance[np.ix_(at, at)] @ slope))
        span = f"{ages[limb][0]}-{ages[limb][-1]}"
    return {"total_mortality": mortality, "total_mortality_se": se, "total_mortality_ages": span}


def parameter_table(fitted: CatchEffects) -> Table:
    values = fitted.values
    se = fitted.standard_errors()
    levels = fitted.factors.levels()
    effects = [f"effect of {factor.replace('_', ' ')} {level}" for factor, level in levels]
    status = np.select([np.isnan(values), se == 0], ["no data", "fixed"], "estimated")
    return {
        "parameter": fitted.factors.names(),
        "estimate": values.tolist(),
        "low": (values - Z_95 * se).tolist(),
        "high": (values + Z_95 * se).tolist(),
        "status": status.tolist(),
        "description": ["log of the first levels' catch", *effects],
    }


def effect_table(fitted: CatchEffects) -> Table:
    levels = fitted.factors.levels()
    return {
        "factor": [factor for factor, _ in levels],
        "level": [level for _, level in levels],
        "effect": fitted.values[1:].tolist(),
        "se": fitted.standard_errors()[1:].tolist(),
    }


def catch_curve(fitted: CatchEffects) -> Table:
    curve = fitted.values[fitted.factors.positions()[1]]
    return {
        "age": list(fitted.factors.ages),
        "proportion": (np.exp(curve) / np.nansum(np.exp(curve))).tolist(),
        "total_mortality": [*(-np.diff(curve)).tolist(), None],
    }
