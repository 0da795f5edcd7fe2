"""Puts the real observations back into a simulated stock, whose last years alone stay new."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from caa_cli.arrays import Array, over
from caa_cli.formats.grid import Grid
from caa_cli.stock.fleets import CatchFleet, Survey
from caa_cli.stock.stock import Stock
from caa_cli.stock.tags import Tags


def with_known_past(drawn: Stock, known: Stock) -> Stock:
    """Restores each observation and table's cell that the `known` stock has."""
    fleets = {own.name: own for own in known.fleets}
    sums = {own.name: own.numbers for own in known.summed_catches}
    surveys = {own.name: own for own in known.surveys}
    larvae = {own.name: own.index for own in known.larvae}
    return replace(
        drawn,
        fleets=tuple(_restored_fleet(own, fleets.get(own.name)) for own in drawn.fleets),
        summed_catches=tuple(
            replace(own, numbers=_restored(own.numbers, sums.get(own.name)))
            for own in drawn.summed_catches
        ),
        surveys=tuple(_restored_survey(own, surveys.get(own.name)) for own in drawn.surveys),
        larvae=tuple(
            replace(own, index=_restored(own.index, larvae.get(own.name))) for own in drawn.larvae
        ),
        biology_tables=_restored_tables(drawn.biology_tables, known.biology_tables),
        tags=_restored_recaptures(drawn.tags, known.tags),
    )


def _restored_fleet(new: CatchFleet, real: CatchFleet | None) -> CatchFleet:
    if real is None:
        return new
    split = new.split
    if split and real.split:
        landings = _restored_fleet(split.landings, real.split.landings)
        discards = _restored_fleet(split.discards, real.split.discards)
        split = replace(split, landings=landings, discards=discards)
    tables = _restored_tables(new.tables, real.tables)
    return replace(new, numbers=_restored(new.numbers, real.numbers), tables=tables, split=split)


def _restored_survey(new: Survey, real: Survey | None) -> Survey:
    if real is None:
        return new
    totals = new.totals
    if totals and real.totals:
        totals = replace(totals, values=_restored(totals.values, real.totals.values))
    return replace(new, index=_restored(new.index, real.index), totals=totals)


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
