"""Which years and cohorts a model's data cover."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from caa_cli.arrays import Array
from caa_cli.errors import named, nearest
from caa_cli.models.parameters.declarations import Declarations
from caa_cli.models.parts.observed_fleet import ObservedFleet
from caa_cli.stock.stock import Stock


@dataclass(frozen=True, eq=False)
class UnseenCohorts:
    """The cohorts that no fleet observes apart from other cohorts."""

    recruits: Array  # by year
    first_year: Array  # by age

    @classmethod
    def among(cls, fleets: Sequence[ObservedFleet], stock: Stock, years: range) -> "UnseenCohorts":
        seen = seen_cells(fleets, stock, years)
        seen[1:, -1] &= not stock.plus_group
        rows, columns = np.nonzero(seen)
        oldest = len(stock.ages) - 1
        is_unseen = np.ones(oldest + len(years), dtype=bool)  # by cohort, the earliest first
        is_unseen[rows - columns + oldest] = False
        return cls(is_unseen[oldest:], is_unseen[oldest::-1].copy())


def seen_cells(fleets: Sequence[ObservedFleet], stock: Stock, years: range) -> Array:
    """Returns the years and ages that some fleet observes at age."""
    seen = np.zeros((len(years), len(stock.ages)), dtype=bool)
    for fleet in fleets:
        if fleet.ages:
            seen[:, stock.columns_of(fleet.ages)] |= fleet.used
    return seen


def last_survey_year(declare: Declarations, model: str) -> int:
    """Returns the last year of surveys for a model that stops one year after the catch."""
    stock = declare.stock
    if too_late := range(stock.last_catch_year + 2, stock.years.stop):
        years = named("year", too_late)
        message = f"{model} cannot use surveys from {years}, so long after the last catch."
        declare.remarks.note(message)
    return min(stock.years[-1], stock.last_catch_year + 1)


def refuse_unknown_fleets(declare: Declarations, names: Iterable[str], is_summed: bool) -> None:
    stock = declare.stock
    known = stock.fleet_names
    for name in names:
        if name not in known and not (stock.is_cut or is_summed):
            hint = nearest(name, known)
            declare.fault(("fleets", name), f"is no fleet under catch.fleets. {hint}")
