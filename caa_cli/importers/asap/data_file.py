"""Imports an ASAP3 data file: the biology, the catch summed over fleets, and the indices in use."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from caa_cli import limits
from caa_cli.arrays import Array, by_year_and_age
from caa_cli.errors import CaaError, named
from caa_cli.formats import numbers
from caa_cli.formats.files import read_text
from caa_cli.formats.grid import Grid, year_range
from caa_cli.formats.lowestoft import survey_name
from caa_cli.importers.imported import Imported, NewTable, title_of

BIOMASS = 1  # the code of a unit; 2 is numbers
_INDEX_SETTINGS = (
    "units",
    "age_units",
    "weights",
    "month",
    "link",
    "selectivity",
    "first",
    "last",
    "at_age",
    "used",
)


def is_asap_file(text: str) -> bool:
    return bool(
        re.search(r"(?im)^#.*(asap version|number of (available )?(survey )?indices)", text)
    )


class _Numbers:
    """The file's numbers in order. Its comments are headings, but only the order counts."""

    def __init__(self, text: str, source: str) -> None:
        self.source = source
        self._next = 0
        self._words = [
            (n, word)
            for n, line in enumerate(text.split("\n"), 1)
            for word in line.partition("#")[0].split()
        ]

    def error(self, message: str) -> CaaError:
        line = self._words[min(self._next, len(self._words)) - 1][0] if self._words else 1
        return CaaError(
            f"{self.source}:{line}: {message} Check that ASAP3 itself can open the file."
        )

    def take(self, what: str, *shape: int) -> Array:
        count = int(np.prod(shape, dtype=object))
        if self._next + count > len(self._words):
            raise self.error(f"the file ends before {what}.")
        values = []
        for _, word in self._words[self._next : self._next + count]:
            self._next += 1
            if (value := numbers.parse(word)) is None or np.isnan(value):
                raise self.error(f'"{word}", among {what}, is no number.')
            values.append(value)
        return np.array(values).reshape(shape)

    def codes(self, what: str, count: int, low: int, high: int) -> list[int]:
        values = self.take(what, count)
        if ((values < low) | (values > high) | (values % 1 != 0)).any():
            raise self.error(f"{what} must be whole numbers from {low} to {high}.")
        return [int(value) for value in values]


@dataclass(frozen=True)
class _Frame:
    years: range
    ages: range
    weights: Array  # the file's weight matrices

    def table(self, name: str, values: Array) -> NewTable:
        return NewTable(name, by_year_and_age(self.years, self.ages, values))


def import_asap(path: Path, encoding: str | None) -> Imported:
    text = read_text(path, encoding)
    titles = [
        line.strip("# ")
        for line in text.split("\n")[:3]
        if line.startswith("#") and "asap version" not in line.lower()
    ]
    found = Imported(
        "an ASAP3 file",
        {"name": title_of(titles[0] if titles else "", path.stem), "plus_group": True},
    )
    found.roles.append((path.name, "catch, biology and indices"))
    read = _Numbers(text, str(path))
    count, first = read.codes("the years", 2, 1, limits.LATEST_YEAR)
    years = year_range(first, first + count - 1, str(path))
    ages = range(1, read.codes("the ages", 1, 2, limits.OLDEST_AGE)[0] + 1)
    fleets, blocks, indices = read.codes(
        "the numbers of fleets, blocks and indices", 3, 0, 10 * limits.SURVEYS
    )
    frame, pointers = _biology(read, found, years, ages, fleets)
    read.take("the selectivities", fleets * count + blocks * (1 + 4 * (len(ages) + 6)) + 2 * fleets)
    found.keys["fbar_ages"] = "{}-{}".format(*read.codes("the ages of the mean F", 2, 1, len(ages)))
    if read.take("the options", 2 + fleets)[0] != 1:
        found.notes.append("ASAP weights its mean F here. caa's fbar is the plain mean.")
    catch = _catch(read, found, frame, pointers[: 2 * fleets])
    _indices(read, found, frame, indices, re.findall(r"(?m)^#\$(.*)", text)[fleets:])
    found.choose_model(Grid(catch, years, ages))
    found.notes.append(
        "ASAP's selectivity blocks, CVs, sample sizes and penalties have no place in that model."
    )
    return found


def _biology(
    read: _Numbers, found: Imported, years: range, ages: range, fleets: int
) -> tuple[_Frame, Array]:
    shape = (len(years), len(ages))
    mortality = read.take("natural mortality", *shape)
    fecundity_option, spawning = read.take("the spawning options", 2)
    maturity = read.take("maturity", *shape)
    weights = read.take(
        "the weights", read.codes("the number of weight matrices", 1, 1, 1000)[0], *shape
    )
    frame = _Frame(years, ages, weights)
    pointers = np.array(read.codes("the weights' pointers", 2 * fleets + 4, 1, len(weights))) - 1
    for key, values in (
        ("natural_mortality", mortality),
        ("stock_weight", weights[pointers[-2]]),
        ("maturity", maturity),
    ):
        found.set_table(key, frame.table(key, values))
    for key in ("f_before_spawning", "m_before_spawning"):
        found.set_table(key, float(spawning))
    if pointers[-1] != pointers[-2]:
        found.notes.append(
            "stock_weight is ASAP's weight at spawning. Its 1 January weights are not carried over."
        )
    if fecundity_option:
        found.notes.append(
            "ASAP takes its maturity table as fecundity here, but caa multiplies it by weight. "
            "Check SSB."
        )
    return frame, pointers


def _raised(proportions: Array, total: Array, weights: Array) -> Array:
    """Numbers at age in these proportions, whose weight is `total`.

    NaN in a year that lacks either.
    """
    proportions = np.where(proportions > 0, proportions, 0.0)
    sample = (proportions * weights).sum(axis=-1, keepdims=True)
    return np.asarray(
        proportions * np.where(total >= 0, total, np.nan) / np.where(sample > 0, sample, np.nan)
    )


def _catch(read: _Numbers, found: Imported, frame: _Frame, pointers: Array) -> Array:
    fleets = len(pointers) // 2
    data = read.take("the catch and discards", 2, fleets, len(frame.years), len(frame.ages) + 1)
    read.take("the release proportions", fleets, len(frame.years), len(frame.ages))
    weights = frame.weights[pointers.reshape(fleets, 2).T]
    parts = np.where(data[..., -1:] <= 0, 0.0, _raised(data[..., :-1], data[..., -1:], weights))
    catch = parts.sum(axis=(0, 1))
    by_part = parts.sum(axis=1)
    mass = (parts * weights).sum(axis=1)
    if not fleets or not (catch > 0).any():
        raise read.error("the file has no catch at age.")

    def mean_weight(total: Array, caught: Array, otherwise: Array) -> Array:
        return np.where(caught > 0, total / np.where(caught > 0, caught, 1.0), otherwise)

    found.set_table("numbers", frame.table("catch_numbers", catch))
    found.set_table(
        "weight",
        frame.table("catch_weight", mean_weight(mass.sum(axis=0), catch, weights[0].mean(axis=0))),
    )
    if (by_part[1] > 0).any():
        found.set_table(
            "landed_fraction",
            frame.table("landed_fraction", mean_weight(by_part[0], catch, np.ones(1))),
        )
        for part, key in enumerate(("landings_weight", "discards_weight")):
            found.set_table(
                key,
                frame.table(
                    key, mean_weight(mass[part], by_part[part], weights[part].mean(axis=0))
                ),
            )
        found.notes.append("The discards are taken as dead, and are part of the catch.")
    if (gaps := np.isnan(catch).any(axis=1)).any():
        found.notes.append(
            f"A fleet has a total but no ages in {named('year', np.array(frame.years)[gaps])}: "
            "the catch is missing there."
        )
    return np.asarray(catch)


def _indices(read: _Numbers, found: Imported, frame: _Frame, count: int, names: list[str]) -> None:
    settings = read.take("the indices' settings", len(_INDEX_SETTINGS), count).T
    read.take("the indices' selectivities", count, len(frame.ages) + 6, 4)
    data = read.take("the indices", count, len(frame.years), len(frame.ages) + 4)
    if (data[:, :, 0] != np.array(frame.years)).any():
        raise read.error(
            "the indices' rows do not start with their years, "
            "so a value is missing or extra further up."
        )
    surveys: dict[str, Any] = {}
    for number, (row, table) in enumerate(zip(settings, data, strict=True), 1):
        own = dict(zip(_INDEX_SETTINGS, row.tolist(), strict=True))
        name = survey_name(
            title_of(names[number - 1] if number <= len(names) else "", f"index-{number}")
        )
        if name in surveys:
            name += f"-{number}"
        if not own["used"]:
            found.notes.append(f'The index "{name}" is not in use in ASAP, and is left out.')
            continue
        if not (
            1 <= own["first"] <= own["last"] <= len(frame.ages)
            and 1 <= own["weights"] <= len(frame.weights)
        ):
            raise read.error(f'the ages or the weight matrix of the index "{name}" do not exist.')
        if survey := _index(f"index_{number}", name, own, table, frame, found):
            surveys[name] = survey | {
                "timing": round((own["month"] - 1) / 12, 6) if own["month"] > 0 else 0.5
            }
    found.keys["surveys"] = surveys


def _index(
    file: str, name: str, own: dict[str, float], table: Array, frame: _Frame, found: Imported
) -> dict[str, Any] | None:
    ages = frame.ages[int(own["first"]) - 1 : int(own["last"])]
    total = np.where(table[:, 1:2] > 0, table[:, 1:2], np.nan)
    weights = frame.weights[int(own["weights"]) - 1][:, ages.start - 1 : ages.stop - 1]
    if own["at_age"] or len(ages) == 1:
        proportions = (
            table[:, 2 + ages.start : 2 + ages.stop] if len(ages) > 1 else np.ones(total.shape)
        )
        proportions = (
            proportions / np.where(weights > 0, weights, np.inf)
            if own["age_units"] == BIOMASS
            else proportions
        )
        values = _raised(proportions, total, weights if own["units"] == BIOMASS else np.ones(1))
        return {"index": NewTable(file, by_year_and_age(frame.years, ages, values))}
    index = NewTable(file, {"year": list(frame.years), "value": total[:, 0].tolist()})
    if own["units"] == BIOMASS:
        found.notes.append(
            f'"{name}" is taken as an index of total biomass, '
            f"without its selectivity at {named('age', ages)}."
        )
        return {"index": index, "measures": "total-biomass"}
    older = "" if ages[-1] == frame.ages[-1] else f", though ASAP stops it at age {ages[-1]}"
    found.notes.append(
        f'"{name}" is taken as the number of fish from age {ages[0]} up, '
        f"without its selectivity{older}."
    )
    return {"index": index, "ages": ages[0], "plus_group": True}
