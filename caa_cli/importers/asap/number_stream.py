"""The numbers of an ASAP3 file, one after the other."""

import math

import numpy as np

from caa_cli.arrays import Array
from caa_cli.errors import CaaError
from caa_cli.formats import numbers


class NumberStream:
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
        count = math.prod(shape)
        if self._next + count > len(self._words):
            raise self.error(f"the file ends before {what}.")
        values = []
        for _, word in self._words[self._next : self._next + count]:
            self._next += 1
            if (value := numbers.parse(word)) is None or np.isnan(value):
                raise self.error(f'"{word}", among {what}, is no number.')
            values.append(value)
        return np.array(values).reshape(shape)

    def rest(self) -> list[float | None]:
        """Returns what has not been taken, with None for a word that is no number."""
        return [numbers.parse(word) for _, word in self._words[self._next :]]

    def code(self, what: str, low: int, high: int) -> int:
        return self.codes(what, 1, low, high)[0]

    def codes(self, what: str, count: int, low: int, high: int) -> list[int]:
        values = self.take(what, count)
        if ((values < low) | (values > high) | (values % 1 != 0)).any():
            raise self.error(f"{what} must be whole numbers from {low} to {high}.")
        return [int(value) for value in values]
