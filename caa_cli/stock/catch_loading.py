"""Builds the catch fleets from the stock file's `catch` section."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from caa_cli.arrays import Array
from caa_cli.errors import CaaError, Problems, Remarks, named
from caa_cli.formats.document import Key
from caa_cli.formats.grid import Grid, age_range
from caa_cli.stock.fleets import (
    FISH_TABLES,
    WHOLE_FISHERY,
    CatchFleet,
    LandingsAndDiscards,
    SummedCatch,
    raised,
)
from caa_cli.stock.folding import columns
from caa_cli.stock.frame import Frame, known_variances, observation_weights
from caa_cli.stock.schema import CatchData, FleetData
from caa_cli.stock.sections import Section
from caa_cli.stock.sources import Sources
from caa_cli.stock.spans import Span, members
from caa_cli.stock.table_sets import NUMBERS, OBSERVATION_WEIGHTS, TableSet

_KEY = ("catch",)
_SHARED_TABLES = (*FISH_TABLES, "f_before_spawning")


class CatchLoader:
    """Reads the tables at once. They are fitted to the stock's years and
    ages once those are known.
    """

    def __init__(
        self, data: CatchData, sources: Sources, problems: Problems, remarks: Remarks
    ) -> None:
        def read(section: Section, *key: str) -> TableSet:
            return TableSet(section, (*_KEY, *key), sources, problems, remarks)

        self._data = data
        self._at = sources.document.at
        self._remarks = remarks
        self.common = read(data)
        self._written: dict[str, FleetData] = dict(data.fleets) or {WHOLE_FISHERY: data}
        self._own = {name: read(fleet, "fleets", name) for name, fleet in data.fleets.items()}
        self._own = self._own or {WHOLE_FISHERY: self.common}
        self._sums = {name: read(summed, "sums", name) for name, summed in data.sums.items()}
        self._discards = {
            name: read(fleet.discards, *map(str, self._own[name].key[1:]), "discards")
            for name, fleet in self._written.items()
            if fleet.discards
        }

    @property
    def is_read(self) -> bool:
        needed = [*self._own.values(), *self._sums.values(), *self._discards.values()]
        return all(NUMBERS in tables.grids for tables in needed)

    def whole_catch(self, youngest: int | None) -> Grid:
        """Over all the years and ages of any table.

        `youngest` serves one that does not say its ages.
        """
        sets = dict.fromkeys(
            [*self._own.values(), *self._sums.values(), self.common, *self._discards.values()]
        )
        grids = [_with_ages(tables, youngest) for tables in sets if NUMBERS in tables.grids]
        if len(grids) == 1:
            return grids[0]
        years = _hull([grid.years for grid in grids])
        ages = _hull([grid.ages for grid in grids])
        tables = np.array([columns(grid.over(years), grid.ages or ages, ages) for grid in grids])
        of_fleets = np.nansum(tables[: len(self._own)], axis=0)
        largest = np.maximum(
            of_fleets, np.nan_to_num(tables).max(axis=0)
        )  # a sum, where one is given
        return Grid(np.where(np.isfinite(tables).any(axis=0), largest, np.nan), years, ages)

    def totals(self) -> list[Grid]:
        """A year with only a total is a catch year too."""
        names = ("total", "total_weight")
        return [
            tables.grids[name]
            for tables in self._own.values()
            for name in names
            if name in tables.grids
        ]

    def place_of(self, fleet: str, table: str) -> str:
        own = self._own[fleet]
        return (own if table in own.grids else self.common).at(table)

    def fleets(self, whole: Grid, frame: Frame) -> tuple[CatchFleet, ...]:
        shared = self.common.fitted(whole, frame) if self._data.fleets else {}
        return tuple(self._fleet(name, shared, frame) for name in self._own)

    def sums(self, fleets: Sequence[CatchFleet], frame: Frame) -> tuple[SummedCatch, ...]:
        found = [
            SummedCatch(
                name,
                tuple(self._data.sums[name].fleets),
                self._numbers(f'The sum "{name}"', tables, frame),
            )
            for name, tables in self._sums.items()
        ]
        if not (self._data.fleets and NUMBERS in self.common.grids):
            return tuple(found)
        numbers = self._numbers("The catch", self.common, frame)
        is_split = np.all([np.isfinite(fleet.numbers).any(axis=1) for fleet in fleets], axis=0)
        if (unused := is_split & np.isfinite(numbers).any(axis=1)).any():
            years = named("year", np.array(frame.years)[unused])
            self._remarks.note(
                f"catch.numbers is not used in {years}, for which every fleet has its own."
            )
        whole = SummedCatch(
            WHOLE_FISHERY, tuple(self._own), np.where(is_split[:, None], np.nan, numbers)
        )
        return (*found, whole) if np.isfinite(whole.numbers).any() else tuple(found)

    def closed_years(
        self, written: Sequence[Span], key: Key, catches: Sequence[Array], frame: Frame
    ) -> tuple[int, ...]:
        """Sets the catches of those years to 0."""
        at = self._at((*key, "closed_years"))
        catch_years = frame.catch_years
        closed = members(written, catch_years)
        if not frame.years_are_chosen and any(span.reaches_beyond(catch_years) for span in written):
            raise CaaError(
                f"{at} reaches beyond the catch, which is for {named('year', catch_years)}."
            )
        rows = np.array(closed, dtype=int) - frame.years.start
        for catch in catches:
            if (fished := (catch[rows] > 0).any(axis=1)).any():
                years = named("year", np.array(closed)[fished])
                raise CaaError(
                    f"{at} includes {years}, in which the catch is above 0. Mend one of them."
                )
            catch[rows] = 0.0
        if len(closed) == len(catch_years):
            raise CaaError(f"{at} closes every year, so there is nothing to assess.")
        return tuple(closed)

    def _fleet(self, name: str, shared: Mapping[str, Grid], frame: Frame) -> CatchFleet:
        written = self._written[name]
        own = self._own[name]
        fleet = self._sampled(name, own, shared, frame)
        if written.discards:
            tables = dict(fleet.tables)
            released = tables.pop("released", None) or Grid(
                np.zeros((1, len(frame.ages))), None, frame.ages
            )
            landings = replace(fleet, tables=tables)
            discards = self._sampled(name, self._discards[name], tables, frame)
            fleet = whole_of(
                LandingsAndDiscards(landings, discards, released, written.release_mortality),
                frame.years,
            )
        if not self._data.fleets:
            return fleet
        return replace(
            fleet,
            closed_years=self.closed_years(written.closed_years, own.key, [fleet.numbers], frame),
        )

    def _sampled(
        self, name: str, own: TableSet, shared: Mapping[str, Grid], frame: Frame
    ) -> CatchFleet:
        grid = own.grids[NUMBERS]
        is_one_of_several = bool(self._data.fleets)
        numbers = self._numbers(
            f'The catch of "{name}"' if is_one_of_several else "The catch", own, frame
        )
        ages = self._ages_of(name, grid, frame)
        if ages:
            is_outside = ~np.isin(frame.ages, ages)
            numbers[np.ix_(np.isfinite(numbers).any(axis=1), is_outside)] = 0.0

        tables = own.fitted(grid, frame, may_lack_ages=is_one_of_several)
        for table in (table for table in _SHARED_TABLES if table in shared):
            tables[table] = (
                _filled(tables[table], shared[table]) if table in tables else shared[table]
            )
        if "total_weight" in tables:
            if "catch_weight" not in tables:
                raise CaaError(
                    f"{own.at('total_weight')} needs the mean weight of a fish. "
                    "Add weight beside it."
                )
            numbers = raised(
                numbers,
                tables["total_weight"].over(frame.years),
                tables["catch_weight"].over(frame.years),
            )

        weights, variances = (
            frame.as_by_age(own.grids[table]) if table in own.grids else None
            for table in (OBSERVATION_WEIGHTS, "catch_variances")
        )
        return CatchFleet(
            name=name,
            numbers=numbers,
            observation_weights=observation_weights(
                weights, grid, numbers, frame.years, frame.ages, own.at(OBSERVATION_WEIGHTS)
            ),
            tables=tables,
            variances=known_variances(
                variances, frame.years, frame.ages, own.at("catch_variances")
            ),
            ages=ages,
            table_years=grid.years,
        )

    def _ages_of(self, name: str, grid: Grid, frame: Frame) -> range | None:
        """None for all the stock's."""
        assert grid.ages
        chosen = self._written[name].ages
        if chosen is None and not self._data.fleets:
            return None
        ages = (chosen or Span(grid.ages[0], grid.ages[-1])).within(frame.ages)
        if not ages:
            raise CaaError(
                f"{self._own[name].at('ages')} lies outside the stock's {named('age', frame.ages)}."
            )
        return None if ages == frame.ages else ages

    def _numbers(self, subject: str, tables: TableSet, frame: Frame) -> Array:
        grid = tables.grids[NUMBERS]
        assert grid.ages
        numbers = frame.fit_numbers(
            subject, grid, frame.ages, frame.plus_group, self._remarks, is_catch=True
        )
        if grid.plus_group and not frame.plus_group and grid.ages[-1] in frame.ages:
            self._remarks.warn(
                f"{self._at(('plus_group',))} is false, but the catch table ends with "
                f"{grid.ages[-1]}+, which is then fitted as one true age. "
                "Take plus_group out, or leave that age out with the key ages."
            )
        if tables is self.common and (younger := range(frame.ages.start, grid.ages.start)):
            self._remarks.note(
                f"The catch table has no {named('age', younger)}: that catch counts as missing."
            )
        return numbers


def whole_of(split: LandingsAndDiscards, years: range) -> CatchFleet:
    """The fleet's dead fish, with the tables that split them into landings and discards."""
    landings = split.landings
    dying = split.dying_share(years)
    landed = np.where(
        dying > 0, (1 - split.released.over(years)) / np.where(dying > 0, dying, 1.0), 1.0
    )
    tables = {name: grid for name, grid in landings.tables.items() if name != "total_weight"}
    tables["landed_fraction"] = replace(split.released, values=landed, years=years)
    if "catch_weight" in tables:
        tables["landings_weight"] = tables["catch_weight"]
        tables["discards_weight"] = split.discards.tables["catch_weight"]
        mean = landed * tables["landings_weight"].over(years) + (1 - landed) * tables[
            "discards_weight"
        ].over(years)
        tables["catch_weight"] = replace(split.released, values=mean, years=years)
    return replace(
        landings, numbers=landings.numbers + split.discards.numbers, tables=tables, split=split
    )


def _with_ages(tables: TableSet, youngest: int | None) -> Grid:
    catch = tables.grids[NUMBERS]
    at = tables.at(NUMBERS)
    if catch.years is None or (catch.ages is None and catch.values.shape[1] == 1):
        raise CaaError(f"{at} needs a value for each year and age.")
    if catch.ages is None:
        if youngest is None:
            raise CaaError(
                f'{at} does not say its ages. Add them to the stock file, as in "ages: 1-6".'
            )
        tables.grids[NUMBERS] = replace(
            catch, ages=age_range(youngest, youngest + catch.values.shape[1] - 1, at)
        )
    return tables.grids[NUMBERS]


def _hull(ranges: Sequence[range | None]) -> range:
    known = [each for each in ranges if each]
    return range(min(each.start for each in known), max(each.stop for each in known))


def _filled(own: Grid, shared: Grid) -> Grid:
    """A fleet's table, with the fishery's wherever it has a gap."""
    if own.years is None:
        return own
    years = _hull([own.years, shared.years])
    values = own.over(years)
    return replace(own, values=np.where(np.isnan(values), shared.over(years), values), years=years)
