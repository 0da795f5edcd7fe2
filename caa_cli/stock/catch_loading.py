"""Builds the catch fleets from the stock file's `catch` section."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import reduce

import numpy as np

from caa_cli.arrays import Array
from caa_cli.errors import CaaError, Problems, Remarks, named
from caa_cli.formats.document import Key
from caa_cli.formats.grid import Grid, age_range, hull, named_years
from caa_cli.stock.catch_remarks import remark_on_split
from caa_cli.stock.discards import (
    whole_of,
    with_landed_fractions,
    with_weight_borrowed_only_for_fish,
    with_weight_from_parts,
)
from caa_cli.stock.fleets import (
    FISH_TABLES,
    SPLITTING_TABLES,
    TOTALS,
    WHOLE_FISHERY,
    CatchFleet,
    LandingsAndDiscards,
    SummedCatch,
)
from caa_cli.stock.frame import Frame, known_variances, observation_weights
from caa_cli.stock.raising import raised, remark_on_raising
from caa_cli.stock.schema import CatchData, FleetData
from caa_cli.stock.sections import Section
from caa_cli.stock.sources import Sources
from caa_cli.stock.spans import Span, members
from caa_cli.stock.table_sets import NUMBERS, OBSERVATION_WEIGHTS, VARIANCES, TableSet

_KEY = ("catch",)
_SHARED_TABLES = (*FISH_TABLES, "f_before_spawning", "released")


class CatchLoader:
    """Reads the catch tables at once, and fits them to the stock's years and ages later."""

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
        """Returns the catch in numbers, over all the years and ages of any table.

        `youngest` is the first age of a table that does not say its ages.
        """
        with_numbers = [tables for tables in self.table_sets if NUMBERS in tables.grids]
        grids = [_with_ages(tables, youngest) for tables in with_numbers]
        if len(grids) == 1:
            return grids[0]
        years = hull([grid.years for grid in grids])
        ages = hull([grid.ages for grid in grids])
        tables = np.array([grid.on_ages(ages).over(years) for grid in grids])
        of_fleets = np.nansum(tables[: len(self._own)], axis=0)
        # A sum of fleets counts where it is larger than the fleets' own tables.
        largest = np.maximum(of_fleets, np.nan_to_num(tables).max(axis=0))
        return Grid(np.where(np.isfinite(tables).any(axis=0), largest, np.nan), years, ages)

    def totals(self) -> list[Grid]:
        """Returns the fleets' tables of totals, since a year with only those has a catch too."""
        by_fleet = [tables.grids for tables in self._own.values()]
        return [grids[name] for grids in by_fleet for name in TOTALS if name in grids]

    @property
    def table_sets(self) -> list[TableSet]:
        sets = [*self._own.values(), *self._sums.values(), self.common, *self._discards.values()]
        return list(dict.fromkeys(sets))

    def place_of(self, fleet: str, table: str) -> str | None:
        """Returns where a fleet's table is written, or None if it only follows from others."""
        own = self._own[fleet]
        sources = [(own, table), (self.common, table)]
        if discards := self._discards.get(fleet):
            of_landings = [(own, "catch_weight"), (own, "landings_weight")]
            of_landings += [(self.common, "landings_weight"), (self.common, "catch_weight")]
            if table in ("catch_weight", "landed_fraction"):
                return None
            if table == "landings_weight":
                sources = of_landings
            elif table == "discards_weight":
                sources = [(discards, "catch_weight"), *sources, *of_landings]
        return next((tables.at(name) for tables, name in sources if name in tables.grids), None)

    def fleets(self, whole: Grid, frame: Frame) -> tuple[CatchFleet, ...]:
        shared = self.common.fitted(whole, frame) if self._data.fleets else {}
        fleets = [self._fleet(name, shared, frame) for name in self._own]
        return with_landed_fractions(fleets, frame, self._remarks)

    def sums(self, fleets: Sequence[CatchFleet], frame: Frame) -> tuple[SummedCatch, ...]:
        found = []
        for name, tables in self._sums.items():
            numbers = self._numbers(f'The sum "{name}"', tables, frame)
            found.append(SummedCatch(name, tuple(self._data.sums[name].fleets), numbers))
        if not (self._data.fleets and NUMBERS in self.common.grids):
            return tuple(found)
        numbers = self._numbers("The catch", self.common, frame, notes_younger_ages=True)
        is_split = np.all([np.isfinite(fleet.numbers).any(axis=1) for fleet in fleets], axis=0)
        if (unused := is_split & np.isfinite(numbers).any(axis=1)).any():
            years = named_years(frame.years, unused)
            self._remarks.note(
                f"catch.numbers is not used in {years}, for which every fleet has its own."
            )
        unsplit = np.where(is_split[:, None], np.nan, numbers)
        whole = SummedCatch(WHOLE_FISHERY, tuple(self._own), unsplit)
        return (*found, whole) if np.isfinite(whole.numbers).any() else tuple(found)

    def closed_years(
        self, written: Sequence[Span], key: Key, catches: Sequence[Array], frame: Frame
    ) -> tuple[int, ...]:
        """Returns the closed years that are written, and sets the catches in them to 0."""
        at = self._at((*key, "closed_years"))
        catch_years = frame.catch_years
        closed = members(written, catch_years)
        if not frame.years_are_chosen and any(span.reaches_beyond(catch_years) for span in written):
            raise CaaError(
                f"{at} reaches beyond the catch, which is for {named('year', catch_years)}."
            )
        rows = np.array(closed, dtype=int) - frame.years.start
        for catch in catches:
            if (fished := catch[rows] > 0).any():
                years = named_years(closed, fished)
                raise CaaError(
                    f"{at} includes {years}, in which the catch is above 0. Mend one of them."
                )
            catch[rows] = 0.0
        if len(closed) == len(catch_years):
            raise CaaError(f"{at} closes every year, so there is nothing to assess.")
        return tuple(closed)

    def _fleet(self, name: str, shared: Mapping[str, Grid], frame: Frame) -> CatchFleet:
        own = self._own[name]
        tables = own.fitted(own.grids[NUMBERS], frame, may_lack_ages=self._is_a_part(name))
        if name in self._discards and "catch_weight" in tables:
            # Beside discards, the fleet's own weight is that of its landings.
            tables["landings_weight"] = tables["catch_weight"]
        for table in _SHARED_TABLES:
            if table in shared:
                tables[table] = _filled(tables.get(table, shared[table]), shared[table])
        released = tables.pop("released", None)

        if name in self._discards:
            fleet = whole_of(self._split(name, tables, released, frame), frame)
        else:
            fleet = self._sampled(name, own, tables, frame)
        if not self._data.fleets:
            return fleet
        written = self._written[name].closed_years
        closed = self.closed_years(written, own.key, catches_of(fleet), frame)
        return replace(fleet, closed_years=closed)

    def _is_a_part(self, name: str) -> bool:
        """Tells whether a table holds only some of the catch, and so may leave ages out."""
        return bool(self._data.fleets) or name in self._discards

    def _split(
        self, name: str, tables: Mapping[str, Grid], released: Grid | None, frame: Frame
    ) -> LandingsAndDiscards:
        of_landings = {key: grid for key, grid in tables.items() if key not in SPLITTING_TABLES}
        landings_weight = _first_given(tables.get("landings_weight"), tables.get("catch_weight"))
        if landings_weight:
            of_landings["catch_weight"] = landings_weight

        own = self._discards[name]
        of_discards = own.fitted(own.grids[NUMBERS], frame, may_lack_ages=True)
        given_weight = _first_given(of_discards.get("catch_weight"), tables.get("discards_weight"))
        if discards_weight := _first_given(given_weight, landings_weight):
            of_discards["catch_weight"] = discards_weight

        written = self._written[name]
        has_own_mortality = "release_mortality" in written.model_fields_set
        split = LandingsAndDiscards(
            landings=self._sampled(name, self._own[name], of_landings, frame),
            discards=self._sampled(name, own, of_discards, frame),
            released=released,
            release_mortality=(written if has_own_mortality else self._data).release_mortality,
        )
        remark_on_split(split, self._own[name], own, frame, self._remarks)
        if not (given_weight and given_weight.years):
            return split
        closed = members([*self._data.closed_years, *written.closed_years], frame.catch_years)
        at = self.place_of(name, "discards_weight")
        return with_weight_borrowed_only_for_fish(
            split, given_weight, closed, frame, str(at), self._remarks
        )

    def _sampled(
        self, name: str, own: TableSet, tables: Mapping[str, Grid], frame: Frame
    ) -> CatchFleet:
        """Builds a fleet, or one of its two parts, from its numbers and its other `tables`."""
        grid = own.grids[NUMBERS]
        subject = "The table of discards" if own is self._discards.get(name) else "The catch"
        subject += f' of "{name}"' if self._data.fleets else ""
        numbers = self._numbers(subject, own, frame, notes_younger_ages=not self._is_a_part(name))
        ages = self._ages_of(name, grid, frame)
        if ages:
            is_outside = ~np.isin(frame.ages, ages)
            numbers[np.ix_(np.isfinite(numbers).any(axis=1), is_outside)] = 0.0
            if name in self._discards and not self._written[name].ages:
                outside = named("age", np.array(frame.ages)[is_outside])
                self._remarks.note(f"{own.at(NUMBERS)} has no {outside}: that counts as 0.")
        fleet = CatchFleet(name, numbers, np.ones(numbers.shape), tables, ages=ages)
        fleet = with_weight_from_parts(fleet, frame)
        if "total_weight" in tables:
            numbers = self._raised(fleet, own, frame)
        written = {table: frame.as_by_age(given) for table, given in own.grids.items()}
        at = own.at(OBSERVATION_WEIGHTS)
        weights = observation_weights(
            written.get(OBSERVATION_WEIGHTS), grid, numbers, frame.years, frame.ages, at
        )
        at = own.at(VARIANCES)
        variances = known_variances(written.get(VARIANCES), frame.years, frame.ages, at)
        fleet = replace(fleet, observation_weights=weights, variances=variances)
        return replace(fleet, numbers=numbers, table_years=grid.years)

    def _raised(self, fleet: CatchFleet, own: TableSet, frame: Frame) -> Array:
        """Returns the numbers that have the fleet's composition and make its total weight."""
        at = own.at("total_weight")
        if "catch_weight" not in fleet.tables:
            raise CaaError(f"{at} needs the mean weight of a fish. Add weight beside it.")
        total = fleet.tables["total_weight"].over(frame.years)
        remark_on_raising(fleet.numbers, total, own.grids[NUMBERS], frame, at, self._remarks)
        return raised(fleet.numbers, total, fleet.tables["catch_weight"].over(frame.years))

    def _ages_of(self, name: str, grid: Grid, frame: Frame) -> range | None:
        """Returns the ages that a fleet's catch covers, or None for all the stock's."""
        assert grid.ages
        chosen = self._written[name].ages
        if chosen is None and not self._is_a_part(name):
            return None
        ages = (chosen or Span(grid.ages[0], grid.ages[-1])).within(frame.ages)
        if not ages:
            raise CaaError(
                f"{self._own[name].at('ages')} lies outside the stock's {named('age', frame.ages)}."
            )
        return None if ages == frame.ages else ages

    def _numbers(
        self, subject: str, tables: TableSet, frame: Frame, notes_younger_ages: bool = False
    ) -> Array:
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
        if notes_younger_ages and (younger := range(frame.ages.start, grid.ages.start)):
            self._remarks.note(
                f"The catch table has no {named('age', younger)}: that catch counts as missing."
            )
        return numbers


def catches_of(fleet: CatchFleet) -> list[Array]:
    """Returns a fleet's table of numbers, and those of its landings and its discards."""
    parts = (fleet.split.landings, fleet.split.discards) if fleet.split else ()
    return [each.numbers for each in (fleet, *parts)]


def _first_given(*grids: Grid | None) -> Grid | None:
    """Returns the first of these tables, with the later ones wherever it has a gap."""
    given = [grid for grid in grids if grid]
    return reduce(_filled, given) if given else None


def _with_ages(tables: TableSet, youngest: int | None) -> Grid:
    """Returns the table of numbers, after naming its ages within `tables` if it had none."""
    catch = tables.grids[NUMBERS]
    at = tables.at(NUMBERS)
    if catch.years is None or (catch.ages is None and catch.values.shape[1] == 1):
        raise CaaError(f"{at} needs a value for each year and age.")
    if catch.ages is None:
        if youngest is None:
            raise CaaError(
                f'{at} does not say its ages. Add them to the stock file, as in "ages: 1-6".'
            )
        ages = age_range(youngest, youngest + catch.values.shape[1] - 1, at)
        tables.grids[NUMBERS] = replace(catch, ages=ages)
    return tables.grids[NUMBERS]


def _filled(own: Grid, shared: Grid) -> Grid:
    """Returns a fleet's table, with the fishery's wherever it has a gap."""
    if own.years is None or own is shared:
        return own
    years = hull([own.years, shared.years])
    values = own.over(years)
    return replace(own, values=np.where(np.isnan(values), shared.over(years), values), years=years)
