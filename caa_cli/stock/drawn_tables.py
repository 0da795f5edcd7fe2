"""Puts simulated observations in the place of real ones.

All that was read with a table changes with it: its totals, and its landings and discards. A
simulated stock so keeps the real one's gaps, and none of its catches or indices.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from caa_cli.arrays import Array, over
from caa_cli.formats.grid import Grid
from caa_cli.stock.fleets import TOTALS, CatchFleet, SummedCatch, Survey
from caa_cli.stock.stock import Stock
from caa_cli.stock.survival import weighed


def with_observations(stock: Stock, name: str, ages: range | None, drawn: Array) -> Stock:
    """Returns the stock with new observations from the named fleet, sum or survey.

    `drawn` is by year and by these ages. It needs a value in the gaps too, for any total that was
    observed there. NaN leaves a cell as it is.
    """
    drawn = over(drawn, stock.years)

    def new_fleet(fleet: CatchFleet) -> CatchFleet:
        whole = _on_all_ages(drawn, ages, stock)
        totals = _totals_of(whole, fleet, stock.years)
        return with_drawn_catch(fleet, _in_place_of(fleet.numbers, whole), totals, stock.years)

    def new_sum(old: SummedCatch) -> SummedCatch:
        return replace(old, numbers=_in_place_of(old.numbers, _on_all_ages(drawn, ages, stock)))

    def new_survey(survey: Survey) -> Survey:
        return with_drawn_index(survey, drawn, stock)

    fleets = tuple(new_fleet(each) if each.name == name else each for each in stock.fleets)
    sums = tuple(new_sum(each) if each.name == name else each for each in stock.summed_catches)
    surveys = tuple(new_survey(each) if each.name == name else each for each in stock.surveys)
    return replace(stock, fleets=fleets, summed_catches=sums, surveys=surveys)


def with_drawn_catch(
    fleet: CatchFleet, numbers: Array, unaged_totals: Mapping[str, Array], years: range
) -> CatchFleet:
    """Returns the fleet with these numbers, and with totals and parts that match them.

    `unaged_totals` serve the years that have a total but no catch at age, by table.
    """
    has_ages = np.asarray(np.isfinite(numbers).any(axis=1))
    from_ages = _totals_of(np.nan_to_num(numbers), fleet, years)
    totals = {}
    for name in (name for name in TOTALS if name in fleet.tables):
        new = np.where(has_ages, from_ages[name], unaged_totals.get(name, np.nan))
        totals[name] = Grid(_in_place_of(fleet.yearly(name, years), new)[:, None], years, None)
    drawn = replace(fleet.with_tables(totals), numbers=numbers, reported_by_members=None)
    if fleet.split is None:
        return drawn

    # A year without ages has only the change in its total to go by.
    name = "total_weight" if "total_weight" in totals else "total"
    old_total = fleet.yearly(name, years)
    change = drawn.yearly(name, years) / np.where(old_total > 0, old_total, np.nan)

    def part(old: CatchFleet, share: Array) -> CatchFleet:
        own = np.where(has_ages[:, None], numbers * share, old.numbers * change[:, None])
        scaled = {name: old.yearly(name, years) * change for name in TOTALS}
        return with_drawn_catch(old, own, scaled, years)

    return replace(drawn, split=fleet.split.shared_out(part, years))


def with_drawn_index(survey: Survey, drawn: Array, stock: Stock) -> Survey:
    """Returns the survey with a new index and totals. `drawn` is as for `with_observations`."""
    index = _in_place_of(survey.index, drawn)
    totals = survey.totals
    if totals is None:
        return replace(survey, index=index)
    counted = np.where(np.isfinite(index).any(axis=1, keepdims=True), np.nan_to_num(index), drawn)
    if survey.ages and totals.fish_weight and totals.total_in == "weight":
        counted = counted * totals.fish_weight.over(stock.years)[:, stock.columns_of(survey.ages)]
    values = _in_place_of(totals.values, counted.sum(axis=1, keepdims=True))
    return replace(survey, index=index, totals=replace(totals, values=values))


def _in_place_of(old: Array, new: Array) -> Array:
    """Returns the new values where both tables have one, so that gaps stay gaps."""
    return np.where(np.isfinite(old) & np.isfinite(new), new, old)


def _on_all_ages(drawn: Array, ages: range | None, stock: Stock) -> Array:
    """Returns the catch on all the stock's ages, with 0 at those that the model does not fish."""
    whole = np.zeros((len(drawn), len(stock.ages)))
    whole[:, stock.columns_of(ages or stock.ages)] = drawn
    return whole


def _totals_of(numbers: Array, fleet: CatchFleet, years: range) -> dict[str, Array]:
    weight = fleet.as_given(years).catch_weight
    return {"total": numbers.sum(axis=1), "total_weight": weighed(numbers, weight)}
