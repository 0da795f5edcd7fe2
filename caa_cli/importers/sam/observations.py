"""The settings of one SAM fleet's observations: its errors, and a survey's catchability."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from caa_cli.arrays import Array
from caa_cli.errors import Problems, named, spans
from caa_cli.importers.imported import Keys, without_empty
from caa_cli.importers.sam.config import Config
from caa_cli.importers.sam.fleets import FleetType, SamFleet, file_name, table_like
from caa_cli.importers.sam.keys import Grouping, ParameterNames, groups
from caa_cli.stock.surveys import UNTIMED

_MEASURES = {
    0: "ssb",
    1: "catch",
    2: "fishable-biomass",
    3: "catch",
    4: "landings",
    5: "total-biomass",
    6: "total-numbers",
    10: "fbar",
}
_WITH_POWER = (0, 2)
_WITHOUT_Q = (3, 4)
_VECTORS = {
    "keyVarObs": "logSdLogObs",
    "keyLogFpar": "logFpar",
    "keyQpow": "logQpow",
    "keyCorObs": "transfIRARdist",
    "predVarObsLink": "predVarObs",
    "keyVarF": "logSdLogFsta",
}


class SamKeys:
    """A run's key matrices, and what has been made of them so far."""

    def __init__(
        self, config: Config, fleets: Sequence[SamFleet], ages: range, notes: list[str]
    ) -> None:
        self.config = config
        self.fleets = fleets
        self.ages = ages
        self.notes = notes
        self.names = ParameterNames()
        self.fixed: dict[str, float] = {}
        self.problems = Problems()

    def refuse(self, name: str, what: str) -> None:
        self.problems.add(str(self.config.refusal(name, what)))

    def coded(self, name: str, words: Mapping[int, str], code: int) -> str:
        if code not in words:
            self.refuse(name, f"is {code}")
        return words.get(code, "")

    def matrix(self, name: str) -> Array | None:
        return self.config.matrix(name, len(self.fleets), len(self.ages) - (name == "keyCorObs"))

    def of_fleet(self, name: str, row: int, ages: Iterable[int]) -> dict[int, int]:
        """Returns a fleet's keys by age, or none if the matrix is absent."""
        matrix = self.matrix(name)
        return {} if matrix is None else {age: int(matrix[row, age - self.ages[0]]) for age in ages}

    def used_by_fleet(self, name: str, row: int, ages: Iterable[int]) -> dict[int, int]:
        return {age: key for age, key in self.of_fleet(name, row, ages).items() if key >= 0}

    def per_fleet(self, name: str, row: int, default: int) -> int:
        """Returns a fleet's value of a setting, in which one value may stand for all fleets."""
        values = self.config.numbers(name, default=default)
        if len(values) == 1:
            return int(values[0])
        return int(self.config.numbers(name, len(self.fleets))[row])

    def grouped(
        self,
        name: str,
        row: int,
        keys: Mapping[int, int],
        kind: str,
        owner: str,
        label: str,
        age_count: int | None = None,
    ) -> Grouping | None:
        """Names the keys' parameters, and returns their groups. `age_count` allows gaps."""
        matrix = self.matrix(name)
        if matrix is None or not keys:
            return None
        is_other = np.array([fleet.type != FleetType.LARVAE for fleet in self.fleets])
        is_other[row] = False
        shared = [key for key in matrix[is_other].ravel().tolist() if key >= 0]
        written = groups(keys, shared, label, partial=age_count is not None)
        self.names.add_groups(_VECTORS[name], kind, owner, keys, written, age_count)
        return written

    def needed(self, name: str, row: int, ages: range) -> dict[int, int]:
        keys = self.of_fleet(name, row, ages)
        if lacking := [age for age, key in keys.items() if key < 0]:
            fault = f'has no key for "{self.fleets[row].name}" at {named("age", lacking)}'
            raise self.config.mismatch(name, fault)
        return keys

    def consecutive(self, name: str, row: int, ages: Sequence[int]) -> range:
        """Returns the ages at which a fleet has keys, which must have no gap."""
        if not ages or len(ages) != ages[-1] - ages[0] + 1:
            fault = f'must use consecutive ages for "{self.fleets[row].name}"'
            raise self.config.mismatch(name, fault)
        return range(ages[0], ages[-1] + 1)

    def require_one_for_each_fleet(self, name: str, count: int) -> None:
        if count != len(self.fleets):
            fault = f"needs one value for each of the {len(self.fleets)} fleets."
            raise self.config.error(name, fault)


def error_settings(keys: SamKeys, row: int, ages: range) -> Keys:
    fleet = keys.fleets[row]
    _set_weights(keys, row)
    is_at_age = fleet.type != FleetType.AGGREGATE_INDEX
    link = _variance_link(keys, row, ages) if is_at_age else None
    kind = "variance_factor" if link else "sd"
    sd_keys = keys.needed("keyVarObs", row, ages)
    settings: Keys = {"sd_groups": keys.grouped("keyVarObs", row, sd_keys, kind, fleet.name, "sd")}
    if is_at_age:
        settings |= _correlation(keys, row, ages)
        settings["variance_link_groups"] = link
        settings["extra_sd"] = _extra_sd(keys, row, ages)
        settings["heavy_tails"] = _t_share(keys, row)
    return without_empty(settings)


def survey_settings(keys: SamKeys, row: int) -> Keys:
    """Returns a survey's settings in the model, and completes its own keys as data."""
    fleet = keys.fleets[row]
    code = 0
    if fleet.type == FleetType.AGGREGATE_INDEX:
        code = int(keys.config.numbers("keyBiomassTreat", len(keys.fleets), 0)[row])
        fleet.keys["measures"] = keys.coded("keyBiomassTreat", _MEASURES, code)
        if fleet.keys["measures"] in UNTIMED:
            fleet.keys.pop("timing", None)
        ages = keys.ages[:1]
    else:
        ages = _survey_ages(keys, row)
    if code in _WITHOUT_Q:
        keys.fixed[f"{fleet.name}.catchability"] = 1
        return {"sd_from_catch": True}

    q_keys = keys.of_fleet("keyLogFpar", row, ages)
    catchability = keys.grouped("keyLogFpar", row, q_keys, "catchability", fleet.name, "q")
    keys.fixed |= dict.fromkeys(keys.names.by_element.get(("logFpar", -1), ()), 1)
    power_keys = keys.used_by_fleet("keyQpow", row, ages if code in _WITH_POWER else ())
    power = keys.grouped("keyQpow", row, power_keys, "power", fleet.name, "power", len(ages))
    settings = without_empty({"catchability_groups": catchability, "power_groups": power})
    return settings | error_settings(keys, row, ages)


def _survey_ages(keys: SamKeys, row: int) -> range:
    fleet = keys.fleets[row]
    assert fleet.grid and fleet.grid.ages
    in_file = fleet.grid.ages
    in_model = [age for age in in_file if age in keys.ages]
    sd_keys = keys.of_fleet("keyVarObs", row, in_model)
    q_keys = keys.of_fleet("keyLogFpar", row, in_model)
    with_keys = [age for age in in_model if max(sd_keys.get(age, 0), q_keys.get(age, 0)) >= 0]
    used = keys.consecutive("keyVarObs", row, with_keys)
    if unused := set(in_file) - set(used):
        fleet.keys["ages"] = spans(used)
        keys.notes.append(
            f'"{fleet.name}" has no keys at {named("age", unused)}, '
            f"and is used at {named('age', used)}."
        )

    flags = keys.config.numbers("maxAgePlusGroup", default=1)
    is_usually_plus = flags[0] == 1 and used[-1] == keys.ages[-1]
    is_plus = is_usually_plus if len(flags) == 1 else keys.per_fleet("maxAgePlusGroup", row, 0) == 1
    if is_plus != is_usually_plus and in_file[-1] != keys.ages[-1]:
        fleet.keys["plus_group"] = bool(is_plus)
    return used


def _set_weights(keys: SamKeys, row: int) -> None:
    fleet = keys.fleets[row]
    if fleet.weights is None or np.isnan(fleet.weights).all():
        return
    assert fleet.grid
    are_variances = keys.per_fleet("fixVarToWeight", row, 0) == 1
    key = "variances" if are_variances else "weights"
    values = fleet.weights if are_variances else np.nan_to_num(fleet.weights, nan=1.0)
    table = table_like(fleet.grid, f"{file_name(fleet, row)}_observation_{key}", values)
    source = fleet.keys.get("numbers")
    origin = f"the end of {source.name}" if isinstance(source, Path) else ""
    fleet.keys[key] = replace(table, origin=origin)


def _correlation(keys: SamKeys, row: int, ages: range) -> Keys:
    structures = keys.config.words("obsCorStruct") or ["ID"] * len(keys.fleets)
    keys.require_one_for_each_fleet("obsCorStruct", len(structures))
    if structures[row] not in ("ID", "AR", "US"):
        keys.refuse("obsCorStruct", f"has {structures[row]}")
    if structures[row] == "US":
        return {"correlation": "unstructured"}
    if structures[row] != "AR" or len(ages) == 1:
        return {}
    name = keys.fleets[row].name
    if not (gaps := keys.needed("keyCorObs", row, ages[:-1])):
        raise keys.config.error("keyCorObs", f'is needed for "{name}", whose obsCorStruct is AR.')
    distances = keys.grouped("keyCorObs", row, gaps, "correlation", name, "gap")
    if distances == "all":
        return {"correlation": "ar1"}
    return {"correlation": "irregular-ar1", "distance_groups": distances}


def _variance_link(keys: SamKeys, row: int, ages: range) -> Grouping | None:
    """Returns the groups of a fleet's variance link, which in SAM a weight overrules."""
    setting = "predVarObsLink"
    fleet = keys.fleets[row]
    linked = keys.used_by_fleet(setting, row, ages)
    if not (linked and fleet.unweighted_cells()):
        return None
    if "weights" in fleet.keys:
        fault = f'links the variances of "{fleet.name}" only in the cells that have no weight'
        keys.refuse(setting, fault)
    return keys.grouped(setting, row, linked, "variance_power", fleet.name, "link", len(ages))


def _extra_sd(keys: SamKeys, row: int, ages: range) -> list[Keys]:
    entries = keys.config.numbers("keyXtraSd")
    if len(entries) % 4:
        raise keys.config.error("keyXtraSd", "needs four numbers a row: fleet, year, age and key.")
    cells = keys.fleets[row].unweighted_cells()
    years_by_key_and_age: dict[tuple[int, int], list[int]] = {}
    for fleet, year, age, key in entries.reshape(-1, 4).tolist():
        if fleet == row + 1 and age in ages and (year, age) in cells:
            cells.remove((year, age))  # the first row that names a cell counts
            years_by_key_and_age.setdefault((key, age), []).append(year)
    ages_by_block: dict[tuple[int, str], list[int]] = {}
    for (key, age), years in years_by_key_and_age.items():
        ages_by_block.setdefault((key, spans(years)), []).append(age)
        keys.names.add("logXtraSd", key, f"extra_sd.block-{key + 1}")
    if ages_by_block and _variance_link(keys, row, ages):
        name = keys.fleets[row].name
        keys.refuse("keyXtraSd", f'takes cells of "{name}" out of its variance link')
    return [
        {"years": _carried_on(keys, row, years), "ages": spans(own), "label": f"block-{key + 1}"}
        for (key, years), own in ages_by_block.items()
    ]


def _carried_on(keys: SamKeys, row: int, years: str) -> str:
    """Opens a run of years that lasts until the fleet's last. A single year is left as it is."""
    fleet = keys.fleets[row]
    last = fleet.years[-1]
    if not years.endswith(str(last)):
        return years
    written = years.replace(f"-{last}", "+")
    outcome = "is of that year alone" if written == years else "carries on to later years"
    note = f'The extra sd of "{fleet.name}" in {last}, its last year, {outcome}. See extra_sd.'
    if note not in keys.notes:
        keys.notes.append(note)
    return written


def _t_share(keys: SamKeys, row: int) -> float:
    shares = keys.config.decimals("fracMixObs")
    if not shares.any():
        return 0.0
    keys.require_one_for_each_fleet("fracMixObs", len(shares))
    return float(shares[row])
