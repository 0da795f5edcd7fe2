"""The stock and the advice, averaged over models, with the intervals of their mixture."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from scipy import special

from caa_cli.analysis.refitting.trajectories import QUANTITIES
from caa_cli.arrays import Z_95, Array, Row
from caa_cli.engine.roots import rising_root
from caa_cli.models.fitting.fit import Fit

ADVICE = "advised_catch"
COLUMNS = (
    "group",
    "year",
    *(f"{name}{end}" for name in (*QUANTITIES, ADVICE) for end in ("", "_low", "_high")),
)
_SMALLEST_SE = 1e-9
_TAILS = special.ndtr([-Z_95, Z_95])  # those of each model's own intervals


def average_rows(
    fits: Sequence[Fit], weights: Array, advised: Mapping[str, Array], advice_year: int
) -> Iterator[Row]:
    """Yields a row for each year. A quantity that any of the models lacks then is left empty.

    `advised` holds each model's draws of the advised catch.
    """
    weights = weights / weights.sum()
    has_advice = all(fit.name in advised for fit in fits)
    for year in range(fits[0].stock.years.start, max(advice_year, fits[0].stock.years[-1]) + 1):
        cells: Row = {}
        for name in QUANTITIES:
            estimates, log_ses = np.transpose([_estimate(fit, name, year) for fit in fits])
            if np.isfinite(estimates).all():
                cells |= _named(name, weights @ estimates, _limits(estimates, log_ses, weights))
        if has_advice and year == advice_year:
            cells |= _of_draws([advised[fit.name] for fit in fits], weights)
        if cells:
            yield {"year": year, **cells}


def _estimate(fit: Fit, name: str, year: int) -> tuple[float, float]:
    assert fit.population
    series = fit.series[name]
    is_unseen = name == "recruitment" and year in fit.population.unseen_recruits
    if year not in series.years or is_unseen:
        return np.nan, np.nan
    return series.at(year), float(series.log_se[year - series.years.start])


def _limits(estimates: Array, log_ses: Array, weights: Array) -> Array:
    """Returns the 95% limits of a mixture of lognormals."""
    if not ((estimates > 0).all() and np.isfinite(log_ses).all()):
        return np.full(2, np.nan)
    logs = np.log(estimates)
    log_ses = np.maximum(log_ses, _SMALLEST_SE)
    lowest, highest = (logs - 3 * log_ses).min(), (logs + 3 * log_ses).max()

    def excess(limits: Array) -> Array:
        return np.asarray(special.ndtr((limits[:, None] - logs) / log_ses) @ weights - _TAILS)

    return np.asarray(np.exp(rising_root(excess, np.full(2, lowest), np.full(2, highest))[0]))


def _of_draws(by_model: Sequence[Array], weights: Array) -> Row:
    medians = [np.median(draws) for draws in by_model]
    limits = np.full(2, np.nan)
    if all(len(draws) > 1 for draws in by_model):
        pairs = zip(by_model, weights, strict=True)
        of_draws = np.concatenate([np.full(len(own), weight / len(own)) for own, weight in pairs])
        pooled = np.concatenate(by_model)
        limits = np.quantile(pooled, [0.025, 0.975], weights=of_draws, method="inverted_cdf")
    return _named(ADVICE, weights @ medians, limits)


def _named(name: str, mean: float, limits: Array) -> Row:
    return {name: float(mean), f"{name}_low": float(limits[0]), f"{name}_high": float(limits[1])}
