"""Fits observed tables, the surveys' above all, to the stock's years and ages."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from caa_cli.arrays import Array
from caa_cli.errors import CaaError, named
from caa_cli.formats.document import Key
from caa_cli.formats.grid import Grid
from caa_cli.stock.folding import columns, fold_means, fold_numbers
from caa_cli.stock.schema import SurveyData
from caa_cli.stock.stock import Survey


@dataclass(frozen=True)
class Frame:
    years: range
    ages: range
    plus_group: bool
    years_are_chosen: bool

    def fit_numbers(self, subject: str, grid: Grid, ages: range, fold: bool, notices: list[str]) -> Array:
        """A table of counts on these ages, with notices of what that changed."""
        assert grid.ages
        values, older = grid.over(self.years), range(ages.stop, grid.ages.stop)
        if dropped := [*range(grid.ages.start, ages.start), *(() if fold else older)]:
            notices.append(f"{subject} is used without {named('age', dropped)}.")
        if not (fold and older):
            return columns(values, grid.ages, ages)
        folded, partial = fold_numbers(values, grid.ages, ages)
        notices.append(f"{subject} has {named('age', older)} folded into the plus group, {ages[-1]}+.")
        if partial.any():
            years = named("year", np.array(self.years)[partial])
            notices.append(f"{subject} lacks some of those ages in {years}, so its plus group is missing there.")
        return folded


def name_ages(grid: Grid, candidates: list[range], at: str) -> Grid:
    """A grid that says its ages: one value serves all, and a list takes the first candidate of its length."""
    width = grid.values.shape[1]
    if grid.ages is not None:
        return grid
    if width == 1:
        return replace(grid, values=np.repeat(grid.values, len(candidates[0]), axis=1), ages=candidates[0])
    for ages in candidates:
        if len(ages) == width:
            return replace(grid, ages=ages)
    raise CaaError(f"{at} has {width} values, but needs {len(candidates[0])}, for {named('age', candidates[0])}.")


def observation_weights(grid: Grid | None, data: Grid, observed: Array, years: range, ages: range, at: str) -> Array:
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
        raise CaaError(f"{at} lacks weights for observations in {where}. Give each one, or 0 to leave it out.")
    return np.nan_to_num(weights, nan=1.0)


def survey_of(
    name: str,
    data: SurveyData,
    index: Grid,
    weights: Grid | None,
    frame: Frame,
    at: Callable[[Key], str],
    notices: list[str],
) -> Survey | None:
    """None, with a notice, for a survey that has nothing within the stock's years and ages."""
    key, subject = ("surveys", name), f'Survey "{name}"'
    notices += index.notices
    timing = _timing(data, index, at(key))
    index = _chosen_years(_with_ages(data, index, frame, at((*key, "index"))), data, frame, subject, notices)
    ages, plus_group = None, False
    if index.ages:
        wanted = data.ages.within(index.ages) if data.ages else index.ages
        ages = range(max(wanted.start, frame.ages.start), min(wanted.stop, frame.ages.stop))
        reaches = frame.plus_group and frame.ages[-1] in ages
        plus_group = reaches if data.plus_group is None else data.plus_group
        if plus_group and not frame.plus_group and index.ages[-1] > frame.ages[-1]:
            raise CaaError(
                f"{at((*key, 'plus_group'))} would fold in ages above {frame.ages[-1]}, which the stock does not have. "
                "Give the stock a plus group too, or take this one out."
            )
    if ages is None:
        values = index.over(frame.years)
    else:
        values = frame.fit_numbers(subject, index, ages, plus_group, notices) if ages else np.zeros((0, 0))
    if not (values > 0).any():
        notices.append(f"{subject} has no positive value within the stock's years and ages, and is left out.")
        return None
    if ages is None and weights is not None and weights.values.shape[1] == 1:
        weights = replace(weights, ages=None)
    weighted = observation_weights(weights, index, values, frame.years, ages or range(1), at((*key, "weights")))
    return Survey(name, values, weighted, ages, timing, plus_group, data.measures)


def _timing(data: SurveyData, index: Grid, at: str) -> float:
    timing = index.timing if data.timing is None else data.timing
    if timing is None and data.measures not in ("ssb", "fishable-biomass"):
        raise CaaError(f"{at} needs its timing: the fraction of the year that has passed, such as timing: 0.75.")
    return timing or 0.0


def _with_ages(data: SurveyData, index: Grid, frame: Frame, at: str) -> Grid:
    width = index.values.shape[1]
    if index.years is None:
        raise CaaError(f"{at} needs values by year.")
    if data.measures != "numbers":
        if width > 1:
            raise CaaError(f"{at} has {width} ages, but measures: {data.measures} needs one value a year.")
        return replace(index, ages=None)
    if index.ages is None and width == 1 and not (data.ages and data.ages.first == data.ages.last):
        raise CaaError(
            f"{at} has one value a year. Say what it is: measures: ssb, total-biomass or fishable-biomass, "
            "or its one age, as in ages: 1."
        )
    return name_ages(index, [data.ages.within(range(data.ages.first + width)) if data.ages else frame.ages], at)


def _chosen_years(index: Grid, data: SurveyData, frame: Frame, subject: str, notices: list[str]) -> Grid:
    assert index.years
    years = data.years.within(index.years) if data.years else index.years
    index = replace(index, values=index.over(years), years=years)
    early = [
        year for year, row in zip(years, index.values, strict=True) if year < frame.years.start and (row > 0).any()
    ]
    if early and not frame.years_are_chosen:
        notices.append(f"{subject} is used without {named('year', early)}, before the first catch. See the key years.")
    return index
