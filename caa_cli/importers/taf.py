"""Imports a folder of CSV tables with the names that ICES's TAF gives them."""

import csv
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from caa_cli.arrays import Array
from caa_cli.errors import CaaError, listed
from caa_cli.formats.files import files_in, read_text
from caa_cli.formats.grid import Grid
from caa_cli.formats.lowestoft import survey_name
from caa_cli.formats.result_folders import number_in
from caa_cli.formats.table_files import TableFile
from caa_cli.importers.imported import ROUNDING, Imported, Keys, landed_fraction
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
_SURVEY_TIMES = "surveytime"
_TIME_HEADINGS = (("start", "end"), ("startf", "endf"), ("timing",), ("time",))
_BESIDE_A_SURVEY = re.compile(
    r"[_. -](cv|se|sd|var|variance|wt|weight|effort|lo|low|lower|hi|high|upper)s?($|[_. -])"
)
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
    """Sets the catch with any split, and returns its numbers."""
    if "catage" not in unused:
        return _set_parts(unused, found, encoding)
    catch = _by_year_and_age(unused["catage"], encoding)
    if "landfrac" not in unused and _follows_from_parts(catch, unused, encoding):
        # Pointing at the parts leaves no table of fractions to be kept up by hand.
        whole = ["catage", "wcatch"] if "wlandings" in unused else ["catage"]
        role = "not used: it follows from the landings and the discards"
        names = [_taken(unused, name, role, found).name for name in whole if name in unused]
        found.notes.append(
            "The catch is read from latage.csv and datage.csv, which add up to it. "
            f"Revise those and their weights: a change in {listed(names)} has no effect."
        )
        _set_parts(unused, found, encoding)
        return catch

    found.set_table("numbers", _taken(unused, "catage", "catch numbers", found))
    part = next((name for name in ("latage", "datage") if name in unused), None)
    if part and "landfrac" not in unused:
        path = _taken(unused, part, "copied, as the landed fraction", found)
        own = _by_year_and_age(path, encoding)
        fraction = landed_fraction(catch, own, path, part == "latage", found.notes)
        found.set_table("landed_fraction", fraction)
    return catch


def _follows_from_parts(catch: Grid, tables: dict[str, Path], encoding: str | None) -> bool:
    """Tells whether the landings and the discards make the catch, in numbers and in weight."""
    if "latage" not in tables or "datage" not in tables:
        return False
    parts = [_by_year_and_age(tables[name], encoding) for name in ("latage", "datage")]
    if any((part.years, part.ages) != (catch.years, catch.ages) for part in parts):
        return False
    landed, discarded = (part.values for part in parts)
    if not np.allclose(landed + discarded, catch.values, ROUNDING, atol=0, equal_nan=True):
        return False
    if ("wlandings" in tables) != ("wdiscards" in tables):
        return False
    if "wlandings" not in tables or "wcatch" not in tables:
        return True

    def tonnes(numbers: Array, name: str) -> Array:
        assert catch.years and catch.ages
        grid = TableFile(tables[name], encoding).table()
        weight = (grid.on_ages(catch.ages) if grid.ages else grid).over(catch.years)
        return np.asarray(np.where(numbers > 0, numbers * weight, 0.0).sum(axis=1))

    # By year, since the rounded weights of ages that are hardly caught seldom agree.
    of_parts = tonnes(landed, "wlandings") + tonnes(discarded, "wdiscards")
    return bool(np.allclose(of_parts, tonnes(catch.values, "wcatch"), ROUNDING, atol=0))


def _set_parts(unused: dict[str, Path], found: Imported, encoding: str | None) -> Grid:
    """Sets the landings and any discards, and returns the numbers landed."""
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
    time_file = unused.pop(_SURVEY_TIMES, None)
    times = _survey_times(time_file, encoding) if time_file else {}
    matched: list[str] = []
    fleets: list[SamFleet] = []
    for name, path in list(unused.items()):
        short = survey_name(re.sub(r"(?i)^survey[_. -]+(?=.)", "", path.stem))
        as_timed = next((own for own in (name, short.lower()) if own in times), None)
        if not (as_timed or _SURVEY.fullmatch(name)):
            continue
        if not as_timed and _BESIDE_A_SURVEY.search(name):
            _taken(unused, name, "not used: by its name, it is no index", found)
            found.notes.append(
                f"{path.name} is not taken as a survey. If it holds a survey's precision, give "
                "that survey weights or variances. If it is an index, add it under surveys."
            )
            continue
        grid = TableFile(_taken(unused, name, "a survey", found), encoding).table()
        kind = FleetType.INDEX_AT_AGE if grid.ages else FleetType.AGGREGATE_INDEX
        keys: Keys = {"index": path}
        if as_timed and np.isfinite(times[as_timed]):
            keys["timing"] = times[as_timed]
            matched.append(as_timed)
        elif grid.ages:
            keys["timing"] = timing = _timing_by_name(name)
            found.notes.append(f'The source has no timing for "{short}". It is {timing}: check it.')
        is_taken = any(fleet.name == short for fleet in fleets)
        fleets.append(SamFleet(path.stem if is_taken else short, kind, keys, grid))
    if time_file:
        _account_for_times(time_file, times, matched, found)
    return fleets


def _survey_times(path: Path, encoding: str | None) -> dict[str, float]:
    """Returns each survey's timing by its name in lower case, or NaN where it is unreadable."""
    try:
        lines = csv.reader(read_text(path, encoding).lower().splitlines())
        rows = [[cell.strip() for cell in line] for line in lines if any(line)]
    except csv.Error:
        return {}
    if len(rows) < 2 or any(len(row) != len(rows[0]) for row in rows):
        return {}
    columns = {heading: cells for heading, *cells in zip(*rows, strict=True)}
    for headings in _TIME_HEADINGS:
        if set(headings) < set(columns):
            others = [heading for heading in columns if heading not in headings]
            names = columns[next(filter(None, others), "")]  # R's row names have no heading
            periods = zip(*(columns[heading] for heading in headings), strict=True)
            return dict(zip(names, map(_middle, periods), strict=True))
    return {name: _middle(cells) for name, cells in columns.items() if name}


def _middle(period: Sequence[str]) -> float:
    """Returns the middle of one time, or of a start and an end, or NaN if they are not that."""
    ends = [number_in(cell) for cell in period]
    is_period = len(ends) <= 2 and 0 <= ends[0] <= ends[-1] <= 1
    return round((ends[0] + ends[-1]) / 2, 10) if is_period else np.nan


def _account_for_times(
    path: Path, times: dict[str, float], matched: Sequence[str], found: Imported
) -> None:
    found.roles.append((path.name, "the surveys' timing" if matched else "not used"))
    unread = [name for name, timing in times.items() if np.isnan(timing)]
    if unread or not times:
        where = f" for {listed(unread)}" if len(unread) < len(times) else ""
        found.notes.append(
            f"{path.name} cannot be read{where}. It needs a start and an end, as fractions of the "
            "year: in a column for each survey, or in the columns Survey, Start and End."
        )
    if idle := [name for name in times if name not in (*matched, *unread)]:
        found.notes.append(
            f"{path.name} has a timing for {listed(idle)}, but no table is named so."
        )


def _timing_by_name(name: str) -> float:
    """Returns the middle of a quarter that the name has, or else of the year."""
    quarter = _QUARTER.search(name)
    return (int(quarter[1]) - 0.5) / 4 if quarter else 0.5
