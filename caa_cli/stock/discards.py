"""Gives every way of writing landings and discards one form.

That is a fleet's dead fish, their landed fraction, and the mean weight of each part.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from caa_cli.arrays import over
from caa_cli.errors import Remarks
from caa_cli.formats.grid import Grid, hull, named_years
from caa_cli.stock.fleets import (
    PART_WEIGHTS,
    SPLITTING_TABLES,
    TOTALS,
    CatchFleet,
    LandingsAndDiscards,
)
from caa_cli.stock.frame import Frame
from caa_cli.stock.year import weight_from_parts


def whole_of(split: LandingsAndDiscards, frame: Frame) -> CatchFleet:
    """Returns the fleet whose landings and discards these are."""
    landings = split.landings
    discards = split.discards
    years = hull([frame.catch_years, split.released.years if split.released else None])
    if split.released and split.released.years is None:
        landed = Grid(split.landed_fraction(years[:1]), None, frame.ages)
    else:
        landed = Grid(split.landed_fraction(years), years, frame.ages)

    only_of_landings = ("catch_weight", *TOTALS)
    tables = {name: grid for name, grid in landings.tables.items() if name not in only_of_landings}
    tables["landed_fraction"] = landed
    for name, part in zip(PART_WEIGHTS, (landings, discards), strict=True):
        if "catch_weight" in part.tables:
            tables[name] = part.tables["catch_weight"]
    ages = hull([part.ages or frame.ages for part in (landings, discards)])
    whole = replace(landings, tables=tables, ages=None if ages == frame.ages else ages)
    return with_weight_from_parts(with_parts(whole, split, frame.catch_years), frame)


def with_parts(fleet: CatchFleet, split: LandingsAndDiscards, years: range) -> CatchFleet:
    """Returns the fleet with these landings and discards, and the numbers and totals they make."""
    whole = replace(fleet, numbers=split.landings.numbers + split.discards.numbers, split=split)
    totals = {}
    if "total_weight" in split.landings.tables or "total_weight" in split.discards.tables:
        totals["total_weight"] = whole.reported(years).catch.total_weight
    if "total" in split.landings.tables:
        landed = split.landings.yearly("total", years)
        totals["total"] = landed + split.discards.total_numbers(years)
    tables = {name: Grid(own[:, None], years, None) for name, own in totals.items()}
    return whole.with_tables(tables)


def with_weight_borrowed_only_for_fish(
    split: LandingsAndDiscards,
    given: Grid,
    closed_years: Sequence[int],
    frame: Frame,
    at: str,
    remarks: Remarks,
) -> LandingsAndDiscards:
    """Fills gaps in the discards' weight with the landings', only where fish were discarded.

    Anywhere else that weight would enter a forecast's mean, as if it had been measured.
    """
    years = hull([frame.catch_years, given.years])
    own = given.over(years)
    is_past = np.isin(years, frame.catch_years)[:, None]
    has_fish = over(split.discards.numbers, years) != 0
    if split.released:
        has_fish |= split.released.over(years) > 0
    has_fish &= is_past & ~np.isin(years, closed_years)[:, None]

    filled = split.discards.tables["catch_weight"].over(years)
    if (is_borrowed := has_fish & np.isnan(own) & (filled > 0)).any():
        remarks.warn(
            f"{at} has gaps in {named_years(years, is_borrowed)}, "
            "which take the landings' weight. Fill them in."
        )
    without_fish = np.where(is_past, np.nan_to_num(own), own)
    weight = replace(given, values=np.where(has_fish, filled, without_fish), years=years)
    return replace(split, discards=split.discards.with_tables({"catch_weight": weight}))


def with_weight_from_parts(fleet: CatchFleet, frame: Frame) -> CatchFleet:
    """Gives a fleet without a catch weight the mean of its landings' and its discards' weights."""
    if "catch_weight" in fleet.tables or not set(SPLITTING_TABLES) <= set(fleet.tables):
        return fleet
    is_constant = all(fleet.tables[name].years is None for name in SPLITTING_TABLES)
    years = frame.catch_years[:1] if is_constant else frame.catch_years
    weight = weight_from_parts(*(fleet.tables[name].over(years) for name in SPLITTING_TABLES))
    grid = Grid(weight, None if is_constant else years, frame.ages)
    return replace(fleet.with_tables({"catch_weight": grid}), weight_follows_parts=True)


def with_landed_fractions(
    fleets: Sequence[CatchFleet], frame: Frame, remarks: Remarks
) -> tuple[CatchFleet, ...]:
    """Lets a fleet that says nothing of discards land all its catch, if another has discards."""
    if not any("landed_fraction" in fleet.tables for fleet in fleets):
        return tuple(fleets)

    def with_fraction(fleet: CatchFleet) -> CatchFleet:
        if "landed_fraction" in fleet.tables:
            return fleet
        remarks.note(
            f'The fleet "{fleet.name}" has neither landed_fraction nor discards, '
            "so it is taken to land all that it catches."
        )
        tables = {name: grid for name, grid in fleet.tables.items() if name not in PART_WEIGHTS}
        tables["landed_fraction"] = Grid(np.ones((1, len(frame.ages))), None, frame.ages)
        return replace(fleet, tables=tables)

    return tuple(map(with_fraction, fleets))
