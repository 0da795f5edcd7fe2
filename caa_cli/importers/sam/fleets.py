"""A SAM run's fleets, wherever they were read from."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from pathlib import Path

import numpy as np

from caa_cli.arrays import Array
from caa_cli.formats.files import read_text
from caa_cli.formats.grid import Grid
from caa_cli.formats.lowestoft import read_tuning, survey_name
from caa_cli.importers.imported import Imported, Keys, NewTable
from caa_cli.stock.fleets import WHOLE_FISHERY


class FleetType(IntEnum):
    CATCH = 0
    INDEX_AT_AGE = 2
    AGGREGATE_INDEX = 3
    TAGS = 5
    LARVAE = 6
    SUM = 7


@dataclass(eq=False)
class SamFleet:
    name: str
    type: FleetType
    keys: Keys  # in the stock file
    grid: Grid | None = None  # its observations; None for tags
    weights: Array | None = None  # as its grid; NaN where an observation has none
    members: tuple[int, ...] = ()  # of a sum, by their rows

    @property
    def is_survey(self) -> bool:
        return self.type in (FleetType.INDEX_AT_AGE, FleetType.AGGREGATE_INDEX)

    @property
    def years(self) -> range:
        return (self.grid and self.grid.years) or range(0)

    def unweighted_cells(self) -> set[tuple[int, int]]:
        """Returns the year and age of each observation that has no weight."""
        assert self.grid
        is_unweighted = self.grid.values > 0
        if self.weights is not None:
            is_unweighted &= np.isnan(self.weights)
        ages = self.grid.ages or [-1]
        cells = np.argwhere(is_unweighted).tolist()
        return {(self.years[row], ages[column]) for row, column in cells}


def tuning_fleets(path: Path, encoding: str | None) -> list[SamFleet]:
    fleets = []
    for name, grid in read_tuning(read_text(path, encoding), str(path)).items():
        kind = FleetType.INDEX_AT_AGE if grid.ages else FleetType.AGGREGATE_INDEX
        keys: Keys = {"index": {"file": path, "fleet": name}}
        fleets.append(SamFleet(survey_name(name), kind, keys, grid))
    return fleets


def place_surveys(fleets: Sequence[SamFleet], found: Imported) -> None:
    """Adds the surveys of a source that has no model to say what an index without ages measures."""
    for fleet in fleets:
        if fleet.type == FleetType.AGGREGATE_INDEX and "measures" not in fleet.keys:
            fleet.keys["measures"] = "ssb"
            note = f'"{fleet.name}" is a biomass index, taken as SSB: check its measures.'
            # SSB is at spawning time, whenever the survey is held.
            if (timing := fleet.keys.pop("timing", None)) is not None:
                note += f" For total-biomass, add timing: {timing:g}."
            found.notes.append(note)
        found.keys.setdefault("surveys", {})[fleet.name] = fleet.keys


def table_like(grid: Grid, name: str, values: Array) -> NewTable:
    assert grid.years
    if grid.ages is None:
        return NewTable.yearly(name, grid.years, values[:, 0])
    return NewTable.by_age(name, grid.years, grid.ages, values)


def file_name(fleet: SamFleet, row: int) -> str:
    """Returns a name for a fleet's files that is safe on any system, and unlike the others'."""
    if fleet.name == WHOLE_FISHERY:
        return "catch"
    return f"{row + 1}_" + re.sub(r"[^A-Za-z0-9-]+", "_", fleet.name).strip("_")[:40]


def place_fleets(fleets: Sequence[SamFleet], found: Imported) -> None:
    """Puts each fleet's keys where the stock file has them."""
    catch = found.keys.setdefault("catch", {})
    catches = [fleet for fleet in fleets if fleet.type == FleetType.CATCH]
    split_years = set.intersection(*(set(fleet.years) for fleet in catches))
    for fleet in fleets:
        is_sum_of_all = len(fleet.members) == len(catches)
        if fleet.is_survey:
            found.keys.setdefault("surveys", {})[fleet.name] = fleet.keys
        elif fleet.type == FleetType.TAGS:
            found.keys["tags"] = fleet.keys["index"]
        elif fleet.type == FleetType.LARVAE:
            found.keys.setdefault("larvae", {})[fleet.name] = fleet.keys["index"]
        elif fleet.name == WHOLE_FISHERY:
            catch = found.keys["catch"] = fleet.keys | catch
        elif fleet.type == FleetType.CATCH:
            catch.setdefault("fleets", {})[fleet.name] = fleet.keys
        elif is_sum_of_all and "numbers" not in catch and split_years.isdisjoint(fleet.years):
            catch = found.keys["catch"] = fleet.keys | catch
        else:
            members = [fleets[row].name for row in fleet.members]
            catch.setdefault("sums", {})[fleet.name] = fleet.keys | {"fleets": members}
