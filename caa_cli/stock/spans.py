"""Ranges of ages or years, and the groups of ages that share a parameter."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Annotated, Literal, get_args

from pydantic import PlainSerializer, PlainValidator
from typing_extensions import TypeAliasType

from caa_cli import limits
from caa_cli.errors import CaaError, named, nearest, spans
from caa_cli.formats.grid import overlap

_SPAN = re.compile(r"(\d{1,4})\s*(?:(?:-|\u2013|:|\.\.)\s*(\d{1,4}))?\s*(\+)?", re.ASCII)
OPEN = limits.LATEST_YEAR
GroupWord = Literal["all", "each", "oldest-two"]
GROUP_WORDS: tuple[GroupWord, ...] = get_args(GroupWord)


@dataclass(frozen=True)
class Span:
    first: int
    last: int
    # 6 in "1-6+", which is open as "1+" is.
    plus_age: int | None = field(default=None, compare=False)

    def folded(self) -> "Span":
        """Returns the span as a table's own ages, of which the plus group is the last."""
        return self if self.plus_age is None else Span(self.first, self.plus_age)

    def __contains__(self, number: int) -> bool:
        return self.first <= number <= self.last

    def __str__(self) -> str:
        if self.plus_age is not None:
            return f"{self.first}-{self.plus_age}+"
        return f"{self.first}+" if self.last == OPEN else spans(range(self.first, self.last + 1))

    def moved(self, by: int) -> "Span":
        return Span(self.first + by, OPEN if self.last == OPEN else self.last + by)

    def within(self, numbers: range) -> range:
        return overlap(range(self.first, self.last + 1), numbers)

    def reaches_beyond(self, numbers: range) -> bool:
        return self.first not in numbers or (self.last != OPEN and self.last not in numbers)


def parse_span(value: object) -> Span:
    if isinstance(value, Span):
        return value
    match = _SPAN.fullmatch(str(value).strip()) if isinstance(value, str | int) else None
    if not match:
        raise ValueError(f'is "{value}". Write a whole number or a range, such as 7, 7-9 or 7+.')
    first = int(match[1])
    last = int(match[2] or first)
    if first > last:
        raise ValueError(f'is "{value}", which runs backwards. Write {last}-{first}.')
    if match[3]:
        return Span(first, OPEN, plus_age=last if match[2] else None)
    return Span(first, last)


def parse_spans(value: object) -> tuple[Span, ...]:
    if isinstance(value, str):
        value = value.split(",")
    parts = value if isinstance(value, list | tuple) else [value]
    return tuple(map(parse_span, parts))


def members(chosen: Iterable[Span], numbers: range) -> list[int]:
    return sorted({number for span in chosen for number in span.within(numbers)})


@dataclass(frozen=True)
class Group:
    ages: tuple[int, ...]
    label: str | None = None  # a label is shared with other fleets


@dataclass(frozen=True)
class Groups:
    """One of GROUP_WORDS, or ranges with or without labels."""

    word: str | None = None
    ranges: tuple[tuple[Span, str | None], ...] = ()

    def split(self, ages: Sequence[int], gaps_allowed: bool = False) -> list[Group]:
        """Returns the groups of these ages, youngest first. Raises ValueError if one has none."""
        if self.word is not None:
            cut = {"all": 0, "each": len(ages) - 1, "oldest-two": max(len(ages) - 2, 0)}[self.word]
            parts = [*([age] for age in ages[:cut]), ages[cut:]]
            return [Group(tuple(part)) for part in parts if part]
        found: dict[tuple[Span | None, str | None], list[int]] = {}
        for age in ages:
            for span, label in self.ranges:
                if age in span:
                    found.setdefault((None if label else span, label), []).append(age)
        left_out = set(ages).difference(*found.values())
        if left_out and not gaps_allowed:
            raise ValueError(f"leaves out {named('age', left_out)}.")
        return [Group(tuple(grouped), label) for (_, label), grouped in found.items()]

    def for_one_value(self) -> "Groups":
        """Returns the group of an index without ages, which may share a parameter by a label."""
        labels = {label for _, label in self.ranges if label}
        return Groups(None, ((Span(0, OPEN), labels.pop()),)) if len(labels) == 1 else Groups("all")

    def written(self) -> str | list[str] | dict[str, str | None]:
        if any(label for _, label in self.ranges):
            return {str(span): label for span, label in self.ranges}
        return self.word or [str(span) for span, _ in self.ranges]


def parse_groups(value: object) -> Groups:
    if isinstance(value, Groups):
        return value
    if isinstance(value, str) and not value[:1].isdigit():
        if value not in (*GROUP_WORDS, "none"):
            raise ValueError(
                f'is "{value}". {nearest(value, GROUP_WORDS)} Or list groups, such as [1, 2, 3-6].'
            )
        return Groups() if value == "none" else Groups(value)
    if isinstance(value, dict):
        return _without_overlap(
            (span, _label(label)) for key, label in value.items() for span in parse_spans(key)
        )
    return _without_overlap((span, None) for span in parse_spans(value))


def _label(value: object) -> str:
    is_a_word = isinstance(value, str | int) and re.fullmatch(r"\w[\w -]*", str(value))
    if isinstance(value, bool) or not is_a_word:
        raise ValueError(
            f'has the label "{value}". A label is a word, as in {{1: young, 2-5: old}}.'
        )
    return str(value)


def _without_overlap(labelled: Iterable[tuple[Span, str | None]]) -> Groups:
    ranges = sorted(labelled, key=lambda entry: entry[0].first)
    for (one, _), (other, _) in pairwise(ranges):
        if other.first <= one.last:
            raise ValueError(f"has {other.first} in two groups, {one} and {other}. Keep it in one.")
    return Groups(None, tuple(ranges))


ALL, EACH, OLDEST_TWO = (Groups(word) for word in GROUP_WORDS)
WrittenRange = int | str
WrittenRanges = WrittenRange | list[WrittenRange]
WrittenGroups = GroupWord | Literal["none"] | WrittenRanges | dict[str, str | int]
# By name, so that pydantic and the JSON Schema describe each once, and not for every key.
Range = TypeAliasType(
    "Range", Annotated[Span, PlainValidator(parse_span, WrittenRange), PlainSerializer(str, str)]
)
Ranges = TypeAliasType(
    "Ranges",
    Annotated[
        tuple[Span, ...],
        PlainValidator(parse_spans, WrittenRanges),
        PlainSerializer(lambda ranges: list(map(str, ranges))),
    ],
)
AgeGroups = TypeAliasType(
    "AgeGroups",
    Annotated[Groups, PlainValidator(parse_groups, WrittenGroups), PlainSerializer(Groups.written)],
)


def chosen_years(span: Span | None, default: range, within: range, at: str) -> range:
    if span and span.reaches_beyond(within):
        raise CaaError(f"{at} is {span}, but must lie within {spans(within)}.")
    return span.within(within) if span else default
