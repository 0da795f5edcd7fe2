"""Parameters of a stock-recruit curve, started from the data."""

import numpy as np

from caa_cli.arrays import Array
from caa_cli.engine.scales import Log
from caa_cli.engine.variables import ZERO, Ref
from caa_cli.models.parameters.declarations import Draft
from caa_cli.models.parts.sampling import State
from caa_cli.stock import population
from caa_cli.stock.population import Curve

WIDTH = 1e5  # how far from the observed SSB the curve's bend may lie
REMEDY = "SSB has varied too little to show a curve: choose constant recruitment, or fix it"


def spawning_tables(draft: Draft, curve: Curve) -> dict[str, Array]:
    if curve in ("random-walk", "constant"):
        return {}
    return {name: draft.table(name, f"for {curve} recruitment") for name in population.SSB_TABLES}


def parent_rows(draft: Draft) -> Array:
    """For each year, the row of the year in which its recruits were spawned; negative before the data."""
    return np.arange(len(draft.stock.years)) - draft.stock.ages[0]


def curve_parameters(draft: Draft, curve: Curve, rough: State, biology: dict[str, Array]) -> Ref:
    """The logs of a and b, as `population.log_recruits` takes them."""
    add, log_recruits = draft.variables.parameter, rough.log_n[:, 0]
    if curve == "random-walk":
        return Ref.of([ZERO, ZERO])
    if curve == "constant":
        return Ref.of([add("recruitment.median", "median recruitment", np.exp(log_recruits.mean())), ZERO])
    log_a, log_b, typical = curve_start(draft, curve, rough, biology)
    scale = Log(1 / (WIDTH * typical), WIDTH / typical)
    a = add("recruitment.a", "recruits for each unit of SSB at low SSB", np.exp(log_a), remedy=REMEDY)
    return Ref.of([a, add("recruitment.b", "density dependence of recruitment", np.exp(log_b), scale, REMEDY)])


def curve_start(draft: Draft, curve: Curve, rough: State, biology: dict[str, Array]) -> tuple[float, float, float]:
    """The logs of a and b that suit the rough population best, and its median SSB."""
    spawners = population.ssb(np.exp(rough.log_n), rough.f, rough.m, biology)[np.maximum(parent_rows(draft), 0)]
    if not (spawners > 0).all():
        draft.fault(("recruitment",), f"is {curve}, but SSB is zero in some years. Check maturity and stock_weight.")
    draft.stop_if_faults()
    typical = float(np.median(spawners))
    log_b = -np.log(typical) + np.linspace(-2.5, 2.5, 11)[:, None]
    misfit = rough.log_n[:, 0] - population.log_recruits(curve, 0.0, log_b, spawners)
    best = misfit.var(axis=1).argmin()
    return float(misfit[best].mean()), float(log_b[best, 0]), typical
