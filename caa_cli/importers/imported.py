"""What an importer found: the makings of a stock file."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np

from caa_cli.arrays import Array, Table
from caa_cli.errors import spans
from caa_cli.formats.grid import Grid

MODEL = "imported"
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
    """A table that no file of the user's holds as it stands, and that is to be written beside the
    stock file.
    """

    name: str
    table: Table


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

    saved_results: "SavedResults | None" = None

    def set_table(self, key: str, source: Any) -> None:
        self.keys.setdefault(STOCK_KEYS[key], {})[key] = source

    def choose_fbar_ages(self, catch: Grid) -> None:
        """From the most caught age to the one at which nine tenths of the catch are in."""
        assert catch.ages
        totals = np.nansum(catch.values, axis=0)
        first = min(int(totals.argmax()), len(totals) - 2)
        last = min(
            max(int(np.searchsorted(totals.cumsum(), 0.9 * totals.sum())), first + 2),
            max(len(totals) - 2, first),
        )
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


def title_of(text: str, otherwise: str) -> str:
    return " ".join(text.strip(' "\t,').split())[:80] or otherwise


def state_space_model(catch: Grid) -> dict[str, Any]:
    """caa's default. An age that is never caught has the F of the age below, or none if it is the
    youngest.
    """
    assert catch.ages
    caught = [
        age for age, column in zip(catch.ages, catch.values.T, strict=True) if (column > 0).any()
    ]
    model: dict[str, Any] = {"type": "state-space"}
    if len(catch.ages) > len(caught) > 1:
        groups = [spans(range(age, later)) for age, later in pairwise(caught[:-1])] + [
            f"{caught[-2]}+"
        ]
        model["fishing_mortality"] = {"ages": f"{caught[0]}+", "age_groups": groups}
    return model
