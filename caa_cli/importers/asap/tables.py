"""An ASAP3 run's data, as the stock file has them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from caa_cli.arrays import Array, by_year_and_age
from caa_cli.errors import spans
from caa_cli.importers.asap.data_file import IN_WEIGHT, AsapRun, Fleet, Index, Sampled, StockTables
from caa_cli.importers.imported import NewTable
from caa_cli.stock.fleets import WHOLE_FISHERY
from caa_cli.stock.schema import YEAR_MEAN

_WEIGHTING = {2: "numbers", 3: "biomass"}
_YEAR_MEAN = -1  # as a month


class Tables:
    def __init__(self, run: AsapRun) -> None:
        self._run = run
        self._written: list[tuple[Array, NewTable]] = []

    def by_age(
        self, name: str, values: Array, ages: range | None = None
    ) -> NewTable | float | list[float]:
        """One that never changes stands in the stock file itself, and equal ones share a file."""
        if ages is None and (values == values[0]).all():
            return float(values[0, 0]) if np.ptp(values) == 0 else values[0].tolist()
        for other, table in self._written if ages is None else ():
            if np.array_equal(other, values):
                return table
        ages = ages or self._run.ages
        table = NewTable(
            name, by_year_and_age(self._run.years, ages, values[:, ages.start - 1 : ages.stop - 1])
        )
        self._written.append((values, table))
        return table

    def yearly(self, name: str, values: Array) -> NewTable:
        return NewTable(name, {"year": list(self._run.years), "value": values.tolist()})

    def composition(self, name: str, data: Sampled, ages: range) -> Any:
        """A negative share is 0, and a year without any has none."""
        at_age = np.maximum(data.at_age, 0.0)
        is_sampled = at_age[:, ages.start - 1 : ages.stop - 1].any(axis=1, keepdims=True)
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
) -> dict[str, Any]:
    tables = Tables(run)
    keys: dict[str, Any] = {
        "ages": spans(run.ages),
        "plus_group": True,
        "fbar_ages": spans(run.fbar_ages),
    }
    keys["fbar_weighting"] = _WEIGHTING.get(run.fbar_weighting)
    keys["biology"] = _biology(run.biology, tables)
    fleets = {
        name: _fleet(
            run, fleet, "catch" if len(run.fleets) == 1 else f"fleet_{number}", tables, notes
        )
        for number, (name, fleet) in enumerate(zip(fleet_names, run.fleets, strict=True), 1)
    }
    keys["catch"] = fleets.get(WHOLE_FISHERY) or {"fleets": fleets}
    keys["surveys"] = {
        name: _survey(run, run.indices[number], f"index_{number + 1}", tables)
        for number, name in index_names.items()
    }
    return keys


def _biology(biology: StockTables, tables: Tables) -> dict[str, Any]:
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
    keys = {name: tables.by_age(name, values) for name, values in written.items()}
    return keys | dict.fromkeys(("f_before_spawning", "m_before_spawning"), biology.spawning_time)


def _fleet(
    run: AsapRun, fleet: Fleet, file: str, tables: Tables, notes: list[str]
) -> dict[str, Any]:
    def sampled(data: Sampled, name: str) -> dict[str, Any]:
        at_age = np.where(np.isin(run.ages, fleet.ages), data.at_age, 0.0)
        if not (at_age > 0).any():  # caa needs a table, but a sample size of 0 leaves it out
            at_age = np.ones(at_age.shape)
            notes.append(
                f"{name}_composition is even over the ages, since ASAP has none. "
                "Only the imported model leaves it out."
            )
        return {
            "numbers": tables.composition(
                f"{name}_composition", replace(data, at_age=at_age), run.ages
            ),
            "weight": tables.by_age(f"{name}_weight", data.fish_weight),
            "total_weight": tables.yearly(f"{name}_total", np.maximum(data.total, 0.0)),
        }

    keys = sampled(fleet.catch, file)
    if fleet.ages != run.ages:
        keys["ages"] = spans(fleet.ages)
    if has_discards(fleet):
        keys["discards"] = sampled(fleet.discards, f"{file}_discards")
        keys |= {
            "released": tables.by_age(f"{file}_released", fleet.released),
            "release_mortality": fleet.release_mortality,
        }
    elif (fleet.discards.total > 0).any():
        notes.append(
            f"The discards of {file.replace('_', ' ')} are left out: with no fish released, "
            "ASAP's model has none."
        )
    if closed := closed_years(run, fleet):
        keys["closed_years"] = spans(closed).split(", ")
    return keys


def _survey(run: AsapRun, index: Index, file: str, tables: Tables) -> dict[str, Any]:
    data = index.data
    keys: dict[str, Any] = {
        "total": tables.yearly(f"{file}_total", np.where(data.total > 0, data.total, np.nan))
    }
    if has_composition(index):
        keys["index"] = tables.composition(f"{file}_composition", data, index.ages)
        if index.composition_unit == IN_WEIGHT:
            keys["index_in"] = "weight"
    elif index.ages != run.ages:
        keys["ages"] = spans(index.ages)
    if index.total_unit == IN_WEIGHT:
        keys["total_in"] = "weight"
    if {"index_in", "total_in"} & set(keys):
        keys["fish_weight"] = tables.by_age(f"{file}_weight", data.fish_weight)
    return keys | {
        "timing": YEAR_MEAN if index.month == _YEAR_MEAN else round((index.month - 1) / 12, 6)
    }
