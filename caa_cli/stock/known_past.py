"""Puts a peel's real observations back into a simulated stock, whose last years alone stay new."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from caa_cli.arrays import Array, over
from caa_cli.formats.grid import Grid
from caa_cli.stock.stock import Stock
from caa_cli.stock.tags import Tags


def with_known_past(drawn: Stock, known: Stock) -> Stock:
    """Restores what a model of numbers at age is fitted to. Totals and parts stay as drawn."""
    catches = {own.name: own.numbers for own in known.fleets}
    sums = {own.name: own.numbers for own in known.summed_catches}
    indices = {own.name: own.index for own in known.surveys}
    larvae = {own.name: own.index for own in known.larvae}
    tables = {own.name: own.tables for own in known.fleets}
    return replace(
        drawn,
        fleets=tuple(
            replace(
                own,
                numbers=_restored(own.numbers, catches.get(own.name)),
                tables=_restored_tables(own.tables, tables.get(own.name, {})),
            )
            for own in drawn.fleets
        ),
        summed_catches=tuple(
            replace(own, numbers=_restored(own.numbers, sums.get(own.name)))
            for own in drawn.summed_catches
        ),
        surveys=tuple(
            replace(own, index=_restored(own.index, indices.get(own.name))) for own in drawn.surveys
        ),
        larvae=tuple(
            replace(own, index=_restored(own.index, larvae.get(own.name))) for own in drawn.larvae
        ),
        biology_tables=_restored_tables(drawn.biology_tables, known.biology_tables),
        tags=_restored_recaptures(drawn.tags, known.tags),
    )


def _restored(new: Array, real: Array | None) -> Array:
    if real is None:
        return new
    real = over(real, range(len(new)))
    return np.where(np.isnan(real), new, real)


def _restored_tables(new: Mapping[str, Grid], real: Mapping[str, Grid]) -> dict[str, Grid]:
    restored = dict(new)
    for name, grid in new.items():
        if grid.years and name in real:
            values = _restored(grid.values, real[name].over(grid.years))
            restored[name] = replace(grid, values=values)
    return restored


def _restored_recaptures(new: Tags | None, real: Tags | None) -> Tags | None:
    if new is None or real is None or not len(real.recaptured):
        return new
    is_released = new.release_year <= real.release_year.max()
    recaptured = new.recaptured.copy()
    recaptured[is_released & (new.recapture_year <= real.recapture_year.max())] = real.recaptured
    return replace(new, recaptured=recaptured)
