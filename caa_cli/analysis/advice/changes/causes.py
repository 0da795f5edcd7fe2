"""Splits a change in the advised catch among its causes."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import cache
from itertools import combinations
from math import comb, isfinite
from typing import NamedTuple

import numpy as np

from caa_cli.analysis.advice.advised_row import advised_row
from caa_cli.analysis.projection.unmodelled_discards import UnmodelledDiscards
from caa_cli.arrays import Array, TableRow
from caa_cli.formats.result_folders import number_in
from caa_cli.stock.stock import Stock
from caa_cli.stock.year import Biology, FleetBiology, Year, total

Rows = Sequence[TableRow]
ForecastRows = Callable[[str], Rows]  # gives the rows of a forecast's table by its name
# Each cause, and the part of an AdvisedCatch that it changes.
_CAUSES = {"numbers": "numbers", "weights": "weights", "selection": "selection", "target F": "fbar"}
# These have a row only where they changed.
_RARER_CAUSES = {
    "natural mortality": "natural_mortality",
    "discard rate": "discard_rate",
    "discard survival": "discard_survival",
}


class FishWeights(NamedTuple):
    by_fleet: tuple[FleetBiology, ...]
    stock_weight: Array


@dataclass(frozen=True, eq=False)
class AdvisedCatch:
    """What one year's advised catch was made of."""

    numbers: Array
    weights: FishWeights
    selection: tuple[Array, ...]  # by fleet
    fbar: Array
    natural_mortality: Array
    discard_rate: Array
    discard_survival: Array

    def catch(self, weighted_by: Stock | None) -> float:
        """Returns the catch in weight. `weighted_by` is the stock, if its fbar is weighted."""
        unused = np.zeros(len(self.numbers))
        by_fleet, stock_weight = self.weights
        biology = Biology(self.natural_mortality, stock_weight, unused, unused, by_fleet)
        with np.errstate(divide="ignore"):
            at_selection = Year(np.log(self.numbers), self.selection, biology)
        # A weighted fbar stands for another F among other fish.
        level = self.fbar / (weighted_by.fbar(at_selection) if weighted_by else 1.0)
        year = replace(at_selection, f_by_fleet=tuple(level * own for own in self.selection))
        discards = UnmodelledDiscards(float(self.discard_rate), float(self.discard_survival))
        return float(total(discards.weights_by_fleet(year, "catch")))


def split_change(
    old: AdvisedCatch, new: AdvisedCatch, weighted_by: Stock | None
) -> dict[str, float]:
    """Returns each cause's effect, averaged over every order in which the causes could change."""
    parts = dict(_CAUSES)
    for cause, part in _RARER_CAUSES.items():
        if not np.allclose(getattr(old, part), getattr(new, part), rtol=1e-9, atol=0):
            parts[cause] = part

    @cache
    def catch_after(changed: frozenset[str]) -> float:
        mixed = replace(old, **{parts[cause]: getattr(new, parts[cause]) for cause in changed})
        return mixed.catch(weighted_by)

    effects = dict.fromkeys(parts, 0.0)
    for cause in parts:
        others = [other for other in parts if other != cause]
        for count in range(len(parts)):
            # The share of all orders in which just these come before the cause.
            share = 1 / (len(parts) * comb(len(others), count))
            for before in map(frozenset, combinations(others, count)):
                effects[cause] += share * (catch_after(before | {cause}) - catch_after(before))
    return effects


def advised_catch(
    rows: ForecastRows,
    settings: Mapping[str, object],
    ages: range,
    fleets: Sequence[str],
    weighted_by: Stock | None,
) -> AdvisedCatch | None:
    """Reads a forecast's advised catch, or gives None if it lacks a part or has other ages.

    Without `fleets`, it takes the whole fishery as one.
    """
    advice = advised_row(rows("advice"))

    def in_advice_year(table: str, **labels: object) -> Rows:
        found = [row for row in rows(table) if number(row, "year") == number(advice, "year")]
        return [row for row in found if labels.items() <= row.items()]

    numbers = in_advice_year("numbers_at_age", scenario=advice.get("scenario"))
    biology = in_advice_year("biology")
    by_fleet = [in_advice_year("biology_by_fleet", fleet=name) for name in fleets] or [biology]
    has_the_ages = all(_column(own, "age").tolist() == list(ages) for own in [biology, *by_fleet])
    if not (numbers and has_the_ages):
        return None

    names = [part.name for part in fields(FleetBiology)]
    tables = tuple(FleetBiology(*(_column(own, name) for name in names)) for own in by_fleet)
    made_of = AdvisedCatch(
        numbers=np.array([number(numbers[0], str(age)) for age in ages]),
        weights=FishWeights(tables, _column(biology, "stock_weight")),
        selection=tuple(_column(own, "selection") for own in by_fleet),
        fbar=np.array(number(advice, "fbar")),
        natural_mortality=_column(biology, "natural_mortality"),
        discard_rate=np.nan_to_num(np.array(number(settings, "discard_rate"))),
        discard_survival=np.nan_to_num(np.array(number(settings, "discard_survival"))),
    )
    catch = made_of.catch(weighted_by)
    if not isfinite(catch):
        return None
    # The median catch is not quite the catch from the median numbers, which take up the difference.
    factor = number(advice, "catch") / catch if catch > 0 else 1.0
    return replace(made_of, numbers=made_of.numbers * factor)


def number(row: Mapping[str, object], column: str) -> float:
    """Returns a cell as a number, whether it was read from a file or not, and NaN if empty."""
    return number_in(str(row.get(column)))


def _column(rows: Rows, name: str) -> Array:
    return np.array([number(row, name) for row in rows])
