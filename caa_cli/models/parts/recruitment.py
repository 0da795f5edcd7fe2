"""Declares the parameters of a stock-recruit curve, started from the data."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np

from caa_cli.arrays import Array
from caa_cli.engine.scales import Log
from caa_cli.engine.terms import ByRow
from caa_cli.engine.variables import Ref
from caa_cli.errors import spans
from caa_cli.models.parameters.declarations import Declarations
from caa_cli.models.parts.biology import SSB_TABLES, require
from caa_cli.models.parts.recruitment_curves import (
    BevertonHolt,
    Constant,
    HockeyStick,
    RandomWalk,
    RecruitmentCurve,
    Ricker,
    SmoothHockeyStick,
)
from caa_cli.stock.stock import Stock
from caa_cli.stock.year import Year

CurveName = Literal[
    "random-walk", "constant", "ricker", "beverton-holt", "hockey-stick", "smooth-hockey-stick"
]
BREAKPOINT = "recruitment.breakpoint"
WIDTH = 1e5  # how far from the observed SSB the curve's bend may lie
CURVE_REMEDY = "SSB has varied too little to show a curve: choose constant recruitment, or fix it"
_WITH_SSB: dict[str, type[Ricker | BevertonHolt]] = {
    "ricker": Ricker,
    "beverton-holt": BevertonHolt,
}


@dataclass(frozen=True)
class RoughCurve:
    log_a: float
    log_b: float
    median_ssb: float


def parent_rows(stock: Stock) -> Array:
    """Returns for each year the row in which its recruits were spawned, or else the first."""
    return np.maximum(np.arange(len(stock.years)) - stock.ages[0], 0)


def declare_curve(
    declare: Declarations, name: CurveName, rough: Year, breaks: Sequence[int] = ()
) -> RecruitmentCurve:
    """Declares the curve. Constant recruitment has a new median after each year in `breaks`."""
    if name == "random-walk":
        return RandomWalk()
    if name == "constant" and breaks:
        return Constant(ByRow(_medians_by_period(declare, rough, breaks)))
    if name in ("hockey-stick", "smooth-hockey-stick"):
        return _hockey_stick(declare, name, rough)
    if name == "constant":
        median = declare_median_recruitment(declare, rough)
        for year in declare.stock.years:
            declare.fill(("median recruitment", year), median)
        return Constant(median)
    start = rough_curve(declare, name, rough)
    b_scale = Log(1 / (WIDTH * start.median_ssb), WIDTH / start.median_ssb)
    a = np.exp(start.log_a)
    b = np.exp(start.log_b)
    at_low_ssb = "recruits for each unit of SSB at low SSB"
    crowding = "density dependence of recruitment"
    log_a = declare.parameter("recruitment.a", at_low_ssb, a, remedy=CURVE_REMEDY)
    log_b = declare.parameter("recruitment.b", crowding, b, b_scale, CURVE_REMEDY)
    return _WITH_SSB[name](log_a, log_b)


def declare_median_recruitment(declare: Declarations, rough: Year) -> Ref:
    start = np.exp(rough.log_n[:, 0].mean())
    return declare.parameter("recruitment.median", "median recruitment", start)


def rough_curve(declare: Declarations, name: CurveName, rough: Year) -> RoughCurve:
    """Returns the best of a few curves through the rough population."""
    spawners = _rough_spawners(declare, name, rough)
    median_ssb = float(np.median(spawners))
    log_b = -np.log(median_ssb) + np.linspace(-2.5, 2.5, 11)
    log_a_by_year = rough.log_n[:, 0] - _WITH_SSB[name](0.0, log_b[:, None]).log_recruits(spawners)
    best = log_a_by_year.var(axis=1).argmin()
    return RoughCurve(float(log_a_by_year[best].mean()), float(log_b[best]), median_ssb)


def _rough_spawners(declare: Declarations, name: CurveName, rough: Year) -> Array:
    require(declare, SSB_TABLES, f"for {name} recruitment")
    spawners: Array = rough.ssb[parent_rows(declare.stock)]
    if not (spawners > 0).all():
        message = f"is {name}, but SSB is zero in some years. Check maturity and stock_weight."
        declare.fault(("recruitment",), message)
    declare.stop_if_faults()
    return spawners


def period_name(breaks: Sequence[int], period: int) -> str:
    """Returns the name of a period's median, which a peel with fewer years keeps."""
    years = f"until-{breaks[period]}" if period < len(breaks) else f"from-{breaks[-1] + 1}"
    return f"recruitment.median.{years}"


def _medians_by_period(declare: Declarations, rough: Year, breaks: Sequence[int]) -> Ref:
    stock = declare.stock
    breaks = sorted(set(breaks))
    if not stock.is_cut and not all(year in stock.years[:-1] for year in breaks):
        declare.fault(("recruitment_breaks",), f"must lie within {spans(stock.years[:-1])}.")
    period_of_year = np.searchsorted(breaks, stock.years)
    by_year = []
    for year, period in zip(stock.years, period_of_year.tolist(), strict=True):
        is_own = period_of_year == period
        description = f"median recruitment in {spans(np.array(stock.years)[is_own])}"
        start = np.exp(rough.log_n[is_own, 0].mean())
        median = declare.parameter(period_name(breaks, period), description, start)
        by_year.append(declare.fill(("median recruitment", year), median))
    return Ref.stack(by_year)


def _log_plateau(rough: Year, spawners: Array, log_breakpoint: float) -> float:
    """Returns the height of the hockey stick that fits the rough recruits with this breakpoint."""
    below_plateau = HockeyStick(0.0, log_breakpoint).log_recruits(spawners)
    return float((rough.log_n[:, 0] - below_plateau).mean())


def _hockey_stick(declare: Declarations, name: CurveName, rough: Year) -> RecruitmentCurve:
    spawners = _rough_spawners(declare, name, rough)
    median_ssb = float(np.median(spawners))
    plateau = np.exp(_log_plateau(rough, spawners, np.log(median_ssb)))
    ssb_scale = Log(median_ssb / 1e3, median_ssb * 1e3, moderate_change=0.5)
    on_ssb_scale = partial(declare.parameter, scale=ssb_scale, remedy=CURVE_REMEDY)
    log_breakpoint = on_ssb_scale(BREAKPOINT, "SSB below which recruitment falls", median_ssb)
    if name == "hockey-stick":
        description = "median recruitment above the breakpoint"
        log_plateau = declare.parameter("recruitment.plateau", description, plateau)
        return HockeyStick(log_plateau, log_breakpoint)
    description = "half the recruits for each unit of SSB at low SSB"
    log_a = declare.parameter("recruitment.a", description, plateau / (2 * median_ssb))
    log_bend = on_ssb_scale("recruitment.bend", "width of the curve's bend", median_ssb / 2)
    return SmoothHockeyStick(log_a, log_breakpoint, log_bend)


def other_breakpoints(
    stock: Stock, curve: RecruitmentCurve, rough: Year
) -> tuple[dict[str, float], ...]:
    """Returns more starts for a sharp bend, which has an optimum between many a pair of SSBs."""
    if not isinstance(curve, HockeyStick):
        return ()
    spawners = rough.ssb[parent_rows(stock)]
    return tuple(
        {BREAKPOINT: log_ssb, "recruitment.plateau": _log_plateau(rough, spawners, log_ssb)}
        for log_ssb in np.quantile(np.log(spawners), [0.2, 0.85]).tolist()
    )
