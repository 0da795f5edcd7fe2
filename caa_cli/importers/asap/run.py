"""Imports an ASAP3 data file: its data and its own model, with a state-space model beside it."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from caa_cli.errors import CaaError
from caa_cli.formats.files import read_text
from caa_cli.formats.grid import Grid
from caa_cli.formats.lowestoft import survey_name
from caa_cli.importers.asap.data_file import AsapRun, Index, read_asap
from caa_cli.importers.asap.model import AsapModel
from caa_cli.importers.asap.tables import closed_years, has_composition, stock_keys
from caa_cli.importers.imported import MODEL, Imported, Keys, name_from, state_space_model, title_of
from caa_cli.stock.fleets import WHOLE_FISHERY


def import_asap(path: Path, encoding: str | None) -> Imported:
    run = read_asap(read_text(path, encoding), str(path))
    if not any((fleet.catch.at_age > 0).any() for fleet in run.fleets):
        raise CaaError(
            f"{path}: the file has no catch at age. Check that ASAP3 itself can open the file."
        )
    # ASAP's title describes one run, as in "decrease input index ESS by 5", and not the stock.
    found = Imported("an ASAP3 file", {"name": name_from(path)})
    comment = f' Its comment is "{title_of(run.title, "")}".' if run.title else ""
    found.notes.append(
        f"The file does not name the stock: change name, which heads the report.{comment}"
    )
    found.roles.append((path.name, "catch, biology, indices and the model"))
    run = _without_idle_fleets(run, found.notes)
    taken: list[str] = []
    fleet_names = [WHOLE_FISHERY]
    if len(run.fleets) > 1:
        numbered = enumerate(run.fleets, 1)
        fleet_names = [_name(fleet.name, "fleet", number, taken) for number, fleet in numbered]
    index_names = {}
    for number, index in enumerate(run.indices):
        name = _name(index.name, "index", number + 1, taken)
        if index.is_used and (index.data.total > 0).any():
            index_names[number] = name
        else:
            found.notes.append(f'The index "{name}" is not in use in ASAP, and is left out.')

    with np.errstate(all="ignore"):
        found.keys |= stock_keys(run, fleet_names, index_names, found.notes)
        model = AsapModel(run, fleet_names, index_names, found.notes)
    found.keys["models"] = {MODEL: model.settings}
    if any(has_composition(run.indices[number]) for number in index_names):
        found.keys["models"]["state-space"] = _state_space_model(run)
    if run.ignores_guesses:
        found.notes.append(
            "The option to ignore the guesses is not carried over: caa starts from the data, "
            "and keeps the guesses that are fixed or priors."
        )
    found.notes.append(
        "ASAP's phases, projections and MCMC settings are not carried over. "
        "caa estimates all at once, and has its own forecast."
    )
    return found


def _without_idle_fleets(run: AsapRun, notes: list[str]) -> AsapRun:
    """Leaves out each fleet that never fished. An index that is linked to one gets its curve."""
    is_idle = [len(closed_years(run, fleet)) == len(run.years) for fleet in run.fleets]
    kept = [number for number, own in enumerate(is_idle) if not own]
    if not kept:
        return run
    for number, fleet in enumerate(run.fleets):
        if is_idle[number]:
            name = title_of(fleet.name, f"fleet-{number + 1}")
            notes.append(f'The fleet "{name}" has no catch in any year, and is left out.')

    def relinked(index: Index) -> Index:
        if index.linked_fleet is None:
            return index
        if index.linked_fleet in kept:
            return replace(index, linked_fleet=kept.index(index.linked_fleet))
        last_block = run.fleets[index.linked_fleet].block_of_year[-1]
        return replace(index, linked_fleet=None, curve=run.blocks[last_block - 1])

    fleets = [run.fleets[number] for number in kept]
    return replace(run, fleets=fleets, indices=[relinked(index) for index in run.indices])


def _state_space_model(run: AsapRun) -> Keys:
    caught = [np.maximum(own.catch.at_age, 0.0) * np.isin(run.ages, own.ages) for own in run.fleets]
    model = state_space_model(Grid(np.sum(caught, axis=0), run.years, run.ages))
    if len(run.fleets) > 1:
        model["sum_fleets"] = True
    return model


def _name(written: str, kind: str, number: int, taken: list[str]) -> str:
    name = survey_name(title_of(written, f"{kind}-{number}"))
    while name in taken:
        name += f"-{number}"
    taken.append(name)
    return name
