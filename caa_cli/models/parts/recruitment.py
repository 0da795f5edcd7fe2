"""Declares the parameters of a stock-recruit curve, started from the data."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from caa_cli.arrays import Array
from caa_cli.engine.scales import Log
from caa_cli.engine.variables import Ref
from caa_cli.models.parameters.declarations import Declarations
from caa_cli.models.parts.biology import SSB_TABLES, require
from caa_cli.models.parts.recruitment_curves import (
    BevertonHolt,
    Constant,
    RandomWalk,
    RecruitmentCurve,
    Ricker,
)
from caa_cli.stock.stock import Stock
from caa_cli.stock.year import Year

CurveName = Literal["random-walk", "constant", "ricker", "beverton-holt"]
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


def declare_curve(declare: Declarations, name: CurveName, rough: Year) -> RecruitmentCurve:
    if name == "random-walk":
        return RandomWalk()
    if name == "constant":
        return Constant(declare_median_recruitment(declare, rough))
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
    require(declare, SSB_TABLES, f"for {name} recruitment")
    spawners = rough.ssb[parent_rows(declare.stock)]
    if not (spawners > 0).all():
        declare.fault(
            ("recruitment",),
            f"is {name}, but SSB is zero in some years. Check maturity and stock_weight.",
        )
    declare.stop_if_faults()
    median_ssb = float(np.median(spawners))
    log_b = -np.log(median_ssb) + np.linspace(-2.5, 2.5, 11)
    log_a_by_year = rough.log_n[:, 0] - _WITH_SSB[name](0.0, log_b[:, None]).log_recruits(spawners)
    best = log_a_by_year.var(axis=1).argmin()
    return RoughCurve(float(log_a_by_year[best].mean()), float(log_b[best]), median_ssb)
