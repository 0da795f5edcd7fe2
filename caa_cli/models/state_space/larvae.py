"""Larval indices, each of one spawning component's share of the SSB."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from caa_cli.arrays import Array, Random, Row, Table, Value, mean_of_present
from caa_cli.engine.kernel import Density
from caa_cli.engine.normal import Normal, independent
from caa_cli.engine.scales import CORRELATION, SD
from caa_cli.engine.terms import ByRow, Output, Term, resolve
from caa_cli.engine.variables import NOTHING, Ref
from caa_cli.models.parameters.declarations import Declarations
from caa_cli.models.parameters.owners import Owner
from caa_cli.models.parameters.sharing import ByAgeGroup
from caa_cli.models.parts.biology import SSB_TABLES, require
from caa_cli.models.parts.correlation import AgeCovariance, declare_covariance
from caa_cli.models.parts.lognormal_fleets import POWER
from caa_cli.models.parts.observed_fleet import Observable, Residuals
from caa_cli.models.parts.processes import difference, first_new
from caa_cli.models.parts.trajectory import Trajectory
from caa_cli.stock.fleets import LarvalComponent
from caa_cli.stock.stock import Stock
from caa_cli.stock.survival import TINY, log_total
from caa_cli.stock.year import Year

LARVAE = Owner("larvae")


def log_shares(log_odds: Value) -> Value:
    """Returns the log softmax of 0 and these log odds."""
    with_first = np.concatenate([np.zeros((*log_odds.shape[:-1], 1)), log_odds], axis=-1)
    return with_first - log_total(with_first)


@dataclass(frozen=True, eq=False)
class LarvalPredictor:
    """log index = power x (log q + log SSB + log share of the component + that of the period)."""

    component: int
    component_log_odds: Value  # against the first component; None if that is the only one
    period_log_odds: Value  # against the first period, or None
    log_q: Value
    log_power: Value

    def predict(self, trajectory: Trajectory) -> Value:
        log_index = self.log_q + np.log(trajectory.year.ssb[..., None] + TINY)
        if self.component_log_odds is not None:
            by_component = log_shares(self.component_log_odds)
            log_index = log_index + by_component[..., self.component : self.component + 1]
        if self.period_log_odds is not None:
            log_index = log_index + log_shares(self.period_log_odds)
        return np.exp(self.log_power) * log_index


@dataclass(frozen=True, eq=False)
class LarvalFleet:
    name: str
    years: range
    index: Array
    predictor: LarvalPredictor
    sd: Ref
    ages: None = None

    @property
    def used(self) -> Array:
        return self.index > 0

    @property
    def observations(self) -> int:
        return int(self.used.sum())

    def fingerprint(self) -> bytes:
        return np.nan_to_num(self.index).tobytes()

    def densities(self, predicted: Output) -> list[tuple[Observable, Density]]:
        covariance = independent(Ref.stack([self.sd] * self.index.shape[1]))
        return [(self._observable, Normal(predicted, covariance, self._logs, 1.0 * self.used))]

    def residuals(self, predicted: Array, values: Array) -> Table:
        errors = self._logs - predicted
        residuals = Residuals(self.index, np.exp(predicted), errors, errors / self.sd.at(values))
        return residuals.table(self.name, self._observable, self.years, self.used)

    def own_rows(self, predicted: Array, values: Array) -> dict[str, list[Row]]:
        predictor = resolve(self.predictor, values)
        if predictor.component_log_odds is None:
            return {}
        shares = np.exp(log_shares(predictor.component_log_odds))[:, predictor.component].tolist()
        by_year = zip(self.years, shares, strict=True)
        rows = [{"component": self.name, "year": year, "share": share} for year, share in by_year]
        return {"components": rows}

    def redrawn(self, stock: Stock, predicted: Array, values: Array, rng: Random) -> Stock:
        drawn = np.exp(predicted + self.sd.at(values) * rng.standard_normal(predicted.shape))
        own = LarvalComponent(self.name, np.where(self.used, drawn, self.index))
        larvae = tuple(own if each.name == self.name else each for each in stock.larvae)
        return replace(stock, larvae=larvae)

    @property
    def _logs(self) -> Array:
        return np.asarray(np.log(np.where(self.used, self.index, 1.0)))

    @property
    def _observable(self) -> Observable:
        """Returns the kind of observation, with periods, counted from 1, in place of ages."""
        return Observable("larvae", range(1, self.index.shape[1] + 1))


@dataclass(frozen=True, eq=False)
class ShareWalk:
    """The components' log odds are a random walk from a flat start."""

    log_odds: Ref  # by year and component
    steps: AgeCovariance

    def densities(self, errors: object) -> list[Density]:
        if self.log_odds.shape[0] < 2:
            return []
        steps = Term(difference, ByRow(self.log_odds[1:]), ByRow(self.log_odds[:-1]))
        return [Normal(steps.outputs, self.steps.term())]

    def redraw(self, values: Array, rng: Random, is_new: Array) -> None:
        root = np.linalg.cholesky(resolve(self.steps, values).covariance())
        first = max(first_new(self.log_odds, is_new), 1)
        steps = rng.standard_normal(self.log_odds[first:].shape) @ root.T
        last = self.log_odds[first - 1].at(values)
        values[self.log_odds.index[first:]] = last + steps.cumsum(axis=0)


def declare_larvae(
    declare: Declarations, has_power: bool, rough: Year
) -> tuple[list[LarvalFleet], list[ShareWalk]]:
    """Declares a fleet for each component and, if there are several, the walk of their shares."""
    stock = declare.stock
    if not stock.larvae:
        if has_power and not stock.is_cut:
            message = "has no effect without larvae in the stock file. Take it out."
            declare.fault(("larval_power",), message)
        return [], []
    is_sampled = np.any([(component.index > 0).any(axis=1) for component in stock.larvae], axis=0)
    sampled_years = np.array(stock.years)[is_sampled]
    spanned = range(sampled_years[0], sampled_years[-1] + 1)
    require(declare, SSB_TABLES, "for the larval indices", spanned)
    usual = [_usual_by_period(component, rough) for component in stock.larvae]
    sizes = np.array([by_period.sum() for by_period in usual])
    parameter = partial(declare.parameter, owner=LARVAE)
    log_q = parameter("catchability", "catchability of the larvae", sizes.sum())
    power = parameter("power", "power of the larval indices", 1.0, POWER) if has_power else NOTHING
    declare.fill(("larval power",), power, otherwise=1.0)

    # The walk has as many years as are sampled, up to the last. Earlier years take its first.
    walk_years = stock.years[-len(sampled_years) :]
    walk = _share_walk(declare, walk_years, sizes) if len(stock.larvae) > 1 else None
    rows = np.maximum(np.array(stock.years) - walk_years.start, 0)
    log_odds = ByRow(walk.log_odds[rows]) if walk else None
    fleets = []
    for number, (component, by_period) in enumerate(zip(stock.larvae, usual, strict=True)):
        owner = _owner_of(component)
        period_log_odds = _period_log_odds(declare, owner, by_period)
        predictor = LarvalPredictor(number, log_odds, period_log_odds, log_q, power)
        sd = declare.parameter("sd", f"observation sd{owner.whose}", 0.8, SD, owner=owner)
        fleets.append(LarvalFleet(component.name, stock.years, component.index, predictor, sd))
    return fleets, [walk] if walk else []


def _period_log_odds(declare: Declarations, owner: Owner, by_period: Array) -> Ref | None:
    periods = []
    for period, ratio in enumerate(by_period[1:] / by_period[0], 2):
        description = f"larvae{owner.whose} in period {period} over those in the first"
        periods.append(declare.parameter(f"period.{period}", description, ratio, owner=owner))
    return Ref.stack(periods) if periods else None


def _owner_of(component: LarvalComponent) -> Owner:
    name = component.name
    return Owner(name, ("larvae", name), f' of "{name}"', is_named_by_user=True)


def _usual_by_period(component: LarvalComponent, rough: Year) -> Array:
    """Returns the geometric mean index for each unit of SSB."""
    index = np.where(component.index > 0, component.index, np.nan)
    log_ratios = np.log(index / (rough.ssb[:, None] + TINY))
    by_period = mean_of_present(log_ratios)
    return np.asarray(np.exp(np.where(np.isnan(by_period), np.nanmean(log_ratios), by_period)))


def _share_walk(declare: Declarations, years: range, sizes: Array) -> ShareWalk:
    later = declare.stock.larvae[1:]
    start = np.tile(np.log(sizes[1:] / sizes[0]), (len(years), 1))
    log_odds = declare.variables.states("component", start, years, [each.name for each in later])
    sds = []
    for owner in map(_owner_of, later):
        description = f"sd of the steps in the share{owner.whose}"
        sds.append(declare.parameter("share_step_sd", description, 0.5, SD, owner=owner))
    description = "correlation of the steps in the shares"
    kind = ByAgeGroup("share_correlation", description, LARVAE, (), CORRELATION)
    components = range(len(later))
    steps = declare_covariance(declare, kind, components, Ref.stack(sds), "compound-symmetry")
    return ShareWalk(log_odds, steps)
