"""What every analysis returns, and what the terminal, the JSON, the files and Python all take."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

from caa_cli.arrays import Cell, Table
from caa_cli.models.fitting.fit import Fit

LongTable: TypeAlias = Callable[[], Iterator[Sequence[Cell]]]  # gives its rows, the header first


@dataclass(frozen=True)
class Address:
    """Where a result stands among a command's outputs. These names are promised to users."""

    folder: str  # within the results folder, such as "base/forecast"
    json_keys: tuple[str, ...] = ()  # that lead to it in --json
    json_tables: tuple[str, ...] = ()  # those that are short enough to stand there
    part: str = ""  # its name in the manifest, where that is not its folder's
    facts_name: str = ""  # under which its facts are a JSON file, and a key in Python


@dataclass(frozen=True, eq=False, kw_only=True)
class Result:
    """A subclass adds only what its own views need."""

    address: Address
    tables: Mapping[str, Table] = field(default_factory=dict)
    long_tables: Mapping[str, LongTable] = field(default_factory=dict)  # too long to keep
    facts: Mapping[str, object] = field(default_factory=dict)
    settings: Mapping[str, object] = field(default_factory=dict)  # by section, as they were used
    notices: Sequence[str] = ()  # what was done with the input
    warnings: Sequence[str] = ()  # what looks wrong in the results
    input_warnings: Sequence[str] = ()  # what looks wrong in the stock file or its data
    problems: Sequence[str] = ()  # bad input that kept something from being made
    fits: Sequence[Fit] = ()  # on whose convergence it rests
    parts: Sequence["Result"] = ()  # that are stored apart, and can be replaced one by one

    @property
    def stored_parts(self) -> Sequence["Result"]:
        return self.parts or [self]


@dataclass(frozen=True, eq=False, kw_only=True)
class ResultOfFit(Result):
    """A result that rests on a single fit."""

    @property
    def fit(self) -> Fit:
        (only,) = self.fits
        return only
