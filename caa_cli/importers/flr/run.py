"""Imports an FLStock with its indices and, from FLSAM, its model."""

from collections.abc import Collection, Mapping, Sequence
from pathlib import Path

from caa_cli.errors import CaaError, listed
from caa_cli.formats.grid import Grid
from caa_cli.importers.flr import control as controls
from caa_cli.importers.flr.indices import (
    INDEX_KINDS,
    by_name,
    data_of_indices,
    indices_in,
    survey_fleets,
)
from caa_cli.importers.flr.objects import Saved, refuse_unused, the_one
from caa_cli.importers.flr.stock import data_of, import_stock, reference_points_in, set_definitions
from caa_cli.importers.imported import Imported, title_of
from caa_cli.importers.other_programs import program_of_object
from caa_cli.importers.sam.config import read_config
from caa_cli.importers.sam.fleets import (
    FleetType,
    SamFleet,
    place_fleets,
    place_surveys,
    tuning_fleets,
)
from caa_cli.importers.sam.model import import_model
from caa_cli.stock.fleets import WHOLE_FISHERY


def import_flr(
    objects: Sequence[Saved],
    named: Collection[str],
    tuning: Path | None = None,
    sam_config: Path | None = None,
    encoding: str | None = None,
) -> Imported:
    """Imports the one stock among the objects, or the one that is `named`.

    A `tuning` file takes the place of their indices, and a `sam_config` that of their control.
    """
    stock = the_one("FLStock", _of_kind(objects, "FLStock"), named, data_of)
    assert stock
    title = title_of(" ".join(stock.content.attribute("name").texts()), stock.name)
    found = Imported("FLR objects", {"name": title})
    fit, control = (None, None) if sam_config else _fit_and_control(objects, named)
    roles = {stock: "the catch and the biology"}
    catch = import_stock(stock, found)
    assert catch.ages

    if tuning:
        surveys = tuning_fleets(tuning, encoding)
        found.roles.append((tuning.name, f"surveys: {listed(own.name for own in surveys)}"))
    else:
        indices = _indices(objects, named, control, roles)
        has_model = bool(control or sam_config)
        surveys = survey_fleets(indices, catch.ages[-1], has_model, found.notes)

    if control:
        roles[fit or control] = "the model's settings" + " and estimates" * bool(fit)
        _import_control(control, fit, catch, surveys, found)
    elif sam_config:
        found.roles.append((sam_config.name, "the model's settings"))
        import_model(read_config(sam_config), [_catch_fleet(catch), *surveys], found, {})
    else:
        set_definitions(stock, catch, found)
        _import_without_model(objects, catch, surveys, found)
    _import_reference_points(objects, named, found, roles)
    refuse_unused(objects, named, roles)
    found.roles[:0] = _roles(objects, roles)
    return found


def _of_kind(objects: Sequence[Saved], *kinds: str) -> list[Saved]:
    return [saved for saved in objects if saved.kind in kinds]


def _fit_and_control(
    objects: Sequence[Saved], named: Collection[str]
) -> tuple[Saved | None, Saved | None]:
    """Returns any FLSAM, and the control. An FLSAM's own is as it was fitted, and so goes first."""
    apart = _of_kind(objects, "FLSAM.control")
    is_named = any(saved.name in named for saved in apart)
    if not is_named and (fit := the_one("FLSAM", _of_kind(objects, "FLSAM"), named)):
        return fit, fit.slot("control")
    return None, the_one("FLSAM.control", apart, named)


def _indices(
    objects: Sequence[Saved], named: Collection[str], control: Saved | None, roles: dict[Saved, str]
) -> dict[str, Saved]:
    """Returns the indices of the one FLIndices, or else those that stand alone."""
    collections = _of_kind(objects, "FLIndices")
    alone = _of_kind(objects, *INDEX_KINDS)
    if control and not any(saved.name in named for saved in collections):
        wanted = set(controls.survey_names(control))
        collections = [own for own in collections if wanted <= set(indices_in(own))] or collections
    if chosen := [saved for saved in alone if saved.name in named]:
        alone, collections = chosen, []
    if collection := the_one("FLIndices", collections, named, data_of_indices):
        indices = indices_in(collection)
        roles[collection] = f"surveys: {listed(indices, 30)}"
        return indices
    roles |= dict.fromkeys(alone, "a survey")
    return by_name(alone)


def _catch_fleet(catch: Grid) -> SamFleet:
    return SamFleet(WHOLE_FISHERY, FleetType.CATCH, {}, catch)


def _import_control(
    control: Saved, fit: Saved | None, catch: Grid, surveys: Sequence[SamFleet], found: Imported
) -> None:
    fleets = [_catch_fleet(catch), *controls.in_order_of(control, surveys, found.notes)]
    fitted = controls.on_years_of(control, fleets)
    names = import_model(controls.config_of(control), fitted, found, {}, has_results=bool(fit))
    controls.limit_years(control, fleets, found)
    controls.note_fewer_ages(control, catch, found)
    found.saved_results = controls.saved_results(fit, names) if fit else None
    if found.unknown_settings and not found.saved_results:
        raise CaaError(*found.unknown_settings.values())
    found.notes.append(
        "What FLSAM() was given beside its control, such as variances of the catch or fixed "
        "parameters, is not carried over."
    )


def _import_without_model(
    objects: Sequence[Saved], catch: Grid, surveys: Sequence[SamFleet], found: Imported
) -> None:
    place_surveys([fleet for fleet in surveys if fleet.is_survey], found)
    place_fleets([_catch_fleet(catch), *(own for own in surveys if not own.is_survey)], found)
    if not surveys:
        found.notes.append(
            "There are no indices. To add them, import again, and name the file with the FLIndices "
            "too."
        )
    found.choose_model(catch)
    programs = dict.fromkeys(filter(None, (program_of_object(own.content) for own in objects)))
    found.notes += [f"The run of {program} is not carried over." for program in programs]


def _import_reference_points(
    objects: Sequence[Saved], named: Collection[str], found: Imported, roles: dict[Saved, str]
) -> None:
    with_points = [saved for saved in _of_kind(objects, "FLPar") if reference_points_in(saved)]
    with_points = [saved for saved in with_points if saved.name in named] or with_points
    if len(with_points) == 1:
        found.keys["reference_points"] = points = reference_points_in(with_points[0])
        roles[with_points[0]] = f"reference points: {listed(points, 10)}"
        found.notes.append(
            f"The reference points are those of {with_points[0].name}. "
            "Check that they are the agreed ones."
        )


def _roles(objects: Sequence[Saved], used: Mapping[Saved, str]) -> list[tuple[str, str]]:
    """Accounts for the objects that were used, and for the others that have a class of FLR's."""
    rest = [
        saved
        for saved in objects
        if saved not in used and "$" not in saved.name and saved.kind.startswith(("FL", "a4a"))
    ]
    roles = {**used, **{saved: f"not used: an {saved.kind}" for saved in rest}}
    return [(f"{saved.path.name}: {saved.name}", role) for saved, role in roles.items()]
