"""Reads a VPA/ADAPT input file: blocks of values under keyword lines."""

import math
import re

import numpy as np

from caa_cli import limits
from caa_cli.arrays import Array
from caa_cli.errors import CaaError
from caa_cli.formats import numbers

_KEYWORD = re.compile(r"[A-Z][A-Z -]*")
_LABELS = {"MEAN", "NUMBER", "NUMBERS", "WEIGHT"}  # a line of these is no keyword


def is_adapt_file(text: str) -> bool:
    return text.lstrip().upper().startswith("VPA/ADAPT")


class AdaptFile:
    def __init__(self, text: str, source: str) -> None:
        self._source = source
        self._blocks: dict[str, list[tuple[int, list[str]]]] = {}
        name = ""
        for number, line in enumerate(text.split("\n"), 1):
            line = " ".join(line.split())
            # The first line of these two blocks is a title, or the names of the indices.
            is_free_text = name in ("MODEL ID", "SURVEY INDEX") and len(self._blocks[name]) == 1
            if _KEYWORD.fullmatch(line) and not is_free_text and not set(line.split()) <= _LABELS:
                name = line
                self._blocks[name] = [(number, [])]
            elif line and name:
                self._blocks[name].append((number, line.split()))

    @property
    def keywords(self) -> list[str]:
        return list(self._blocks)

    def error(self, name: str, message: str) -> CaaError:
        place = self._source
        if name in self._blocks:
            place += f":{self._blocks[name][0][0]}"
        return CaaError(f"{place}: {name} {message} Check that VPA/ADAPT itself can open the file.")

    def words(self, name: str) -> list[str]:
        if name not in self._blocks:
            raise self.error(name, "is missing.")
        return [word for _, words in self._blocks[name] for word in words]

    def values(self, name: str, *shape: int, skip: int = 0) -> Array:
        """Returns a block's numbers, in any `shape` that is asked for. `1.0*32` repeats one."""
        values: list[float] = []
        for word in self.words(name)[skip:]:
            written, _, times = word.partition("*")
            value = numbers.parse(written)
            is_a_count = re.fullmatch(r"\d{0,5}", times, re.ASCII)
            if value is None or not math.isfinite(value) or not is_a_count:
                raise self.error(name, f'has "{word}", which is no number.')
            values += [value] * int(times or 1)
            if len(values) > limits.WORKBOOK_CELLS:
                raise self.error(name, "has too many values.")
        if shape and len(values) != math.prod(shape):
            raise self.error(name, f"has {len(values)} values, but needs {math.prod(shape)}.")
        return np.array(values).reshape(shape or -1)

    def whole_numbers(self, name: str, at_least: int = 1) -> list[int]:
        values = self.values(name)
        if len(values) < at_least or (values % 1).any():
            raise self.error(name, f"needs {at_least} whole numbers or more.")
        return [int(value) for value in values]

    def by_year(self, name: str, years: int, columns: int, skip: int = 0) -> Array:
        """Returns a table over the catch years, and the year after if it has that."""
        values = self.values(name, skip=skip)
        if len(values) not in (years * columns, (years + 1) * columns):
            needed = f"{columns} for each of {years} years"
            raise self.error(name, f"has {len(values)} values, but needs {needed}.")
        return values.reshape(-1, columns)

    def ages(self, name: str, written: str | None = None) -> range:
        """Returns the ages that are written as in `3`, `6-9` or `9:11`."""
        written = "".join(self.words(name)) if written is None else written
        match = re.fullmatch(r"(\d{1,3})(?:[-:](\d{1,3}))?", written, re.ASCII)
        ages = range(int(match[1]), int(match[2] or match[1]) + 1) if match else None
        if not ages:
            raise self.error(name, f'has "{written}", which is no age or range of ages.')
        return ages
