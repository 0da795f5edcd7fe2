"""What the headings and labels in a table mean: years, ages, plus groups and totals."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from caa_cli import limits

SheetCell = str | float

_OTHER_AXIS = r"(\s*[/\\]\s*\w+)?"  # a corner cell such as "year/age"
YEAR = re.compile(r"(years?|yr|y|år|ár|año|ano|anno|année|annee|jahr|jaar|vuosi|rok)" + _OTHER_AXIS)
AGE = re.compile(r"(ages?|alder|aldur|edad|idade|âge|alter|leeftijd)" + _OTHER_AXIS)
YEAR_CLASS = re.compile(
    r"(year[ _.-]?class(es)?|y[ _.-]?c|cohorts?|(birth|brood)[ "
    r"_.-]?year|årsklasse|árgangur|cohorte)" + _OTHER_AXIS
)
FLEET = re.compile(r"fleets?|surveys?")
REMARKS = re.compile(r"remarks?|notes?|comments?")
TOTAL = re.compile(r"(totals?|tot|sum|all)(\b|_).*")
SUMMARY = re.compile(r"(totals?|sum|mean|average|notes?|source)\b.*")
# Columns that often stand beside the ages, and that cannot be taken for one.
COMPANION = re.compile(
    r"(mean|average|effort|cv|sd|se|n|ess|hauls|tows|stations|samples?|ssb|biomass|tonnes|sop|fbar)(\b|_).*"
)

_PREFIX = r"(?:(?:ages?|alder|edad|year|[axy])[ _.-]?)?"
_PLUS = r"\+|\+?[ _.-]?(?:p|gp|pg|grp|plus(?:[ _.-]?group)?)|(?:and|&|or)\s*(?:older|over|up|above)"
_NUMBERED = re.compile(rf"{_PREFIX}(\d{{1,9}})(?:\.0)?\s*(?:({_PLUS})|(\.))?")
_FROM_AGE = re.compile(rf"{_PREFIX}(>=|≥|>)\s*(\d{{1,3}})")
_AGE_RANGE = re.compile(rf"{_PREFIX}(\d{{1,3}})\s*(?:-|\u2013|to|_)\s*(\d{{1,3}})\+?")
_PLUS_GROUP = re.compile(r"(x\.|\+)?[ _.-]?(gp|pg|grp|group|older|plus([ _.-]?(gp|grp|group))?)|\+")
_SCIENTIFIC = re.compile(r"\d([.,]\d*)?e\+?\d{1,2}", re.ASCII)


class Label(NamedTuple):
    """A year, an age, or several ages."""

    number: int | None  # None for a plus group that does not say its age
    includes_older: bool = False


@dataclass(frozen=True)
class Ages:
    """The ages that a table's labels stand for. A total of other ages stands for none."""

    of_label: dict[Label, int]
    has_plus_group: bool


def text_of(cell: SheetCell) -> str:
    return cell if isinstance(cell, str) else f"{cell:.15g}"


@lru_cache(maxsize=4096)  # a long table repeats its years and ages
def label_of(cell: SheetCell) -> Label | None:
    text = text_of(cell).lower()
    if text.isascii() and text.isdigit() and len(text) < 10:
        return Label(int(text))
    text = re.sub(r"^(\d)[,. \u00a0\u202f'](\d{3})$", r"\1\2", text)
    if _SCIENTIFIC.fullmatch(text):  # a sheet's number format can reach its header too
        text = f"{float(text.replace(',', '.')):.15g}"
    text = re.sub(r"[.,]0+$", "", text)
    if match := _NUMBERED.fullmatch(text):
        was_plus_in_r = bool(match[3]) and text.startswith("x")  # R reads "6+" as X6.
        return Label(int(match[1]), bool(match[2]) or was_plus_in_r)
    if match := _FROM_AGE.fullmatch(text):
        return Label(int(match[2]) + (match[1] == ">"), includes_older=True)
    if (match := _AGE_RANGE.fullmatch(text)) and int(match[1]) < int(match[2]) <= limits.OLDEST_AGE:
        return Label(int(match[1]), includes_older=True)
    return Label(None, includes_older=True) if _PLUS_GROUP.fullmatch(text) else None


def number_of(cell: SheetCell) -> int | None:
    label = label_of(cell)
    return label.number if label else None


def ages_of(labels: Sequence[Label]) -> Ages:
    """Returns the age that each label stands for.

    Only the oldest age can be a plus group: "1+" beside ages 2 to 7 is their total.
    """
    numbers = [label.number for label in labels if label.number is not None]
    oldest = max(numbers, default=0)
    has_unnumbered = any(label.number is None for label in labels)
    of_label = {}
    for label in labels:
        if label.number is None:
            of_label[label] = oldest + 1
        elif not label.includes_older or (label.number == oldest and not has_unnumbered):
            of_label[label] = label.number
    return Ages(of_label, any(label.includes_older for label in of_label))
