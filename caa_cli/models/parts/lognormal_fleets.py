"""Lognormal fleets: one piece of code for the catch and the surveys of every type that has them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Generic, TypeVar

import numpy as np

from caa_cli.arrays import Array, ByAge, Table, Value, over
from caa_cli.engine.kernel import Density
from caa_cli.engine.normal import Normal
from caa_cli.engine.scales import POSITIVE_CORRELATION, SD, Log
from caa_cli.engine.terms import Output, resolve
from caa_cli.engine.variables import Ref
from caa_cli.errors import cells_named, counted
from caa_cli.models.parameters.declarations import Declarations
from caa_cli.models.parameters.owners import THE_CATCH, Owner
from caa_cli.models.parameters.sharing import ByAgeGroup
from caa_cli.models.parts.correlation import AgeCovariance, declare_covariance
from caa_cli.models.parts.observed_fleet import Observable, Predictor, Residuals, with_observations
from caa_cli.models.parts.sampling import Sampling, require_tables_of
from caa_cli.models.parts.settings import ErrorSettings, SurveySettings
from caa_cli.models.parts.trajectory import Trajectory
from caa_cli.stock.fleets import Survey
from caa_cli.stock.spans import Groups
from caa_cli.stock.stock import Stock
from caa_cli.stock.year import Year

POWER = Log(0.05, 20.0, moderate_change=0.05)
MOST_ZEROS_LISTED = 3


@dataclass(frozen=True, eq=False)
class IndexPredictor:
    """log I = log q + power x log abundance."""

    sampling: Sampling
    log_q: ByAge
    log_power: ByAge | None

    def predict(self, trajectory: Trajectory) -> ByAge:
        log_abundance = self.sampling.log_abundance(trajectory.as_surveyed or trajectory.year)
        if self.log_power is not None:
            log_abundance = log_abundance * np.exp(self.log_power)
        return self.log_q + log_abundance


@dataclass(frozen=True, eq=False)
class CatchPredictor:
    """The reported catch is the true one divided by its multiplier."""

    columns: range  # the fished ages, among the stock's
    log_multiplier: Value = 0.0

    def predict(self, trajectory: Trajectory) -> ByAge:
        log_catch = trajectory.year.log_catch() + trajectory.log_catch_shift
        return log_catch[..., self.columns.start : self.columns.stop] - self.log_multiplier


P = TypeVar("P", bound=Predictor)


@dataclass(frozen=True, eq=False)
class LognormalFleet(Generic[P]):
    """Log observations that are normal around their prediction, and correlated between ages within
    a year.
    """

    name: str
    years: range
    ages: range | None
    observed: Array
    weights: Array  # 0 for a cell that is left out
    predictor: P
    errors: AgeCovariance

    @cached_property
    def used(self) -> Array:
        return self.weights > 0

    @property
    def observations(self) -> int:
        return int(self.used.sum())

    def fingerprint(self) -> bytes:
        row, column = np.nonzero(self.weights)
        return np.column_stack(
            [row, column + min(self.ages or [0]), self.observed[row, column]]
        ).tobytes()

    def densities(self, predicted: Output) -> list[tuple[Observable, Density]]:
        log_observed = np.log(np.where(self.used, self.observed, 1.0))
        density = Normal(predicted, self.errors.term(), log_observed, self.weights)
        return [(self._observable, density)] if self.observations else []

    def log_errors(self, predicted: Array) -> Array:
        """Log observed less log fitted, NaN where nothing is used."""
        return np.asarray(np.log(np.where(self.used, self.observed, np.nan)) - predicted)

    def covariances(self, values: Array) -> Array:
        """Each year's covariance, with 1 on the diagonal and nothing else for a cell that is not
        used.
        """
        shared = resolve(self.errors, values).covariance()
        sd_factor = self.used / np.sqrt(np.where(self.used, self.weights, 1.0))
        filler = np.eye(len(shared)) * ~self.used[:, :, None]
        return np.asarray(shared * sd_factor[:, :, None] * sd_factor[:, None, :] + filler)

    def residuals(self, predicted: Array, values: Array) -> Table:
        errors = self.log_errors(predicted)
        variances, axes = np.linalg.eigh(self.covariances(values))
        inverse_root = (axes / np.sqrt(np.maximum(variances, 1e-300))[:, None, :]) @ axes.swapaxes(
            1, 2
        )
        standardised = (inverse_root @ np.nan_to_num(errors)[:, :, None])[:, :, 0]
        residuals = Residuals(self.observed, np.exp(predicted), errors, standardised)
        return residuals.table(self.name, self._observable, self.years, self.used)

    def own_rows(self, predicted: Array, values: Array) -> dict[str, list[dict[str, Any]]]:
        if self.ages is None:
            return {}
        matrix = resolve(self.errors, values).correlation().tolist()
        rows = [
            {"fleet": self.name, "age": age} | dict(zip(map(str, self.ages), row, strict=True))
            for age, row in zip(self.ages, matrix, strict=True)
        ]
        return {"correlations": rows}

    def redrawn(
        self, stock: Stock, predicted: Array, values: Array, rng: np.random.Generator
    ) -> Stock:
        noise = np.linalg.cholesky(self.covariances(values)) @ rng.standard_normal(
            (*self.weights.shape, 1)
        )
        drawn = np.where(self.used, np.exp(predicted + noise[:, :, 0]), np.nan)
        return with_observations(stock, self.name, self.ages, drawn)

    @property
    def _observable(self) -> Observable:
        return Observable("numbers", self.ages) if self.ages else Observable("biomass", [None])


def catch_fleet(
    declare: Declarations, settings: ErrorSettings, fished: range
) -> LognormalFleet[CatchPredictor]:
    stock = declare.stock
    columns = stock.columns_of(fished)
    observed = stock.catch[:, columns]
    weights = stock.fishery.observation_weights[:, columns] * stock.is_open(stock.years)[:, None]
    errors = _errors(declare, THE_CATCH, settings, fished)
    _notice_zeros(declare, "The catch", (observed == 0) & (weights > 0), fished)
    predictor = CatchPredictor(range(columns.start, columns.stop))
    return LognormalFleet(
        "catch",
        stock.years,
        fished,
        observed,
        np.where(observed > 0, weights, 0.0),
        predictor,
        errors,
    )


def survey_fleet(
    declare: Declarations,
    survey: Survey,
    settings: SurveySettings,
    rough: Year,
    usable: Array | bool = True,
) -> LognormalFleet[IndexPredictor]:
    """A survey over the years of the `rough` population, from which its catchability starts."""
    stock = declare.stock
    owner = Owner.survey(survey.name)
    years = range(stock.years.start, stock.years.start + len(rough.log_n))
    observed = over(survey.index, years)
    weights = over(survey.weights, years, fill=1.0) * usable
    used = (observed > 0) & (weights > 0)
    errors = _errors(declare, owner, settings, survey.ages)
    _notice_zeros(declare, f'Survey "{survey.name}"', (observed == 0) & (weights > 0), survey.ages)
    require_tables_of(declare, survey)

    sampling = Sampling.of(survey, stock)
    ages = survey.ages or stock.ages[:1]
    groups = (
        settings.catchability_groups
        if survey.ages
        else settings.catchability_groups.for_one_value()
    )
    rough_q = _rough_catchability(observed, used, sampling.log_abundance(rough))
    catchability = ByAgeGroup("catchability", "catchability", owner, ("catchability_groups",))
    log_q = catchability.declared(declare, groups, ages, rough_q)
    power = ByAgeGroup("power", "catchability power", owner, ("power_groups",), POWER)
    log_power = power.declared(declare, settings.power_groups, ages, 1.0, otherwise=1.0)
    _warn_of_single_observations(declare, log_q, used, groups)
    predictor = IndexPredictor(sampling, log_q, log_power if log_power.index.any() else None)
    return LognormalFleet(
        survey.name, years, survey.ages, observed, np.where(used, weights, 0.0), predictor, errors
    )


def _errors(
    declare: Declarations, owner: Owner, settings: ErrorSettings, ages: range | None
) -> AgeCovariance:
    groups = settings.sd_groups if ages else settings.sd_groups.for_one_value()
    ages = ages or declare.stock.ages[:1]
    sd = ByAgeGroup("sd", "observation sd", owner, ("sd_groups",), SD).declared(
        declare, groups, ages, 0.4
    )
    correlation = ByAgeGroup(
        "correlation", "error correlation", owner, ("distance_groups",), POSITIVE_CORRELATION
    )
    return declare_covariance(
        declare, correlation, ages, sd, settings.correlation, settings.distance_groups
    )


def _rough_catchability(observed: Array, used: Array, log_abundance: Array) -> Array:
    """The geometric mean ratio at each age, or over all ages for one that has no observation."""
    log_ratios = np.where(used, np.log(np.where(used, observed, 1.0)) - log_abundance, 0.0)
    overall = log_ratios.sum() / max(used.sum(), 1)
    by_age = log_ratios.sum(axis=0) / np.maximum(used.sum(axis=0), 1)
    return np.asarray(np.exp(np.where(used.any(axis=0), by_age, overall)))


def _warn_of_single_observations(
    declare: Declarations, log_q: Ref, used: Array, groups: Groups
) -> None:
    if any(label for _, label in groups.ranges):
        return  # other fleets may inform it too
    for variable in dict.fromkeys(log_q.index.tolist()):
        if used[:, log_q.index == variable].sum() == 1:
            declare.remarks.warn(
                f"The {declare.variables.parameters[variable].description} cannot be estimated "
                "from one observation, "
                "which it fits exactly. Share it with a neighbouring age in catchability_groups."
            )


def _notice_zeros(declare: Declarations, subject: str, zeros: Array, ages: range | None) -> None:
    if count := int(zeros.sum()):
        years = range(declare.stock.years.start, declare.stock.years.start + len(zeros))
        where = (
            cells_named(zeros, years, ages)
            if count <= MOST_ZEROS_LISTED
            else "caa check lists them"
        )
        declare.remarks.note(
            f"{subject} has {counted(count, 'zero')}, "
            f"which a lognormal likelihood leaves out ({where})."
        )
