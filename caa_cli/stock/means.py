"""Means over fleets, or over the parts of a catch, of tables that may have gaps."""

from collections.abc import Sequence

import numpy as np

from caa_cli.arrays import Array
from caa_cli.stock.survival import times


def weighted_mean(tables: Sequence[Array], amounts: Sequence[Array]) -> Array:
    """Returns the mean of the tables, each weighted by the amount of fish that it describes.

    It is unknown where a table that describes any fish is unknown. Where there are no fish, or
    their amounts are unknown, the tables that have a value count alike.
    """
    values, weights = _stacked(tables, amounts)
    return _mean(values, weights, counts_without_fish=np.isfinite(values))


def mean_fish_weight(tables: Sequence[Array], amounts: Sequence[Array]) -> Array:
    """Returns the `weighted_mean` of tables in which a weight of 0 stands for no fish."""
    values, weights = _stacked(tables, amounts)
    has_weight = values > 0
    counts = np.where(has_weight.any(axis=0), has_weight, np.isfinite(values))
    return _mean(values, weights, counts_without_fish=counts)


def _stacked(tables: Sequence[Array], amounts: Sequence[Array]) -> list[Array]:
    return np.split(np.array(np.broadcast_arrays(*tables, *amounts)), 2)


def _mean(values: Array, weights: Array, counts_without_fish: Array) -> Array:
    weights = np.where(weights.sum(axis=0) > 0, weights, 1.0 * counts_without_fish)
    sums = weights.sum(axis=0)
    return np.asarray(times(weights, values).sum(axis=0) / np.where(sums > 0, sums, np.nan))


def from_nearest_year(values: Array, otherwise: float) -> Array:
    """Fills each gap with that age's latest value, or with its first before there is one."""
    is_known = np.isfinite(values)
    rows = np.arange(len(values))[:, None]
    latest = np.maximum.accumulate(np.where(is_known, rows, -1), axis=0)
    nearest = np.where(latest >= 0, latest, is_known.argmax(axis=0))
    filled = np.take_along_axis(values, nearest, axis=0)
    return np.where(np.isnan(filled), otherwise, filled)
