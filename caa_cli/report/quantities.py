"""How a stock's quantities are named, and in which units they are shown.

Result files keep the stock's own units. A reader gets tonnes wherever those are known.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from caa_cli.arrays import is_missing
from caa_cli.errors import named
from caa_cli.models.fitting.fit import Fit
from caa_cli.report.rounding import Writer, amount, ices
from caa_cli.stock.stock import Stock
from caa_cli.stock.units import NUMBER_NAMES, TONNE_NAMES

WEIGHTS = {
    "ssb": "SSB",
    "biomass": "Biomass",
    "catch": "Catch",
    "landings": "Landings",
    "discards": "Discards",
}
_RATES = ("fbar", "relative_f", "f_multiplier")
_LONGEST_TICK = 5000.0


def in_units(label: str, unit: str) -> str:
    return f"{label} ({unit})" if unit else label


def weight_unit(stock: Stock) -> str:
    return "tonnes" if stock.units.tonnes else stock.units.biomass


def names_of(stock: Stock) -> dict[str, str]:
    return WEIGHTS | {
        "recruitment": f"Recruits, age {stock.ages[0]}",
        "catch_numbers": "Catch in numbers",
        "fbar": f"F, {named('age', stock.fbar_ages)}",
        "f_multiplier": "Effort multiplier",
        "relative_recruitment": "Relative year-class strength",
        "relative_f": "Relative F",
    }


def labels(stock: Stock) -> dict[str, str]:
    """Returns each yearly quantity's name, with the unit in which `writer_of` writes it."""
    units = dict.fromkeys(WEIGHTS, weight_unit(stock))
    units |= dict.fromkeys(("recruitment", "catch_numbers"), stock.units.numbers)
    return {key: in_units(name, units.get(key, "")) for key, name in names_of(stock).items()}


def writer_of(quantity: str, stock: Stock) -> Writer:
    if quantity in WEIGHTS:
        return partial(_in_tonnes, stock.units.tonnes or 1.0)
    return ices if quantity in _RATES else amount


def _in_tonnes(tonnes_in_unit: float, value: float | None) -> str:
    return amount(None if value is None else value * tonnes_in_unit)


def weight_in_words(value: float | None, stock: Stock) -> str:
    """Writes a catch or a biomass with its unit, as in "521 000 tonnes"."""
    return f"{writer_of('biomass', stock)(value)} {weight_unit(stock)}".strip()


def shown_quantities(fit: Fit) -> list[str]:
    known = [name for name, series in fit.series.items() if np.isfinite(series.estimate).any()]
    return [name for name in known if name != "biomass" or "ssb" not in known]


def assumed_in_words(recruits: float, fit: Fit) -> str:
    if is_missing(recruits):
        return "not yet observed"
    return f"{writer_of('recruitment', fit.stock)(recruits)} (assumed)"


@dataclass(frozen=True)
class AxisTitle:
    """The title of an axis, whose unit can grow so that the ticks stay short."""

    name: str
    unit: str  # of the values
    larger_units: tuple[tuple[str, float], ...] = ()  # each with its size in that unit, rising
    when: str = ""  # such as "in 2024"

    def __str__(self) -> str:
        return self._in(self.unit)

    def _in(self, unit: str) -> str:
        return f"{in_units(self.name, unit)} {self.when}".strip()

    def fitted_to(self, highest: float) -> tuple[str, float]:
        """Returns the title, and the number by which the ticks are to be divided."""
        for unit, size in self.larger_units:
            if highest / size < _LONGEST_TICK or (unit, size) == self.larger_units[-1]:
                return self._in(unit), size
        return str(self), 1.0


def axis_title(quantity: str, stock: Stock, name: str | None = None, when: str = "") -> AxisTitle:
    units = stock.units
    name = name or names_of(stock)[quantity]
    if quantity in WEIGHTS:
        from_tonnes = {size: unit for size, unit in TONNE_NAMES.items() if size >= 1}
        return AxisTitle(name, units.product, _in_sizes_of(units.tonnes, from_tonnes), when)
    if quantity in ("recruitment", "catch_numbers"):
        return AxisTitle(name, units.numbers, _in_sizes_of(units.fish, NUMBER_NAMES), when)
    return AxisTitle(name, "", when=when)


def _in_sizes_of(own: float | None, names: dict[float, str]) -> tuple[tuple[str, float], ...]:
    return tuple((name, size / own) for size, name in names.items()) if own else ()
