"""An FLStock's catch. Its slots for the whole and for the two parts may have gaps, or disagree."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from caa_cli.arrays import Array
from caa_cli.errors import CaaError
from caa_cli.formats.grid import Grid, hull, named_years
from caa_cli.importers.flr.objects import Saved, up_to_last_value
from caa_cli.importers.imported import ROUNDING, share_of_catch
from caa_cli.stock.year import weight_from_parts

Slots = Mapping[str, Grid | None]


@dataclass(frozen=True, eq=False)
class _Numbers:
    """The three slots of numbers, on the same years."""

    years: range
    caught: Array
    landed: Array
    discarded: Array
    is_summed: Array  # by year: the catch is the sum of its parts


def catch_tables(stock: Saved, slots: Slots, notes: list[str]) -> tuple[Grid, Slots]:
    """Returns the catch in numbers, and its other tables by their keys in the stock file."""
    given = slots["catch.n"] or slots["landings.n"]
    if given is None:
        raise CaaError(f"{stock} has neither catch.n nor landings.n. Fill one of them in.")
    numbers = _numbers(given, slots, notes)
    catch = replace(given, values=numbers.caught, years=numbers.years)

    tables: dict[str, Grid | None] = {}
    if (fraction := _landed_fraction(numbers, notes)) is not None:
        tables["landed_fraction"] = up_to_last_value(replace(catch, values=fraction))
        for part in ("landings", "discards"):
            tables[f"{part}_weight"] = _weight_in(slots, f"{part}.wt")
        if tables["discards_weight"] is None:
            notes.append("The FLStock has no discards.wt, so discards have the catch's weight.")
    weight = _catch_weight(numbers, fraction, slots, notes)
    return up_to_last_value(catch), {"weight": weight, **tables}


def _numbers(given: Grid, slots: Slots, notes: list[str]) -> _Numbers:
    """Continues catch.n after its last year with the sum of the parts."""
    grids = [slots[f"{part}.n"] for part in ("catch", "landings", "discards")]
    years = hull(grid.years for grid in grids if grid)
    unknown = np.full(given.over(years).shape, np.nan)
    caught, landed, discarded = (grid.over(years) if grid else unknown for grid in grids)

    has_catch = np.asarray(np.isfinite(caught).any(axis=1))
    has_landings = (landed > 0).any(axis=1)
    is_later = np.cumsum(has_catch[::-1])[::-1] == 0
    is_summed = is_later & (has_landings | ~has_catch.any())
    if not has_catch.any():
        parts = "the catch is the sum of landings and discards"
        whole = parts if slots["discards.n"] else "the landings are taken as the catch"
        notes.append(f"The FLStock has no catch.n, so {whole}.")
    elif is_summed.any():
        notes.append(
            f"catch.n is NA in {named_years(years, is_summed)}, "
            "so the catch there is the sum of landings.n and discards.n."
        )
    # An NA among the years of catch.n is how an assessment leaves a year out.
    if (is_left_out := ~has_catch & has_landings & ~is_summed).any():
        notes.append(
            f"catch.n is NA in {named_years(years, is_left_out)}, which stays a missing catch "
            "though landings.n has values. To use those, fill catch.n in."
        )
    if (lacks_landings := is_later & ~has_landings & (discarded > 0).any(axis=1)).any():
        notes.append(
            f"There is only discards.n for {named_years(years, lacks_landings)}, "
            "which is no whole catch, and is not used."
        )

    summed = is_summed[:, None]
    lacks_discards = summed & np.isnan(discarded) & np.isfinite(landed)
    if lacks_discards.any() and (slots["discards.n"] or slots["catch.n"]):
        notes.append(
            f"discards.n has NA in {named_years(years, lacks_discards)}, which is taken as 0. "
            "If fish were discarded then, the catch is too low: fill them in."
        )
    discarded = np.where(lacks_discards, 0.0, discarded)
    caught = np.where(summed, landed + discarded, caught)
    return _Numbers(years, caught, landed, discarded, is_summed)


def _landed_fraction(numbers: _Numbers, notes: list[str]) -> Array | None:
    """Returns the landed share of the catch, or None if nothing says that fish are discarded."""
    years, caught, discarded = numbers.years, numbers.caught, numbers.discarded
    # A slot of nothing but 0 was never filled in.
    landed = numbers.landed if (numbers.landed > 0).any() else np.full(caught.shape, np.nan)
    is_implied = np.isnan(discarded) & (landed < (1 - ROUNDING) * caught)
    is_split = (discarded > 0).any() or is_implied.any()
    if is_implied.any():
        notes.append(
            f"discards.n has NA in {named_years(years, is_implied)}, "
            "so the discards there are catch.n less landings.n."
        )
    differs = np.abs(landed + np.nan_to_num(discarded) - caught) > ROUNDING * caught
    # Landings above the catch have a note of their own, where there is a split.
    differs &= ~is_implied & ~(is_split & (landed > (1 + ROUNDING) * caught))
    if differs.any():
        taken = "its discards are what landings.n leaves" if is_split else "all of it is landed"
        notes.append(
            f"landings.n and discards.n do not add up to catch.n in {named_years(years, differs)}. "
            f"The catch is catch.n, and {taken}."
        )
    if not is_split:
        return None
    by_landings = share_of_catch(caught, landed, years, "landings.n", notes)
    unlanded = np.where(np.isnan(landed), discarded, np.nan)
    by_discards = 1 - share_of_catch(caught, unlanded, years, "discards.n", notes)
    return np.where(caught == 0, 1.0, np.where(np.isnan(landed), by_discards, by_landings))


def _weight_in(slots: Slots, slot: str) -> Grid | None:
    """Returns a slot of weights, unless it has nothing but 0 and so was never filled in."""
    grid = slots[slot]
    return grid if grid and (grid.values > 0).any() else None


def _catch_weight(
    numbers: _Numbers, fraction: Array | None, slots: Slots, notes: list[str]
) -> Grid | None:
    """Returns catch.wt with its gaps filled from the parts, or None if they make all of it."""
    own, landings, discards = (
        _weight_in(slots, f"{part}.wt") for part in ("catch", "landings", "discards")
    )
    if landings is None:
        return own
    years = numbers.years
    if fraction is not None and discards:
        source = "the mean of landings.wt and discards.wt, by numbers"
        if own is None or slots["catch.n"] is None:
            notes.append(f"The catch's weight is {source}.")
            return None
        of_parts = weight_from_parts(fraction, landings.over(years), discards.over(years))
    else:
        source = "landings.wt"
        if own is None:
            notes.append("The FLStock has no catch.wt, so the catch has the landings' weight.")
            return landings
        of_parts = landings.over(years)

    written = own.over(years)
    is_gap = np.isnan(written) | ((written == 0) & (numbers.caught > 0))
    # Where the numbers are those of the parts, so is their weight, if the parts have one each.
    has_parts = fraction is None or discards is not None
    is_taken = (is_gap | (has_parts & numbers.is_summed[:, None])) & (of_parts > 0)
    if not is_taken.any():
        return own
    notes.append(f"In {named_years(years, is_taken)}, the catch's weight is {source}.")
    all_years = hull([years, own.years])
    filled = Grid(np.where(is_taken, of_parts, np.nan), years, own.ages).over(all_years)
    values = np.where(np.isnan(filled), own.over(all_years), filled)
    return up_to_last_value(replace(own, values=values, years=all_years))
