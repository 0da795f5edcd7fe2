"""An FLSAM.control as SAM's settings, and the estimates of an FLSAM."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from caa_cli.errors import CaaError, listed, named, spans
from caa_cli.formats.grid import Grid, overlap, year_range
from caa_cli.formats.lowestoft import survey_name
from caa_cli.formats.r_objects import RObject
from caa_cli.importers.flr.objects import Saved, up_to_last_value
from caa_cli.importers.imported import Imported, SavedResults
from caa_cli.importers.sam.config import Config, rows_of_setting
from caa_cli.importers.sam.fleets import FleetType, SamFleet
from caa_cli.importers.sam.keys import ParameterNames
from caa_cli.importers.sam.saved_parameters import by_label, natural_estimates, series_among
from caa_cli.stock.key_types import one_line
from caa_cli.stock.unused_rows import years_with_values

# The slots that hold keys, and the others that SAM knows by another name. The rest keep their own.
_KEYS = {
    "states": "keyLogFsta",
    "f.vars": "keyVarF",
    "logN.vars": "keyVarLogN",
    "logP.vars": "keyVarLogP",
    "catchabilities": "keyLogFpar",
    "power.law.exps": "keyQpow",
    "obs.vars": "keyVarObs",
    "cor.obs": "keyCorObs",
    "scalePars": "keyParScaledYA",
}
_SETTINGS = _KEYS | {
    "plus.group": "maxAgePlusGroup",
    "cor.F": "corFlag",
    "cor.obs.Flag": "obsCorStruct",
    "biomassTreat": "keyBiomassTreat",
    "srr": "stockRecruitmentModelCode",
    "scaleNoYears": "noScaledYears",
    "scaleYears": "keyScaledYears",
    "likFlag": "obsLikelihoodFlag",
}
_NO_SETTINGS = (
    "class",
    "name",
    "desc",
    "range",
    "fleets",
    "sumFleets",
    "timeout",
    "simulate",
    "residuals",
    "nohess",
    "sam.binary",
)
_SURVEY_TYPES = (FleetType.INDEX_AT_AGE, FleetType.AGGREGATE_INDEX, FleetType.LARVAE)


def config_of(control: Saved) -> Config:
    rows = {}
    for slot, setting in control.content.attributes.items():
        if slot not in _NO_SETTINGS:
            rows[_SETTINGS.get(slot, slot)] = rows_of_setting(
                _from_0(setting) if slot in _KEYS else setting
            )
    limits = control.range
    for name, ends in (
        ("minAge", ["min"]),
        ("maxAge", ["max"]),
        ("fbarRange", ["minfbar", "maxfbar"]),
    ):
        rows[name] = [[f"{limits[end]:g}" for end in ends if end in limits]]
    slots = {name: f"{control.name}@{slot}" for slot, name in _SETTINGS.items()}
    return Config(control.path, rows, as_written=slots)


def _from_0(keys: RObject) -> RObject:
    """Numbers keys from 0 without a gap, as SAM's estimates are. Older controls start at 1."""
    values = keys.numbers()
    is_used = values >= 0
    ranks = np.searchsorted(np.unique(values[is_used]), values)
    return RObject(np.where(is_used, ranks, -1.0))


def years_of(control: Saved) -> range | None:
    limits = control.range
    if "minyear" not in limits or "maxyear" not in limits:
        return None
    return year_range(limits["minyear"], limits["maxyear"], f"{control}@range")


def on_years_of(control: Saved, fleets: Sequence[SamFleet]) -> list[SamFleet]:
    """Returns the fleets as the control's model sees them. Their tables keep every row."""
    years = years_of(control)
    if years is None:
        return list(fleets)
    cut = []
    for fleet in fleets:
        assert fleet.grid
        if not (shared := overlap(fleet.years, years)):
            raise CaaError(
                f'{control}@range has {named("year", years)}, but "{fleet.name}" has '
                f"{named('year', fleet.years)}. Check that they are of the same run."
            )
        cut.append(replace(fleet, grid=up_to_last_value(fleet.grid.on_years(shared))))
    return cut


def limit_years(control: Saved, fleets: Sequence[SamFleet], found: Imported) -> None:
    """Sets the stock file's years where the control has fewer than the data, and says so."""
    years = years_of(control)
    observed = {year for fleet in fleets if fleet.grid for year in years_with_values(fleet.grid)}
    if years is None or not (left_out := sorted(observed.difference(years))):
        return
    from_first = found.keys.get("years", f"{max(years.start, fleets[0].years.start)}+")
    has_newer = left_out[-1] > years[-1]
    found.keys["years"] = from_first.replace("+", f"-{years[-1]}") if has_newer else from_first
    remedy = f"For the newest data, write years: {from_first}." if has_newer else ""
    found.notes.append(
        f"{control.name}@range has {named('year', years)}, so years is {found.keys['years']}. "
        f"The data of {spans(left_out)} are in the tables, but are NOT fitted. {remedy}".strip()
    )


def note_fewer_ages(control: Saved, catch: Grid, found: Imported) -> None:
    """Says what becomes of the ages that the catch has, and the control lacks."""
    assert catch.ages
    youngest = control.range.get("min", catch.ages[0])
    oldest = control.range.get("max", catch.ages[-1])
    fates = []
    if younger := [age for age in catch.ages if age < youngest]:
        fates.append(f"without {named('age', younger)}")
    if older := [age for age in catch.ages if age > oldest]:
        ages = named("age", older)
        is_folded = found.keys["plus_group"]
        fates.append(f"with {ages} in the plus group" if is_folded else f"without {ages}")
    if fates:
        found.notes.append(
            f"{control.name}@range has fewer ages than the stock, so ages is {found.keys['ages']}. "
            f"The tables keep every age, but are fitted {' and '.join(fates)}."
        )


def survey_names(control: Saved) -> list[str]:
    fleets = control.content.attribute("fleets")
    types = fleets.named_numbers()
    if len(types) < fleets.numbers().size:
        raise CaaError(
            f"{control}@fleets needs a name of its own for each fleet, to match it with an index. "
            'Set them in R, as in names(ctrl@fleets) <- c("catch", names(indices)).'
        )
    return [one_line(name) for name, code in types.items() if code in _SURVEY_TYPES]


def in_order_of(control: Saved, surveys: Sequence[SamFleet], notes: list[str]) -> list[SamFleet]:
    """Returns the surveys that the control has rows for, after its first, which is the catch's."""
    first, *others = control.content.attribute("fleets").numbers().tolist() or [np.nan]
    if first != FleetType.CATCH or not all(code in _SURVEY_TYPES for code in others):
        raise CaaError(
            f"{control}@fleets must be one catch and its surveys. For a run with other fleets, "
            "import SAM's own fit. For the data alone, save the FLStock and the FLIndices."
        )
    wanted = list(map(survey_name, survey_names(control)))
    found = {fleet.name: fleet for fleet in surveys}
    if lacking := [name for name in wanted if name not in found]:
        raise CaaError(
            f"{control} has settings for {listed(lacking)}, but no index has that name. "
            "Name the file that holds its FLIndices too."
        )
    if unused := [name for name in found if name not in wanted]:
        notes.append(f"{control.name} has no settings for {listed(unused)}, so that is left out.")

    ordered = [found[name] for name in wanted]
    for fleet, code in zip(ordered, others, strict=True):
        if code != fleet.type:
            raise CaaError(
                f'{control}@fleets has the type {code:g} for "{fleet.name}", which that index is '
                "not. Check that they are of the same run."
            )
    return ordered


def saved_results(fit: Saved, names: ParameterNames) -> SavedResults | None:
    """Returns what an FLSAM estimated, unless it lacks its likelihood or its years."""
    likelihood = fit.content.attribute("nlogl").numbers()
    years = years_of(fit)
    parameters = fit.content.attribute("params")
    labels, values = parameters["name"].texts(), parameters["value"].numbers()
    if not (likelihood.size and years and len(labels) == len(values)):
        return None
    vectors = by_label(labels, values)
    return SavedResults(
        negative_log_likelihood=float(likelihood[0]),
        parameter_count=int(np.nansum(fit.content.attribute("nopar").numbers())),
        years=years,
        series=series_among(vectors),
        estimates=natural_estimates(vectors, names),
        has_converged=True,
    )
