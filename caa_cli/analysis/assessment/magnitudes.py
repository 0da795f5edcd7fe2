"""Warns of weights and numbers in the settings that lie far from the stock's own.

Such a value is most often in other units, or has a point between its thousands.
"""

from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from caa_cli.analysis.assessment.agreed_points import AGREED_SSB
from caa_cli.analysis.assessment.evaluation_settings import EvaluationSettings
from caa_cli.analysis.assessment.scenario_settings import Scenario
from caa_cli.analysis.assessment.stock_file import Assessment, StockFile
from caa_cli.arrays import Array
from caa_cli.formats.document import Key
from caa_cli.models.fitting.fit import Fit
from caa_cli.models.parts.biology import known_biology
from caa_cli.models.parts.rough_population import rough_population

Quantity = Literal["ssb", "catch", "recruitment"]
# How many times below the stock's lowest, and above its highest, a sound value may lie.
_MARGINS: dict[Quantity, tuple[float, float]] = {
    "ssb": (8.0, 8.0),
    "catch": (50.0, 8.0),
    "recruitment": (50.0, 8.0),
}
_ROUGHNESS = 10.0  # of a population that no model has fitted
RECENT_CATCHES = 5


class _Setting(NamedTuple):
    key: Key
    quantity: Quantity
    value: object  # only a number is checked, not a name
    fleet: str | None = None  # for a catch that is one fleet's


def scale_warnings(
    assessment: Assessment,
    fit: Fit | None = None,
    only_scenario: str | None = None,
    with_evaluation: bool = False,
) -> Iterator[str]:
    """Compares the settings with a fit's estimates or, more loosely, with the data alone.

    With `only_scenario`, the settings of all other scenarios are passed over.
    """
    stock = assessment.stock
    series = _estimated_series(fit) if fit else _rough_series(assessment)
    catches = stock.reported.catch.total_weight
    if (catches > 0).any():
        series["catch"] = catches
    by_fleet = {
        own.name: own.reported(stock.catch_years).catch.total_weight for own in stock.fleets
    }
    settings = assessment.settings
    checked = [*_settings(settings), *_fleet_catches(settings)]
    checked += _of_evaluation(settings.evaluation) if with_evaluation else ()
    for key, quantity, value, fleet in checked:
        if key[:2] == ("forecast", "scenarios") and only_scenario not in (None, key[2]):
            continue
        own = by_fleet.get(fleet) if fleet else series.get(quantity)
        if own is None or not (own > 0).any() or not (isinstance(value, float) and value):
            continue
        known = own[own > 0]
        is_rough = not fit and quantity != "catch"
        if _is_plausible(value, quantity, known, _ROUGHNESS if is_rough else 1.0):
            continue
        unit = stock.units.numbers if quantity == "recruitment" else stock.units.biomass
        whose = "fleet" if fleet else "stock"
        yield (
            f"{assessment.document.at(key)} is {value:.7g}, but this {whose}'s "
            f"{quantity.replace('ssb', 'SSB')} has been {'roughly ' if is_rough else ''}"
            f"{_rounded(known.min())} to {_rounded(known.max())}. "
            f"Give it in {unit or 'the units of the tables'}, "
            "without a point or a comma between the thousands."
        )


def _is_plausible(value: float, quantity: Quantity, known: Array, slack: float) -> bool:
    below, above = _MARGINS[quantity]
    # A catch is set for today's fishery, whose catches may be far above its first ones.
    lowest = known[-RECENT_CATCHES:].min() if quantity == "catch" else known.min()
    return bool(lowest / below / slack <= value <= known.max() * above * slack)


def _rounded(value: float) -> str:
    return np.format_float_positional(value, 3, fractional=False, trim="-")


def _estimated_series(fit: Fit) -> dict[str, Array]:
    if not fit.converged:
        return {}
    return {name: series.estimate for name, series in fit.series.items()}


def _rough_series(assessment: Assessment) -> dict[str, Array]:
    stock = assessment.stock
    if not stock.has("natural_mortality", "maturity", "stock_weight"):
        return {}
    with np.errstate(all="ignore"):
        rough = rough_population(stock, known_biology(stock, stock.catch_years))
        return {"ssb": rough.ssb, "recruitment": rough.n[:, 0]}


def _settings(settings: StockFile) -> Iterator[_Setting]:
    forecast = settings.forecast
    for name in AGREED_SSB:
        yield _Setting(("reference_points", name), "ssb", getattr(settings.reference_points, name))
    if settings.equilibrium:
        yield _Setting(("equilibrium", "blim"), "ssb", settings.equilibrium.blim)
        yield _Setting(("equilibrium", "btrigger"), "ssb", settings.equilibrium.btrigger)
    yield _Setting(("forecast", "last_tac"), "catch", forecast.last_tac)
    yield _Setting(("forecast", "last_advice"), "catch", forecast.last_advice)
    if forecast.recruitment:
        yield _Setting(("forecast", "recruitment"), "recruitment", forecast.recruitment.number)
    for key, scenario in _scenarios(settings).items():
        for name in ("catch", "landings", "catch_at_most", "ssb"):
            for value in getattr(scenario, name) or ():
                yield _Setting((*key, name), "ssb" if name == "ssb" else "catch", value)
        if scenario.plan:
            yield _Setting((*key, "plan", "trigger"), "ssb", scenario.plan.trigger)
            yield _Setting((*key, "plan", "lowest_at"), "ssb", scenario.plan.lowest_at)


def _of_evaluation(evaluation: EvaluationSettings) -> Iterator[_Setting]:
    for name, rule in evaluation.rules.items():
        yield _Setting(("evaluation", "rules", name, "trigger"), "ssb", rule.trigger)
        yield _Setting(("evaluation", "rules", name, "lowest_at"), "ssb", rule.lowest_at)
    for name, truth in evaluation.truths.items():
        yield _Setting(("evaluation", "truths", name, "blim"), "ssb", truth.blim)
    if evaluation.search and (triggers := evaluation.search.trigger):
        yield _Setting(("evaluation", "search", "trigger", "highest"), "ssb", triggers.highest)


def _scenarios(settings: StockFile) -> dict[Key, Scenario]:
    interim = settings.forecast.interim
    by_key: dict[Key, Scenario] = {("forecast", "interim"): interim} if interim else {}
    for name, scenario in settings.forecast.scenarios.items():
        by_key["forecast", "scenarios", name] = scenario
    return by_key


def _fleet_catches(settings: StockFile) -> Iterator[_Setting]:
    for key, scenario in _scenarios(settings).items():
        for fleet, target in scenario.fleets.items():
            for value in target.catch or ():
                yield _Setting((*key, "fleets", fleet, "catch"), "catch", float(value), fleet)
