"""What the user is told of how the catch was read, and of the keys that it passes over."""

from collections.abc import Callable, Iterator

import numpy as np

from caa_cli.errors import Remarks
from caa_cli.formats.document import Key
from caa_cli.formats.grid import named_years
from caa_cli.stock.fleets import LandingsAndDiscards
from caa_cli.stock.frame import Frame
from caa_cli.stock.schema import CatchData, FleetData, StockData
from caa_cli.stock.table_sets import NUMBERS, TableSet

_SHARED_KEYS = (
    "weight",
    "landed_fraction",
    "landings_weight",
    "discards_weight",
    "released",
    "release_mortality",
    "f_before_spawning",
)


def remark_on_split(
    split: LandingsAndDiscards,
    landings: TableSet,
    discards: TableSet,
    frame: Frame,
    remarks: Remarks,
) -> None:
    """Warns where one part of the catch is known, and the other is not."""
    pairs = (
        (split.discards, discards, split.landings, "landings"),
        (split.landings, landings, split.discards, "discards"),
    )
    for part, tables, other, others_name in pairs:
        is_lacking = (np.isnan(part.numbers) & (other.numbers > 0)).any(axis=1)
        is_lacking &= np.isnan(part.yearly("total_weight", frame.years))
        if is_lacking.any():
            remarks.warn(
                f"{tables.at(NUMBERS)} has gaps in {named_years(frame.years, is_lacking)}, "
                f"beside known {others_name}. The whole catch is then unknown there. "
                "Write 0 where there were none."
            )
    if split.released:
        has_gap = np.isnan(split.released.over(frame.catch_years))
        if has_gap.any():
            remarks.warn(
                f"{landings.at('released')} has gaps in {named_years(frame.catch_years, has_gap)}, "
                "which take the latest share before them, or else the first. Fill them in."
            )


def remark_on_idle_keys(data: StockData, at: Callable[[Key], str], remarks: Remarks) -> None:
    catch = data.catch
    fleets: dict[Key, FleetData] = {("catch",): catch}
    if catch.fleets:
        fleets = {("catch", "fleets", name): fleet for name, fleet in catch.fleets.items()}
    for key, fleet in fleets.items():
        for name, why in _idle_keys(fleet, catch):
            if name in fleet.model_fields_set:
                remarks.warn(f"{at((*key, name))} has no effect {why}")
    for name in _SHARED_KEYS if catch.fleets else ():
        is_taken = any(_takes(fleet, name, catch) for fleet in fleets.values())
        if name in catch.model_fields_set and not is_taken:
            place = at(("catch", name))
            remarks.note(f"{place} is used only to fill gaps in the fleets' own, if any.")
    each_has_its_own = all(_given("f_before_spawning", fleet, catch) for fleet in fleets.values())
    if data.biology.f_before_spawning and each_has_its_own:
        remarks.warn(
            f"{at(('biology', 'f_before_spawning'))} has no effect, since the catch has its own. "
            "Take one of them out."
        )


def _given(name: str, fleet: FleetData, catch: CatchData) -> bool:
    return getattr(fleet, name) is not None or getattr(catch, name) is not None


def _takes(fleet: FleetData, name: str, catch: CatchData) -> bool:
    """Tells whether a fleet takes this key from the catch section above it."""
    is_idle = name in dict(_idle_keys(fleet, catch))
    return name not in fleet.model_fields_set and not is_idle


def _idle_keys(fleet: FleetData, catch: CatchData) -> Iterator[tuple[str, str]]:
    """Yields the keys that could do nothing for this fleet, each with the reason and remedy."""
    if fleet.total_weight:
        yield "total", "beside total_weight. Take one of them out."
    if fleet.discards is None:
        for name in ("released", "release_mortality"):
            yield name, "without discards. Add their table, or take it out."
        if not _given("landed_fraction", fleet, catch):
            for name in ("landings_weight", "discards_weight"):
                yield name, "without catch.landed_fraction. Add that, or take it out."
        return
    yield "landed_fraction", "beside discards, from which it follows. Take it out."
    if not _given("released", fleet, catch):
        why = "without released, since discards are the dead fish. Take it out."
        yield "release_mortality", why
    if fleet.weight:
        yield "landings_weight", "beside discards, where weight is the landings'. Take one out."
    if fleet.discards.weight:
        yield "discards_weight", "beside discards.weight. Take one of them out."
