"""Errors that a user can mend, and the wording that they share."""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field


class CaaError(Exception):
    """Bad input. Each of `problems` gives a place, what is wrong and the remedy."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(self.problems)


class Problems:
    """Gathers errors, so that the user sees all of them in one run."""

    def __init__(self) -> None:
        self.found: list[str] = []

    def add(self, problem: str) -> None:
        if problem not in self.found:
            self.found.append(problem)

    @contextmanager
    def gather(self) -> Iterator[None]:
        try:
            yield
        except CaaError as error:
            for problem in error.problems:
                self.add(problem)

    def stop_if_any(self) -> None:
        if self.found:
            raise CaaError(*self.found)


def nearest(word: str, choices: Iterable[str]) -> str:
    """The remedy for an unknown name."""
    names = list(choices)
    by_lower = {name.lower(): name for name in names}

    if close := difflib.get_close_matches(word.lower(), by_lower, n=1):
        return f'Did you mean "{by_lower[close[0]]}"?'
    return f"Choose from: {listed(names, 30)}." if names else "There are none to choose from."


def listed(words: Iterable[str], most: int = 8) -> str:
    items = list(words)
    return ", ".join(items[:most]) + (f" and {len(items) - most} more" if len(items) > most else "")


def spans(numbers: Iterable[int]) -> str:
    """Writes numbers as runs: 1, 2, 3, 7 becomes "1-3, 7"."""
    runs: list[list[int]] = []
    for number in sorted(set(map(int, numbers))):
        if runs and number == runs[-1][1] + 1:
            runs[-1][1] = number
        else:
            runs.append([number, number])
    return ", ".join(str(first) if first == last else f"{first}-{last}" for first, last in runs)


def named(noun: str, numbers: Iterable[int]) -> str:
    """Writes numbers after their noun, as in "age 3" or "ages 3-5"."""
    distinct = set(map(int, numbers))
    return f"{noun}{'' if len(distinct) == 1 else 's'} {spans(distinct)}"


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


@dataclass
class Remarks:
    """A notice says what was done with the input. A warning says what looks wrong in it."""

    notices: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def note(self, text: str) -> None:
        if text not in self.notices:
            self.notices.append(text)

    def warn(self, text: str) -> None:
        if text not in self.warnings:
            self.warnings.append(text)

    def include(self, other: "Remarks") -> None:
        for notice in other.notices:
            self.note(notice)
        for warning in other.warnings:
            self.warn(warning)


def cells_named(cells: Iterable[Iterable[bool]], years: range, ages: range | None) -> str:
    """The true cells of a table by year and age: "age 1: years 1990-1992; age 4: year 2001"."""
    parts = []
    for age, column in zip(ages or [None], zip(*cells, strict=True), strict=True):
        if found := [year for year, is_true in zip(years, column, strict=True) if is_true]:
            parts.append(("" if age is None else f"age {age}: ") + named("year", found))
    return "; ".join(parts)
