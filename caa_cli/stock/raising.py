"""Raises an age composition to its total, for a catch or a survey."""

import math
from itertools import compress

import numpy as np

from caa_cli.arrays import Array
from caa_cli.errors import Remarks, named
from caa_cli.formats.grid import Grid, named_years
from caa_cli.stock.frame import Frame


def raised(composition: Array, total: Array, fish_weight: Array | float = 1.0) -> Array:
    """Returns numbers in these proportions that make the total, or NaN in a year without either."""
    sample = np.nansum(composition * fish_weight, axis=-1, keepdims=True)
    numbers = composition * total / np.where(sample > 0, sample, np.nan)
    return np.where(total == 0, 0.0, numbers)


def remark_on_raising(
    composition: Array, total: Array, as_read: Grid, frame: Frame, at: str, remarks: Remarks
) -> None:
    """Warns wherever a total and its composition are not of the same fish."""
    has_ages = (composition > 0).any(axis=1)
    has_total = np.isfinite(total[:, 0])
    if (lacks_total := has_ages & ~has_total).any():
        remarks.warn(
            f"{at} lacks {named_years(frame.years, lacks_total)}, "
            "so the composition there is not used. Add the total."
        )
    is_gap = np.isnan(composition) & np.isfinite(composition).any(axis=0)
    if (is_partial := is_gap.any(axis=1) & has_ages & has_total).any():
        remarks.warn(
            f"{at} is shared among too few ages in {named_years(frame.years, is_partial)}, "
            "where the composition has gaps. "
            "Write 0 where there were no such fish, or empty the whole row."
        )
    has_fish = np.asarray((as_read.over(frame.years) > 0).any(axis=0))
    caught = compress(as_read.ages or (), has_fish)
    oldest = math.inf if frame.plus_group else frame.ages[-1]
    if dropped := [age for age in caught if not frame.ages[0] <= age <= oldest]:
        remarks.warn(
            f"{at} is shared among the stock's ages alone, though its composition has "
            f"{named('age', dropped)} too. Take those fish out of the total, or keep those ages."
        )
