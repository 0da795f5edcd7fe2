"""A catch that is known only as the sum of several fleets', whose errors it has by their shares."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from operator import itemgetter

import numpy as np

from caa_cli import records
from caa_cli.arrays import Array, ByAge, Random, Row, Table, Value, symmetric_root
from caa_cli.engine.general import General, Rescaling
from caa_cli.engine.kernel import Density
from caa_cli.engine.normal import Normal, independent
from caa_cli.engine.special import whitened
from caa_cli.engine.terms import Term, by_row, in_rows, resolve
from caa_cli.engine.variables import Ref
from caa_cli.errors import named
from caa_cli.models.parameters.declarations import Declarations
from caa_cli.models.parts.correlation import AgeCovariance
from caa_cli.models.parts.error_parameters import Observations, missing_errors
from caa_cli.models.parts.lognormal_fleet import FleetWithTable, decorrelated
from caa_cli.models.parts.lognormal_fleets import LognormalCatch
from caa_cli.models.parts.observed_fleet import NoPrediction, Observable, Predictable, Residuals
from caa_cli.models.parts.trajectory import Trajectory
from caa_cli.models.state_space.equations import States
from caa_cli.stock.drawn_tables import with_observations
from caa_cli.stock.fleets import SummedCatch
from caa_cli.stock.stock import Stock
from caa_cli.stock.survival import TINY, mean_share_alive
from caa_cli.stock.year import Year, total


@dataclass(frozen=True, eq=False)
class Member:
    number: int  # among the stock's fleets
    columns: range  # of the ages that it fishes
    errors: AgeCovariance


@dataclass(frozen=True, eq=False)
class SumEquation:
    members: tuple[Member, ...]
    columns: range

    def predict(self, trajectory: Trajectory) -> "SumPrediction":
        year = trajectory.year
        ages = np.array(self.columns)
        f_by_member = [year.f_by_fleet[member.number][..., ages] for member in self.members]
        f = total(f_by_member) + TINY
        covariance = 0.0
        for member, own_f in zip(self.members, f_by_member, strict=True):
            # At an age that it does not fish, its share is 0 and any covariance will do.
            own = np.clip(ages - member.columns.start, 0, len(member.columns) - 1)
            share = own_f / f
            own_covariance = member.errors.covariance()[np.ix_(own, own)]
            covariance = covariance + share[..., :, None] * share[..., None, :] * own_covariance
        log_catch = year.log_n[..., ages] + np.log(f * mean_share_alive(year.z[..., ages]))
        return SumPrediction(log_catch, covariance)


@dataclass(frozen=True, eq=False)
class SumPrediction:
    log_mean: ByAge
    covariance: Value


@dataclass(frozen=True, eq=False)
class _LogSum:
    equation: SumEquation

    def predict(self, trajectory: Trajectory) -> ByAge:
        return self.equation.predict(trajectory).log_mean


def _standardised(
    states: States, equation: SumEquation, log_observed: ByAge, is_observed: ByAge, missing: ByAge
) -> tuple[Value, Value]:
    predicted = equation.predict(states.trajectory())
    errors = is_observed * (predicted.log_mean - log_observed) + missing
    standardised, log_sds = whitened(errors, predicted.covariance)
    return standardised, log_sds.sum(keepdims=True)


@dataclass(frozen=True, eq=False)
class SummedFleet(FleetWithTable):
    """A sum's observations. They have a term of their own, which is costly and has few years."""

    states: States
    equation: SumEquation
    missing: Ref
    is_in_table: Array
    predictor: NoPrediction = field(default_factory=NoPrediction)

    def fingerprint(self) -> bytes:
        return self.data.logs.tobytes()

    def densities(self, predicted: None) -> list[tuple[Observable, Density]]:
        if not self.observations:
            return []
        tables = by_row((self.data.logs, 1.0 * self.used, self.missing))
        inputs = in_rows((self.states, self.equation, *tables), self.is_in_table)
        standardised, log_sds = Term(_standardised, *inputs).outputs
        normal = Normal(standardised, independent(np.ones(self.used.shape[1])))
        return [(self._observable, normal), (self._observable, General(Rescaling(log_sds)))]

    def residuals(self, predicted: None, values: Array) -> Table:
        log_mean, covariances = self._expected(values)
        errors = np.where(self.used, self.data.logs - log_mean, np.nan)
        standardised = decorrelated(errors, covariances)
        residuals = Residuals(self.data.values, np.exp(log_mean), errors, standardised)
        return residuals.table(self.name, self._observable, self.data.years, self.used)

    def own_rows(self, predicted: None, values: Array) -> dict[str, list[Row]]:
        return {}

    def redrawn(self, stock: Stock, predicted: None, values: Array, rng: Random) -> Stock:
        log_mean, covariances = self._expected(values)
        noise = np.linalg.cholesky(covariances) @ rng.standard_normal((*self.used.shape, 1))
        drawn = self.data.drawn(log_mean, noise[:, :, 0])
        return with_observations(stock, self.name, self.ages, drawn)

    def predictable(self) -> Predictable:
        def log_sd(trajectory: Trajectory, values: Array) -> Array:
            covariance = resolve(self.equation, values).predict(trajectory).covariance
            return np.asarray(np.sqrt(covariance.diagonal(axis1=1, axis2=2)))

        return Predictable(self.name, self.ages, _LogSum(self.equation), log_sd)

    def sampler(self, values: Array, row: int) -> "_SumSampler | None":
        if not self.used[row].any():
            return None
        equations = [resolve(self.equation, own) for own in values]
        return _SumSampler(self.name, self.ages, equations)

    @property
    def _observable(self) -> Observable:
        return Observable("numbers", self.ages or ())

    def _expected(self, values: Array) -> tuple[Array, Array]:
        states, equation = resolve((self.states, self.equation), values)
        predicted = equation.predict(states.trajectory())
        both_used = self.used[:, :, None] & self.used[:, None, :]
        covariances = np.where(both_used, predicted.covariance, np.eye(self.used.shape[1]))
        return predicted.log_mean, covariances


@dataclass(frozen=True, eq=False)
class _SumSampler:
    name: str
    ages: range | None
    equations: Sequence[SumEquation]  # of each stock

    def drawn(self, year: Year, rngs: Sequence[Random], error_factor: float) -> Array:
        rows = []
        for number, (equation, rng) in enumerate(zip(self.equations, rngs, strict=True)):
            predicted = equation.predict(Trajectory(records.mapped(itemgetter(number), year)))
            normals = rng.standard_normal(len(equation.columns))
            noise = symmetric_root(predicted.covariance) @ normals
            rows.append(np.exp(predicted.log_mean + error_factor * noise))
        return np.array(rows)

    def stored(self, stock: Stock, drawn: Array) -> Stock:
        return with_observations(stock, self.name, self.ages, drawn)


def declare_sum(
    declare: Declarations,
    summed: SummedCatch,
    states: States,
    fleets: Sequence[LognormalCatch],
    scaled_years: Sequence[int],
) -> SummedFleet:
    stock = declare.stock
    fleets = [fleet for fleet in fleets if fleet.name in summed.fleets]
    members = tuple(Member(own.mean.fleet, own.mean.columns, own.errors.by_age) for own in fleets)
    fished = {column for member in members for column in member.columns}
    with_data = np.flatnonzero(np.isfinite(summed.numbers).any(axis=0)).tolist()
    known = sorted(fished.intersection(with_data) or fished)
    columns = range(known[0], known[-1] + 1)
    if gaps := set(columns) - fished:
        unfished = named("age", np.array(stock.ages)[sorted(gaps)])
        fault = f'has no fleet that fishes {unfished}, within the sum "{summed.name}".'
        declare.fault((), f"{fault} Let one of its fleets fish there.")
    values = summed.numbers[:, columns]
    is_open = stock.is_open(stock.years)
    ages = stock.ages[columns.start : columns.stop]
    weights = np.ones(values.shape) * is_open[:, None]
    data = Observations(summed.name, stock.years, ages, values, weights, None, None)
    is_in_table = np.isfinite(values).any(axis=1) & is_open
    missing = missing_errors(declare, summed.name, stock.years, is_in_table[:, None] & ~data.used)
    _warn_of_sams_ways(declare, data, fleets, scaled_years)
    return SummedFleet(data, states, SumEquation(members, columns), missing, is_in_table)


def _warn_of_sams_ways(
    declare: Declarations,
    data: Observations,
    fleets: Sequence[LognormalCatch],
    scaled_years: Sequence[int],
) -> None:
    """Warns that a sum takes only its fleets' plain covariances, so as to give SAM's numbers."""
    summed_years = np.array(data.years)[data.used.any(axis=1)]
    if unscaled := sorted(set(scaled_years).intersection(summed_years.tolist())):
        declare.remarks.warn(
            f'catch.scaled_years has no effect on the sum "{data.name}" in '
            f"{named('year', unscaled)}: as in SAM, only the fleets' own catches are scaled. "
            "To scale those years, add sum_fleets: true."
        )
    for fleet in fleets if data.used.any() else ():
        if fleet.errors.link:
            declare.remarks.warn(
                f'"{fleet.name}" has variance_link_groups, but the sum "{data.name}" takes its '
                "variance factor for an sd, as in SAM, and so has the wrong weight. "
                "Take the link out for that fleet, or add sum_fleets: true."
            )
        if fleet.t_share:
            message = f'The heavy_tails of "{fleet.name}" do not hold for the sum "{data.name}".'
            declare.remarks.note(message)
