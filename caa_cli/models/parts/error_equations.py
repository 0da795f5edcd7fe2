"""How large the errors of a lognormal fleet are: by age, by cell, and with what is predicted."""

from dataclasses import dataclass, replace

import numpy as np

from caa_cli.arrays import ByAge, Value
from caa_cli.engine.special import whitened
from caa_cli.models.parts.correlation import AgeCovariance
from caa_cli.models.parts.observed_fleet import Predictor
from caa_cli.models.parts.trajectory import Trajectory
from caa_cli.stock.year import CatchPart, Year, total


@dataclass(frozen=True, eq=False)
class VarianceLink:
    """On the natural scale, variance = factor x mean^power."""

    power: ByAge
    is_linked: tuple[bool, ...]  # at other ages the factor is the sd of the log
    usual_log_mean: ByAge  # of the observations

    def sd(self, factor: ByAge, log_mean: ByAge) -> ByAge:
        linked_sd = np.sqrt(np.log1p(factor * np.exp((self.power - 2) * log_mean)))
        is_linked = np.array(self.is_linked, dtype=float)
        return is_linked * linked_sd + (1 - is_linked) * factor


@dataclass(frozen=True, eq=False)
class FleetErrors:
    by_age: AgeCovariance  # with a link, its sd holds the factors
    link: VarianceLink | None = None

    def usual_sd(self) -> ByAge:
        sd = self.by_age.sd
        return self.link.sd(sd, self.link.usual_log_mean) if self.link else sd

    def covariance(self, is_known: tuple[bool, ...], log_extra: ByAge) -> Value:
        """Returns a year's covariance. A known variance is in the weight, so its sd here is 1."""
        known = np.array(is_known, dtype=float)
        sd = known + (1 - known) * self.usual_sd() * np.exp(log_extra)
        return replace(self.by_age, sd=sd).covariance()


@dataclass(frozen=True, eq=False)
class CellErrors:
    """What sets single cells apart. Each part is by year and age."""

    weight: ByAge  # with 1 for a cell that is left out
    is_known: ByAge  # 1 where the weight is the inverse of a known variance
    log_extra: ByAge  # of the factor on the sd

    def sd(self, usual_sd: ByAge) -> ByAge:
        estimated = (1 - self.is_known) * usual_sd * np.exp(self.log_extra)
        return (self.is_known + estimated) / np.sqrt(self.weight)


@dataclass(frozen=True, eq=False)
class CatchSpread:
    """The sd of a log total in weight, from the sds of the catches that it sums."""

    part: CatchPart
    sd_by_fleet: tuple[ByAge, ...]

    def log_sd(self, year: Year) -> ByAge:
        weights = year.weight_at_age_by_fleet(self.part)
        pairs = zip(weights, self.sd_by_fleet, strict=True)
        variance = total([(weight * sd) ** 2 for weight, sd in pairs]).sum(axis=-1, keepdims=True)
        return 0.5 * np.log(variance) - np.log(total(weights).sum(axis=-1, keepdims=True))


@dataclass(frozen=True, eq=False)
class LogPrediction:
    log_mean: ByAge
    log_stretch: ByAge = None  # of each cell's sd, where that depends on the stock
    unstretched_errors: ByAge = None  # given wherever errors are more than plainly normal
    standardised: ByAge = None  # for heavy tails


@dataclass(frozen=True, eq=False)
class UnevenErrors:
    """Errors whose sd depends on the stock, or whose tails are heavy.

    A missing cell cannot then be left out. Its error is a random effect.
    """

    log_observed: ByAge
    is_observed: ByAge
    missing_errors: ByAge
    errors: FleetErrors
    cells: CellErrors
    catch_spread: CatchSpread | None
    has_heavy_tails: bool

    def around(self, log_mean: ByAge, year: Year) -> LogPrediction:
        departures = self.is_observed * (log_mean - self.log_observed) + self.missing_errors
        log_stretch = self.log_stretch(log_mean, year)
        unstretched = departures if log_stretch is None else departures * np.exp(-log_stretch)
        standardised = None
        if self.has_heavy_tails:
            scaled = unstretched / self.cells.sd(self.errors.usual_sd())
            standardised, _ = whitened(scaled, self.errors.by_age.correlation())
        return LogPrediction(log_mean, log_stretch, unstretched, standardised)

    def log_stretch(self, log_mean: ByAge, year: Year) -> ByAge:
        if self.catch_spread:
            return self.catch_spread.log_sd(year)
        if self.errors.link is None:
            return None
        sd = self.errors.link.sd(self.errors.by_age.sd, log_mean)
        return (1 - self.cells.is_known) * np.log(sd / self.errors.usual_sd())


@dataclass(frozen=True, eq=False)
class LognormalEquation:
    mean: Predictor
    uneven: UnevenErrors | None

    def predict(self, trajectory: Trajectory) -> LogPrediction:
        log_mean = self.mean.predict(trajectory)
        if self.uneven:
            return self.uneven.around(log_mean, trajectory.year)
        return LogPrediction(log_mean)
