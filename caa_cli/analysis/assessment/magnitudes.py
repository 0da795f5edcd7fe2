"""Warns of weights and numbers in the settings that lie far from the stock's own.

Such a value is most often in other units, or has a point between its thousands.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from caa_cli.analysis.assessment.agreed_points import AGREED_SSB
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
_WORDS = {"ssb": "SSB", "catch": "catch", "recruitment": "recruitment"}


@dataclass(frozen=True)
class _Setting:
    key: Key
    quantity: Quantity
    value: float
    fleet: str | None = None  # for a catch that is one fleet's


def scale_warnings(assessment: Assessment, fit: Fit | None = None) -> Iterator[str]:
    """Against a fit's estimates. Without one, only against the data, and so more loosely."""
    stock = assessment.stock
    series = _estimated_series(fit) if fit else _rough_series(assessment)
    catches = stock.reported.catch.total_weight
    series["catch"] = catches if (catches > 0).any() else series.get("catch", catches)
    by_fleet = {
        own.name: own.reported(stock.catch_years).catch.total_weight for own in stock.fleets
    }
    for setting in (*_settings(assessment.settings), *_fleet_catches(assessment.settings)):
        own = by_fleet.get(setting.fleet) if setting.fleet else series.get(setting.quantity)
        known = np.zeros(0) if own is None else own
        known = known[known > 0]
        if not (len(known) and setting.value):
            continue
        below, above = _MARGINS[setting.quantity]
        slack = 1.0 if fit or setting.quantity == "catch" else _ROUGHNESS
        # A catch is set for today's fishery, whose catches may be far above its first ones.
        lowest = known[-RECENT_CATCHES:].min() if setting.quantity == "catch" else known.min()
        if lowest / below / slack <= setting.value <= known.max() * above * slack:
            continue
        unit = stock.units.numbers if setting.quantity == "recruitment" else stock.units.biomass
        unit = unit or "the units of the tables"
        whose = "fleet" if setting.fleet else "stock"
        yield (
            f"{assessment.document.at(setting.key)} is {setting.value:.7g}, but this {whose}'s "
            f"{_WORDS[setting.quantity]} has been {'' if slack == 1 else 'roughly '}"
            f"{_rounded(known.min())} to {_rounded(known.max())}. Give it in {unit}, "
            "without a point or a comma between the thousands."
        )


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
    written: list[tuple[Key, Quantity, object]] = [
        (("reference_points", name), "ssb", getattr(settings.reference_points, name))
        for name in AGREED_SSB
    ]
    if settings.equilibrium:
        written.append((("equilibrium", "blim"), "ssb", settings.equilibrium.blim))
        written.append((("equilibrium", "btrigger"), "ssb", settings.equilibrium.btrigger))
    written.append((("forecast", "last_tac"), "catch", forecast.last_tac))
    written.append((("forecast", "last_advice"), "catch", forecast.last_advice))
    if forecast.recruitment:
        written.append((("forecast", "recruitment"), "recruitment", forecast.recruitment.number))
    for key, scenario in _scenarios(settings).items():
        written += _targets(key, scenario)
    return (_Setting(key, kind, value) for key, kind, value in written if isinstance(value, float))


def _scenarios(settings: StockFile) -> dict[Key, Scenario]:
    by_key: dict[Key, Scenario] = {("forecast", "interim"): settings.forecast.interim}
    for name, scenario in settings.forecast.scenarios.items():
        by_key["forecast", "scenarios", name] = scenario
    return by_key


def _fleet_catches(settings: StockFile) -> Iterator[_Setting]:
    for key, scenario in _scenarios(settings).items():
        for fleet, target in scenario.fleets.items():
            for value in target.catch or ():
                yield _Setting((*key, "fleets", fleet, "catch"), "catch", float(value), fleet)


def _targets(key: Key, scenario: Scenario) -> Iterator[tuple[Key, Quantity, object]]:
    for name in ("catch", "landings", "catch_at_most", "ssb"):
        for value in getattr(scenario, name) or ():
            yield (*key, name), "ssb" if name == "ssb" else "catch", value
    if scenario.plan:
        yield (*key, "plan", "trigger"), "ssb", scenario.plan.trigger
