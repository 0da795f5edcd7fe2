"""FLR's indices, as surveys."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from caa_cli.errors import CaaError
from caa_cli.formats.grid import Grid
from caa_cli.formats.lowestoft import survey_name
from caa_cli.formats.r_objects import RObject
from caa_cli.importers.flr.objects import Saved, up_to_last_value
from caa_cli.importers.sam.fleets import FleetType, SamFleet, file_name, table_like
from caa_cli.stock.key_types import one_line

INDEX_KINDS = ("FLIndex", "FLIndexBiomass")
_MID_YEAR = 0.5


def indices_in(collection: Saved) -> dict[str, Saved]:
    """Returns the parts of an FLIndices, by their names in the list or else by their own."""
    parts = collection.content.value if isinstance(collection.content.value, list) else []
    written = collection.content.attribute("names").texts()
    indices = [
        Saved(collection.path, f"{collection.name}[[{number}]]", part)
        for number, part in enumerate(parts, 1)
        if isinstance(part, RObject)
    ]
    return by_name(indices, written)


def by_name(indices: Sequence[Saved], written: Sequence[str] = ()) -> dict[str, Saved]:
    """Names each index as `written` in its FLIndices, by its own slot, or as it was saved."""
    named: dict[str, Saved] = {}
    for number, index in enumerate(indices):
        names = [*written[number : number + 1], *index.content.attribute("name").texts()]
        names += [] if index.name.endswith("]]") else [index.given_name]
        given = (one_line(name) for name in names if name.strip() not in ("", "NA"))
        name = next(given, f"index-{number + 1}")
        named[f"{name}-{number + 1}" if name in named else name] = index
    return named


def data_of_indices(collection: Saved) -> Hashable:
    return tuple(
        (name, np.nan_to_num(index.content.attribute("index").numbers()).tobytes())
        for name, index in indices_in(collection).items()
    )


def survey_fleets(
    indices: Mapping[str, Saved], oldest_age: int, has_model: bool, notes: list[str]
) -> list[SamFleet]:
    """Returns each index as a fleet. Unless the run `has_model`, one of biomass needs no timing."""
    fleets = []
    for row, (name, index) in enumerate(indices.items(), 1):
        grid = up_to_last_value(_index_table(index))
        kind = FleetType.INDEX_AT_AGE if grid.ages else FleetType.AGGREGATE_INDEX
        if "partial" in index.content.attribute("type").texts():
            kind = FleetType.LARVAE
        fleet = SamFleet(survey_name(name), kind, {}, grid)
        fleet.keys["index"] = table_like(grid, f"{file_name(fleet, row)}_index", grid.values)
        is_timed = grid.ages or has_model or {"startf", "endf"} <= set(index.range)
        if fleet.is_survey and is_timed:
            fleet.keys["timing"] = _timing(fleet.name, index, notes)
        fleets.append(fleet)

        if grid.ages and index.range.get("plusgroup") == grid.ages[-1] < oldest_age:
            notes.append(
                f'The range of "{fleet.name}" calls age {grid.ages[-1]} a plus group, as FLR does '
                "unasked. It is taken as a true age, unless the survey has plus_group: true."
            )
        if index.table("index.var"):
            notes.append(
                f'The index.var of "{fleet.name}" is not carried over. To use it, give the survey '
                "weights or variances."
            )
    return fleets


def _index_table(index: Saved) -> Grid:
    """Returns the index, or else the catch for each unit of effort. One of biomass has no ages."""
    grid = index.table("index")
    if grid is None and (catch := index.table("catch.n")) and (effort := index.table("effort")):
        assert catch.years
        by_year = effort.over(catch.years)
        grid = replace(catch, values=catch.values / np.where(by_year > 0, by_year, np.nan))
    if grid is None:
        raise CaaError(f"{index} has only NA as its index. Fill it in, or take it out.")
    is_biomass = (
        index.kind == "FLIndexBiomass" or "biomass" in index.content.attribute("type").texts()
    )
    if is_biomass and grid.values.shape[1] > 1:
        raise CaaError(f"{index} is a biomass by age, which caa cannot fit. Sum it over the ages.")
    return replace(grid, ages=None) if is_biomass else grid


def _timing(name: str, index: Saved, notes: list[str]) -> float:
    limits = index.range
    if "startf" in limits and "endf" in limits:
        return round((limits["startf"] + limits["endf"]) / 2, 10)
    notes.append(f'"{name}" has no startf and endf. Its timing is taken as {_MID_YEAR}: check it.')
    return _MID_YEAR
