"""Which years and cohorts a model's data cover."""

import numpy as np

from caa_cli.arrays import Array
from caa_cli.errors import named
from caa_cli.models.parameters.declarations import Draft


def unseen_cohorts(seen: Array, plus_group: bool) -> tuple[Array, Array]:
    """Which years' recruits, and which first-year ages, are never `seen` apart from other cohorts."""
    seen = seen.copy()
    seen[1:, -1] &= not plus_group
    years, ages = seen.shape
    unseen = np.array([not seen.diagonal(offset).any() for offset in range(1 - years, ages)])
    return unseen[years - 1 :: -1], unseen[years - 1 :]


def last_survey_year(draft: Draft, kind: str) -> int:
    """The last year in which a model that stops one year after the catch can use a survey."""
    stock = draft.stock
    if len(late := range(stock.last_catch_year + 2, stock.years.stop)):
        draft.notices.append(f"{kind} cannot use surveys from {named('year', late)}, so long after the last catch.")
    return min(stock.years[-1], stock.last_catch_year + 1)


def over(values: Array, years: range, fill: float = np.nan) -> Array:
    """A table that starts in the first of `years`, cut or padded to their number."""
    padding = np.full((max(len(years) - len(values), 0), *values.shape[1:]), fill)
    return np.concatenate([values[: len(years)], padding])
