"""The long table that FLR turns into an FLStock."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from caa_cli.arrays import Table, table_of
from caa_cli.formats.grid import named_years
from caa_cli.models.fitting.fit import Fit
from caa_cli.stock.year import CATCH_PARTS, whole_fishery

_NUMBER_UNITS = {1.0: "1", 1e3: "1000", 1e6: "1e6"}


def flr_table(fit: Fit) -> Table:
    """Tabulates the catch years, with the catch as reported and the stock as estimated."""
    estimated = fit.population
    assert estimated
    stock = fit.stock
    biology = estimated.state.biology
    fishery = whole_fishery(biology.by_fleet, estimated.state.f_by_fleet)
    reported = stock.reported
    if not stock.has("landed_fraction"):  # FLR needs both parts, so all counts as landed
        no_discards = replace(reported.catch, numbers=0 * reported.catch.numbers)
        reported = replace(reported, landings=reported.catch, discards=no_discards)
    numbers = _NUMBER_UNITS.get(stock.units.fish or 0.0, stock.units.numbers) or "NA"
    weight = stock.units.weight or "NA"
    slots = {}
    for part in CATCH_PARTS:
        slots[f"{part}.n"] = (reported.part(part).numbers, numbers)
        slots[f"{part}.wt"] = (reported.part(part).fish_weight, weight)
    slots |= {
        "stock.n": (estimated.numbers, numbers),
        "stock.wt": (biology.spawner_weight, weight),  # FLR has one weight, and makes SSB from it
        "m": (biology.natural_mortality, "m"),
        "mat": (biology.maturity, ""),
        "harvest": (estimated.fishing_mortality, "f"),
        "harvest.spwn": (fishery.f_before_spawning, ""),
        "m.spwn": (biology.m_before_spawning, ""),
    }
    rows = [
        {"slot": slot, "age": age, "year": year, "data": float(values[row, column]), "units": unit}
        for slot, (values, unit) in slots.items()
        for row, year in enumerate(stock.catch_years)
        for column, age in enumerate(stock.ages)
    ]
    return table_of(rows)


def flr_warnings(fit: Fit) -> Iterator[str]:
    """Says where FLR will work out another figure than caa's from this table."""
    stock = fit.stock
    if stock.fbar_weighting != "none":
        yield (
            f"This stock's mean F is weighted by {stock.fbar_weighting}, which flr.csv cannot say. "
            "FLR's fbar() is the plain mean, and will differ."
        )
    if stock.has("spawning_weight"):
        yield (
            "flr.csv has the spawning weight as stock.wt, since FLR has only one. "
            "Its SSB is caa's, but its total biomass will differ."
        )
    if fit.population and fit.population.catch_is_scaled:
        yield (
            "flr.csv has the reported catch, though stock.n and harvest rest on the catch as "
            "catch.scaled_years scales it."
        )
    has_only_total = np.isnan(stock.reported.catch.numbers).all(axis=1)
    has_only_total &= np.isfinite(stock.reported.catch.total_weight)
    if has_only_total.any():
        years = named_years(stock.catch_years, has_only_total)
        yield f"flr.csv has no catch.n in {years}, where only the catch in weight is known."
