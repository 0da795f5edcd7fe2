"""What an importer found: the makings of a stock file."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import pairwise
from pathlib import Path
from typing import Any, Self, TypeAlias

import numpy as np

from caa_cli.arrays import Array, Table, by_year_and_age
from caa_cli.errors import listed, spans
from caa_cli.formats.grid import Grid, named_years

Keys: TypeAlias = dict[str, object]  # one section of the stock file that is to be written

MODEL = "imported"
ROUNDING = 0.005  # the share by which tables of the same fish may differ without a word
_SAYS_NOTHING = re.compile(r"(?i)model|fit|run|baserun|data|input|myfile|asap3?|\d*")
STOCK_KEYS = {
    "numbers": "catch",
    "weight": "catch",
    "landed_fraction": "catch",
    "landings_weight": "catch",
    "discards_weight": "catch",
    "natural_mortality": "biology",
    "stock_weight": "biology",
    "spawning_weight": "biology",
    "maturity": "biology",
    "f_before_spawning": "biology",
    "m_before_spawning": "biology",
}


@dataclass(frozen=True)
class NewTable:
    """A table that no file holds as it stands, to be written beside the stock file."""

    name: str
    table: Table
    origin: str = ""  # what it was made from, where the stock file names the source's own files

    @classmethod
    def by_age(cls, name: str, years: range, ages: range, values: Array) -> Self:
        return cls(name, by_year_and_age(years, ages, values))

    @classmethod
    def yearly(cls, name: str, years: range, values: Array) -> Self:
        return cls(name, {"year": list(years), "value": values.tolist()})


def table_or_number(name: str, years: range, ages: range, values: Array) -> NewTable | float:
    """Returns one number for a table that has no other, which then holds in later years too."""
    if (values == values[0, 0]).all():
        return float(values[0, 0])
    return NewTable.by_age(name, years, ages, values)


def share_of_catch(caught: Array, part: Array, years: range, name: str, notes: list[str]) -> Array:
    """Returns a part's share of the numbers caught, which is at most 1, and NaN without a catch."""
    if (is_above := part > (1 + ROUNDING) * caught).any():
        notes.append(
            f"{name} is above the catch at some ages in {named_years(years, is_above)}, "
            "and is taken as the whole catch there. Check both."
        )
    return np.asarray(np.minimum(part / np.where(caught > 0, caught, np.nan), 1.0))


def landed_fraction(
    catch: Grid, part: Grid, file: Path, is_landings: bool, notes: list[str]
) -> NewTable:
    """Returns the table that follows from the numbers caught, and those landed or discarded."""
    assert catch.years and catch.ages
    numbers = part.on_ages(catch.ages).over(catch.years)
    share = share_of_catch(catch.values, numbers, catch.years, file.name, notes)
    fraction = np.where(catch.values == 0, 1.0, share if is_landings else 1 - share)
    table = NewTable.by_age("landed_fraction", catch.years, catch.ages, fraction)
    divided = f"{file.name} / the catch"
    return replace(table, origin=divided if is_landings else f"1 - {divided}")


@dataclass(frozen=True, eq=False)
class SavedResults:
    """What the other program estimated, for the import to be tested against."""

    negative_log_likelihood: float
    parameter_count: int
    years: range
    series: Mapping[str, Array]  # by the names of caa's summary
    estimates: Mapping[str, float]  # by the names of caa's parameters
    has_converged: bool


@dataclass
class Imported:
    kind: str
    keys: dict[str, Any]  # the stock file's; a table is a Path or a NewTable
    roles: list[tuple[str, str]] = field(default_factory=list)  # a file, and what it was taken for
    notes: list[str] = field(default_factory=list)  # what was not carried over, or had to be chosen
    saved_results: SavedResults | None = None
    # Settings that caa lacks, each with its refusal. The saved results show whether they mattered.
    unknown_settings: dict[str, str] = field(default_factory=dict)

    def set_table(self, key: str, source: Path | NewTable | float) -> None:
        self.keys.setdefault(STOCK_KEYS[key], {})[key] = source

    def note_copies(self) -> None:
        """Names the tables that are written anew, if they stand beside the source's own files."""
        tables = list(_tables_in(self.keys))
        copies = [
            f"{table.name}.csv" + (f" (from {table.origin})" if table.origin else "")
            for table in tables
            if isinstance(table, NewTable)
        ]
        if copies and any(isinstance(table, Path) for table in tables):
            self.notes.append(
                "Written beside the stock file as a copy, which does not follow your files: "
                f"{listed(dict.fromkeys(copies), 30)}. When you revise those or add a year, "
                "do the same in the copy, or import again."
            )

    def choose_fbar_ages(self, catch: Grid) -> None:
        """Sets the ages of fbar, from the most caught to where nine tenths of the catch are in."""
        assert catch.ages
        totals = np.nansum(catch.values, axis=0)
        first = min(int(totals.argmax()), len(totals) - 2)
        nine_tenths = int(np.searchsorted(totals.cumsum(), 0.9 * totals.sum()))
        oldest_allowed = max(len(totals) - 2, first)
        last = min(max(nine_tenths, first + 2), oldest_allowed)
        self.keys["fbar_ages"] = ages = spans(catch.ages[first : last + 1])
        self.notes.append(
            "The source names no ages for the mean F. "
            f"fbar_ages is {ages}, from the catch: check it."
        )

    def choose_model(self, catch: Grid) -> None:
        model = state_space_model(catch) if self.keys.get("surveys") else {"type": "separable"}
        self.keys["models"] = {MODEL: model}
        self.notes.append(
            f"No model settings are carried over: the model is caa's default {model['type']} model."
        )


def _tables_in(keys: Mapping[str, object]) -> Iterator[Path | NewTable]:
    for value in keys.values():
        if isinstance(value, Path | NewTable):
            yield value
        elif isinstance(value, Mapping):
            yield from _tables_in(value)


def title_of(text: str, otherwise: str) -> str:
    return " ".join(text.strip(' "\t,').split())[:80] or otherwise


def name_from(path: Path) -> str:
    """Returns a file's name or, if every run has such a name, the first folder's that says more."""
    names = [path.stem, *(folder.name for folder in path.resolve().parents)]
    return next((name for name in names if name and not _SAYS_NOTHING.fullmatch(name)), path.stem)


def without_empty(keys: Mapping[str, object]) -> Keys:
    return {name: value for name, value in keys.items() if value}


def state_space_model(catch: Grid) -> Keys:
    """Returns caa's default model.

    An age that is never caught has the F of the age below, or none if it is the youngest.
    """
    assert catch.ages
    caught = np.array(catch.ages)[(catch.values > 0).any(axis=0)].tolist()
    model: Keys = {"type": "state-space"}
    if len(catch.ages) > len(caught) > 1:
        groups = [spans(range(age, later)) for age, later in pairwise(caught[:-1])]
        groups.append(f"{caught[-2]}+")
        model["fishing_mortality"] = {"ages": f"{caught[0]}+", "age_groups": groups}
    return model
