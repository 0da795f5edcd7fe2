"""The numbers that a VPA's cohorts start from, and the catch that they run back through."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from caa_cli.arrays import Array
from caa_cli.engine.scales import Log
from caa_cli.engine.variables import NOTHING, Ref
from caa_cli.errors import named, spans
from caa_cli.formats.grid import named_years
from caa_cli.models.parameters.declarations import Declarations
from caa_cli.models.vpa.equations import HIGHEST_F, ClosedYears
from caa_cli.models.vpa.settings import VpaSettings
from caa_cli.stock.spans import members
from caa_cli.stock.stock import Stock
from caa_cli.stock.year import Year


@dataclass(frozen=True, eq=False)
class Sightings:
    """Which cohorts a survey has seen at a true age."""

    stock: Stock
    seen: Array  # by year and true age

    def include(self, year: int, age: int) -> bool:
        offset = (age - self.stock.ages[0]) - (year - self.stock.years[0])
        return bool(self.seen.diagonal(offset).any())


def true_ages_of(stock: Stock) -> range:
    return stock.ages[:-1] if stock.plus_group else stock.ages


def fully_recruited_ages(
    settings: VpaSettings, followed: Mapping[int, float], true_ages: range
) -> Mapping[int, float]:
    """Returns the fully recruited ages, with weights that sum to 1."""
    if settings.fully_recruited_ages is None:
        return followed
    ages = members(settings.fully_recruited_ages, true_ages)
    return {age: 1 / len(ages) for age in ages}


def survivor_ages(
    declare: Declarations,
    settings: VpaSettings,
    fully_recruited: Collection[int],
    sightings: Sightings,
) -> tuple[int, ...]:
    """Returns the ages in the last catch year whose numbers are estimated."""
    stock = declare.stock
    ages = true_ages_of(stock)
    last_year = stock.last_catch_year
    partly_recruited = set(settings.partial_recruitment)
    chosen = settings.survivors or ()
    survivors = members(chosen, ages) if chosen else sorted(set(ages) - partly_recruited)
    others = set(ages) - set(survivors)
    if not survivors or any(span.reaches_beyond(ages) for span in chosen):
        message = f"must lie within the true ages, {spans(ages)}, and hold one at least."
        declare.fault(("survivors",), message)
    elif not others - {ages[-1]} <= partly_recruited <= others:
        needed = spans(others - {ages[-1]}) or "none"
        declare.fault(
            ("partial_recruitment",),
            f"must give just the ages that are no survivors: {needed}. "
            "The oldest true age may have its rule instead.",
        )
    elif partly_recruited and last_year in stock.closed_years:
        declare.fault(
            ("partial_recruitment",),
            f"cannot give numbers from the catch of {last_year}, when the fishery was closed. "
            "Take it out, and start the stock's ages with the youngest that a survey sees.",
        )
    elif partly_recruited and not (fully_recruited and set(fully_recruited) <= set(survivors)):
        is_written = bool(settings.fully_recruited_ages)
        key = ("fully_recruited_ages",) if is_written else ("oldest_age_f", "ages")
        declare.fault(key, f"must lie within the survivors, {spans(survivors)}.")
    elif unseen := _unseen_young_ages(survivors, sightings):
        example = ", ".join(f"{age}: 0.5" for age in range(ages[0], unseen[-1] + 1))
        declare.fault(
            ("partial_recruitment",),
            f"is needed: no survey has seen the cohorts at {named('age', unseen)} in {last_year}. "
            f"Give their F as a share of the F at {named('age', fully_recruited)}, "
            f"as in partial_recruitment: {{{example}}}.",
        )
    return tuple(survivors)


def _unseen_young_ages(survivors: Sequence[int], sightings: Sightings) -> range:
    seen = [age for age in survivors if sightings.include(sightings.stock.last_catch_year, age)]
    return range(survivors[0], seen[0] if seen else survivors[-2:][0])


def declare_survivors(
    declare: Declarations, ages: Sequence[int], last_catch: Array, rough: Year
) -> Ref:
    stock = declare.stock
    rough_survivors = np.exp(rough.log_n - rough.z)[len(stock.catch_years) - 1]
    parameters = []
    for age in ages:
        start = rough_survivors[stock.ages.index(age)]
        at_highest_f = last_catch[stock.ages.index(age)] * np.exp(-HIGHEST_F)
        parameter = declare.parameter(
            f"survivors.{age}",
            f"number of survivors from age {age} at the end of {stock.last_catch_year}",
            start,
            Log(max(at_highest_f, 1e-6 * start)),
            "Add a survey that sees this cohort, narrow survivors, or fix it",
        )
        declare.belongs_to_last_year(parameter)
        parameters.append(parameter)
    return Ref.stack(parameters)


def declare_closed_years(
    declare: Declarations, rule_years: range, sightings: Sightings, rough: Year
) -> ClosedYears:
    """Declares the oldest fish of each closed year, which no F can give from their catch."""
    stock = declare.stock
    oldest = true_ages_of(stock)[-1]
    log_oldest = dict.fromkeys(stock.catch_years, NOTHING)
    for year in sorted(set(stock.closed_years).intersection(rule_years)):
        start = rough.n[stock.years.index(year), stock.ages.index(oldest)]
        description = f"number at age {oldest} in the closed year {year}"
        scale = Log(1e-6 * start)
        log_oldest[year] = declare.parameter(f"oldest_age.{year}", description, start, scale)
        if not sightings.include(year, oldest):
            declare.hold(log_oldest[year])
            declare.remarks.note(
                f"No survey has seen the cohort at age {oldest} in the closed year {year}. "
                "It is held at a rough number."
            )
    if stock.plus_group and stock.years[0] in stock.closed_years:
        declare.remarks.note(
            f"With no catch in {stock.years[0]}, that year's plus group is held at a rough number."
        )
    rows = tuple(stock.years.index(year) for year in stock.closed_years)
    return ClosedYears(rows, Ref.stack(list(log_oldest.values())), rough.log_n[0, -1:])


def catch_without_harmful_zeros(
    declare: Declarations,
    settings: VpaSettings,
    survivors: Sequence[int],
    followed: Collection[int],
) -> Array:
    """Returns the catch, with a small one in place of each zero that would break the VPA.

    Where numbers follow from a given F, a zero gives no fish, and an infinite F the year before.
    """
    stock = declare.stock
    catch = stock.catch[: len(stock.catch_years)]
    true_ages = true_ages_of(stock)
    oldest = len(true_ages) - 1

    must_be_positive = np.zeros(catch.shape, dtype=bool)
    must_be_positive[:, oldest] = True
    must_be_positive[-1, oldest] = stock.plus_group or true_ages[-1] not in survivors
    must_be_positive[-1, :oldest] = ~np.isin(true_ages[:-1], survivors)
    plus_group_years = slice(1) if settings.plus_group_method == "forward" else slice(None)
    must_be_positive[plus_group_years, oldest + 1 :] = True
    followed_columns = [stock.ages.index(age) for age in followed]
    has_no_f_to_follow = ~catch[:, followed_columns].any(axis=1)
    must_be_positive[np.flatnonzero(has_no_f_to_follow)[:, None], followed_columns] = True

    smallest = np.where(catch > 0, catch, np.inf).min(axis=0)
    stand_in = np.where(np.isfinite(smallest), smallest, smallest.min()) / 2
    replaced = must_be_positive & (catch == 0) & stock.is_open(stock.catch_years)[:, None]
    for column in np.flatnonzero(replaced.any(axis=0)):
        years = named_years(stock.catch_years, replaced[:, column])
        declare.remarks.note(
            f"The catch at age {stock.ages[column]} is 0 in {years}, "
            "which would leave a VPA no fish there. "
            f"Half the smallest catch at that age, {stand_in[column]:g}, is used instead."
        )
    return np.where(replaced, stand_in, catch)
