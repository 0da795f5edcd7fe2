"""The numbers of fish: the parameters that the cohorts start from, and two ways to run them on.

Run as one recursion, every number depends on all earlier years, at a cost that grows with their
square or worse. So in a long series each number is a state of its own, which a tiny sd ties to the
survivors of the year before. Their Hessian is then banded, and the yearly parameters can join it.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from caa_cli.arrays import Array, ByAge, Random, Value
from caa_cli.engine.kernel import Density
from caa_cli.engine.normal import Normal, independent
from caa_cli.engine.scales import Log
from caa_cli.engine.terms import Term, in_rows, resolve
from caa_cli.engine.variables import NOTHING, Ref
from caa_cli.errors import named
from caa_cli.models.parameters.declarations import Declarations
from caa_cli.models.parts.processes import LOG_TIE_NORMALISER, TIE_SD
from caa_cli.models.sca.equations import Years
from caa_cli.stock.survival import log_survivors
from caa_cli.stock.year import Year

COHORT_RANGE = 1e5  # the factor by which a cohort may differ from the usual numbers at its age


def tie_constant(errors: Array) -> float:
    """Returns the term that removes the ties' effect from the negative log-likelihood.

    A tie that gives way adds its own cost, and lowers the other terms by twice as much. Adding the
    cost once more restores the value of the exact recursion.
    """
    return float(0.5 * (errors / TIE_SD) @ (errors / TIE_SD)) - len(errors) * LOG_TIE_NORMALISER


def _tie_errors(now_log_n: ByAge, last: Years) -> ByAge:
    return now_log_n[..., 1:] - log_survivors(last.log_n, last.year().z, last.plus_group)


@dataclass(frozen=True, eq=False)
class CohortTies:
    stock: Years  # of all years

    @cached_property
    def _term(self) -> Term[Value]:
        now_log_n = in_rows(self.stock.log_n, slice(1, None))
        return Term(_tie_errors, now_log_n, in_rows(self.stock, slice(-1)))

    def densities(self, errors: object) -> list[Density]:
        outputs = self._term.outputs
        return [Normal(outputs, independent(np.full(outputs.shape[1], TIE_SD)))]

    def redraw(self, values: Array, rng: Random, is_new: Array) -> None:
        """Draws nothing: the numbers follow when the model settles."""

    def settle(self, values: Array) -> None:
        stock = resolve(self.stock, values)
        log_n = stock.run_from(stock.log_n[:, 0], stock.log_n[0, 1:]).log_n
        values[self.stock.log_n.rows.index[1:, 1:]] = log_n[1:, 1:]

    def errors(self, values: Array) -> Array:
        return np.asarray(self._term.call(values).ravel())


def tied_numbers(
    declare: Declarations, years: range, log_recruits: Ref, log_first_year: Ref, rough: Year
) -> Ref:
    """Returns log N by year and age, with a new state for each cell that has survived a year."""
    index = np.empty(rough.log_n.shape, dtype=np.intp)
    index[:, 0] = log_recruits.index
    index[0, 1:] = log_first_year.index
    older_ages = declare.stock.ages[1:]
    survivors = declare.variables.states("log_n", rough.log_n[1:, 1:], years[1:], older_ages)
    index[1:, 1:] = survivors.index
    return Ref.of(index)


def declare_recruits(
    declare: Declarations, years: range, is_unseen: Array, rough: Year, is_tied: bool
) -> Ref:
    """Declares each year's log recruits. Those that are unseen are no parameters."""
    if is_unseen.all():
        message = "needs age compositions, but has none. Check the catch table and sample_size."
        declare.fault((), message)
    elif unseen := set(np.array(years)[is_unseen].tolist()) & set(declare.stock.catch_years):
        declare.remarks.note(
            f"No fleet has seen the recruits of {named('year', unseen)}. "
            "Their geometric mean is assumed."
        )

    rough_recruits = rough.log_n[:, 0]

    def of_year(row: int, year: int) -> Ref:
        if not is_unseen[row]:
            name = f"recruitment.{year}"
            recruits = _cohort(declare, name, f"recruitment in {year}", rough_recruits, row)
            return declare.belongs_to_year(recruits, year)
        if is_tied:
            return declare.variables.state(f"unseen_recruits.{year}", rough_recruits.mean(), year)
        return NOTHING

    return Ref.stack([of_year(row, year) for row, year in enumerate(years)])


def declare_first_year(declare: Declarations, is_unseen: Array, rough: Year) -> Ref:
    """Declares the first year's older cohorts.

    They never join the states: they are few, and may be estimated as none, which takes a bound.
    """
    stock = declare.stock
    year = stock.years[0]
    parameters = []
    for column, age in enumerate(stock.ages[1:], 1):
        description = f"number at age {age} in {year}"
        parameter = _cohort(declare, f"first_year.{age}", description, rough.log_n[:, column], 0)
        parameters.append(parameter)
        if is_unseen[column]:
            declare.hold(parameter)
    if is_unseen[1:].any():
        ages = named("age", np.array(stock.ages[1:])[is_unseen[1:]])
        declare.remarks.note(
            f"No fleet has seen the cohorts at {ages} in {year}. "
            "They are held at a cohort analysis's numbers."
        )
    return Ref.stack(parameters)


def _cohort(
    declare: Declarations, name: str, description: str, rough_at_age: Array, row: int
) -> Ref:
    usual = float(np.exp(rough_at_age.mean()))
    scale = declare.wide_enough(name, Log(usual / COHORT_RANGE, usual * COHORT_RANGE))
    remedy = "Add a survey or more years, or fix it"
    return declare.parameter(name, description, np.exp(rough_at_age[row]), scale, remedy)
