"""Tables in a stock file that its models pass over."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial

import numpy as np

from caa_cli.arrays import Array
from caa_cli.errors import listed, named
from caa_cli.formats.document import Document, Key
from caa_cli.formats.grid import named_years
from caa_cli.models.fitting.model_type import ModelType
from caa_cli.models.fitting.named_model import NamedModel
from caa_cli.models.fitting.registry import model_type
from caa_cli.models.fitting.settings import FleetModelSettings
from caa_cli.stock.fleets import TOTALS, CatchFleet
from caa_cli.stock.stock import Stock

PLACEHOLDER = 1e-3  # of a fleet's largest total: so little stands in for none


class _Models:
    """Names those of a stock file's models that do not read something."""

    def __init__(self, named_models: Mapping[str, NamedModel], stock: Stock) -> None:
        self._types = {name: model_type(each.settings.type) for name, each in named_models.items()}
        self._summing = []
        for name, kind in self._types.items() if len(stock.fleets) > 1 else ():
            if named_models[name].settings.sum_fleets or not kind.knows_fleets:
                self._summing.append(name)

    def _lacking(self, reads: Callable[[ModelType], bool]) -> str:
        names = [name for name, kind in self._types.items() if not reads(kind)]
        return listed(f'the model "{name}"' for name in names)

    def without_catch_key(self, key: str) -> str:
        return self._lacking(lambda kind: key in kind.catch_keys)

    def without_other_data(self, data: str) -> str:
        return self._lacking(lambda kind: data in kind.other_data)

    def all_lack(self, key: str) -> bool:
        return bool(self._types) and all(key not in t.catch_keys for t in self._types.values())

    @property
    def summing(self) -> str:
        return listed(self._summing)

    def losing_in_the_sum(self, key: str) -> str:
        """Names the models that would read a fleet's key, but fit the fleets as one."""
        return listed(name for name in self._summing if key in self._types[name].catch_keys)


def unused_data_warnings(
    stock: Stock, named_models: Mapping[str, NamedModel], document: Document
) -> Iterator[str]:
    models = _Models(named_models, stock)
    for fleet in stock.fleets:
        at = partial(_place, document, stock.key_of(fleet))
        yield from _of_a_fleet(fleet, models, at)
        yield from _of_totals(fleet, stock, models, at)

    if (names := models.losing_in_the_sum("total")) and (lost := _totals_lost_in_the_sum(stock)):
        yield (
            f"{document.at(('catch', 'fleets'))} has totals for {named('year', lost)} that are "
            f"lost where the fleets are summed: in {names}. For a year without a catch at age, "
            "give every fleet a total_weight."
        )

    if models.summing and (lost := _ages_lost_in_the_sum(stock, leaving_a_total=False)):
        yield (
            f"{document.at(('catch', 'fleets'))} has catches at age for {named('year', lost)} that "
            f"are lost where the fleets are summed, since another fleet's are unknown: in "
            f"{models.summing}. Fill those in, or give that fleet closed_years."
        )

    given: list[tuple[str, ...]] = [(name,) for name in ("tags", "larvae") if getattr(stock, name)]
    for survey in stock.surveys:
        if survey.variances is not None:
            given.append(("surveys", survey.name, "variances"))
    for place in given:
        if names := models.without_other_data(place[-1]):
            yield (
                f"{document.at(place)} is not used by {names}. "
                "A model of type state-space would use it."
            )


def summing_notices(stock: Stock, named_models: Mapping[str, NamedModel]) -> Iterator[str]:
    """Says which models fit several fleets as one, and what they then pass over."""
    summing = _Models(named_models, stock).summing
    if summing and (unaged := _ages_lost_in_the_sum(stock, leaving_a_total=True)):
        yield (
            f"One fleet has only a total in {named('year', unaged)}, so the fleets' sum has no "
            f"catch at age there: in {summing}."
        )
    for name, named_model in named_models.items():
        settings = named_model.settings
        has_several = len(stock.fleets) > 1
        if has_several and not model_type(settings.type).knows_fleets:
            yield (
                f'The model "{name}" is of type {settings.type}, which knows no fleets. '
                "It fits their sum, with or without sum_fleets."
            )
        elif settings.sum_fleets and not stock.has_named_fleets:
            yield f"{named_model.at(('sum_fleets',))} has no effect: the catch is of one fleet."
        if settings.sum_fleets and isinstance(settings, FleetModelSettings):
            for fleet in settings.by_catch_fleet():
                yield (
                    f'{named_model.at(("fleets", fleet))} has no effect on the model "{name}", '
                    "which has sum_fleets."
                )


def _totals_lost_in_the_sum(stock: Stock) -> list[int]:
    """Returns the years in which a fleet has a total, and the sum has no catch of any kind."""
    years = stock.catch_years
    has_ages = np.isfinite(stock.catch[: len(years)]).any(axis=1)
    is_known = _has_total(stock.fishery, years) | has_ages
    is_lost = np.any([_has_total(fleet, years) for fleet in stock.fleets], axis=0) & ~is_known
    return [years[row] for row in np.flatnonzero(is_lost)]


def _ages_lost_in_the_sum(stock: Stock, leaving_a_total: bool) -> list[int]:
    """Returns the years in which one fleet's gap makes the summed catch at age unknown."""
    has_fish = np.any([fleet.numbers > 0 for fleet in stock.fleets], axis=0)
    is_lost = (has_fish & np.isnan(stock.catch)).any(axis=1)
    is_lost &= _has_total(stock.fishery, stock.years) == leaving_a_total
    return [stock.years[row] for row in np.flatnonzero(is_lost)]


def _has_total(fleet: CatchFleet, years: range) -> Array:
    return np.asarray(np.isfinite([fleet.yearly(name, years) for name in TOTALS]).any(axis=0))


def _place(document: Document, section: Key, name: str) -> str:
    return document.at((*section, name))


def _of_a_fleet(fleet: CatchFleet, models: _Models, at: Callable[[str], str]) -> Iterator[str]:
    is_given = {
        "effort": "effort" in fleet.tables,
        "weights": bool((fleet.observation_weights != 1).any()),
        "variances": fleet.variances is not None,
    }
    if is_given["effort"] and models.all_lack("effort"):
        yield f"{at('effort')} is used by none of the models. Add one of type sca, or take it out."
    if is_given["weights"] and (names := models.without_catch_key("weights")):
        yield f"{at('weights')} has no effect on {names}, which takes the catch as exact."
    if is_given["variances"] and (names := models.without_catch_key("variances")):
        yield f"{at('variances')} is not used by {names}."
    for key in (key for key in is_given if is_given[key]):
        if names := models.losing_in_the_sum(key):
            yield f"{at(key)} is lost where the fleets are summed: in {names}."


def _of_totals(
    fleet: CatchFleet, stock: Stock, models: _Models, at: Callable[[str], str]
) -> Iterator[str]:
    years = stock.catch_years
    numbers = fleet.numbers[: len(years)]
    has_ages = np.isfinite(numbers).any(axis=1)
    for name in TOTALS:
        totals = fleet.yearly(name, years)
        is_alone = (totals > PLACEHOLDER * np.nan_to_num(totals).max()) & ~has_ages
        if is_alone.any() and (names := models.without_catch_key("total")):
            yield (
                f"{at(name)} is not used by {names} in {named_years(years, is_alone)}, "
                "for which there is no catch at age. No catch then informs its F. "
                "Use a model of type sca, or raise the total to a catch at age."
            )

    total = fleet.yearly("total", years)
    is_overruled = np.isfinite(total) & has_ages
    is_overruled &= ~np.isclose(total, np.nansum(numbers, axis=1), rtol=0.01)
    if is_overruled.any():
        yield (
            f"{at('total')} differs from the sum of the catch at age in "
            f"{named_years(years, is_overruled)}, and is not used there. "
            "Raise the catch at age to the total, or take those years out."
        )
