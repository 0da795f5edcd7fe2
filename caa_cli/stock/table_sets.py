"""The tables of one section of the stock file, and their fit to the stock's years and ages."""

from dataclasses import replace

import numpy as np

from caa_cli.arrays import Array
from caa_cli.errors import CaaError, Problems, Remarks, named
from caa_cli.formats.document import Key
from caa_cli.formats.grid import Grid
from caa_cli.stock.fleets import PART_WEIGHTS, YEARLY_TABLES
from caa_cli.stock.folding import fold_means, fold_numbers
from caa_cli.stock.frame import Frame, name_ages, one_value_a_year
from caa_cli.stock.schema import TableSource
from caa_cli.stock.sections import Section
from caa_cli.stock.sources import Sources
from caa_cli.stock.stock import MEAN_WEIGHTS

NUMBERS = "catch_numbers"
OBSERVATION_WEIGHTS = "catch_observation_weights"
VARIANCES = "catch_variances"
# The tables' own names, where they differ from their keys.
TABLE_NAMES = {
    "numbers": NUMBERS,
    "weight": "catch_weight",
    "weights": OBSERVATION_WEIGHTS,
    "variances": VARIANCES,
}
_OBSERVED = (NUMBERS, OBSERVATION_WEIGHTS, VARIANCES)
SHARES = ("maturity", "landed_fraction", "f_before_spawning", "m_before_spawning", "released")


class TableSet:
    def __init__(
        self, section: Section, key: Key, sources: Sources, problems: Problems, remarks: Remarks
    ) -> None:
        self.key = key
        self.grids: dict[str, Grid] = {}
        self._keys: dict[str, Key] = {}
        self._at = sources.document.at
        self._problems = problems
        is_weighted = getattr(section, "weights", None) or getattr(section, "variances", None)
        for written, source in section:
            if not isinstance(source, TableSource):
                continue
            name = TABLE_NAMES.get(written, written)
            self._keys[name] = (*key, written)
            with problems.gather():
                self.grids[name] = grid = sources.grid(source, self._keys[name])
                remarks.include(grid.remarks)
                if name in SHARES:
                    _refuse_above_one(name, grid)
                if not is_weighted and sources.has_sam_weights(source, key):
                    remarks.warn(
                        f"{self.at(name)} names a file that ends with SAM's weights, which are "
                        "not used. Import the run again with caa import, "
                        "which writes them as a table."
                    )

    def at(self, name: str) -> str:
        return self._at(self._keys.get(name, (*self.key, name)))

    def by_key(self) -> dict[str, Grid]:
        """Returns the tables as read, by their keys in the stock file."""
        return {".".join(map(str, self._keys[name])): grid for name, grid in self.grids.items()}

    def fitted(self, catch: Grid, frame: Frame, may_lack_ages: bool = False) -> dict[str, Grid]:
        """Returns all but the observations, with older ages folded in as `catch` weights them."""
        tables = {}
        for name, grid in self.grids.items():
            with self._problems.gather():
                if name in YEARLY_TABLES:
                    tables[name] = frame.cut(one_value_a_year(grid, self.at(name)))
                elif name not in _OBSERVED:
                    tables[name] = frame.cut(self._on_ages(name, catch, frame, may_lack_ages))
        return tables

    def _named(self, name: str, catch: Grid, frame: Frame) -> Grid:
        grid = frame.as_by_age(self.grids[name])
        return name_ages(grid, [frame.ages, catch.ages or frame.ages], self.at(name))

    def _on_ages(self, name: str, catch: Grid, frame: Frame, may_lack_ages: bool) -> Grid:
        grid = self._named(name, catch, frame)
        ages = frame.ages
        assert grid.ages
        if lacking := set(ages) - set(grid.ages):
            needed = set(catch.ages or ()) if may_lack_ages else {ages[-1]}
            if self.key == ("biology",) or lacking & needed:
                raise CaaError(
                    f"{self.at(name)} lacks {named('age', lacking)}. "
                    f"The stock has {named('age', ages)}."
                )
            return replace(grid, values=np.nan_to_num(grid.on_ages(ages).values), ages=ages)
        if not frame.plus_group or grid.ages[-1] == ages[-1]:
            return grid.on_ages(ages)
        years = grid.years or frame.years
        fish = self._numbers(name, catch, years, grid.ages, frame)
        folded = fold_means(grid.over(years), grid.ages, ages, fish, name in MEAN_WEIGHTS)
        return replace(grid, values=folded, years=years, ages=ages)

    def _numbers(self, name: str, catch: Grid, years: range, ages: range, frame: Frame) -> Array:
        """Returns the numbers caught, landed or discarded, by which a table is averaged."""
        assert catch.ages
        caught = fold_numbers(catch.over(years), catch.ages, ages)[0]
        if name not in PART_WEIGHTS or "landed_fraction" not in self.grids:
            return caught
        landed = self._named("landed_fraction", catch, frame).on_ages(ages).over(years)
        share = landed if name == "landings_weight" else 1 - landed
        return np.asarray(caught * np.where(np.isnan(landed), 1.0, share))


def _refuse_above_one(name: str, grid: Grid) -> None:
    if len(cells := np.argwhere(grid.values > 1 + 1e-9)):
        row, column = cells[0]
        place = grid.place(grid.years[row]) if grid.years else grid.source
        in_year = f" in {grid.years[row]}" if grid.years else ""
        at_age = f" at age {grid.ages[column]}" if grid.ages else ""
        remedy = "For percentages, add scale: 0.01."
        if np.nanmax(grid.values) > 100:
            remedy = "Check that it is the right table."
            if name == "landed_fraction":
                remedy = "If these are numbers landed, divide them by the numbers caught."
        raise CaaError(
            f"{place}: {name} is {grid.values[row, column]:g}{in_year}{at_age}, "
            f"but a share lies between 0 and 1. {remedy}"
        )
