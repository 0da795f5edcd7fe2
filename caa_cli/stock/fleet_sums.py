"""Several catch fleets as one."""

from collections.abc import Mapping, Sequence
from dataclasses import fields, replace

import numpy as np

from caa_cli.arrays import Array, mean_of_present, over
from caa_cli.formats.grid import Grid
from caa_cli.stock.fleets import FISH_TABLES, PART_WEIGHTS, WHOLE_FISHERY, CatchFleet, SummedCatch
from caa_cli.stock.reported import ReportedCatch
from caa_cli.stock.survival import TINY
from caa_cli.stock.year import CatchPart, FleetBiology, total, whole_fishery

RECENT_YEARS = 3


def table_years(fleets: Sequence[CatchFleet], stock_years: range) -> range:
    """Returns the stock's years, and any later ones that a fleet's tables reach."""
    stops = [grid.years.stop for fleet in fleets for grid in fleet.tables.values() if grid.years]
    return range(stock_years.start, max([stock_years.stop, *stops]))


def summed_fleet(
    fleets: Sequence[CatchFleet],
    sums: Sequence[SummedCatch],
    tables_by_fleet: Sequence[FleetBiology],
    catch_years: range,
    ages: range,
) -> CatchFleet:
    """Adds up the fleets' catches, with each mean weighted by the numbers that it is a mean of.

    `tables_by_fleet` run over `table_years`, and have each fleet's defaults filled in.
    """
    years = range(catch_years.start, catch_years.start + len(tables_by_fleet[0].catch_weight))
    members = _with_sums_shared_out(fleets, sums, catch_years.start)
    amounts = [_known_or_usual_numbers(fleet, years, catch_years) for fleet in members]
    means = _without_weights_of_no_fish(whole_fishery(tables_by_fleet, amounts))
    tables = {
        name: Grid(np.where(is_given, getattr(means, name), np.nan), years, ages)
        for name, is_given in _cells_given(fleets, years, catch_years).items()
    }
    numbers = total([fleet.numbers for fleet in members])
    reported = ReportedCatch.summed([fleet.reported(catch_years) for fleet in members])
    follows_parts = set(FISH_TABLES) <= set(tables) and all(map(_parts_make_its_catch, fleets))
    return CatchFleet(
        name=WHOLE_FISHERY,
        numbers=numbers,
        observation_weights=np.ones(numbers.shape),
        tables={**tables, **_totals(members, reported, catch_years)},
        weight_follows_parts=follows_parts,
        reported_by_members=reported,
    )


def _without_weights_of_no_fish(means: FleetBiology) -> FleetBiology:
    """Sets the weight to 0 where none were landed or discarded, to keep it out of later means."""

    def weight_of(part: CatchPart) -> Array:
        share = means.share_of(part)
        is_void = (share == 0) & (share > 0).any(axis=0)
        return np.where(is_void, 0.0, means.fish_weight(part))

    return replace(
        means, landings_weight=weight_of("landings"), discards_weight=weight_of("discards")
    )


def _parts_make_its_catch(fleet: CatchFleet) -> bool:
    has_own_weights = any(name in fleet.tables for name in PART_WEIGHTS)
    return fleet.weight_follows_parts or not has_own_weights


def _with_sums_shared_out(
    fleets: Sequence[CatchFleet], sums: Sequence[SummedCatch], first_year: int
) -> list[CatchFleet]:
    """Returns the fleets, each with its usual share of a sum wherever only that is known."""
    caught = np.array([fleet.numbers for fleet in fleets])
    years = range(first_year, first_year + caught.shape[1])
    usual = np.array([_usual_numbers(fleet, years) + TINY for fleet in fleets])
    for summed in sums:
        members = [number for number, fleet in enumerate(fleets) if fleet.name in summed.fleets]
        is_needed = np.isnan(caught[members]).any(axis=0) & np.isfinite(summed.numbers)
        shares = usual[members] / usual[members].sum(axis=0)
        caught[members] = np.where(is_needed, shares * summed.numbers, caught[members])
    return [_with_numbers(fleet, own, years) for fleet, own in zip(fleets, caught, strict=True)]


def _with_numbers(fleet: CatchFleet, numbers: Array, years: range) -> CatchFleet:
    """Returns the fleet with these numbers, and its landings and discards changed to match."""
    if fleet.split is None:
        return replace(fleet, numbers=numbers)
    is_shared_out = np.isfinite(numbers) & (numbers != fleet.numbers)

    def part(own: CatchFleet, share: Array) -> CatchFleet:
        return replace(own, numbers=np.where(is_shared_out, numbers * share, own.numbers))

    return replace(fleet, numbers=numbers, split=fleet.split.shared_out(part, years))


def _usual_numbers(fleet: CatchFleet, years: range) -> Array:
    """Returns a fleet's mean catch at age, but 0 where it was closed or has no mean weight."""
    usual = np.nan_to_num(mean_of_present(fleet.numbers))
    is_open = ~np.isin(years, fleet.closed_years)[:, None]
    has_weight = fleet.as_given(years).catch_weight > 0 if "catch_weight" in fleet.tables else True
    return np.asarray(usual * is_open * has_weight)


def _known_or_usual_numbers(fleet: CatchFleet, years: range, catch_years: range) -> Array:
    """Returns the numbers that weight a fleet's tables: after the last catch, its recent ones."""
    known = over(fleet.numbers, catch_years)
    past = np.where(np.isnan(known), _usual_numbers(fleet, catch_years), known)
    recent = past[-RECENT_YEARS:].mean(axis=0)
    return np.vstack([past, np.tile(recent, (len(years) - len(catch_years), 1))])


def _cells_given(
    fleets: Sequence[CatchFleet], years: range, catch_years: range
) -> Mapping[str, Array]:
    """Returns, for each table that the sum has, the cells that it fills.

    After the last catch those are the cells that some fleet gives, so that a forecast takes its
    own mean for the others.
    """
    names = {name for fleet in fleets for name in fleet.tables}
    if "landed_fraction" in names:
        names |= set(PART_WEIGHTS)
    if not all("catch_weight" in fleet.tables for fleet in fleets):
        names.discard("catch_weight")
    cells = {}
    for name in (part.name for part in fields(FleetBiology) if part.name in names):
        # The weights of landings and discards may be those of the catch.
        sources = (name, "catch_weight") if name.endswith("_weight") else (name,)
        grids = [fleet.tables.get(source) for fleet in fleets for source in sources]
        given = [np.isfinite(grid.over(years)) for grid in grids if grid and grid.years]
        cells[name] = np.isin(years, catch_years)[:, None] | np.any(given, axis=0)
    return cells


def _totals(fleets: Sequence[CatchFleet], reported: ReportedCatch, years: range) -> dict[str, Grid]:
    """Returns the sum's table of totals, if that tells of a year without a catch at age."""
    lacks_ages = np.isnan(reported.catch.numbers).all(axis=1)
    in_weight = reported.catch.total_weight
    if np.isfinite(in_weight[lacks_ages]).any():
        return {"total_weight": Grid(in_weight[:, None], years, None)}
    in_numbers = np.where(lacks_ages, total([each.total_numbers(years) for each in fleets]), np.nan)
    if np.isfinite(in_numbers).any():
        return {"total": Grid(in_numbers[:, None], years, None)}
    return {}
