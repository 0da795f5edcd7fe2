"""What a working group adds to the advice sheet: its own words, and the history of its advice."""

import math
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from enum import StrEnum

import numpy as np

from caa_cli.analysis.assessment.forecast_settings import ForecastSettings
from caa_cli.analysis.assessment.sheet_settings import SheetSettings
from caa_cli.errors import CaaError, named
from caa_cli.formats.document import At, Key
from caa_cli.formats.own_words import split_at_headings
from caa_cli.stock.frame import one_value_a_year
from caa_cli.stock.schema import TableSource
from caa_cli.stock.sources import Sources
from caa_cli.stock.stock import Stock

_HISTORY = ("advice_sheet", "history")
MOST_TIMES_THE_CATCH = 20.0
ROUNDING = 0.025


class Heading(StrEnum):
    """The sheet's sections, in their order."""

    ADVICE = "Advice"
    DEVELOPMENT = "Stock development over time"
    SCENARIOS = "Catch scenarios"
    ADVICE_BASIS = "Basis of the advice"
    QUALITY = "Quality of the assessment"
    ISSUES = "Issues relevant for the advice"
    POINTS = "Reference points"
    ASSESSMENT_BASIS = "Basis of the assessment"
    HISTORY = "History of the advice, TAC and catch"
    SOURCES = "Sources and references"


@dataclass(frozen=True)
class SheetMaterial:
    own_words: Mapping[str, str] = field(default_factory=dict)  # Markdown, by heading
    history: Mapping[str, Mapping[int, float]] = field(default_factory=dict)  # by column and year


def read_sheet_material(settings: SheetSettings, sources: Sources) -> SheetMaterial:
    own_words = {}
    if settings.text:
        file = sources.file(settings.text, ("advice_sheet", "text"))
        own_words = split_at_headings(file.text(), list(Heading), file.source)
    history = {
        name: _by_year(source, (*_HISTORY, name), sources)
        for name, source in settings.history
        if isinstance(source, TableSource)
    }
    return SheetMaterial(own_words, history)


def _by_year(source: TableSource, key: Key, sources: Sources) -> dict[int, float]:
    at = sources.document.at(key)
    grid = one_value_a_year(sources.grid(source, key), at)
    if grid.years is None:
        raise CaaError(f"{at} needs one value a year, such as {{2023: 41000, 2024: 38500}}.")
    values = zip(grid.years, grid.values[:, 0].tolist(), strict=True)
    return {year: value for year, value in values if math.isfinite(value)}


def history_warnings(
    material: SheetMaterial, stock: Stock, forecast: ForecastSettings, at: At
) -> Iterator[str]:
    """Names a history in another unit, or that contradicts the forecast's years or last values."""
    caught = dict(zip(stock.catch_years, stock.reported.catch.total_weight.tolist(), strict=True))
    before_the_advice = stock.last_catch_year + (forecast.interim is not None)
    last_values = {"advice": forecast.last_advice, "tac": forecast.last_tac}
    for name, by_year in material.history.items():
        place = at((*_HISTORY, name))
        ratios = [
            own / caught[year] for year, own in by_year.items() if own > 0 < caught.get(year, 0)
        ]
        usual = float(np.median(ratios)) if ratios else 1.0
        if not 1 / MOST_TIMES_THE_CATCH < usual < MOST_TIMES_THE_CATCH:
            unit = stock.units.biomass or "the units of the tables"
            yield f"{place} is about {usual:.3g} times the reported catch. Give it in {unit}."
        latest = before_the_advice + (name == "tac")
        if later := [year for year in by_year if year > latest]:
            yield (
                f"{place} has {named('year', later)}, but the sheet takes it only to {latest}, "
                "and then has this run's advice. Check the years."
            )
        last, own = last_values.get(name), by_year.get(before_the_advice)
        if last is not None and own is not None and not math.isclose(last, own, rel_tol=ROUNDING):
            yield (
                f"{place} is {own:.7g} in {before_the_advice}, but forecast.last_{name} is "
                f"{last:.7g}. Mend one of them."
            )


def unused_bases(settings: SheetSettings, known: Collection[str], at: At) -> Iterator[str]:
    for name in (name for name in settings.point_basis if name not in known):
        yield (
            f"{at(('advice_sheet', 'point_basis', name))} is for a point that the stock does not "
            "have. Give the point under reference_points, or take its basis out."
        )
