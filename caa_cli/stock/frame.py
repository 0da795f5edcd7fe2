"""A stock's years and ages, and how tables are fitted to them."""

from dataclasses import dataclass, replace

import numpy as np

from caa_cli import limits
from caa_cli.arrays import Array
from caa_cli.errors import CaaError, Remarks, named
from caa_cli.formats.grid import Grid, age_columns, named_years
from caa_cli.stock.folding import fold_means, fold_numbers, rows_that_end_early


@dataclass(frozen=True)
class Frame:
    years: range
    ages: range
    plus_group: bool
    years_are_chosen: bool
    last_catch_year: int
    last_table_year: int  # after which every table is cut

    @property
    def catch_years(self) -> range:
        return range(self.years.start, self.last_catch_year + 1)

    def cut(self, grid: Grid) -> Grid:
        if grid.years is None:
            return grid
        stop = min(grid.years.stop, self.last_table_year + 1)
        years = range(self.years.start, max(stop, self.years.start + 1))
        return grid.on_years(years)

    def as_by_age(self, grid: Grid) -> Grid:
        if not is_by_age(grid, self.years):
            return grid
        return replace(grid, values=grid.values.T, years=None, ages=grid.years)

    def fit_numbers(
        self,
        subject: str,
        grid: Grid,
        ages: range,
        fold: bool,
        remarks: Remarks,
        is_catch: bool = False,
    ) -> Array:
        """Returns a table of counts on these ages, with notices of what that changed."""
        assert grid.ages
        values = grid.over(self.years)
        older = range(ages.stop, grid.ages.stop)
        if dropped := [*range(grid.ages.start, ages.start), *(() if fold else older)]:
            remarks.note(f"{subject} is used without {named('age', dropped)}.")
        if not (fold and older):
            return age_columns(values, grid.ages, ages)
        ended_early = rows_that_end_early(values) & is_catch
        folded, partial = fold_numbers(values, grid.ages, ages, ended_early)
        remarks.note(
            f"{subject} has {named('age', older)} folded into the plus group, {ages[-1]}+."
        )
        if (summed := ended_early & np.isfinite(folded[:, -1])).any():
            remarks.note(
                f"{subject} stops at a younger age in {named_years(self.years, summed)}, "
                "which is taken as its plus group then."
            )
        if partial.any():
            remarks.warn(
                f"{subject} lacks some of those ages in {named_years(self.years, partial)}, "
                "so its plus group is missing there. Write 0 where no such fish were found."
            )
        return folded


def is_by_age(grid: Grid, years: range) -> bool:
    """Tells whether a mapping such as {1: 0, 2: 0.3} is by age, since its keys are no years."""
    keys = grid.years
    if keys is None or grid.ages is not None or grid.values.shape[1] > 1:
        return False
    return keys[-1] <= limits.OLDEST_AGE and keys[-1] < years.start


def name_ages(grid: Grid, candidates: list[range], at: str) -> Grid:
    """Returns the grid with its ages named.

    One value serves all ages, and a list takes the first candidate of its length.
    """
    if grid.ages is not None:
        return grid
    width = grid.values.shape[1]
    first = candidates[0]
    if width == 1:
        return replace(grid, values=np.repeat(grid.values, len(first), axis=1), ages=first)
    for ages in candidates:
        if len(ages) == width:
            return replace(grid, ages=ages)
    raise CaaError(f"{at} has {width} values, but needs {len(first)}, for {named('age', first)}.")


def observation_weights(
    grid: Grid | None, data: Grid, observed: Array, years: range, ages: range, at: str
) -> Array:
    """Returns the weights of the table `observed`, which was made from `data`."""
    if grid is None:
        return np.ones(observed.shape)
    grid = name_ages(grid, [ages, data.ages or ages], at)
    assert grid.ages
    weights = grid.on_ages(ages).over(years)
    if data.ages and ages[-1] in grid.ages[:-1]:
        numbers = data.on_ages(grid.ages).over(years)
        was_folded = observed[:, -1] > numbers[:, ages[-1] - grid.ages.start]
        weights[was_folded] = fold_means(grid.over(years), grid.ages, ages, numbers)[was_folded]
    if (lacking := np.isnan(weights) & (observed > 0)).any():
        where = named_years(years, lacking)
        raise CaaError(
            f"{at} lacks weights for observations in {where}. Give each one, or 0 to leave it out."
        )
    return np.nan_to_num(weights, nan=1.0)


def known_variances(grid: Grid | None, years: range, ages: range, at: str) -> Array | None:
    if grid is None:
        return None
    variances = name_ages(grid, [ages], at).on_ages(ages).over(years)
    if (is_zero := variances == 0).any():
        where = named_years(years, is_zero)
        raise CaaError(f"{at} is 0 in {where}. Give a variance above 0, or leave the cell empty.")
    return variances


def one_value_a_year(grid: Grid, at: str) -> Grid:
    if grid.values.shape[1] > 1:
        raise CaaError(f"{at} needs one value a year, such as {{1990: 5, 1991: 7}}.")
    return grid
