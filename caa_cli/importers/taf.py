"""Imports a folder of CSV tables with the names that ICES's TAF gives them."""

import re
from pathlib import Path

import numpy as np

from caa_cli.errors import CaaError, listed
from caa_cli.formats.files import files_in
from caa_cli.formats.grid import Grid
from caa_cli.formats.lowestoft import survey_name
from caa_cli.formats.result_folders import number_in, read_rows
from caa_cli.formats.table_files import TableFile
from caa_cli.importers.imported import Imported, Keys, landed_fraction
from caa_cli.importers.sam.fleets import FleetType, SamFleet, place_surveys, tuning_fleets

_TABLES = {
    "wcatch": "weight",
    "landfrac": "landed_fraction",
    "wlandings": "landings_weight",
    "wdiscards": "discards_weight",
    "natmort": "natural_mortality",
    "wstock": "stock_weight",
    "maturity": "maturity",
    "propf": "f_before_spawning",
    "propm": "m_before_spawning",
}
_EXPECTED = ("natmort", "wstock", "maturity")
_SURVEY_TIMES = "surveytime"  # a column for each survey, with its start and its end
_SURVEY = re.compile(r"(survey|index|indices|tuning|cpue|lpue|ibts|bts)(?!time).*")
_QUARTER = re.compile(r"(?:q|ibts_?)([1-4])(?!\d)")


def taf_tables_in(folder: Path) -> dict[str, Path]:
    """Returns the CSV files by their names, from the folder or its data/ if either has a catch."""
    for place in (folder, folder / "data"):
        files = [path for path in files_in(place) if path.suffix.lower() == ".csv"]
        by_name = {path.stem.lower(): path for path in files}
        if "catage" in by_name or "latage" in by_name:
            return by_name
    return {}


def import_taf(tables: dict[str, Path], tuning: Path | None, encoding: str | None) -> Imported:
    folder = next(iter(tables.values())).resolve().parent
    home = folder.parent if folder.name.lower() == "data" else folder
    found = Imported("a folder of TAF's tables", {"name": home.name, "plus_group": True})
    unused = dict(tables)
    catch = _set_catch(unused, found, encoding)
    is_split = "landed_fraction" in found.keys["catch"] or "landfrac" in unused
    for name, key in _TABLES.items():
        if name in unused and (is_split or key not in ("landings_weight", "discards_weight")):
            found.set_table(key, _taken(unused, name, key.replace("_", " "), found))
    if lacking := [f"{name}.csv" for name in _EXPECTED if name not in tables]:
        found.notes.append(f"There is no {listed(lacking)}. Add that under biology.")

    if tuning:
        found.roles.append((tuning.name, "the surveys"))
    surveys = tuning_fleets(tuning, encoding) if tuning else _surveys(unused, found, encoding)
    place_surveys(surveys, found)
    found.roles += [(path.name, "not used") for path in unused.values()]
    if unused and not tuning:
        found.notes.append("If a table that is not used is a survey, add it under surveys.")
    if not catch.plus_group:
        found.notes.append(
            "The source does not say whether the last age is a plus group. It is taken as one."
        )
    found.choose_fbar_ages(catch)
    found.choose_model(catch)
    return found


def _taken(unused: dict[str, Path], name: str, role: str, found: Imported) -> Path:
    path = unused.pop(name)
    found.roles.append((path.name, role))
    return path


def _by_year_and_age(path: Path, encoding: str | None) -> Grid:
    grid = TableFile(path, encoding).table()
    if not (grid.years and grid.ages):
        raise CaaError(f"{path}: it needs a column Year, and then a column for each age.")
    return grid


def _set_catch(unused: dict[str, Path], found: Imported, encoding: str | None) -> Grid:
    """Sets the catch with any split, and returns the numbers: all of them, or those landed."""
    if "catage" in unused:
        path = _taken(unused, "catage", "catch numbers", found)
        found.set_table("numbers", path)
        catch = _by_year_and_age(path, encoding)
        part = next((name for name in ("latage", "datage") if name in unused), None)
        if part and "landfrac" not in unused:
            own = _by_year_and_age(_taken(unused, part, "for the landed fraction", found), encoding)
            found.set_table("landed_fraction", landed_fraction(catch, own, part == "latage"))
        return catch

    path = _taken(unused, "latage", "landings in numbers", found)
    found.set_table("numbers", path)
    if weight := next((name for name in ("wlandings", "wcatch") if name in unused), None):
        found.set_table("weight", _taken(unused, weight, "landings weight", found))
    if "datage" in unused:
        discards = {"numbers": _taken(unused, "datage", "discards in numbers", found)}
        if "wdiscards" in unused:
            discards["weight"] = _taken(unused, "wdiscards", "discards weight", found)
        found.keys["catch"]["discards"] = discards
    else:
        found.notes.append("There is no catage.csv, so the landings are taken as the catch.")
    for name in ("wcatch", "landfrac"):  # which are of a whole catch
        if name in unused:
            _taken(unused, name, "not used", found)
    return _by_year_and_age(path, encoding)


def _surveys(unused: dict[str, Path], found: Imported, encoding: str | None) -> list[SamFleet]:
    times: dict[str, float] = {}
    if _SURVEY_TIMES in unused:
        rows = read_rows(_taken(unused, _SURVEY_TIMES, "the surveys' timing", found))
        for name in filter(None, rows[0] if rows else ()):
            times[name.lower()] = float(np.mean([number_in(row[name]) for row in rows]))

    fleets: list[SamFleet] = []
    for name in [name for name in unused if name in times or _SURVEY.fullmatch(name)]:
        path = _taken(unused, name, "a survey", found)
        grid = TableFile(path, encoding).table()
        kind = FleetType.INDEX_AT_AGE if grid.ages else FleetType.AGGREGATE_INDEX
        short = survey_name(re.sub(r"(?i)^survey[_. -]+(?=.)", "", path.stem))
        timing = times.get(name, times.get(short.lower(), np.nan))
        if not 0 <= timing <= 1:
            timing = _timing_by_name(name)
            found.notes.append(f'The source has no timing for "{short}". It is {timing}: check it.')
        keys: Keys = {"index": path, "timing": timing}
        is_taken = any(fleet.name == short for fleet in fleets)
        fleets.append(SamFleet(path.stem if is_taken else short, kind, keys, grid))
    return fleets


def _timing_by_name(name: str) -> float:
    """Returns the middle of a quarter that the name has, or else of the year."""
    quarter = _QUARTER.search(name)
    return (int(quarter[1]) - 0.5) / 4 if quarter else 0.5
