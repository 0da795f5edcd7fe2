"""Checks that the parts of a study file agree with each other."""

import math
from collections.abc import Collection, Iterator

from caa_cli import limits
from caa_cli.analysis.simulation.settings import StudyFile
from caa_cli.errors import nearest
from caa_cli.formats.document import At, Key

RESERVED_FACTORS = ("estimator", "quantity", "replicate", "status")


def study_problems(settings: StudyFile, at: At) -> Iterator[str]:
    """Yields what is wrong with the grid, the published tables, and the names that are used."""
    count = math.prod(map(len, settings.grid.values()))
    if not 0 < count <= limits.STUDY_CELLS or set(settings.grid) & set(RESERVED_FACTORS):
        yield (
            f"{at(('grid',))} needs 1 to {limits.STUDY_CELLS} scenarios, "
            f"and no factor called {', '.join(RESERVED_FACTORS)}."
        )
    for number, table in enumerate(settings.published):
        labels, figures = len(table.rows_by), len(table.columns)
        is_whole = all(len(row) == labels + figures for row in table.rows)
        cells = [cell for row in table.rows for cell in row[labels:]]
        if not (is_whole and all(isinstance(cell, int | float | None) for cell in cells)):
            place = at(("published", number, "rows"))
            yield f"{place} needs {labels} labels and {figures} figures in each row."
    for key, kind, label in _names_used(settings):
        choices: dict[str, Collection[str]] = dict(settings.grid)
        names_only_factors = len(key) > 2  # as a case's `where` and a restriction's `only` do
        if not names_only_factors:
            choices["estimator"] = settings.estimators
            choices["quantity"] = settings.quantities or [label]
        name, known = (label, choices[kind]) if kind in choices else (kind, choices)
        if name not in known:
            yield f'{at(key)} names "{name}", which the study does not have. {nearest(name, known)}'


def _names_used(settings: StudyFile) -> Iterator[tuple[Key, str, str]]:
    """Yields the place, kind and label of each name. A kind is a factor, estimator or quantity."""
    for estimator, restriction in settings.restrict.items():
        yield ("restrict", estimator), "estimator", estimator
        for factor, levels in restriction.only.items():
            yield from ((("restrict", estimator, "only"), factor, level) for level in levels)
    for number, case in enumerate(settings.cases):
        yield from ((("cases", number, "where"), *pair) for pair in case.where.items())
    for number, table in enumerate(settings.published):
        pairs = [*table.where.items(), *((table.columns_by, column) for column in table.columns)]
        for row in table.rows:
            pairs += zip(table.rows_by, map(str, row), strict=False)
        yield from ((("published", number), *pair) for pair in pairs)
