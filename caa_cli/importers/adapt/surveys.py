"""ADAPT's index columns, gathered into surveys."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from caa_cli.arrays import Array, over
from caa_cli.errors import listed, named
from caa_cli.formats.lowestoft import survey_name
from caa_cli.importers.adapt.data_file import AdaptFile
from caa_cli.importers.imported import Keys, NewTable
from caa_cli.stock.schema import YEAR_MEAN

_INDEX = "SURVEY INDEX"
_HEADER_ROWS = 4  # names, ages, times and units


@dataclass(frozen=True, eq=False)
class IndexColumn:
    name: str
    ages: range
    is_year_mean: bool
    is_numbers: bool
    is_used: bool
    values: Array
    weights: Array

    def continues(self, last: "IndexColumn") -> bool:
        """Tells whether this is the next age of a survey, whose names may differ by age.

        us1aut continues us0aut, for example.
        """
        is_next_age = len(self.ages) == len(last.ages) == 1 and self.ages[0] > last.ages[0]
        is_alike = (self.is_year_mean, self.name[:2]) == (last.is_year_mean, last.name[:2])
        return is_next_age and is_alike


def index_columns(file: AdaptFile, years: range, count: int) -> list[IndexColumn]:
    values = file.by_year(_INDEX, len(years), count, skip=_HEADER_ROWS * count)
    header = file.words(_INDEX)[: _HEADER_ROWS * count]
    names, ages, times, units = np.reshape(header, (_HEADER_ROWS, count)).tolist()
    used = file.whole_numbers("CHECKED INDEX")
    factors = np.ones(values.shape)
    if "SURVEY FACTORS" in file.keywords:
        given = file.by_year("SURVEY FACTORS", len(years), count)
        factors = over(given, range(len(values)), fill=1.0)
    return [
        IndexColumn(
            name=names[column],
            ages=file.ages(_INDEX, ages[column]),
            is_year_mean=times[column].upper() == "MEAN",
            is_numbers=units[column].upper().startswith("NUMBER"),
            is_used=column + 1 in used,
            values=np.where(values[:, column] > 0, values[:, column], np.nan),
            weights=factors[:, column] ** 2,
        )
        for column in range(count)
    ]


def survey_keys(
    columns: Sequence[IndexColumn], first_year: int, oldest_age: int, notes: list[str]
) -> Keys:
    if unused := [f"{own.name} at {named('age', own.ages)}" for own in columns if not own.is_used]:
        notes.append(
            f"These indices are not in use in ADAPT, and are left out: {listed(unused, 30)}."
        )
    if in_weight := [column.name for column in columns if column.is_used and not column.is_numbers]:
        notes.append(
            "Indices in weight are not carried over, so the fit will differ: "
            f"{listed(in_weight, 30)}."
        )
    groups: list[list[IndexColumn]] = []
    for column in (column for column in columns if column.is_used and column.is_numbers):
        if not (groups and column.continues(groups[-1][-1])):
            groups.append([])
        groups[-1].append(column)
    surveys: Keys = {}
    for number, group in enumerate(groups, 1):
        name = survey_name(_common_name([column.name for column in group]))
        if name in surveys:
            name += f"-{number}"
        surveys[name] = _survey(group, f"index_{number}", first_year, oldest_age)
    return surveys


def _common_name(names: Sequence[str]) -> str:
    """Returns the names without the digits in which they differ, or else the first."""
    without_digits = {re.sub(r"\d", "", name).strip("_-.") for name in names}
    if len(set(names)) > 1 and len(without_digits) == 1:
        return without_digits.pop() or names[0]
    return names[0]


def _survey(group: Sequence[IndexColumn], file: str, first_year: int, oldest_age: int) -> Keys:
    first = group[0]
    # The table ends with its last value, so that next year's row can follow.
    is_observed = np.isfinite([column.values for column in group]).any(axis=0)
    count = int(max(np.flatnonzero(is_observed), default=0)) + 1
    years = range(first_year, first_year + count)
    ages = range(first.ages[0], group[-1].ages[-1] + 1)

    def table(name: str, columns: Sequence[Array], fill: float) -> NewTable:
        if len(first.ages) > 1:
            return NewTable.yearly(name, years, columns[0][:count])
        values = np.full((len(years), len(ages)), fill)
        places = [ages.index(column.ages[0]) for column in group]
        values[:, places] = np.column_stack(columns)[:count]
        return NewTable.by_age(name, years, ages, values)

    keys: Keys = {"index": table(file, [column.values for column in group], np.nan)}
    keys["timing"] = YEAR_MEAN if first.is_year_mean else 0
    if len(first.ages) > 1:
        keys |= {"measures": "total-numbers", "ages": f"{ages[0]}-{min(ages[-1], oldest_age)}"}
    if any((column.weights != 1).any() for column in group):
        keys["weights"] = table(f"{file}_weights", [column.weights for column in group], 1.0)
    return keys
