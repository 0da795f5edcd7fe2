"""Turns a SAM run's fleets and settings into a stock file's keys."""

from collections.abc import Mapping, Sequence

import numpy as np

from caa_cli.errors import CaaError, spans
from caa_cli.formats.grid import age_range, hull
from caa_cli.importers.imported import MODEL, Imported, Keys, without_empty
from caa_cli.importers.sam.config import Config
from caa_cli.importers.sam.fleets import FleetType, SamFleet, place_fleets
from caa_cli.importers.sam.keys import ParameterNames
from caa_cli.importers.sam.observations import SamKeys, error_settings, survey_settings
from caa_cli.importers.sam.processes import (
    biology_settings,
    fished_by,
    fishing_settings,
    larval_settings,
    numbers_settings,
    scaled_years,
)


def import_model(
    config: Config,
    fleets: Sequence[SamFleet],
    found: Imported,
    years_ahead: Mapping[str, int],
    has_results: bool = False,
) -> ParameterNames:
    """Adds the run's fleets and model to `found`, and returns the names of its parameters.

    `years_ahead` are those of each process of biology, where they are known. A run that
    `has_results` is not yet refused for a setting that caa lacks, since it may not have mattered.
    """
    catch_rows = [row for row, fleet in enumerate(fleets) if fleet.type == FleetType.CATCH]
    keys = SamKeys(config, fleets, _ages(config, [fleets[row] for row in catch_rows]), found.notes)
    if has_results:
        found.unknown_settings = config.unsupported()
    else:
        keys.problems.found += config.unsupported().values()
    years = hull(fleet.years for fleet in fleets)
    model: Keys = {"type": "state-space"}
    with keys.problems.gather():
        model |= numbers_settings(keys, years) | _fishery(keys, catch_rows)
        surveys = {row: fleet.name for row, fleet in enumerate(fleets) if fleet.is_survey}
        model["surveys"] = {name: survey_settings(keys, row) for row, name in surveys.items()}
        model |= {"biology": biology_settings(keys, years_ahead)} | larval_settings(keys)
        _refuse_mixed_sds(keys)
    if keys.problems.found:
        raise CaaError(*found.unknown_settings.values(), *keys.problems.found)
    model |= {"fixed": keys.fixed, "tied": keys.names.ties()}

    found.keys["ages"] = spans(keys.ages)
    found.keys["plus_group"] = bool(config.numbers("maxAgePlusGroup", default=1)[0] == 1)
    if config.words("fbarRange"):
        found.keys["fbar_ages"] = "{}-{}".format(*config.numbers("fbarRange", 2))
    else:
        catch = fleets[0].grid
        assert catch
        found.choose_fbar_ages(catch)
    if model["biology"]:
        found.keys.setdefault("years", f"{years.start}+")
    place_fleets(fleets, found)
    found.keys["models"] = {MODEL: without_empty(model)}
    return keys.names


def _ages(config: Config, catches: Sequence[SamFleet]) -> range:
    caught = [age for fleet in catches if fleet.grid for age in fleet.grid.ages or ()]
    if not caught:
        raise CaaError(f"{config.path}: the run has no catch at age. Check that it is whole.")
    youngest = config.numbers("minAge", 1, min(caught))[0]
    return age_range(youngest, config.numbers("maxAge", 1, max(caught))[0], str(config.path))


def _fishery(keys: SamKeys, rows: Sequence[int]) -> Keys:
    states = keys.matrix("keyLogFsta")
    if states is not None and (np.delete(states, rows, axis=0) >= 0).any():
        fault = f"has more fishing fleets than the data, which have {len(rows)}"
        raise keys.config.mismatch("keyLogFsta", fault)
    fishing = [fishing_settings(keys, row) for row in rows]
    errors = [error_settings(keys, row, fished_by(keys, row)) for row in rows]
    scaled = scaled_years(keys, {age for row in rows for age in fished_by(keys, row)})
    if len(rows) == 1:
        return {"fishing_mortality": fishing[0], "catch": errors[0] | scaled}
    by_fleet = {
        keys.fleets[row].name: {"fishing_mortality": own} | more
        for row, own, more in zip(rows, fishing, errors, strict=True)
    }
    return {"catch": scaled, "fleets": by_fleet}


def _refuse_mixed_sds(keys: SamKeys) -> None:
    for (vector, _), names in keys.names.by_element.items():
        is_linked = {name.startswith("variance_factor") for name in names}
        if vector == "logSdLogObs" and len(is_linked) > 1:
            fault = "shares a key between a fleet with a variance link and one without"
            keys.refuse("keyVarObs", fault)
