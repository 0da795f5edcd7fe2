"""Which of the separable model's numbers at age are states, and the process that they follow."""

from dataclasses import dataclass
from operator import itemgetter

import numpy as np

from caa_cli import records
from caa_cli.arrays import Array, Random
from caa_cli.engine.kernel import Density
from caa_cli.engine.normal import Normal, independent
from caa_cli.engine.terms import ByRow, Term, in_rows, resolve
from caa_cli.engine.variables import ZERO, Ref
from caa_cli.errors import named
from caa_cli.models.fitting.population import ProcessNoise
from caa_cli.models.parameters.declarations import Declarations
from caa_cli.models.parts.coverage import UnseenCohorts
from caa_cli.models.parts.processes import TIE_SD, WeakPrior, first_new, known_sd
from caa_cli.models.separable.equations import (
    CohortErrors,
    Mortality,
    Recruitment,
    Removals,
    Variant,
    recruit_error,
    survival_error,
)
from caa_cli.stock.survival import log_survivors
from caa_cli.stock.year import Year


@dataclass(frozen=True, eq=False)
class StockProcess:
    mortality: Mortality
    recruitment: Recruitment
    removals: Removals | None
    log_n: Ref  # by year and age; NOTHING where it follows from other cells
    lag: int  # years at the start whose recruits have no parents in the data
    recruitment_sd: Ref
    process_sd: Ref | None

    def densities(self, errors: object) -> list[Density]:
        recruit_variance = independent(self.recruitment_sd[None])
        if isinstance(errors, CohortErrors):
            # Run forwards, a plus group depends on every earlier year, and the Hessian loses its
            # band. So each year's is a state, tied to the stock equation.
            tie = [] if errors.plus_group is None else [Normal(errors.plus_group, known_sd(TIE_SD))]
            return [*tie, Normal(errors.recruitment, recruit_variance)]
        years, ages = self.log_n.shape
        survival_sd: Ref | Array = np.full(ages - 1, TIE_SD)
        if self.process_sd:
            survival_sd = Ref.stack([self.process_sd] * (ages - 1))
        all_but_last = in_rows((self.mortality, self.removals, ByRow(self.log_n)), slice(-1))
        survival = Term(survival_error, *all_but_last, ByRow(self.log_n[1:, 1:]))
        parents = in_rows((self.mortality, ByRow(self.log_n)), slice(years - self.lag))
        recruits = Term(recruit_error, ByRow(self.log_n[self.lag :, 0]), self.recruitment, *parents)
        of_survival = Normal(survival.outputs, independent(survival_sd))
        return [of_survival, Normal(recruits.outputs, recruit_variance)]

    def redraw(self, values: Array, rng: Random, is_new: Array) -> None:
        mortality, recruitment = resolve((self.mortality, self.recruitment), values)
        noise = self.noise(values)
        log_n = self.log_n.at(values)
        plus_group = mortality.variant.plus_group
        is_state = self.log_n.index != ZERO
        first = first_new(self.log_n[:, 0], is_new)
        for row in range(len(log_n)):
            if row:
                survivors = log_survivors(log_n[row - 1], mortality.z[row - 1], plus_group)
                drawn = survivors + noise.survival_sd * rng.standard_normal(len(survivors))
                log_n[row, 1:] = np.where(is_state[row, 1:] & (row < first), log_n[row, 1:], drawn)
            if row >= max(self.lag, first):
                parents = records.mapped(itemgetter(row - self.lag), mortality.year(log_n))
                expected = recruitment.expected_log_recruits(parents)
                log_n[row, 0] = expected + noise.recruitment_sd * rng.standard_normal()
        values[self.log_n.index[is_state]] = log_n[is_state]

    def noise(self, values: Array) -> ProcessNoise:
        survival_sd = self.process_sd.at(values) if self.process_sd else 0.0
        return ProcessNoise(self.recruitment_sd.at(values), survival_sd)


@dataclass(frozen=True)
class Edges:
    """The cells by year and age from which a base model gives all others."""

    by_year: tuple[slice, int]
    by_age: tuple[int, slice]
    plus_group: tuple[slice, int] | None

    @classmethod
    def of(cls, variant: Variant, ties_plus_group: bool) -> "Edges":
        every = slice(None)
        plus_group = (every if ties_plus_group else slice(1), -1) if variant.plus_group else None
        if variant.by_catch:
            return cls((every, variant.linked), (-1, slice(variant.linked)), plus_group)
        return cls((every, 0), (0, slice(1, variant.linked + 1)), plus_group)


def declare_numbers(
    declare: Declarations, variant: Variant, edges: Edges | None, integrated: bool, rough: Year
) -> Ref:
    """Declares a variable for each cell of the `edges` or, without them, for every cell."""
    stock = declare.stock
    is_state = np.full(stock.catch.shape, edges is None)
    if edges:
        is_state[edges.by_year] = is_state[edges.by_age] = True
        if edges.plus_group:
            is_state[edges.plus_group] = True
    index = np.full(stock.catch.shape, ZERO)
    for row, column in np.argwhere(is_state).tolist():
        year = stock.years[row]
        age = stock.ages[column]
        # A cohort's state stands at the year in which the cohort passes the edge by year.
        time = year - (column - edges.by_year[1]) if edges else year
        name = f"log_n.{year}.{age}"
        description = f"number at age {age} in {year}"
        start = rough.log_n[row, column]
        index[row, column] = int(declare.latent(name, description, start, time, integrated))
    return Ref.of(index)


def cohorts_without_prior(
    declare: Declarations, process: StockProcess, unseen: UnseenCohorts
) -> tuple[Ref, WeakPrior]:
    """Returns the first cohorts' states that keep a flat prior, and a weak one for the unseen."""
    stock = declare.stock
    variant = process.mortality.variant
    runs_back = variant.by_catch and not process.process_sd
    first_cells = [(row, 0, unseen.recruits[row]) for row in range(process.lag)]
    first_cells += [(0, column, unseen.first_year[column]) for column in range(1, len(stock.ages))]
    flat = []
    weak = {}
    for row, column, is_unseen in first_cells:
        steps = max(min(variant.linked - column, len(stock.years) - 1 - row), 0) if runs_back else 0
        state = process.log_n[row + steps, column + steps]
        if is_unseen:
            weak[stock.years[row] - stock.ages[column]] = state
        else:
            flat.append(state)
    if weak:
        born = named("year", weak)
        message = f"Nothing observes the cohorts born in {born}, so they get a weak prior."
        declare.remarks.note(message)
    held = Ref.stack(list(weak.values()))
    return Ref.stack(flat), WeakPrior(held, declare.starting(held))
