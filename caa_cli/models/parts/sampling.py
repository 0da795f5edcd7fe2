"""What each fleet sees of the population."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from caa_cli.arrays import Array, Value
from caa_cli.models.parameters.declarations import Draft
from caa_cli.stock import population
from caa_cli.stock.schema import Measure
from caa_cli.stock.stock import Stock, Survey

_TABLES: dict[Measure, tuple[str, ...]] = {
    "numbers": (),
    "ssb": population.SSB_TABLES,
    "total-biomass": ("stock_weight",),
    "fishable-biomass": ("catch_weight",),
}


@dataclass(frozen=True)
class State:
    """A population in one year or in several: arrays or symbols, with ages along the last axis."""

    log_n: Value
    f: Value
    m: Value
    m_factor: Value = 1.0  # of `m` to the stock's table
    log_curve: Value = field(default_factory=lambda: np.zeros(2))
    log_catch_shift: Value = 0.0  # of the expected observation from the catch equation
    extra: Mapping[str, Value] = field(default_factory=dict)  # further outputs of the model's equation

    def log_catch(self, ages: slice = slice(None)) -> Value:
        share = population.caught_share(self.f[..., ages], self.m[..., ages])
        return self.log_n[..., ages] + np.log(share + population.TINY)


@dataclass(frozen=True)
class Sampling:
    """A survey's view: columns `first` to `last` of the stock's ages."""

    first: int
    last: int
    timing: float
    plus_group: bool
    measures: Measure

    @classmethod
    def of(cls, survey: Survey, stock: Stock) -> "Sampling":
        ages = survey.ages or survey.summed_ages or stock.ages
        folds = survey.plus_group and ages[-1] < stock.ages[-1]
        return cls(ages[0] - stock.ages[0], ages[-1] - stock.ages[0], survey.timing, folds, survey.measures)

    def log_abundance(self, state: State, x: Mapping[str, Value]) -> Value:
        z = state.f + state.m
        log_alive = state.log_n - self.timing * z
        if self.measures == "numbers" and not self.plus_group:
            return log_alive[..., self.first : self.last + 1]
        if self.measures == "numbers":
            oldest = np.log(np.exp(log_alive[..., self.last :]).sum(axis=-1, keepdims=True))
            return np.concatenate([log_alive[..., self.first : self.last], oldest], axis=-1)
        columns = np.arange(z.shape[-1])
        is_summed = 1.0 * ((self.first <= columns) & (columns <= self.last))
        if self.measures == "ssb":
            biomass = population.ssb(np.exp(state.log_n) * is_summed, state.f, state.m, x)
        elif self.measures == "total-biomass":
            biomass = (np.exp(log_alive) * is_summed * x["stock_weight"]).sum(axis=-1)
        else:
            selection = state.f / (state.f.sum(axis=-1, keepdims=True) + population.TINY)
            biomass = (selection * is_summed * np.exp(state.log_n - z / 2) * x["catch_weight"]).sum(axis=-1)
        return np.log(biomass + population.TINY)[..., None]


def tables_for(draft: Draft, survey: Survey, years: range) -> dict[str, Array]:
    """The biology that a biomass index needs. Only the years that it observes must have it."""
    tables = {}
    seen = np.array(draft.stock.years)[(survey.index > 0).any(axis=1)]
    for name in _TABLES[survey.measures]:
        draft.table(name, f'for the index "{survey.name}"', range(seen.min(), seen.max() + 1))
        tables[name] = np.nan_to_num(draft.stock.table(name, years), nan=0.5)
    return tables
