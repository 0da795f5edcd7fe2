"""Fits a survey's tables to the stock's years and ages."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from caa_cli.arrays import Array
from caa_cli.errors import CaaError, Remarks, named
from caa_cli.formats.document import At
from caa_cli.formats.grid import Grid, named_years, overlap
from caa_cli.stock.fleets import Survey, SurveyTotals
from caa_cli.stock.frame import (
    Frame,
    known_variances,
    name_ages,
    observation_weights,
    one_value_a_year,
)
from caa_cli.stock.raising import raised, remark_on_raising
from caa_cli.stock.schema import YEAR_MEAN, Measure, SurveyData

# The measures that need no timing, each with the time that it is of.
UNTIMED = {"ssb": "at spawning time", "fishable-biomass": "at mid-year"}
UNTIMED |= dict.fromkeys(("catch", "landings", "fbar"), "for the whole year")


@dataclass(frozen=True, eq=False)
class SurveyLoader:
    name: str
    data: SurveyData
    grids: Mapping[str, Grid]  # by their keys in the stock file
    frame: Frame
    at: At
    remarks: Remarks

    def survey(self, stock_weight: Grid | None) -> Survey | None:
        """Returns the survey, or None if it has nothing within the stock's years and ages."""
        data = self.data
        frame = self.frame
        for grid in self.grids.values():
            self.remarks.include(grid.remarks)
        main = "index" if "index" in self.grids else "total"
        timing = self._timing(self.grids[main])
        index = self._in_chosen_years(self._with_ages(main))
        ages = summed_ages = None
        plus_group = False
        if index.ages:
            wanted = data.ages.folded().within(index.ages) if data.ages else index.ages
            ages = overlap(wanted, frame.ages)
            plus_group = self._has_plus_group(index, ages)
            values = np.zeros((0, 0))
            if ages:
                values = frame.fit_numbers(self._subject, index, ages, plus_group, self.remarks)
        else:
            summed_ages = self._summed_ages()
            values = index.over(frame.years)
        totals = self._totals(stock_weight) if "total" in self.grids else None
        if totals and ages:
            at = self._place("total")
            remark_on_raising(values, totals.values, index.on_ages(wanted), frame, at, self.remarks)
            values = raised_index(values, totals, frame.years, ages)
        if not (values > 0).any():
            self.remarks.warn(
                f"{self._subject} has no positive value within the stock's years and ages, "
                "and is left out. Check its years and ages, or take it out."
            )
            return None

        return Survey(
            name=self.name,
            index=values,
            weights=self._weights(index, values, ages),
            ages=ages,
            timing=timing,
            plus_group=plus_group,
            measures=self._measures,
            summed_ages=summed_ages,
            is_year_mean=data.timing == YEAR_MEAN,
            variances=self._variances(ages),
            table_years=index.years,
            totals=totals,
        )

    @property
    def _subject(self) -> str:
        return f'Survey "{self.name}"'

    @property
    def _measures(self) -> Measure:
        if "index" in self.grids:
            return self.data.measures
        return "total-biomass" if self.data.total_in == "weight" else "total-numbers"

    def _place(self, *key: str) -> str:
        return self.at(("surveys", self.name, *key))

    def _timing(self, index: Grid) -> float:
        if (written := self.data.timing) is not None:
            return 0.5 if written == YEAR_MEAN else float(written)
        is_timed = self._measures not in UNTIMED
        if index.period:
            start, end = index.period
            if start > end and is_timed:
                raise CaaError(
                    f"{self._place()} runs from {start:g} to {end:g} of the year in "
                    f"{index.source}, which has no middle within one year. Give its timing in the "
                    "stock file: near 1 if its rows are headed by the year in which it starts, "
                    "or near 0 if by the year in which it ends."
                )
            return (start + end) / 2
        if is_timed:
            raise CaaError(
                f"{self._place()} needs its timing: the fraction of the year that has passed, "
                "such as timing: 0.75."
            )
        return 0.0

    def _with_ages(self, key: str) -> Grid:
        index = self.grids[key]
        at = self._place(key)
        width = index.values.shape[1]
        if index.years is None:
            raise CaaError(f"{at} needs values by year.")
        if self._measures != "numbers":
            if width > 1:
                raise CaaError(
                    f"{at} has {width} ages, but measures: {self._measures} needs one value a year."
                )
            return replace(index, ages=None)
        chosen = self.data.ages.folded() if self.data.ages else None
        if index.ages is None and width == 1 and not (chosen and chosen.first == chosen.last):
            raise CaaError(
                f"{at} has one value a year. Say what it is: measures: ssb, "
                "total-biomass or fishable-biomass, or its one age, as in ages: 1."
            )
        ages = chosen.within(range(chosen.first + width)) if chosen else self.frame.ages
        return name_ages(index, [ages], at)

    def _in_chosen_years(self, index: Grid) -> Grid:
        assert index.years
        years = self.data.years.within(index.years) if self.data.years else index.years
        index = index.on_years(years)
        is_early = (index.values > 0).any(axis=1) & (np.array(years) < self.frame.years.start)
        if is_early.any() and not self.frame.years_are_chosen:
            self.remarks.note(
                f"{self._subject} is used without {named_years(years, is_early)}, "
                "before the first catch. See the key years."
            )
        return index

    def _has_plus_group(self, index: Grid, ages: range) -> bool:
        assert index.ages
        oldest = self.frame.ages[-1]
        plus_group = self.data.plus_group
        if plus_group is None:
            is_headed_so = index.plus_group and index.ages[-1] in ages
            is_chosen_so = self.data.ages is not None and self.data.ages.plus_age in ages
            reaches_the_stocks = self.frame.plus_group and oldest in ages
            plus_group = is_headed_so or is_chosen_so or reaches_the_stocks
        if plus_group and not self.frame.plus_group and index.ages[-1] > oldest:
            raise CaaError(
                f"{self._place('plus_group')} would fold in ages above {oldest}, which the stock "
                "does not have. Give the stock a plus group too, or take this one out."
            )
        return plus_group

    def _summed_ages(self) -> range | None:
        """Returns the ages that a biomass index covers, or None for all."""
        data = self.data
        all_ages = self.frame.ages
        if data.timing and self._measures in UNTIMED:
            self.remarks.warn(
                f"{self._place('timing')} has no effect: an index of {self._measures} is "
                f"{UNTIMED[self._measures]}. Take it out."
            )
        if data.ages is None:
            return None
        if not (ages := data.ages.within(all_ages)):
            at = self._place("ages")
            raise CaaError(f"{at} is {data.ages}, but the stock has {named('age', all_ages)}.")
        if data.plus_group:
            ages = range(ages.start, all_ages.stop)
        return None if ages == all_ages else ages

    def _totals(self, stock_weight: Grid | None) -> SurveyTotals:
        data = self.data
        frame = self.frame
        values = one_value_a_year(self.grids["total"], self._place("total")).over(frame.years)
        values[[year not in (data.years or frame.years) for year in frame.years]] = np.nan
        fish_weight = None
        if "weight" in (data.total_in, data.index_in):
            at = self._place("fish_weight")
            if (grid := self.grids.get("fish_weight", stock_weight)) is None:
                raise CaaError(
                    f"{at} is needed for an index in weight. Add it, or biology.stock_weight."
                )
            fish_weight = name_ages(frame.as_by_age(grid), [frame.ages], at).on_ages(frame.ages)
        return SurveyTotals(values, data.total_in, data.index_in, fish_weight)

    def _weights(self, index: Grid, values: Array, ages: range | None) -> Array:
        given = self._beside_index("weights", ages)
        at = self._place("weights")
        return observation_weights(given, index, values, self.frame.years, ages or range(1), at)

    def _variances(self, ages: range | None) -> Array | None:
        given = self._beside_index("variances", ages)
        return known_variances(given, self.frame.years, ages or range(1), self._place("variances"))

    def _beside_index(self, key: str, ages: range | None) -> Grid | None:
        """Returns the table of weights or variances, without ages if the index has no ages."""
        grid = self.grids.get(key)
        if grid and ages is None and grid.values.shape[1] == 1:
            return replace(grid, ages=None)
        return grid


def raised_index(composition: Array, totals: SurveyTotals, years: range, ages: range) -> Array:
    """Returns a composition raised to its totals, in numbers at age as every model can use it."""
    grid = totals.fish_weight
    weight = grid.on_ages(ages).over(years) if grid else np.ones(1)
    if totals.index_in == "weight":
        composition = composition / np.where(weight > 0, weight, np.inf)
    return raised(composition, totals.values, weight if totals.total_in == "weight" else 1.0)
