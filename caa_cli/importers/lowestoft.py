"""Imports a Lowestoft (VPA suite) index file: a list of data files, in no reliable order."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from caa_cli.arrays import Array
from caa_cli.errors import CaaError, Problems, listed
from caa_cli.formats import lowestoft
from caa_cli.formats.files import find, read_text
from caa_cli.formats.grid import Grid, named_years
from caa_cli.formats.lowestoft import DataFile
from caa_cli.formats.lowestoft_rows import Line, split_lines
from caa_cli.importers.imported import Imported, NewTable, landed_fraction, title_of
from caa_cli.importers.sam.fleets import place_surveys, tuning_fleets

TOTAL = "total weight"
OLD_F = "earlier estimates of F"
OLD_N = "earlier estimates of N"
_STANDARD_ORDER = (
    TOTAL,
    "numbers",
    "weight",
    "stock_weight",
    "natural_mortality",
    "maturity",
    "f_before_spawning",
    "m_before_spawning",
    OLD_F,
    OLD_F,
)
_CODES = dict(enumerate(_STANDARD_ORDER, 1)) | {
    11: OLD_F,
    12: OLD_F,
    13: OLD_N,
    21: TOTAL,
    22: "numbers",
    23: "weight",
    24: TOTAL,
    25: "numbers",
    26: "weight",
}
# Each role's pattern for a file's name, and for its title. The first that fits counts.
_WORDS = {
    "f_before_spawning": (r"(pf|fprop|propf)$", r"\bf\)? before|prop\.f|harvest\.spwn"),
    "m_before_spawning": (r"(pm|mprop|propm)$", r"\bm\)? before|prop\.m\b|m\.spwn"),
    "maturity": (r"(mo|mat|matprop|maturity)$", r"matur|ogive"),
    "stock_weight": (r"(sw|west)(_\w)?$|stock.?w", r"stock.?w|weight.* stock"),
    "natural_mortality": (r"(nm|natmor|(?<![a-z])m)$", r"natural|nat\.mor"),
    "weight": (r"([cld]w|weca|wela|wedi)$", r"weight|\.wt"),
    OLD_N: (r"(?<![a-z])n$", r"stock.?n|population|; n$"),
    "numbers": (r"([cld]n|canum|lanum|dinum|catch)$", r"number|catch.at.age|catch\.n"),
    OLD_F: (r"(?<![a-z])f$|f(old|last)", r"fishing mort|; f$"),
    TOTAL: (r"(la|ca|dis?)ton$", r"tonnes|\btotal (landings|catch|discards)$"),
}
_PARTS = {
    "catch": r"(c[nw]|canum|weca)$",
    "landings": r"(l[nw]|lanum|wela)$",
    "discards": r"(d[nw]|dinum|wedi)$",
}
_PART_CODES = {22: "discards", 23: "discards", 25: "catch", 26: "catch"}
_SHARES = ("maturity", "f_before_spawning", "m_before_spawning")
_IN_NAME, _IN_TITLE = 0, 1  # which of a role's patterns


@dataclass(frozen=True)
class _Listed:
    path: Path
    position: int
    data: DataFile


_ByRoleAndPart = dict[tuple[str, str], _Listed]


def is_index_file(text: str) -> bool:
    lines = text.split("\n")[1:60]
    file_names = [line for line in lines if re.search(r"\w\.[a-zA-Z]\w{0,3}\W*$", line)]
    return len(file_names) >= 2


def import_index(path: Path, surveys: Path | None, encoding: str | None) -> Imported:
    title, *lines = read_text(path, encoding).split("\n")
    keys = {"name": title_of(title, path.stem), "plus_group": True}
    found = Imported("a Lowestoft index file", keys)
    entries = [line.strip(' \t",') for line in lines]
    names = [entry for entry in entries if not re.fullmatch(r"[\d\s]*", entry)]
    files, tuning = _read_listed(path, names, found)
    chosen = _assign(files, found, path)
    if (numbers := chosen.get(("numbers", "catch")) or chosen.get(("numbers", "landings"))) is None:
        raise CaaError(
            f"{path}: none of the files that it lists holds the catch in numbers. "
            "Check that they are all there."
        )
    catch = _set_tables(chosen, numbers, found)
    _set_surveys(tuning, surveys, found, path, encoding)
    found.choose_fbar_ages(catch)
    found.choose_model(catch)
    found.notes.append(
        "The source does not say whether the last age is a plus group. It is taken as one."
    )
    return found


def _read_listed(
    index: Path, names: list[str], found: Imported
) -> tuple[list[_Listed], list[Path]]:
    files = []
    tuning = []
    problems = Problems()
    for position, name in enumerate(names):
        if set(name) == {"*"}:
            continue
        without_folders = re.split(r"[\\/]", name)[-1]
        path = find(index.parent, name) or find(index.parent, without_folders)
        if path is None:
            found.roles.append((name, "not found"))
            found.notes.append(f"{name} is listed, but is not there.")
            continue
        with problems.gather():
            lines = split_lines(read_text(path), str(path))
            if lowestoft.is_tuning_file(lines):
                tuning.append(path)
            elif not lowestoft.is_data_file(lines):
                found.roles.append((path.name, "not used: no Lowestoft data"))
            elif (data := _read_unless_unneeded(path, lines, found)) is not None:
                files.append(_Listed(path, position, data))
    problems.stop_if_any()
    return files, tuning


def _read_unless_unneeded(path: Path, lines: list[Line], found: Imported) -> DataFile | None:
    """Reads a data file, but passes over a faulty one of totals or of old estimates."""
    try:
        return lowestoft.read_data(lines, str(path))
    except CaaError:
        holds_estimates = _by_words(path.stem, _IN_NAME) in (OLD_F, OLD_N)
        if not (holds_estimates or re.search(r"(ton|la|ca|da)$", path.stem.lower())):
            raise
    found.roles.append((path.name, "not used: unreadable, and not needed"))
    return None


def _by_words(text: str, kind: int) -> str | None:
    roles = (role for role, patterns in _WORDS.items() if re.search(patterns[kind], text.lower()))
    return next(roles, None)


def _could_be(role: str, data: DataFile) -> bool:
    values = data.grid.values
    if role in _SHARES:
        return not (values > 1 + 1e-9).any()
    if role == "numbers":
        return data.format_code == 1
    if role == TOTAL:  # some programs repeat the totals until they fill a table by age
        return data.format_code == 5 or _CODES.get(data.type_code) == TOTAL
    return role != "natural_mortality" or not (values > 10).any()


def _role(file: _Listed, index: Path) -> str:
    """Returns what a file holds, among the roles that its content allows.

    Its type code, its name and its title have two votes each, and its position has one.
    """
    data = file.data
    if data.format_code == 5 and not (data.grid.values <= 10).all():
        return TOTAL
    votes: Counter[str | None] = Counter()
    votes[_CODES.get(data.type_code)] += 2
    votes[_by_words(file.path.stem, _IN_NAME)] += 2
    votes[_by_words(data.title, _IN_TITLE)] += 2
    votes[_STANDARD_ORDER[file.position] if file.position < 8 else OLD_F] += 1
    ranked = {role: count for role, count in votes.most_common() if role and _could_be(role, data)}
    most = max(ranked.values(), default=0)
    tied = [role for role, count in ranked.items() if count == most]
    is_clear = len(tied) == 1 or set(tied) == {OLD_F, OLD_N}
    if is_clear and (most > 1 or tied[0] == OLD_F):
        return tied[0]
    raise CaaError(
        f"{index}: cannot tell what {file.path.name} holds "
        f"({listed(ranked) or 'nothing fits'}). "
        "Set the type code on its second line: 2 catch numbers, 3 catch weights, "
        "4 stock weights, 5 M, 6 maturity, 7 F before spawning, 8 M before spawning."
    )


def _part(file: _Listed) -> str:
    """Returns whether numbers or weights are of the catch, the landings or the discards."""
    name = file.path.stem.lower()
    title = file.data.title.lower()
    in_name = (part for part, pattern in _PARTS.items() if re.search(pattern, name))
    in_title = (part for part in ("discards", "landings", "catch") if part[:5] in title)
    votes = Counter({"catch": 1})
    votes[_PART_CODES.get(file.data.type_code, "")] += 3
    votes[next(in_name, "")] += 2
    votes[next(in_title, "")] += 2
    return max(_PARTS, key=votes.__getitem__)


def _assign(files: list[_Listed], found: Imported, index: Path) -> _ByRoleAndPart:
    chosen: _ByRoleAndPart = {}
    for file in files:
        if (role := _role(file, index)) in (TOTAL, OLD_F, OLD_N):
            found.roles.append((file.path.name, f"not used: {role}"))
            continue
        key = (role, _part(file) if role in ("numbers", "weight") else "")
        if key in chosen and chosen[key].path != file.path:
            raise CaaError(
                f"{index}: both {chosen[key].path.name} and {file.path.name} seem to hold "
                f"{' '.join(key[::-1]).strip()}. "
                "Take one out of the list, or mend its type code and title."
            )
        chosen[key] = file
    return chosen


def _set_tables(chosen: _ByRoleAndPart, numbers: _Listed, found: Imported) -> Grid:
    """Gives the stock file its tables, and returns the catch in numbers."""
    landed = chosen.get(("numbers", "landings"))
    discarded = chosen.get(("numbers", "discards"))
    weights = {part: chosen.get(("weight", part)) for part in _PARTS}
    files = {role: chosen.get((role, part)) for role, part in chosen if not part}
    uses: dict[Path, str] = {}
    catch = numbers.data.grid
    if numbers is landed and discarded:
        catch = _set_sum_of_parts(landed, discarded, weights, found)
        uses = {file.path: "the catch" for file in (landed, discarded)}
        if "weight" not in found.keys["catch"]:
            files["weight"] = weights["catch"] or weights["landings"]
    elif numbers is landed:
        found.notes.append(
            "There are no catch numbers, so the landings are taken as the catch, "
            "without any discards."
        )
        files |= {"numbers": numbers, "weight": weights["landings"] or weights["catch"]}
    else:
        files |= {"numbers": numbers, "weight": weights["catch"] or weights["landings"]}

    part = landed or discarded
    if part and catch is not part.data.grid and part.data.grid.ages == catch.ages:
        fraction = landed_fraction(catch, part.data.grid, part.path, part is landed, found.notes)
        found.set_table("landed_fraction", fraction)
        uses.setdefault(part.path, "landed_fraction")
        files |= {f"{name}_weight": weights[name] for name in ("landings", "discards")}
    for key, file in files.items():
        if file and np.isfinite(file.data.grid.values).any():
            found.set_table(key, file.path)
            uses.setdefault(file.path, key)
    found.roles += _roles(chosen, uses)
    return catch


def _roles(chosen: _ByRoleAndPart, uses: dict[Path, str]) -> Iterator[tuple[str, str]]:
    for (role, part), file in chosen.items():
        label = f"{part} {role}".strip().replace("_", " ")
        if file.path not in uses:
            label = f"not used: {label}"
        elif part:
            label += f", for {uses[file.path]}"
        yield file.path.name, label


def _set_sum_of_parts(
    landed: _Listed, discarded: _Listed, weights: dict[str, _Listed | None], found: Imported
) -> Grid:
    """Sets the catch to landings plus discards, and its weight to their mean by numbers."""
    years = landed.data.grid.years
    ages = landed.data.grid.ages
    assert years and ages

    def values_of(file: _Listed) -> Array:
        if file.data.grid.ages not in (ages, None):
            raise CaaError(
                f"{file.path}: its ages differ from those of {landed.path.name}. "
                "Give both the same ages."
            )
        return file.data.grid.over(years)

    landings = values_of(landed)
    discards = values_of(discarded)
    if (lacking := np.asarray(np.isnan(discards).all(axis=1))).any():
        when = named_years(years, lacking)
        found.notes.append(f"There are no discards for {when}, so the catch is the landings there.")
    discards = np.nan_to_num(discards)
    catch = landings + discards
    summed = NewTable.by_age("catch_numbers", years, ages, catch)
    origin = f"{landed.path.name} + {discarded.path.name}"
    found.set_table("numbers", replace(summed, origin=origin))
    found.notes.append(
        "There are no catch numbers, so the catch is the sum of landings and discards."
    )
    landings_weight = weights["landings"] or weights["catch"]
    if landings_weight and weights["discards"]:
        # Without a file of catch numbers, weights of no stated part are the landings'.
        weights["landings"] = landings_weight
        discarded_share = np.where(catch > 0, discards / np.where(catch > 0, catch, 1.0), 0.0)
        of_discards = np.where(discarded_share > 0, values_of(weights["discards"]), 0.0)
        of_landings = np.where(discarded_share < 1, values_of(landings_weight), 0.0)
        mean = discarded_share * of_discards + (1 - discarded_share) * of_landings
        weight = NewTable.by_age("catch_weight", years, ages, mean)
        found.set_table("weight", replace(weight, origin="the two parts' weights, by numbers"))
    elif landings_weight:
        found.notes.append(
            "There are no discards weights, so discards are taken to weigh as much as landings."
        )
    return Grid(catch, years, ages)


def _set_surveys(
    tuning: list[Path], surveys: Path | None, found: Imported, index: Path, encoding: str | None
) -> None:
    if surveys is None and len(tuning) > 1:
        raise CaaError(
            f"{index}: it lists several tuning files ({listed(p.name for p in tuning)}). "
            "Choose with --surveys."
        )
    for listed_file in tuning:
        if surveys and not listed_file.samefile(surveys):
            found.roles.append((listed_file.name, "not used: replaced by --surveys"))
    if (path := surveys or next(iter(tuning), None)) is None:
        found.notes.append("It lists no tuning file. To add one, import again with --surveys FILE.")
        return
    fleets = tuning_fleets(path, encoding)
    found.roles.append((path.name, f"tuning fleets: {listed((own.name for own in fleets), 30)}"))
    place_surveys(fleets, found)
    found.notes.append(
        "Every fleet in the tuning file is used. Take out those that the assessment does not use."
    )
