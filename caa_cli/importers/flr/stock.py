"""An FLStock's tables and definitions, and the reference points of an FLPar."""

import math
from collections.abc import Hashable

import numpy as np

from caa_cli.errors import CaaError, listed, spans
from caa_cli.formats.grid import Grid
from caa_cli.importers.flr.catch import catch_tables
from caa_cli.importers.flr.objects import Saved, up_to_last_value
from caa_cli.importers.imported import Imported, NewTable, table_or_number, without_empty

_BIOLOGY = {
    "m": "natural_mortality",
    "stock.wt": "stock_weight",
    "mat": "maturity",
    "harvest.spwn": "f_before_spawning",
    "m.spwn": "m_before_spawning",
}
_CATCH_SLOTS = [
    f"{part}.{end}" for part in ("catch", "landings", "discards") for end in ("n", "wt")
]
_NUMBER_UNITS = {
    **dict.fromkeys(("1", "individuals", "fish"), "fish"),
    **dict.fromkeys(("1000", "1e3", "1e+03", "10^3", "thousands"), "thousands"),
    **dict.fromkeys(("1e6", "1e+06", "10^6", "millions"), "millions"),
}
_POINTS = {
    **{name: name for name in ("fmsy", "fpa", "flim", "btrigger", "bpa", "blim")},
    "msybtrigger": "btrigger",
    **dict.fromkeys(("lfmsy", "fmsylower"), "fmsy_lower"),
    **dict.fromkeys(("ufmsy", "fmsyupper"), "fmsy_upper"),
}


def data_of(stock: Saved) -> Hashable:
    """Returns all that is imported of a stock. A copy that has gained estimates has the same."""
    slots = (stock.content.attribute(slot) for slot in (*_BIOLOGY, *_CATCH_SLOTS, "range"))
    return tuple(np.nan_to_num(slot.numbers(), nan=-1.0).tobytes() for slot in slots)


def import_stock(stock: Saved, found: Imported) -> Grid:
    """Adds the stock's tables, and returns its catch in numbers."""

    def table(slot: str) -> Grid | None:
        grid = stock.table(slot)
        if grid and not grid.ages:
            raise CaaError(f"{stock}@{slot} has no ages. caa needs a stock by age.")
        return grid and up_to_last_value(grid)

    tables = {slot: table(slot) for slot in (*_CATCH_SLOTS, *_BIOLOGY)}
    catch, of_catch = catch_tables(stock, tables, found.notes)
    assert catch.years and catch.ages
    found.set_table(
        "numbers", NewTable.by_age("catch_numbers", catch.years, catch.ages, catch.values)
    )
    to_write = {**of_catch, **{key: tables[slot] for slot, key in _BIOLOGY.items()}}
    for key, grid in to_write.items():
        if grid and grid.years and grid.ages:
            name = "catch_weight" if key == "weight" else key
            found.set_table(key, table_or_number(name, grid.years, grid.ages, grid.values))
    if lacking := [slot for slot in _BIOLOGY if tables[slot] is None]:
        found.notes.append(f"The FLStock has only NA for {listed(lacking)}, so those are left out.")
    found.keys["units"] = _units(stock)
    return catch


def set_definitions(stock: Saved, catch: Grid, found: Imported) -> None:
    """Sets the plus group and the ages of fbar, for a stock that comes without a model."""
    assert catch.ages
    limits = stock.range
    found.keys["ages"] = spans(catch.ages)
    found.keys["plus_group"] = "plusgroup" in limits
    if limits.get("plusgroup", catch.ages[-1]) != catch.ages[-1]:
        found.notes.append(
            f"The FLStock's range has the plus group at {limits['plusgroup']:g}, but its tables "
            f"end at {catch.ages[-1]}, which is taken as the plus group. Check ages."
        )
    if "minfbar" in limits and "maxfbar" in limits:
        found.keys["fbar_ages"] = f"{limits['minfbar']:g}-{limits['maxfbar']:g}"
    else:
        found.choose_fbar_ages(catch)


def _units(stock: Saved) -> dict[str, object]:
    def written(*slots: str) -> list[str]:
        units = (stock.content.attribute(slot).attribute("units").texts() for slot in slots)
        return [text.strip().lower() for own in units for text in own]

    numbers = (
        _NUMBER_UNITS[unit] for unit in written("catch.n", "landings.n") if unit in _NUMBER_UNITS
    )
    weights = (unit for unit in written("stock.wt", "catch.wt") if unit in ("kg", "g"))
    return without_empty({"numbers": next(numbers, ""), "weight": next(weights, "")})


def reference_points_in(parameters: Saved) -> dict[str, float]:
    """Returns those of an FLPar's values that have the names of reference points."""
    labels = next(iter(parameters.content.dimnames()), [])
    values = parameters.content.numbers().ravel().tolist()
    if len(labels) != len(values):  # it has iterations
        return {}
    plain = ("".join(filter(str.isalnum, label)).lower() for label in labels)
    return {
        _POINTS[name]: float(f"{value:.7g}")
        for name, value in zip(plain, values, strict=True)
        if name in _POINTS and 0 < value < math.inf
    }
