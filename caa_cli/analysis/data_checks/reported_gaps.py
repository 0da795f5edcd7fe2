"""The years in which the reported catch is unknown, for whatever shows or exports it."""

import numpy as np

from caa_cli.arrays import Array
from caa_cli.errors import Remarks, listed
from caa_cli.formats.grid import named_years
from caa_cli.stock.fleets import TOTALS, CatchFleet
from caa_cli.stock.stock import Stock


def remarks_on_reported_catch(stock: Stock) -> Remarks:
    """Returns a warning of years whose catch is partly known, and a notice of those with none."""
    remarks = Remarks()
    if not stock.has("catch_weight"):
        return remarks
    years = stock.catch_years
    reported = stock.reported
    is_unknown = np.isnan(reported.catch.total_weight)
    has_some = np.any([_has_some(fleet, stock) for fleet in stock.fleets], axis=0)
    for summed in stock.summed_catches:
        has_some |= (summed.numbers[: len(years)] > 0).any(axis=1)

    if (is_incomplete := is_unknown & has_some).any():
        remarks.warn(
            f"The reported catch{_whose(stock, is_incomplete)} is incomplete in "
            f"{named_years(years, is_incomplete)}, so it is left empty there in figures and "
            "exports. Fill the gaps in its numbers and weights, with 0 for no fish."
        )
    if (is_absent := is_unknown & ~has_some).any():
        remarks.note(f"No catch is reported in {named_years(years, is_absent)}.")
    parts = reported.landings.total_weight + reported.discards.total_weight
    if stock.has("landed_fraction") and (is_unsplit := np.isnan(parts) & ~is_unknown).any():
        remarks.note(
            f"The reported catch cannot be split into landings and discards in "
            f"{named_years(years, is_unsplit)}."
        )
    return remarks


def _has_some(fleet: CatchFleet, stock: Stock) -> Array:
    """Tells for each catch year whether any of this fleet's tables has a catch."""
    years = stock.catch_years
    parts = (fleet.split.landings, fleet.split.discards) if fleet.split else (fleet,)
    tables = [part.numbers[: len(years)] for part in parts]
    tables += [part.yearly(name, years)[:, None] for part in parts for name in TOTALS]
    return np.asarray((np.hstack(tables) > 0).any(axis=1))


def _whose(stock: Stock, is_incomplete: Array) -> str:
    names = [
        f'"{fleet.name}"'
        for fleet in stock.fleets
        if np.isnan(fleet.reported(stock.catch_years).catch.total_weight[is_incomplete]).any()
    ]
    return f" of {listed(names)}" if stock.has_named_fleets and names else ""
