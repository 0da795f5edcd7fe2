"""Fits observed tables, the surveys' above all, to the stock's years and ages."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from caa_cli.arrays import Array
from caa_cli.errors import CaaError, Remarks, named
from caa_cli.formats.document import Key
from caa_cli.formats.grid import Grid
from caa_cli.stock.fleets import Survey, SurveyTotals
from caa_cli.stock.folding import columns
from caa_cli.stock.frame import (
    Frame,
    known_variances,
    name_ages,
    observation_weights,
    one_value_a_year,
)
from caa_cli.stock.raising import raised, remark_on_raising
from caa_cli.stock.schema import YEAR_MEAN, SurveyData

UNTIMED = {"ssb": "at spawning time", "fishable-biomass": "at mid-year"} | dict.fromkeys(
    ("catch", "landings", "fbar"), "for the whole year"
)


def survey_of(
    name: str,
    data: SurveyData,
    grids: Mapping[str, Grid],
    stock_weight: Grid | None,
    frame: Frame,
    at: Callable[[Key], str],
    remarks: Remarks,
) -> Survey | None:
    """None, with a warning, for a survey that has nothing within the stock's years and ages."""

    def place(*key: str) -> str:
        return at(("surveys", name, *key))

    subject = f'Survey "{name}"'
    for grid in grids.values():
        remarks.include(grid.remarks)
    if "index" not in grids:
        data = data.model_copy(
            update={"measures": "total-biomass" if data.total_in == "weight" else "total-numbers"}
        )
    main = "index" if "index" in grids else "total"
    timing = _timing(data, grids[main], place())
    index = _chosen_years(
        _with_ages(data, grids[main], frame, place(main)), data, frame, subject, remarks
    )
    ages = summed_ages = None
    plus_group = False
    if index.ages:
        wanted = data.ages.folded().within(index.ages) if data.ages else index.ages
        ages = range(max(wanted.start, frame.ages.start), min(wanted.stop, frame.ages.stop))
        plus_group = _has_plus_group(data, index, ages, frame, place("plus_group"))
        values = (
            frame.fit_numbers(subject, index, ages, plus_group, remarks)
            if ages
            else np.zeros((0, 0))
        )
    else:
        summed_ages = _summed_ages(data, frame, place, remarks)
        values = index.over(frame.years)
    totals = _totals(data, grids, stock_weight, frame, place) if "total" in grids else None
    if totals and ages:
        as_chosen = _on_ages(index, wanted)
        remark_on_raising(values, totals.values, as_chosen, frame, place("total"), remarks)
        values = raised_index(values, totals, frame.years, ages)
    if not (values > 0).any():
        remarks.warn(
            f"{subject} has no positive value within the stock's years and ages, and is left out. "
            "Check its years and ages, or take it out."
        )
        return None

    def beside_index(key: str) -> Grid | None:
        grid = grids.get(key)
        return (
            replace(grid, ages=None)
            if grid and ages is None and grid.values.shape[1] == 1
            else grid
        )

    cells = ages or range(1)
    return Survey(
        name=name,
        index=values,
        weights=observation_weights(
            beside_index("weights"), index, values, frame.years, cells, place("weights")
        ),
        ages=ages,
        timing=timing,
        plus_group=plus_group,
        measures=data.measures,
        summed_ages=summed_ages,
        is_year_mean=data.timing == YEAR_MEAN,
        variances=known_variances(
            beside_index("variances"), frame.years, cells, place("variances")
        ),
        table_years=index.years,
        totals=totals,
    )


def _on_ages(index: Grid, ages: range) -> Grid:
    return replace(index, values=columns(index.values, index.ages or ages, ages), ages=ages)


def _totals(
    data: SurveyData,
    grids: Mapping[str, Grid],
    stock_weight: Grid | None,
    frame: Frame,
    at: Callable[[str], str],
) -> SurveyTotals:
    values = one_value_a_year(grids["total"], at("total")).over(frame.years)
    values[[year not in (data.years or frame.years) for year in frame.years]] = np.nan
    fish_weight = None
    if "weight" in (data.total_in, data.index_in):
        if (grid := grids.get("fish_weight", stock_weight)) is None:
            raise CaaError(
                f"{at('fish_weight')} is needed for an index in weight. "
                "Add it, or biology.stock_weight."
            )
        grid = name_ages(frame.as_by_age(grid), [frame.ages], at("fish_weight"))
        fish_weight = replace(
            grid, values=columns(grid.values, grid.ages or frame.ages, frame.ages), ages=frame.ages
        )
    return SurveyTotals(values, data.total_in, data.index_in, fish_weight)


def raised_index(composition: Array, totals: SurveyTotals, years: range, ages: range) -> Array:
    """In numbers at age, as every model type can use it."""
    grid = totals.fish_weight
    weight = columns(grid.over(years), grid.ages or ages, ages) if grid else np.ones(1)
    if totals.index_in == "weight":
        composition = composition / np.where(weight > 0, weight, np.inf)
    return raised(composition, totals.values, weight if totals.total_in == "weight" else 1.0)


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
    if data.timing and data.measures in UNTIMED:
        remarks.warn(
            f"{at('timing')} has no effect: an index of {data.measures} is "
            f"{UNTIMED[data.measures]}. Take it out."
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
        return 0.5 if data.timing == YEAR_MEAN else float(data.timing)
    if index.period:
        start, end = index.period
        if start > end and data.measures not in UNTIMED:
            raise CaaError(
                f"{at} runs from {start:g} to {end:g} of the year in {index.source}, which has no "
                "middle within one year. Give its timing in the stock file: near 1 if its rows "
                "are headed by the year in which it starts, "
                "or near 0 if by the year in which it ends."
            )
        return (start + end) / 2
    if data.measures not in UNTIMED:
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
