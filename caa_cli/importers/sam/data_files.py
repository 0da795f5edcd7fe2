"""Reads the data files of a SAM run, in SAM's own layout or in the herring working group's."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from caa_cli.errors import CaaError, listed
from caa_cli.formats.files import find, read_text
from caa_cli.formats.grid import Grid
from caa_cli.formats.r_attributes import attribute_names, read_attribute
from caa_cli.formats.table_files import TableFile
from caa_cli.importers.imported import Imported, NewTable, landed_fraction
from caa_cli.importers.sam.fleets import FleetType, SamFleet, tuning_fleets
from caa_cli.stock.fleets import WHOLE_FISHERY
from caa_cli.stock.tags import TAGS, read_tags

_TABLES = {
    "cw": "weight",
    "lf": "landed_fraction",
    "lw": "landings_weight",
    "dw": "discards_weight",
    "nm": "natural_mortality",
    "sw": "stock_weight",
    "mo": "maturity",
    "pf": "f_before_spawning",
    "pm": "m_before_spawning",
}
_BY_FLEET = ("cw", "lf", "lw", "dw", "pf")
_EXPECTED = ("cw", "nm", "sw", "mo")
CATCH_FILE = re.compile(r"(.*)cn(?:_(sum(?:_\d+)?|\d{5}|[a-z]))?\.dat", re.IGNORECASE)


class DataFiles:
    """The files in one folder whose names start with `prefix`."""

    def __init__(self, folder: Path, prefix: str, encoding: str | None, found: Imported) -> None:
        self._folder = folder
        self._prefix = prefix
        self._encoding = encoding
        self._found = found
        self.used: set[Path] = set()

    def path(self, name: str) -> Path | None:
        return find(self._folder, f"{self._prefix}{name}.dat")

    def use(self, path: Path, role: str) -> Path:
        self.used.add(path.resolve())
        self._found.roles.append((path.name, role))
        return path

    def catches(self) -> tuple[list[SamFleet], list[SamFleet]]:
        """Returns the fleets, and their sums."""
        names = sorted((path.name for path in self._folder.iterdir()), key=str.lower)
        matches = filter(None, map(CATCH_FILE.fullmatch, names))
        endings = [match[2] for match in matches if match[1] == self._prefix and match[2]]
        own = [ending for ending in endings if not ending.lower().startswith("sum")]
        if len(own) < 2:
            only_ending = f"_{own[0]}" if own and not self.path("cn") else ""
            return [self._fleet(WHOLE_FISHERY, only_ending)], []
        fleets = [self._fleet(_fleet_name(ending), f"_{ending}") for ending in own]
        of_sums = [ending for ending in endings if ending not in own]
        if not of_sums and self.path("cn"):
            return fleets, [self._sum_of_all(fleets)]
        return fleets, [self._sum(ending, f"cn_{ending}", fleets) for ending in of_sums]

    def set_tables(self, fleets: Sequence[SamFleet]) -> None:
        for short, key in _TABLES.items():
            if path := self.path(short):
                self._found.set_table(key, self._table(key, self.use(path, _role(key)), fleets))
            elif short in _EXPECTED and not all(key in fleet.keys for fleet in fleets):
                self._found.notes.append(
                    f"There is no {self._prefix}{short}.dat, so the stock has no {key}."
                )

    def surveys(self, tuning: Path | None) -> list[SamFleet]:
        if (tuning := tuning or self.path("survey")) is None:
            return []
        self._refuse_attributes(tuning, read_text(tuning, self._encoding), ())
        fleets = tuning_fleets(tuning, self._encoding)
        self.use(tuning, f"surveys: {listed((fleet.name for fleet in fleets), 30)}")
        return fleets

    def tags(self, path: Path) -> SamFleet:
        tags = read_tags(TableFile(self.use(path, "tags"), self._encoding).sheet())
        as_in_sam = replace(tags, scanned=np.trunc(tags.scanned), released=np.trunc(tags.released))
        self._found.notes.append(
            f"Every row of {path.name} is used, but a run's script usually leaves many out. "
            "Check the table of tags."
        )
        table = NewTable("tags", as_in_sam.table(), origin=path.name)
        return SamFleet(TAGS, FleetType.TAGS, {"index": table})

    def _table(self, key: str, path: Path, fleets: Sequence[SamFleet]) -> Path | NewTable:
        """Returns the file, unless it is an lf.dat of landed numbers, as some older runs have."""
        catch = fleets[0].grid
        if key != "landed_fraction" or len(fleets) > 1 or catch is None:
            return path
        landed = TableFile(path, self._encoding).table()
        if not _are_numbers_landed(landed, catch):
            return path
        self._found.notes.append(
            f"{path.name} holds numbers landed, and no fractions. They are divided by the catch."
        )
        return landed_fraction(catch, landed, path, is_landings=True, notes=self._found.notes)

    def _fleet(self, name: str, ending: str) -> SamFleet:
        whose = "" if name == WHOLE_FISHERY else f" of {name}"
        if (path := self.path(f"cn{ending}")) is None:
            raise CaaError(
                f"{self._folder}: there is no {self._prefix}cn.dat, and no file for each fleet. "
                "Add the catch."
            )
        self.use(path, f"catch numbers{whose}")
        fleet = self._catch(name, FleetType.CATCH, path, ("weight",))
        for short in _BY_FLEET if ending else ():
            if own := self.path(short + ending):
                fleet.keys[_TABLES[short]] = self.use(own, _role(_TABLES[short]) + whose)
        return fleet

    def _sum_of_all(self, fleets: Sequence[SamFleet]) -> SamFleet:
        """Returns cn.dat as a sum, whose years are only the first that some fleet lacks, if any."""
        whole = self._sum("sum", "cn", fleets)
        assert whole.grid
        lacking = [year for year in whole.years if any(year not in own.years for own in fleets)]
        years = range(lacking[0], lacking[0] + 1) if lacking else range(0)
        return replace(whole, grid=replace(whole.grid, years=years))

    def _sum(self, name: str, file: str, fleets: Sequence[SamFleet]) -> SamFleet:
        path = self.path(file)
        assert path
        self.use(path, "catch numbers of several fleets together")
        summed = self._catch(name, FleetType.SUM, path, ("sumof",))
        members = read_attribute(read_text(path, self._encoding), "sumof", str(path))
        rows = range(1, len(fleets) + 1)
        if members is not None and not np.isin(members, rows).all():
            raise CaaError(
                f"{path}: @sumof names a fleet that has no file. There are {len(fleets)}."
            )
        summed.members = tuple(row - 1 for row in rows if members is None or row in members)
        return summed

    def _catch(
        self, name: str, kind: FleetType, path: Path, attributes: Collection[str]
    ) -> SamFleet:
        text = read_text(path, self._encoding)
        self._refuse_attributes(path, text, attributes)
        grid = TableFile(path, self._encoding).table()
        if not (grid.years and grid.ages):
            raise CaaError(
                f"{path}: a catch needs a value for each year and age. Check its format code."
            )
        weights = read_attribute(text, "weight", str(path))
        if weights is not None and weights.shape != grid.values.shape:
            raise CaaError(
                f"{path}: its @weight is not of the table's size, "
                f"{len(grid.years)} by {len(grid.ages)}. Write the file again."
            )
        return SamFleet(name, kind, {"numbers": path}, grid, weights)

    def _refuse_attributes(self, path: Path, text: str, known: Collection[str]) -> None:
        if unknown := [name for name in attribute_names(text) if name not in known]:
            raise CaaError(
                f"{path}: it ends with @{unknown[0]}, which caa does not read from this file. "
                "Import the run's saved fit."
            )


def _are_numbers_landed(table: Grid, catch: Grid) -> bool:
    """Tells them from fractions and percentages: they go above 1, and stay within the catch."""
    assert catch.years and catch.ages
    values = table.on_ages(catch.ages).over(catch.years) if table.ages else np.zeros((1, 1))
    highest = np.nan_to_num(values).max()
    is_within_catch = not (values > 1.05 * catch.values + 1).any()
    return bool(
        is_within_catch and (highest > 100 or 1.001 < highest > np.nanmax(catch.values) / 10)
    )


def _fleet_name(ending: str) -> str:
    return f"fleet-{int(ending)}" if ending.isdecimal() else ending


def _role(key: str) -> str:
    return "catch weight" if key == "weight" else key.replace("_", " ")
