"""An ASAP3 run's data, as the stock file has them."""

from collections.abc import Mapping, Sequence

import numpy as np

from caa_cli.arrays import Array
from caa_cli.errors import spans
from caa_cli.formats.grid import positions
from caa_cli.importers.asap.data_file import IN_WEIGHT, AsapRun, Fleet, Index, Sampled, StockTables
from caa_cli.importers.imported import Keys, NewTable
from caa_cli.stock.fleets import WHOLE_FISHERY
from caa_cli.stock.schema import YEAR_MEAN

_WEIGHTING = {2: "numbers", 3: "biomass"}
_YEAR_MEAN = -1  # as a month


WrittenTable = NewTable | float | list[float]


class Tables:
    def __init__(self, run: AsapRun) -> None:
        self._run = run
        self._written: list[tuple[Array, NewTable]] = []

    def by_age(self, name: str, values: Array, ages: range | None = None) -> WrittenTable:
        """Returns a table as the stock file gives it.

        One that never changes stands in the stock file itself, and equal ones share a file.
        """
        if ages is None and (values == values[0]).all():
            return float(values[0, 0]) if np.ptp(values) == 0 else values[0].tolist()
        for other, table in self._written if ages is None else ():
            if np.array_equal(other, values):
                return table
        ages = ages or self._run.ages
        chosen = values[:, positions(ages, self._run.ages)]
        table = NewTable.by_age(name, self._run.years, ages, chosen)
        self._written.append((values, table))
        return table

    def composition(self, name: str, at_age: Array, ages: range) -> WrittenTable:
        """Returns a composition, with 0 for a negative share and NaN in a year without any."""
        at_age = np.maximum(at_age, 0.0)
        is_sampled = at_age[:, positions(ages, self._run.ages)].any(axis=1, keepdims=True)
        return self.by_age(name, np.where(is_sampled, at_age, np.nan), ages)


def has_discards(fleet: Fleet) -> bool:
    return bool(fleet.released.any())


def has_composition(index: Index) -> bool:
    at_age = index.data.at_age[index.data.total > 0, index.ages.start - 1 : index.ages.stop - 1]
    return index.has_composition and len(index.ages) > 1 and bool((at_age > 0).any())


def closed_years(run: AsapRun, fleet: Fleet) -> list[int]:
    is_fished = (fleet.catch.total > 0) | (has_discards(fleet) & (fleet.discards.total > 0))
    return [year for year, own in zip(run.years, is_fished, strict=True) if not own]


def stock_keys(
    run: AsapRun, fleet_names: Sequence[str], index_names: Mapping[int, str], notes: list[str]
) -> Keys:
    tables = Tables(run)
    keys: Keys = {
        "ages": spans(run.ages),
        "plus_group": True,
        "fbar_ages": spans(run.fbar_ages),
        "fbar_weighting": _WEIGHTING.get(run.fbar_weighting),
        "biology": _biology(run.biology, tables),
    }
    fleets = {}
    for number, (name, fleet) in enumerate(zip(fleet_names, run.fleets, strict=True), 1):
        file = "catch" if len(run.fleets) == 1 else f"fleet_{number}"
        fleets[name] = _fleet(run, fleet, name, file, tables, notes)
    keys["catch"] = fleets.get(WHOLE_FISHERY) or {"fleets": fleets}
    keys["surveys"] = {
        name: _survey(run, run.indices[number], f"index_{number + 1}", tables)
        for number, name in index_names.items()
    }
    return keys


def _biology(biology: StockTables, tables: Tables) -> Keys:
    maturity = biology.maturity
    spawning_weight = np.ones(maturity.shape) if biology.is_fecundity else biology.spawning_weight
    if (maturity > 1).any():  # it is no share
        spawning_weight = spawning_weight * np.maximum(maturity, 1.0)
        maturity = np.minimum(maturity, 1.0)
    written = {
        "natural_mortality": biology.natural_mortality,
        "stock_weight": biology.january_weight,
        "maturity": maturity,
    }
    if not np.array_equal(spawning_weight, biology.january_weight):
        written["spawning_weight"] = spawning_weight
    keys: Keys = {name: tables.by_age(name, values) for name, values in written.items()}
    return keys | dict.fromkeys(("f_before_spawning", "m_before_spawning"), biology.spawning_time)


def _fleet(
    run: AsapRun, fleet: Fleet, name: str, file: str, tables: Tables, notes: list[str]
) -> Keys:
    def sampled(data: Sampled, part: str) -> Keys:
        at_age = np.where(np.isin(run.ages, fleet.ages), data.at_age, 0.0)
        if not (at_age > 0).any():  # caa needs a table, but a sample size of 0 leaves it out
            at_age = np.ones(at_age.shape)
            notes.append(
                f"{part}_composition is even over the ages, since ASAP has none. "
                "Only the imported model leaves it out."
            )
        total = np.maximum(data.total, 0.0)
        return {
            "numbers": tables.composition(f"{part}_composition", at_age, run.ages),
            "weight": tables.by_age(f"{part}_weight", data.fish_weight),
            "total_weight": NewTable.yearly(f"{part}_total", run.years, total),
        }

    keys = sampled(fleet.catch, file)
    if fleet.ages != run.ages:
        keys["ages"] = spans(fleet.ages)
    if has_discards(fleet):
        keys["discards"] = sampled(fleet.discards, f"{file}_discards")
        keys["released"] = tables.by_age(f"{file}_released", fleet.released)
        keys["release_mortality"] = fleet.release_mortality
    elif (fleet.discards.total > 0).any():
        notes.append(
            f"The discards of {file.replace('_', ' ')} are left out: with no fish released, "
            "ASAP's model has none."
        )
    if closed := closed_years(run, fleet):
        *earlier, last = spans(closed).split(", ")
        has_stopped = len(run.fleets) > 1 and last.endswith(f"-{run.years[-1]}")
        if has_stopped:
            since = last.partition("-")[0]
            notes.append(
                f'The fleet "{name}" has no catch in {last}, and is taken to have stopped: its '
                f"closed_years has {since}+. If it fishes again, write {last} there."
            )
            last = f"{since}+"
        keys["closed_years"] = [*earlier, last]
    return keys


def _survey(run: AsapRun, index: Index, file: str, tables: Tables) -> Keys:
    data = index.data
    total = np.where(data.total > 0, data.total, np.nan)
    keys: Keys = {"total": NewTable.yearly(f"{file}_total", run.years, total)}
    if has_composition(index):
        keys["index"] = tables.composition(f"{file}_composition", data.at_age, index.ages)
        if index.composition_unit == IN_WEIGHT:
            keys["index_in"] = "weight"
    elif index.ages != run.ages:
        keys["ages"] = spans(index.ages)
    if index.total_unit == IN_WEIGHT:
        keys["total_in"] = "weight"
    if {"index_in", "total_in"} & set(keys):
        keys["fish_weight"] = tables.by_age(f"{file}_weight", data.fish_weight)
    keys["timing"] = YEAR_MEAN if index.month == _YEAR_MEAN else round((index.month - 1) / 12, 6)
    return keys
