"""Fits observed tables, the surveys' above all, to the stock's years and ages."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from caa_cli.arrays import Array
from caa_cli.errors import CaaError, Remarks, named
from caa_cli.formats.document import Key
from caa_cli.formats.grid import Grid
from caa_cli.stock.fleets import Survey
from caa_cli.stock.folding import columns, fold_means, fold_numbers, rows_that_end_early
from caa_cli.stock.schema import SurveyData

_UNTIMED = {"ssb": "at spawning time", "fishable-biomass": "at mid-year"}


@dataclass(frozen=True)
class Frame:
    years: range
    ages: range
    plus_group: bool
    years_are_chosen: bool
    last_catch_year: int

    def fit_numbers(
        self,
        subject: str,
        grid: Grid,
        ages: range,
        fold: bool,
        remarks: Remarks,
        is_catch: bool = False,
    ) -> Array:
        """A table of counts on these ages, with notices of what that changed."""
        assert grid.ages
        values = grid.over(self.years)
        older = range(ages.stop, grid.ages.stop)
        if dropped := [*range(grid.ages.start, ages.start), *(() if fold else older)]:
            remarks.note(f"{subject} is used without {named('age', dropped)}.")
        if not (fold and older):
            return columns(values, grid.ages, ages)
        ended_early = rows_that_end_early(values) & is_catch
        folded, partial = fold_numbers(values, grid.ages, ages, ended_early)
        remarks.note(
            f"{subject} has {named('age', older)} folded into the plus group, {ages[-1]}+."
        )
        if (summed := ended_early & np.isfinite(folded[:, -1])).any():
            years = named("year", np.array(self.years)[summed])
            remarks.note(
                f"{subject} stops at a younger age in {years}, "
                "which is taken as its plus group then."
            )
        if partial.any():
            years = named("year", np.array(self.years)[partial])
            remarks.warn(
                f"{subject} lacks some of those ages in {years}, "
                "so its plus group is missing there. Write 0 where no such fish were found."
            )
        return folded


def name_ages(grid: Grid, candidates: list[range], at: str) -> Grid:
    """A grid that says its ages: one value serves all, and a list takes the first candidate of its
    length.
    """
    width = grid.values.shape[1]
    if grid.ages is not None:
        return grid
    if width == 1:
        return replace(
            grid, values=np.repeat(grid.values, len(candidates[0]), axis=1), ages=candidates[0]
        )
    for ages in candidates:
        if len(ages) == width:
            return replace(grid, ages=ages)
    raise CaaError(
        f"{at} has {width} values, but needs {len(candidates[0])}, "
        f"for {named('age', candidates[0])}."
    )


def observation_weights(
    grid: Grid | None, data: Grid, observed: Array, years: range, ages: range, at: str
) -> Array:
    """The weights of the table `observed`, which was made from `data`."""
    if grid is None:
        return np.ones(observed.shape)
    grid = name_ages(grid, [ages, data.ages or ages], at)
    assert grid.ages
    weights = columns(grid.over(years), grid.ages, ages)
    if data.ages and ages[-1] in grid.ages[:-1]:
        numbers = columns(data.over(years), data.ages, grid.ages)
        was_folded = observed[:, -1] > numbers[:, ages[-1] - grid.ages.start]
        weights[was_folded] = fold_means(grid.over(years), grid.ages, ages, numbers)[was_folded]
    if (lacking := (np.isnan(weights) & (observed > 0)).any(axis=1)).any():
        where = named("year", np.array(years)[lacking])
        raise CaaError(
            f"{at} lacks weights for observations in {where}. Give each one, or 0 to leave it out."
        )
    return np.nan_to_num(weights, nan=1.0)


def survey_of(
    name: str,
    data: SurveyData,
    index: Grid,
    weights: Grid | None,
    frame: Frame,
    at: Callable[[Key], str],
    remarks: Remarks,
) -> Survey | None:
    """None, with a warning, for a survey that has nothing within the stock's years and ages."""
    key = ("surveys", name)
    subject = f'Survey "{name}"'
    for grid in (index, weights):
        remarks.include(grid.remarks if grid else Remarks())
    timing = _timing(data, index, at(key))
    index = _chosen_years(
        _with_ages(data, index, frame, at((*key, "index"))), data, frame, subject, remarks
    )
    ages = summed_ages = None
    plus_group = False
    if index.ages:
        wanted = data.ages.folded().within(index.ages) if data.ages else index.ages
        ages = range(max(wanted.start, frame.ages.start), min(wanted.stop, frame.ages.stop))
        plus_group = _has_plus_group(data, index, ages, frame, at((*key, "plus_group")))
        values = (
            frame.fit_numbers(subject, index, ages, plus_group, remarks)
            if ages
            else np.zeros((0, 0))
        )
    else:
        summed_ages = _summed_ages(data, frame, lambda name: at((*key, name)), remarks)
        values = index.over(frame.years)
    if not (values > 0).any():
        remarks.warn(
            f"{subject} has no positive value within the stock's years and ages, and is left out. "
            "Check its years and ages, or take it out."
        )
        return None
    if ages is None and weights is not None and weights.values.shape[1] == 1:
        weights = replace(weights, ages=None)
    weighted = observation_weights(
        weights, index, values, frame.years, ages or range(1), at((*key, "weights"))
    )
    return Survey(name, values, weighted, ages, timing, plus_group, data.measures, summed_ages)


def _has_plus_group(data: SurveyData, index: Grid, ages: range, frame: Frame, at: str) -> bool:
    assert index.ages
    plus_age = data.ages.plus_age if data.ages else None
    is_written_so = (index.plus_group and index.ages[-1] in ages) or (
        plus_age is not None and plus_age in ages
    )
    reaches_the_stocks = frame.plus_group and frame.ages[-1] in ages
    plus_group = is_written_so or reaches_the_stocks if data.plus_group is None else data.plus_group
    if plus_group and not frame.plus_group and index.ages[-1] > frame.ages[-1]:
        raise CaaError(
            f"{at} would fold in ages above {frame.ages[-1]}, which the stock does not have. "
            "Give the stock a plus group too, or take this one out."
        )
    return plus_group


def _summed_ages(
    data: SurveyData, frame: Frame, at: Callable[[str], str], remarks: Remarks
) -> range | None:
    """The ages that a biomass index covers, or None for all."""
    if data.timing and data.measures in _UNTIMED:
        remarks.warn(
            f"{at('timing')} has no effect: an index of {data.measures} is "
            f"{_UNTIMED[data.measures]}. Take it out."
        )
    if data.ages is None:
        return None
    ages = data.ages.within(frame.ages)
    if not ages:
        raise CaaError(
            f"{at('ages')} is {data.ages}, but the stock has {named('age', frame.ages)}."
        )
    if data.plus_group:
        ages = range(ages.start, frame.ages.stop)
    return None if ages == frame.ages else ages


def _timing(data: SurveyData, index: Grid, at: str) -> float:
    if data.timing is not None:
        return data.timing
    if index.period:
        start, end = index.period
        if start > end and data.measures not in _UNTIMED:
            raise CaaError(
                f"{at} runs from {start:g} to {end:g} of the year in {index.source}, which has no "
                "middle within one year. Give its timing in the stock file: near 1 if its rows "
                "are headed by the year in which it starts, "
                "or near 0 if by the year in which it ends."
            )
        return (start + end) / 2
    if data.measures not in _UNTIMED:
        raise CaaError(
            f"{at} needs its timing: the fraction of the year that has passed, such as timing: "
            "0.75."
        )
    return 0.0


def _with_ages(data: SurveyData, index: Grid, frame: Frame, at: str) -> Grid:
    width = index.values.shape[1]
    if index.years is None:
        raise CaaError(f"{at} needs values by year.")
    if data.measures != "numbers":
        if width > 1:
            raise CaaError(
                f"{at} has {width} ages, but measures: {data.measures} needs one value a year."
            )
        return replace(index, ages=None)
    ages = data.ages.folded() if data.ages else None
    if index.ages is None and width == 1 and not (ages and ages.first == ages.last):
        raise CaaError(
            f"{at} has one value a year. Say what it is: measures: ssb, "
            "total-biomass or fishable-biomass, or its one age, as in ages: 1."
        )
    return name_ages(index, [ages.within(range(ages.first + width)) if ages else frame.ages], at)


def _chosen_years(
    index: Grid, data: SurveyData, frame: Frame, subject: str, remarks: Remarks
) -> Grid:
    assert index.years
    years = data.years.within(index.years) if data.years else index.years
    index = replace(index, values=index.over(years), years=years)
    early = [
        year
        for year, row in zip(years, index.values, strict=True)
        if year < frame.years.start and (row > 0).any()
    ]
    if early and not frame.years_are_chosen:
        remarks.note(
            f"{subject} is used without {named('year', early)}, before the first catch. "
            "See the key years."
        )
    return index
