"""Declares the parameters of a stock-recruit curve, started from the data."""

from collections.abc import Sequence
from dataclasses import dataclass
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
    """For each year, the row of the year in which its recruits were spawned, or the first."""
    return np.maximum(np.arange(len(stock.years)) - stock.ages[0], 0)


def declare_curve(
    declare: Declarations, name: CurveName, rough: Year, breaks: Sequence[int] = ()
) -> RecruitmentCurve:
    """`breaks` are the last years of all periods of constant recruitment but the last."""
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
    log_a = declare.parameter(
        "recruitment.a",
        "recruits for each unit of SSB at low SSB",
        np.exp(start.log_a),
        remedy=CURVE_REMEDY,
    )
    log_b = declare.parameter(
        "recruitment.b",
        "density dependence of recruitment",
        np.exp(start.log_b),
        b_scale,
        CURVE_REMEDY,
    )
    return _WITH_SSB[name](log_a, log_b)


def declare_median_recruitment(declare: Declarations, rough: Year) -> Ref:
    return declare.parameter(
        "recruitment.median", "median recruitment", np.exp(rough.log_n[:, 0].mean())
    )


def rough_curve(declare: Declarations, name: CurveName, rough: Year) -> RoughCurve:
    """The best of a few curves through the rough population."""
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
        declare.fault(
            ("recruitment",),
            f"is {name}, but SSB is zero in some years. Check maturity and stock_weight.",
        )
    declare.stop_if_faults()
    return spawners


def period_name(breaks: Sequence[int], period: int) -> str:
    """It does not depend on the stock's years, so that a peel keeps it."""
    return "recruitment.median." + (
        f"until-{breaks[period]}" if period < len(breaks) else f"from-{breaks[-1] + 1}"
    )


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
        median = declare.parameter(
            period_name(breaks, period), description, np.exp(rough.log_n[is_own, 0].mean())
        )
        by_year.append(declare.fill(("median recruitment", year), median))
    return Ref.stack(by_year)


def _hockey_stick(declare: Declarations, name: CurveName, rough: Year) -> RecruitmentCurve:
    spawners = _rough_spawners(declare, name, rough)
    median_ssb = float(np.median(spawners))
    plateau = np.exp(
        (rough.log_n[:, 0] - HockeyStick(0.0, np.log(median_ssb)).log_recruits(spawners)).mean()
    )
    ssb_scale = Log(median_ssb / 1e3, median_ssb * 1e3, moderate_change=0.5)
    log_breakpoint = declare.parameter(
        BREAKPOINT, "SSB below which recruitment falls", median_ssb, ssb_scale, CURVE_REMEDY
    )
    if name == "hockey-stick":
        return HockeyStick(
            declare.parameter(
                "recruitment.plateau", "median recruitment above the breakpoint", plateau
            ),
            log_breakpoint,
        )
    log_a = declare.parameter(
        "recruitment.a",
        "half the recruits for each unit of SSB at low SSB",
        plateau / (2 * median_ssb),
    )
    log_bend = declare.parameter(
        "recruitment.bend", "width of the curve's bend", median_ssb / 2, ssb_scale, CURVE_REMEDY
    )
    return SmoothHockeyStick(log_a, log_breakpoint, log_bend)


def other_breakpoints(
    stock: Stock, curve: RecruitmentCurve, rough: Year
) -> tuple[dict[str, float], ...]:
    """A sharp bend gives the likelihood an optimum between many a pair of observed SSBs."""
    if not isinstance(curve, HockeyStick):
        return ()
    spawners = rough.ssb[parent_rows(stock)]
    starts = []
    for log_breakpoint in np.quantile(np.log(spawners), [0.2, 0.85]).tolist():
        log_plateau = (
            rough.log_n[:, 0] - HockeyStick(0.0, log_breakpoint).log_recruits(spawners)
        ).mean()
        starts.append({BREAKPOINT: log_breakpoint, "recruitment.plateau": float(log_plateau)})
    return tuple(starts)
