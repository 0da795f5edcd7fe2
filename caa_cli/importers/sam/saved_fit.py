"""Imports a saved SAM fit: the only record of a run's weights, fixed parameters and edited data."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from caa_cli import limits
from caa_cli.arrays import Array
from caa_cli.errors import CaaError, listed
from caa_cli.formats.grid import Grid, age_range, year_range
from caa_cli.formats.r_objects import RObject
from caa_cli.importers.imported import Imported, NewTable, name_from, table_or_number
from caa_cli.importers.sam.config import Config, rows_of_setting
from caa_cli.importers.sam.fleets import FleetType, SamFleet, file_name, table_like
from caa_cli.importers.sam.model import import_model
from caa_cli.importers.sam.saved_parameters import carry_parameter_choices, saved_results
from caa_cli.stock.fleets import WHOLE_FISHERY
from caa_cli.stock.key_types import one_line
from caa_cli.stock.tags import COLUMNS, TAGS

_TABLES = {
    "natMor": "natural_mortality",
    "stockMeanWeight": "stock_weight",
    "propMat": "maturity",
    "propM": "m_before_spawning",
}
_FLEET_TABLES = {
    "catchMeanWeight": "weight",
    "landFrac": "landed_fraction",
    "landMeanWeight": "landings_weight",
    "disMeanWeight": "discards_weight",
    "propF": "f_before_spawning",
}
_FIELDS = {
    "stock_weight": ("logSW", "stockMeanWeight"),
    "catch_weight": ("logCW", "catchMeanWeight"),
    "natural_mortality": ("logNM", "natMor"),
    "maturity": ("logitMO", "propMat"),
}
# As fitted, a factor is its level's position from 0.
_LEVELS = {"obsCorStruct": ("ID", "AR", "US"), "obsLikelihoodFlag": ("LN", "ALN")}


def fits_among(objects: Mapping[str, RObject]) -> dict[str, RObject]:
    return {name: found for name, found in objects.items() if found.is_a("sam")}


def import_saved_fit(path: Path, fits: Mapping[str, RObject], name: str | None = None) -> Imported:
    """Imports one of a file's `fits`: the only one, or the one that is called fit."""
    if len(fits) > 1 and "fit" not in fits:
        raise CaaError(
            f"{path}: it holds several SAM fits ({listed(fits)}). "
            f"Choose one, as with --object {next(iter(fits))}."
        )
    fit = fits.get("fit") or next(iter(fits.values()))
    version = listed(fit.attribute("Version").texts()) or "of an unknown version"
    found = Imported("a saved SAM fit", {"name": name or name_from(path)})
    found.roles.append((path.name, f"the data, settings and estimates, from SAM {version}"))
    if len(fits) > 1:
        found.notes.append(
            f'{path.name} holds several fits ({listed(fits)}). The one called "fit" is imported.'
        )
    try:
        _import(fit, path, found)
    except (ValueError, IndexError, OverflowError) as error:  # parts that do not agree in shape
        raise CaaError(
            f"{path}: the parts of this fit do not belong together. "
            "Fit the run again in SAM, and save it."
        ) from error
    return found


def _import(fit: RObject, path: Path, found: Imported) -> None:
    data = fit["data"]
    config = _config(fit, path)
    years = year_range(data["years"].numbers().min(), data["years"].numbers().max(), str(path))
    ages = age_range(config.numbers("minAge", 1)[0], config.numbers("maxAge", 1)[0], str(path))
    found.keys["years"] = f"{years.start}+"
    _refuse_rare_data(data, config)
    fleets = _fleets(data, ages, config)
    for r_name, key in _TABLES.items():
        found.set_table(key, _table(key, data[r_name].numbers(), years, ages))
    _set_fleet_tables(data, fleets, years, ages, found)
    years_ahead = {
        table: len(fit["pl"][states].numbers()) - len(data[observed].numbers())
        for table, (states, observed) in _FIELDS.items()
        if fit["pl"][states].numbers().size
    }
    names = import_model(config, fleets, found, years_ahead, has_results=True)
    for kind, vector in (("survival", "logitReleaseSurvival"), ("precision", "logitRecapturePhi")):
        count = fit["pl"][vector].numbers().size
        names.add_in_order(vector, [f"{TAGS}.{kind}.{n + 1}" for n in range(count)])
    carry_parameter_choices(fit, names, found)
    found.saved_results = saved_results(fit, names, years)


def _config(fit: RObject, path: Path) -> Config:
    """Returns the settings as they were fitted, since `conf` may have been edited afterwards."""
    as_fitted = fit["obj"]["env"]["data"].items()
    rows = {}
    for name, written in fit["conf"].items().items():
        setting = as_fitted.get(name, written)
        values = setting.numbers()
        if name in _LEVELS and name in as_fitted:
            levels = dict(enumerate(_LEVELS[name]))
            rows[name] = [[levels.get(code, "NA") for code in values.ravel().tolist()]]
        else:
            rows[name] = rows_of_setting(setting)
    return Config(path, rows)


def _refuse_rare_data(data: RObject, config: Config) -> None:
    if (data["idxCor"].numbers() >= 0).any():
        raise config.refusal("idxCor", "supplies correlation matrices")
    types = data["fleetTypes"].numbers()
    if unknown := set(types.tolist()) - set(FleetType):
        raise config.refusal("fleetTypes", f"has the type {min(unknown):g}")
    starts, ends = (data[f"sampleTimes{end}"].numbers() for end in ("Start", "End"))
    is_survey = np.isin(types, (FleetType.INDEX_AT_AGE, FleetType.AGGREGATE_INDEX))
    if starts.size and (starts != ends)[is_survey].any():
        raise config.refusal("sampleTimesEnd", "spreads a survey over a period")
    if (types == FleetType.TAGS).sum() > 1:
        raise config.refusal("fleetTypes", "has several fleets of tags")


def _fleets(data: RObject, ages: range, config: Config) -> list[SamFleet]:
    types = [FleetType(code) for code in data["fleetTypes"].numbers().ravel().tolist()]
    if len(types) > limits.SURVEYS:
        raise config.error("fleetTypes", f"has more than the limit of {limits.SURVEYS} fleets.")
    timings = data["sampleTimes"].numbers()
    if not timings.size:
        timings = data["sampleTimesStart"].numbers()
    labels = data["aux"].numbers()
    logs = data["logobs"].numbers()
    weights = data["weight"].numbers()
    if not weights.size:
        weights = np.full(len(logs), np.nan)
    names = _names(types, data.attribute("fleetNames").texts())
    fleets = []
    for row, (kind, name) in enumerate(zip(types, names, strict=True)):
        is_own = labels[:, 1] == row + 1
        fleet = SamFleet(name, kind, {})
        fleets.append(fleet)
        if kind == FleetType.TAGS:
            fleet.keys["index"] = _tags(labels[is_own], logs[is_own])
            continue
        _lay_out(fleet, labels[is_own], logs[is_own], weights[is_own], ages, str(config.path))
        assert fleet.grid
        key = "numbers" if kind in (FleetType.CATCH, FleetType.SUM) else "index"
        file = f"{file_name(fleet, row)}_{key}"
        fleet.keys[key] = table_like(fleet.grid, file, fleet.grid.values)
        if fleet.is_survey:
            fleet.keys["timing"] = round(float(timings[row]), 10)
        if kind == FleetType.SUM:
            fleet.members = tuple(np.flatnonzero(data["sumKey"].numbers()[row] == 1).tolist())
    return fleets


def _names(types: Sequence[FleetType], written: Sequence[str]) -> list[str]:
    names: list[str] = []
    for row, kind in enumerate(types):
        name = one_line(written[row]) if row < len(written) else ""
        if kind == FleetType.CATCH and types.count(kind) == 1:
            name = WHOLE_FISHERY
        elif kind == FleetType.CATCH and name.startswith(("Fleet w.o. effort", "Residual catch")):
            name = f"fleet-{row + 1}"
        elif name.lower() in ("", WHOLE_FISHERY, TAGS) or name in names:
            name = f"{name or 'fleet'}-{row + 1}"
        names.append(name)
    return names


def _lay_out(
    fleet: SamFleet, labels: Array, logs: Array, weights: Array, model_ages: range, place: str
) -> None:
    """Gives the fleet its tables by year and age.

    `labels` are each observation's year, fleet and age.
    """
    year, _, age = labels[:, :3].T
    years = year_range(year.min(), year.max(), place)
    ages = None
    if fleet.type == FleetType.LARVAE:
        age = age - age.min() + 1  # the sampling periods
    if fleet.type != FleetType.AGGREGATE_INDEX:
        oldest = max(age.max(), model_ages[-1] if fleet.name == WHOLE_FISHERY else 0)
        ages = age_range(age.min(), oldest, place)
    cells = ((year - years.start).astype(int), (age - ages.start).astype(int) if ages else 0)
    values = np.full((len(years), len(ages or [0])), np.nan)
    fleet.weights = values.copy()
    fleet.weights[cells] = weights
    # Twelve digits undo the rounding of the log, and give the numbers as they were typed.
    values[cells] = [float(f"{value:.12g}") for value in np.exp(logs.clip(max=700))]
    fleet.grid = Grid(values, years, ages)


def _tags(labels: Array, recaptured: Array) -> NewTable:
    is_known = np.isfinite(recaptured)
    release_year, _, _, recapture_year, year_class, scanned, released, kind = labels[is_known].T
    counts = recaptured[is_known]
    columns = (release_year, recapture_year, year_class, scanned, released, counts, kind)
    whole_numbers = [list(map(int, column.tolist())) for column in columns]
    return NewTable("tags", dict(zip(COLUMNS, whole_numbers, strict=True)))


def _table(name: str, values: Array, years: range, ages: range) -> NewTable | float:
    if values.shape[1:] != (len(ages),) or not 0 < len(values) <= len(years):
        raise ValueError(name)
    return table_or_number(name, years[: len(values)], ages, values)


def _set_fleet_tables(
    data: RObject, fleets: Sequence[SamFleet], years: range, ages: range, found: Imported
) -> None:
    catches = [fleet for fleet in fleets if fleet.type == FleetType.CATCH]
    has_discards = (data["landFrac"].numbers() < 1).any()
    for r_name, key in _FLEET_TABLES.items():
        by_fleet = np.moveaxis(np.atleast_3d(data[r_name].numbers()), -1, 0)
        is_needed = has_discards or key in ("weight", "f_before_spawning")
        if not (is_needed and np.isfinite(by_fleet).any()):
            continue
        name = "catch_weight" if key == "weight" else key
        if all(np.array_equal(own, by_fleet[0], equal_nan=True) for own in by_fleet):
            found.set_table(key, _table(name, by_fleet[0], years, ages))
            continue
        for row, (fleet, own) in enumerate(zip(catches, by_fleet, strict=True)):
            fleet.keys[key] = _table(f"{file_name(fleet, row)}_{name}", own, years, ages)
